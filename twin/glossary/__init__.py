"""Every result name, with its kind of quantity and its meaning.

Each module here holds a table `TERMS`, keyed by the name less its component: `duty` serves `E1.duty`. A key
that two tables hold has the meaning that `plant` gives it.
"""

from __future__ import annotations

import pkgutil
from functools import cache, lru_cache
from importlib import import_module

from twin.glossary.term import SAME, Term


@cache
def sections() -> dict[str, dict[str, Term]]:
    """The tables of terms, by the name of their module, `plant` first."""
    names = sorted(
        (module.name for module in pkgutil.iter_modules(__path__)), key=lambda name: name != "plant"
    )
    return {name: import_module(f"{__name__}.{name}").TERMS for name in names if name != "term"}


@lru_cache(maxsize=16384)
def lookup(name: str) -> Term:
    """The term for the longest known ending of a dotted name. Raises KeyError if there is none."""
    parts = name.split(".")
    for start in range(len(parts)):
        for terms in sections().values():
            if term := terms.get(".".join(parts[start:])):
                return Term(lookup(".".join(parts[:start])).kind, term.meaning) if term.kind == SAME else term
    raise KeyError(name)
