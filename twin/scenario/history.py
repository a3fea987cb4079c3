"""The [history] table: how to read a file of plant data."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from twin import units
from twin.scenario.fields import ANY_SPELLING, EMPTY, Moment, Name, Named, Pressure, dotted_names, key
from twin.scenario.table import KeyProblem, Table


class FileLayout(Table):
    """What cannot always be told from a data file's contents."""

    time: str | None = key("The column of times; found by its contents if left out.", None)
    time_unit: str | None = key("The unit of a column of elapsed time.", None)
    timezone: Name | None = key("The zone of the plant's clock, such as Europe/Berlin or +01:00.", None)
    date_order: Annotated[Literal["day-first", "month-first", "year-first"], ANY_SPELLING] | None = key(
        "The order of dates such as 01/02/2025, if the column does not settle it.", None
    )
    decimal: Literal[".", ","] | None = key("The decimal mark, if the file does not settle it.", None)
    encoding: Name | None = key("The text encoding, such as cp1251; detected if left out.", None)
    sheet: str | None = key("The sheet of a workbook; the first that has the columns if left out.", None)

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        if self.time_unit is not None and not units.fits(self.time_unit, "time"):
            raise KeyProblem("time_unit", f"'{self.time_unit}' is not a unit of time. Use s, min, h or d.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise KeyProblem("encoding", f"'{self.encoding}' is not known. Use one such as cp1252.") from None
        return self


class Column(Table):
    """Where one measurement is in the file, and how good it is."""

    column: str = key("The column's heading, or the tag in a file with one row for each reading.")
    unit: str | None = key("The unit of its values, if the file does not state it.", None)
    uncertainty: str | None = key(
        "Expanded (95 %), with a unit or in per cent of the reading; 0.5 K or 3 % if left out.", None
    )


_ColumnOrHeading = Annotated[
    Column, BeforeValidator(lambda given: {"column": given} if isinstance(given, str) else given)
]


def _holds_columns(table: Mapping[str, Any]) -> bool:
    return not table.keys() & Column.model_fields.keys()


class History(FileLayout):
    """How to read a file of plant data."""

    baseline: tuple[Moment, Moment] | None = key(
        "[from, to]: a period known to be clean, for an exchanger with neither geometry nor datasheet.", None
    )
    shell_fluid: Name | Named[Name] | None = key(
        "The shell-side fluid, where no source gives it; or a table of one for each exchanger.", None
    )
    tube_fluid: Name | Named[Name] | None = key("The tube-side fluid, in the same way.", None)
    shell_pressure: Pressure | None = key("The shell-side pressure; without it the fluid is liquid.", None)
    tube_pressure: Pressure | None = key("The tube-side pressure; without it the fluid is liquid.", None)
    columns: Annotated[Named[_ColumnOrHeading], dotted_names(_holds_columns)] = key(
        "The column of each measured quantity, by its result name.", EMPTY
    )

    @model_validator(mode="after")
    def _baseline_runs_forward(self) -> Self:
        if self.baseline is not None:
            start, end = self.baseline
            if isinstance(start, datetime) != isinstance(end, datetime):
                raise KeyProblem("baseline", "give two dates or two times, not one of each.")
            if end < start:  # type: ignore[operator]
                raise KeyProblem("baseline", "it ends before it begins. Write it as [from, to].")
        return self
