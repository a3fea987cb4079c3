"""A result's figures as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import xarray as xr

from twin import units
from twin.results import summary, term_of


class Readings:
    """A result's summary, as text in one system of units. A name that is absent gives empty text."""

    def __init__(self, result: xr.Dataset, system: str) -> None:
        self.values = summary(result)
        self.system = system
        self._result = result

    def __contains__(self, name: str) -> bool:
        return self.values.get(name) is not None

    def kind(self, name: str) -> str:
        return term_of(self._result, name).kind

    def text(self, name: str) -> str:
        """The value with its unit."""
        return units.show(self.values[name], self.kind(name), self.system) if name in self else ""

    def number(self, name: str) -> str:
        """The value alone, in the unit that `unit` names."""
        return self.bare(self.values[name], self.kind(name)) if name in self else ""

    def bare(self, value: Any, kind: str) -> str:
        number = units.from_si(value, kind, self.system)[0]
        return f"{round(number, 2) + 0.0:.2f}" if kind == "temperature" else units.figure(number)

    def unit(self, kind: str) -> str:
        return units.from_si(0.0, kind, self.system)[1]


def counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def listed(words: Sequence[str], most: int = 4) -> str:
    """As in "A, B and C", or "A, B, C and 5 more"."""
    shown = [*words[: most - 1], f"{len(words) - most + 1} more"] if len(words) > most else words
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
