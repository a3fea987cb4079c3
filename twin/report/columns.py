"""A result as tables in engineers' units, for CSV files and workbooks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from twin import units
from twin.results import summary, term_of

Dimensions = tuple[Hashable, ...]


def in_display_units(values: Any, kind: str, system: str) -> tuple[Any, str]:
    """Numbers in engineers' units, and the label. Text and dates pass unchanged."""
    values = np.asarray(values)
    if values.dtype.kind not in "fiu":
        return values, ""
    if kind == "time":
        seconds, label = units.time_unit(float(np.abs(values[np.isfinite(values)]).max(initial=0)))
        return values / seconds, label
    return units.from_si(values, kind, system)


def spans(result: xr.Dataset) -> dict[Hashable, Dimensions]:
    """The dimensions of each variable that has any."""
    return {name: dimensions for name in result.data_vars if (dimensions := result.variables[name].dims)}


def shapes(result: xr.Dataset) -> list[Dimensions]:
    """The dimensions of each table. First is the one that most variables share, in time if any run in it."""
    counts = Counter(spans(result).values())
    return sorted(counts, key=lambda dimensions: ("time" not in dimensions, -counts[dimensions]))


def columns_of(
    result: xr.Dataset, dimensions: Dimensions, system: str, names: list[Hashable]
) -> dict[str, Any]:
    """By heading: the coordinates along these dimensions, and then the named variables."""
    sizes = {name: result.sizes[name] for name in dimensions}
    keys = [name for name, axis in result.coords.items() if axis.dims and set(axis.dims) <= set(dimensions)]
    keys.sort(key=lambda name: (dimensions.index(result.variables[name].dims[0]), name not in dimensions))
    columns = {}
    for name in (*keys, *names):
        variable = result.variables[name]
        values = variable.set_dims(sizes).values.ravel()
        if "flag_meanings" in variable.attrs:
            words = [word.replace("_", " ") for word in variable.attrs["flag_meanings"].split()]
            values = np.array(words, dtype=object)[np.searchsorted(variable.attrs["flag_values"], values)]
        values, label = in_display_units(values, variable.attrs.get("kind", "dimensionless"), system)
        columns[f"{name} [{label}]" if label else str(name)] = values
    return columns


def summary_rows(result: xr.Dataset, system: str) -> Iterator[list[Any]]:
    """Headings, and then a row for each value of the summary. A comparison has a column for each case."""
    values = summary(result)
    compared = result.attrs["verb"] == "compare"
    yield ["name", *(values.pop("case") if compared else ["value"]), "unit", "meaning"]
    if compared:  # what differs comes first, and the lists of it last
        differing = [*(f"{name}.given" for name in values["compare.inputs"]), *values["compare.outcomes"]]
        values = dict.fromkeys([*differing, *(name for name in values if name in result)]) | values
    for name, value in values.items():
        kind, meaning = ("text", "") if name == "warnings" else term_of(result, name)
        items = value if isinstance(value, list) else [value]
        numeric = kind != "text" and not any(isinstance(item, str) for item in items)
        shown, label = in_display_units(np.array(items, float if numeric else object), kind, system)
        if compared and name in result:
            yield [name, *shown.tolist(), label, meaning]
        else:
            blanks = [None] * (result.sizes["case"] - 1 if compared else 0)
            yield from ([name, item, *blanks, label, meaning] for item in shown.tolist())
