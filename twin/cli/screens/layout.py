"""Pieces that the rate and simulate screens share. Every cell is plain text, never markup."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr
from rich import box
from rich.table import Table
from rich.text import Text

from twin import glossary, units
from twin.results import summary


class Readings:
    """A result's summary, as text in one system of units. A name that is absent gives empty text."""

    def __init__(self, result: xr.Dataset, system: str) -> None:
        self.values = summary(result)
        self.system = system
        self._variables = result.variables

    def __contains__(self, name: str) -> bool:
        return self.values.get(name) is not None

    def kind(self, name: str) -> str:
        if name in self._variables:
            return str(self._variables[name].attrs["kind"])
        return glossary.lookup(name).kind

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


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> Table:
    """A table with a letter in `align`, l or r, for each column. Columns with no entries are left out."""
    rows = list(rows)
    kept = [index for index in range(len(align)) if any(row[index] for row in rows)]
    grid = Table(
        box=box.SIMPLE_HEAD, show_header=any(headings), show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for index in kept:
        heading = Text(headings[index] if headings else "")
        grid.add_column(heading, justify="left" if align[index] == "l" else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(row[index]) for index in kept))
    return grid


def counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"
