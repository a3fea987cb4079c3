"""Results of `compare`. Each outcome keeps its own name, and has a value for each case."""

from __future__ import annotations

from twin.glossary.term import SAME, Term

TERMS = {
    "case": Term("text", "a scenario or saved result that is compared"),
    "compare.verb": Term("text", "the verb that gave each case's outcomes"),
    "compare.inputs": Term("text", "the inputs that differ"),
    "compare.outcomes": Term("text", "the outcomes that differ"),
    "given": Term(SAME, "an input that differs, in each case"),
    "series": Term(SAME, "the course over time in each case; missing where a case has no row"),
    "cleaning_count": Term("count", "how many cleanings there are"),
}
