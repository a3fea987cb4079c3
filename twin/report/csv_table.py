"""A result's main table as CSV, in engineers' units."""

from __future__ import annotations

import csv
import math
from collections import Counter
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from twin import glossary, units
from twin.results import plain, summary

_ROWS_AT_ONCE = 10_000
_ANSWERED_BY_SUMMARY = ("rate", "check", "plan", "forecast")


def write_csv(result: xr.Dataset, path: Path, system: str) -> None:
    """Write a row for each time or sweep point; or for each name, where the summary is the answer."""
    dimensions = () if result.attrs["verb"] in _ANSWERED_BY_SUMMARY else _main_dimensions(result)
    rows = _series_rows(result, dimensions, system) if dimensions else _summary_rows(result, system)
    # Without the byte-order mark, Excel garbles the degree sign.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(rows)


def in_display_units(values: Any, kind: str, system: str) -> tuple[Any, str]:
    """Numbers in engineers' units, and the label. Text and dates pass unchanged."""
    values = np.asarray(values)
    if values.dtype.kind not in "fiu":
        return values, ""
    if kind == "time":
        seconds, label = units.time_unit(float(np.abs(values[np.isfinite(values)]).max(initial=0)))
        return values / seconds, label
    return units.from_si(values, kind, system)


def _main_dimensions(result: xr.Dataset) -> tuple[Hashable, ...]:
    """The dimensions that most variables share, among those that run in time if any do."""
    counts = Counter(variable.dims for variable in result.data_vars.values())
    return max(counts, key=lambda dimensions: ("time" in dimensions, counts[dimensions]), default=())


def _series_rows(result: xr.Dataset, dimensions: tuple[Hashable, ...], system: str) -> Iterator[Any]:
    sizes = {name: result.sizes[name] for name in dimensions}
    spans = {name: set(result.variables[name].dims) for name in (*result.coords, *result.data_vars)}
    names = [name for name, span in spans.items() if span and span <= set(dimensions)]
    headings, columns = [], []
    for name in names:
        variable = result[name].variable
        values = variable.set_dims(sizes).values.ravel()
        if "flag_meanings" in variable.attrs:
            words = [word.replace("_", " ") for word in variable.attrs["flag_meanings"].split()]
            values = np.array(words, dtype=object)[np.searchsorted(variable.attrs["flag_values"], values)]
        values, label = in_display_units(values, variable.attrs.get("kind", "dimensionless"), system)
        headings.append(_cell(f"{name} [{label}]" if label else str(name)))
        columns.append(values)
    yield headings
    for start in range(0, math.prod(sizes.values()), _ROWS_AT_ONCE):
        yield from zip(*(_cells(column[start : start + _ROWS_AT_ONCE]) for column in columns), strict=True)


def _summary_rows(result: xr.Dataset, system: str) -> Iterator[list[str]]:
    yield ["name", "value", "unit", "meaning"]
    for name, value in summary(result).items():
        kind, meaning = _term(result, name)
        values, label = in_display_units(value if isinstance(value, list) else [value], kind, system)
        for cell in _cells(values):
            yield [_cell(name), cell, label, _cell(meaning)]


def _term(result: xr.Dataset, name: str) -> tuple[str, str]:
    if name in result.variables and "kind" in result[name].attrs:
        return result[name].attrs["kind"], result[name].attrs.get("long_name", "")
    return ("text", "") if name == "warnings" else glossary.lookup(name)


def _cells(values: Any) -> list[str]:
    if values.dtype.kind == "f":
        return [f"{value:.10g}" if math.isfinite(value) else "" for value in values.tolist()]
    if values.dtype.kind == "M":
        return [(date or "").replace("T", " ") for date in plain(values)]
    return [_cell(value) for value in values.tolist()]


def _cell(value: Any) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe, which marks it as text."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip()[:1] in ("=", "+", "-", "@") else value
    return "" if value is None else str(value)
