"""The [fluid.NAME] and [source.NAME] tables."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import model_validator

from twin import units
from twin.errors import InputError
from twin.scenario.fields import Fraction, Name, key, quantity
from twin.scenario.measured import Measured
from twin.scenario.signals import VaryingFlow, VaryingPressure, VaryingTemperature
from twin.scenario.table import KeyProblem, Table

_TEMPERATURE = quantity("temperature")
Property = float | tuple[tuple[float, float], ...]


class Tabulated(Measured):
    """Marks a property that is a constant or a list of [temperature, value]."""

    def read(self, value: Any, si: bool) -> Any:
        if not isinstance(value, list | tuple):
            return super().read(value, si)
        points = []
        for number, point in enumerate(value, 1):
            try:
                if not isinstance(point, list | tuple) or len(point) != 2:
                    raise InputError("each point must be [temperature, value].")
                points.append((_TEMPERATURE.read(point[0], si), super().read(point[1], si)))
            except InputError as error:
                raise KeyProblem(str(number), str(error)) from None
        if len(points) < 2:
            raise InputError("a table needs at least two points. Add one, or give a constant.")
        points.sort()
        for (first, _), (second, _) in pairwise(points):
            if first == second:
                raise InputError(f"{units.show(first, 'temperature')} is listed twice. Keep one of the two.")
        return tuple(points)

    def writes(self, value: Any) -> bool:
        return True

    def write(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return [[_TEMPERATURE.write(temperature), self.write(item)] for temperature, item in value]
        return super().write(value)


class Fluid(Table):
    """A fluid of your own. Each property is a constant or [[temperature, value], ...]."""

    density: Annotated[Property, Tabulated("density", gt=0)] = key("The density.")
    heat_capacity: Annotated[Property, Tabulated("specific_heat", gt=0)] = key("The specific heat capacity.")
    viscosity: Annotated[Property, Tabulated("viscosity", gt=0)] | None = key(
        "The dynamic viscosity; needed only where a correlation uses it.", None
    )
    conductivity: Annotated[Property, Tabulated("conductivity", gt=0)] | None = key(
        "The thermal conductivity; needed only where a correlation uses it.", None
    )


class Source(Table):
    """A stream that enters the plant."""

    fluid: Name = key("The name of a [fluid] table, or of a CoolProp fluid or brine.")
    flow: VaryingFlow | None = key(
        "A mass flow, a volume flow at the source's own state, or a standard volume flow.", None
    )
    temperature: VaryingTemperature | None = key("The temperature.", None)
    pressure: VaryingPressure = key('The pressure: absolute, unless the unit says gauge, as in "4 barg".')
    quality: Fraction | None = key(
        "1 for saturated vapour, which has no temperature and no flow: it draws what condenses.", None
    )

    @model_validator(mode="after")
    def _single_phase_or_steam(self) -> Self:
        if self.quality is None:
            self.require("flow", "temperature", because="the source is not a vapour with quality = 1")
        elif self.quality != 1:
            raise KeyProblem(
                "quality",
                "only dry saturated vapour is modelled, not a wet or boiling stream. "
                "Set quality = 1, or give a temperature and a flow instead.",
            )
        elif stated := self.given("temperature", "flow"):
            raise KeyProblem(
                stated[0],
                "saturated vapour is set by its pressure and draws what condenses. Remove this key.",
            )
        return self
