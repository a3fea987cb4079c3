"""What the glossary says of one name."""

from __future__ import annotations

from typing import NamedTuple

SAME = "same"
"""The kind of a suffix such as `.highest`, which takes its kind from the name that it follows."""


class Term(NamedTuple):
    kind: str
    """A kind of quantity from `twin.units`, or SAME."""
    meaning: str
