"""The [history] table: how to read a file of plant data."""

from __future__ import annotations

from typing import Literal

from twin.scenario.fields import EMPTY, Date, Name, Named, Pressure, Table, key


class FileLayout(Table):
    """What cannot always be told from a data file's contents."""

    time: str | None = key("The column of times; found by its contents if left out.", None)
    time_unit: str | None = key("The unit of a column of elapsed time.", None)
    timezone: str | None = key("The time zone of dates that state none.", None)
    date_order: Literal["day-first", "month-first", "year-first"] | None = key("The order of dates.", None)
    decimal: Literal[".", ","] | None = key("The decimal mark.", None)
    encoding: str | None = key("The text encoding.", None)
    sheet: str | None = key("The sheet of a workbook.", None)


class Column(Table):
    """Where one measurement is in the file."""

    column: str = key("The column's heading.")
    unit: str | None = key("The unit of its values.", None)
    uncertainty: str | None = key("Expanded (95 %) uncertainty, with a unit or in per cent.", None)


class History(FileLayout):
    """How to read a file of plant data."""

    baseline: tuple[Date, Date] | None = key("A period known to be clean.", None)
    shell_fluid: Name | None = key("The shell-side fluid.", None)
    tube_fluid: Name | None = key("The tube-side fluid.", None)
    shell_pressure: Pressure | None = key("The shell-side pressure.", None)
    tube_pressure: Pressure | None = key("The tube-side pressure.", None)
    columns: Named[Column] = key("The column of each measured quantity, by result name.", EMPTY)
