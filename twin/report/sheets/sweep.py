"""What `twin sweep` says."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from twin import units
from twin.report.blocks import (
    Block,
    Heading,
    Paragraph,
    Table,
    Title,
    table,
)

_MOST_GRID_ROWS = 24
_MOST_GRID_RESULTS = 3
_MOST_RANKED = 3
_LEAST_SHARE = 0.005


def analysed(result: xr.Dataset) -> list[str]:
    """The results that have a spread and a ranking, the chief one first."""
    return [str(name).removesuffix(".spread") for name in result.data_vars if str(name).endswith(".spread")]


def varies(result: xr.Dataset, name: str) -> bool:
    lowest, *_, highest = result[f"{name}.spread"].values
    return not np.isclose(lowest, highest, 1e-6, 0)


def grid_of(result: xr.Dataset) -> list[str]:
    return [str(name) for name in result["sweep.failure"].dims if name != "sample"]


def answer(result: xr.Dataset, system: str) -> Iterator[str]:
    yield _headline(result, analysed(result), system)


def blocks(result: xr.Dataset, system: str) -> Iterator[Block]:
    """The answer in a sentence, the spread and ranking of each result, and a small grid in full."""
    names, grid = analysed(result), grid_of(result)
    yield Title([*filter(None, [result.attrs.get("title")]), *answer(result, system)])
    if not names:
        return
    yield _spreads(result, names, system)
    yield _rankings(result, names)
    if grid and math.prod(result.sizes[name] for name in grid) <= _MOST_GRID_ROWS:
        if "sample" in result.dims:
            yield Heading("Medians of the samples")
        yield _grid(result, grid, names, system)
    else:
        yield Paragraph(["For every point, add -o result.xlsx, .csv or .nc."])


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


def _spreads(result: xr.Dataset, names: list[str], system: str) -> Table:
    first = "Spread, at the end of the run" if "time" in result.dims else "Spread"
    rows = []
    for name in names:
        figures, label = _shown(result[f"{name}.spread"], system)
        rows.append((name, label, *figures))
    return table((first, "", "lowest", "5 %", "median", "95 %", "highest"), rows, "llrrrrr")


def _ranked(result: xr.Dataset, name: str) -> list[tuple[str, float]]:
    shares = zip(result["input"].values, result[f"{name}.sensitivity"].values, strict=True)
    return sorted(
        ((str(i), share) for i, share in shares if share >= _LEAST_SHARE), key=lambda item: -item[1]
    )


def _rankings(result: xr.Dataset, names: list[str]) -> Table:
    rows = []
    for name in names:
        ranked = ", ".join(f"{input_} {share:.0%}" for input_, share in _ranked(result, name)[:_MOST_RANKED])
        unranked = "too few samples to tell" if varies(result, name) else "does not vary"
        if np.isfinite(result[f"{name}.sensitivity"].values).any():
            unranked = "only inputs acting together"
        rows.append((name, ranked or unranked))
    return table(("What matters most", "Share of the variance"), rows, "ll")


def at_grid(variable: xr.DataArray, percentile: float = 50) -> xr.DataArray:
    """A result at each grid point: at the end of the run, and this percentile of any samples."""
    variable = variable.isel(time=-1, missing_dims="ignore")
    if "sample" not in variable.dims:
        return variable
    # The percentile of a point whose samples all failed is not a number, and needs no warning.
    answered = variable.notnull().any("sample")
    found = variable.where(answered, 0).quantile(percentile / 100, "sample")
    return found.where(answered).assign_attrs(variable.attrs)


def _grid(result: xr.Dataset, grid: list[str], names: list[str], system: str) -> Table:
    headings, columns = [], []
    for name in [*grid, *names[:_MOST_GRID_RESULTS]]:
        figures, label = _shown(at_grid(result[name]), system)
        headings.append(name.replace(".", "\n", 1) + f"\n{label}")
        columns.append(figures)
    settings, outcomes = itertools.product(*columns[: len(grid)]), zip(*columns[len(grid) :], strict=True)
    rows = [(*setting, *outcome) for setting, outcome in zip(settings, outcomes, strict=True)]
    return table(headings, rows, "r" * len(headings))
