"""The screen of `twin sweep`."""

from __future__ import annotations

import itertools
import math

import numpy as np
import xarray as xr
from rich.console import Console
from rich.table import Table
from rich.text import Text

from twin import units
from twin.textfile import printable

_MOST_GRID_ROWS = 24
_MOST_GRID_RESULTS = 3
_MOST_RANKED = 3
_LEAST_SHARE = 0.005


def show(result: xr.Dataset, console: Console, system: str) -> None:
    """The answer in a sentence, the spread and ranking of each result, and a small grid in full."""
    names = [str(name).removesuffix(".spread") for name in result.data_vars if str(name).endswith(".spread")]
    if title := result.attrs.get("title"):
        console.print(_text(title, "bold"))
    console.print(_text(_headline(result, names, system), "bold"))
    if not names:
        return
    console.print()
    console.print(_spreads(result, names, system))
    console.print()
    console.print(_rankings(result, names))
    grid = [str(name) for name in result["sweep.failure"].dims if name != "sample"]
    if grid and math.prod(result.sizes[name] for name in grid) <= _MOST_GRID_ROWS:
        console.print()
        console.print(_grid(result, grid, names, system))
    else:
        console.print("\nFor every point, add -o result.html, .xlsx, .csv or .nc.")


def _text(words: str, style: str = "") -> Text:
    return Text(printable(words), style, overflow="fold")


def _headline(result: xr.Dataset, names: list[str], system: str) -> str:
    points, failed = int(result["sweep.points"]), int(result["sweep.failed"])
    sentence = f"{points:,} point{'s' * (points > 1)}" + (f", {failed:,} with no answer." if failed else ".")
    if names:
        spread, sampled = result[f"{names[0]}.spread"], "sample" in result.dims
        ends = spread.sel(percentile=[5, 95] if sampled else [0, 100]).values
        low, high = (units.show(end, spread.attrs["kind"], system) for end in ends)
        when = " at the end of the run" * ("time" in result[names[0]].dims)
        verb = "lies, nine times in ten, between" if sampled else "ranges between"
        sentence += " Among the rest," * bool(failed) + f" {names[0]}{when} {verb} {low} and {high}"
        ranked = _ranked(result, names[0])
        sentence += f"; {ranked[0][0]} matters most." if ranked and result.sizes["input"] > 1 else "."
    return sentence


def _shown(variable: xr.DataArray, system: str) -> tuple[list[str], str]:
    """A variable's values as text in one unit, and that unit."""
    kind, values = variable.attrs["kind"], np.ravel(variable.values)
    if kind == "text":
        return [str(value) for value in values], ""
    if kind == "time":
        seconds, label = units.time_unit(float(np.nan_to_num(values).max()))
        return [units.figure(value / seconds) for value in values], label
    numbers, label = units.from_si(values, kind, system)
    return [units.figure(float(number)) for number in numbers], label


def _table(first: str) -> Table:
    return Table(first, box=None, pad_edge=False)


def _spreads(result: xr.Dataset, names: list[str], system: str) -> Table:
    table = _table("Spread, at the end of the run" if "time" in result.dims else "Spread")
    table.add_column("")
    for heading in ("lowest", "5 %", "median", "95 %", "highest"):
        table.add_column(heading, justify="right", no_wrap=True)
    for name in names:
        figures, label = _shown(result[f"{name}.spread"], system)
        table.add_row(_text(name), _text(label), *figures)
    return table


def _ranked(result: xr.Dataset, name: str) -> list[tuple[str, float]]:
    shares = zip(result["input"].values, result[f"{name}.sensitivity"].values, strict=True)
    return sorted(
        ((str(i), share) for i, share in shares if share >= _LEAST_SHARE), key=lambda item: -item[1]
    )


def _rankings(result: xr.Dataset, names: list[str]) -> Table:
    table = _table("What matters most")
    table.add_column("Share of the variance")
    for name in names:
        ranked = ", ".join(f"{input_} {share:.0%}" for input_, share in _ranked(result, name)[:_MOST_RANKED])
        lowest, *_, highest = result[f"{name}.spread"].values
        unranked = "does not vary" if np.isclose(lowest, highest, 1e-6, 0) else "too few samples to tell"
        if np.isfinite(result[f"{name}.sensitivity"].values).any():
            unranked = "only inputs acting together"
        table.add_row(_text(name), _text(ranked or unranked))
    return table


def _grid(result: xr.Dataset, grid: list[str], names: list[str], system: str) -> Table:
    sampled = "sample" in result.dims
    table = Table(box=None, pad_edge=False, title="Medians of the samples" * sampled, title_justify="left")
    columns = []
    for name in [*grid, *names[:_MOST_GRID_RESULTS]]:
        variable = result[name].isel(time=-1, missing_dims="ignore")
        if "sample" in variable.dims:
            # The median of a point whose samples all failed is not a number, and needs no warning.
            answered = variable.notnull().any("sample")
            medians = variable.where(answered, 0).median("sample").where(answered)
            variable = medians.assign_attrs(variable.attrs)
        figures, label = _shown(variable, system)
        table.add_column(_text(name.replace(".", "\n", 1) + f"\n{label}"), justify="right")
        columns.append(figures)
    settings = itertools.product(*columns[: len(grid)])
    for setting, outcome in zip(settings, zip(*columns[len(grid) :], strict=True), strict=True):
        table.add_row(*map(_text, (*setting, *outcome)))
    return table
