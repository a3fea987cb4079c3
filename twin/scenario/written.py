"""Turn tables back into what a file would hold, by reading their annotations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, get_args

from twin.scenario.measured import Measured
from twin.scenario.table import Table


def written(table: Table) -> dict[str, Any]:
    """The keys that were stated, with every quantity as text that reads back to the same value."""
    stated = table.given(*type(table).model_fields)
    return {key: _written(getattr(table, key), measured_of(type(table), key)) for key in stated}


def _written(value: Any, measured: Measured | None) -> Any:
    if measured is not None and not isinstance(value, str) and measured.writes(value):
        return measured.write(value)
    if isinstance(value, Table):
        return written(value)
    if isinstance(value, Mapping):
        return {name: _written(item, measured) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [_written(item, measured) for item in value]
    return value


@cache
def measured_of(table: type[Table], key: str) -> Measured | None:
    """The quantity that a key holds, if it holds one."""
    return next((part for part in annotation_parts(table, key) if isinstance(part, Measured)), None)


@cache
def table_of(table: type[Table], key: str) -> type[Table] | None:
    """The class of the table, or of the tables, that a key holds."""
    parts = annotation_parts(table, key)
    return next((part for part in parts if isinstance(part, type) and issubclass(part, Table)), None)


def annotation_parts(table: type[Table], key: str) -> Iterator[Any]:
    """Every type and marker in a key's annotation, outermost first."""
    field = table.model_fields[key]
    waiting = [*field.metadata, field.annotation]
    while waiting:
        part = waiting.pop(0)
        yield part
        waiting += get_args(part)
