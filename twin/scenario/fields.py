"""The types of the keys in a scenario file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from datetime import UTC, date, datetime, time
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from twin.errors import InputError
from twin.scenario.measured import Measured, described
from twin.scenario.measured import quantity as quantity
from twin.scenario.table import FrozenMap
from twin.textfile import printable

Value = TypeVar("Value")
REQUIRED: Any = ...


def key(description: str, default: Any = REQUIRED) -> Any:
    """Declare a key. The reference page is generated from the descriptions."""
    return Field(default, description=description)


class UniversalDate(datetime):
    """A date that was given with an offset, in UTC. It is naive, so that it compares with any other."""

    def aware(self) -> datetime:
        return datetime.combine(self.date(), self.time(), UTC)


def read_date(value: Any) -> datetime:
    """A TOML date or ISO 8601 text, as a naive datetime. One with an offset becomes UTC."""
    try:
        moment = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
        if isinstance(moment, datetime):
            if moment.tzinfo is None:
                return moment
            moment = moment.astimezone(UTC)
            return UniversalDate.combine(moment.date(), moment.time())
    except (ValueError, OverflowError):
        moment = None
    if isinstance(moment, date):
        return datetime.combine(moment, time())
    raise InputError(f'{described(value)} is not a date. Write it like "2025-03-31" or "2025-03-31 14:00".')


class TimeOrDate(Measured):
    """A time from the start of the run, or a date."""

    def read(self, value: Any, si: bool) -> Any:
        dated = isinstance(value, str) and (value.count("-") >= 2 or value.count("/") >= 2 or ":" in value)
        return read_date(value) if dated or isinstance(value, date) else super().read(value, si)

    def write(self, value: Any) -> Any:
        if isinstance(value, UniversalDate):
            return value.aware()
        return value if isinstance(value, datetime) else super().write(value)


def _file_name(text: str) -> str:
    if printable(text) != text or "\n" in text:
        raise InputError(
            "within double quotes, a backslash changes the letter after it. Use forward slashes."
        )
    return text


def _spelling(value: Any) -> Any:
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value


def dotted_names(is_nested: Callable[[Mapping[str, Any]], bool]) -> BeforeValidator:
    """For a table of names. Without its quotes, one such as E1.u is a table within a table to TOML."""

    def flattened(table: Any, prefix: str) -> Any:
        if not isinstance(table, Mapping):
            return table
        flat: dict[str, Any] = {}
        for name, value in table.items():
            if isinstance(value, Mapping) and value and is_nested(value):
                flat |= flattened(value, f"{prefix}{name}.")
            else:
                flat[f"{prefix}{name}".strip()] = value
        return flat

    return BeforeValidator(lambda table: flattened(table, ""))


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | Mapping) or not isinstance(value, Collection) else value


ANY_SPELLING = BeforeValidator(_spelling)  # for a choice: takes "Bell Delaware" for "bell-delaware"
DOTTED_NAMES = dotted_names(lambda _: True)  # where no value is a table
EMPTY: Any = FrozenMap()

Named = Annotated[Mapping[str, Value], AfterValidator(FrozenMap)]
OneOrMore = Annotated[tuple[Value, ...], BeforeValidator(_listed)]
Name = Annotated[str, AfterValidator(str.strip)]
FileName = Annotated[str, AfterValidator(_file_name)]
Label = Annotated[str, AfterValidator(printable)]
Date = Annotated[datetime, BeforeValidator(read_date)]
Moment = Annotated[float | datetime, TimeOrDate("time", ge=0)]

Temperature = Annotated[float, quantity("temperature")]
TemperatureDifference = Annotated[float, quantity("temperature_difference", ge=0)]
Pressure = Annotated[float, quantity("pressure")]
PressureDifference = Annotated[float, quantity("pressure_difference", ge=0)]
Duration = Annotated[float, quantity("time", gt=0)]
Delay = Annotated[float, quantity("time", ge=0)]
Length = Annotated[float, quantity("length", gt=0)]
Diameter = Annotated[float, quantity("diameter", gt=0)]
Clearance = Annotated[float, quantity("diameter", ge=0)]
Area = Annotated[float, quantity("area", gt=0)]
Volume = Annotated[float, quantity("volume", gt=0)]
Power = Annotated[float, quantity("power", ge=0)]
Density = Annotated[float, quantity("density", gt=0)]
SpecificHeat = Annotated[float, quantity("specific_heat", gt=0)]
HeatCapacity = Annotated[float, quantity("heat_capacity", ge=0)]
Conductance = Annotated[float, quantity("conductance", ge=0)]
Conductivity = Annotated[float, quantity("conductivity", gt=0)]
Coefficient = Annotated[float, quantity("coefficient", gt=0)]
FoulingResistance = Annotated[float, quantity("fouling_resistance", ge=0)]
Fraction = Annotated[float, quantity("fraction", ge=0, le=1)]
Efficiency = Annotated[float, quantity("fraction", gt=0, le=1)]
Price = Annotated[float, quantity("price", ge=0)]
Money = Annotated[float, quantity("money", ge=0)]
Count = Annotated[int, quantity("count", ge=1)]
