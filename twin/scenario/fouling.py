"""An exchanger's fouling and cleaning tables, and the limits that a result may pass."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import model_validator

from twin.scenario.fields import (
    ANY_SPELLING,
    Conductivity,
    Delay,
    Duration,
    Efficiency,
    FoulingResistance,
    Moment,
    Money,
    Name,
    OneOrMore,
    Temperature,
    key,
    quantity,
)
from twin.scenario.table import KeyProblem, Table

if TYPE_CHECKING:
    from twin.scenario.names import Names

LAW_KEYS = {
    "fixed": (),
    "linear": ("rate",),
    "asymptotic": ("asymptote", "time_constant"),
    "falling-rate": ("rate", "time_constant"),
    "ebert-panchal": ("alpha", "gamma", "activation_energy"),
    "deposition-removal": ("rate", "reference_temperature", "activation_energy", "removal"),
}
_ALL_LAW_KEYS = tuple(dict.fromkeys(name for names in LAW_KEYS.values() for name in names))
Law = Literal["fixed", "linear", "asymptotic", "falling-rate", "ebert-panchal", "deposition-removal"]
FoulingRate = Annotated[float, quantity("fouling_rate", ge=0)]


class Fouling(Table):
    """The deposit on one side, on that side's own area."""

    law: Annotated[Law, ANY_SPELLING] = key("How the deposit grows.", "fixed")
    resistance: FoulingResistance = key("The resistance at the start.", 0.0)
    service: Name | None = key("A TEMA allowance by the name of its service, in place of `resistance`.", None)
    induction: Delay = key("The time after a cleaning before anything grows.", 0.0)
    age: Delay = key("The time since the last cleaning, at the start.", 0.0)
    deposit_conductivity: Conductivity | None = key("If given, the deposit narrows the passage.", None)
    rate: FoulingRate | None = key(
        "The growth on a clean surface: linear, falling-rate, deposition-removal.", None
    )
    asymptote: FoulingResistance | None = key("The final resistance: asymptotic.", None)
    time_constant: Duration | None = key("The time over which growth slows: asymptotic, falling-rate.", None)
    alpha: FoulingRate | None = key("The deposition constant: ebert-panchal.", None)
    gamma: Annotated[float, quantity("fouling_rate_per_shear", ge=0)] | None = key(
        "The suppression constant: ebert-panchal.", None
    )
    activation_energy: Annotated[float, quantity("molar_energy", ge=0)] | None = key(
        "Of deposition: ebert-panchal, deposition-removal.", None
    )
    reference_temperature: Temperature | None = key(
        "The surface temperature at which `rate` holds: deposition-removal.", None
    )
    removal: Annotated[float, quantity("removal_rate", ge=0)] | None = key(
        "The share of the deposit removed per unit of shear and time: deposition-removal.", None
    )

    @model_validator(mode="after")
    def _keys_of_its_law(self) -> Self:
        self.at_most_one("resistance", "service")
        for name in self.given(*_ALL_LAW_KEYS):
            if name not in LAW_KEYS[self.law]:
                laws = " or ".join(f'"{law}"' for law, names in LAW_KEYS.items() if name in names)
                raise KeyProblem(
                    name, f"the {self.law} law does not use it. Remove it, or set law to {laws}."
                )
        self.require(*LAW_KEYS[self.law], because=f"the {self.law} law needs it")
        return self


class Limit(Table):
    """A bound on a result."""

    watch: Name = key("The name of the result.")
    below: Any = key("The limit is passed when the result falls below this.", None)
    above: Any = key("The limit is passed when the result rises above this.", None)

    @model_validator(mode="after")
    def _one_bound(self) -> Self:
        self.exactly_one("below", "above")
        return self

    def with_names(self, names: Names) -> Self:
        side = "above" if self.below is None else "below"
        return self.model_copy(update={side: names.result(side, self.watch, getattr(self, side), at="watch")})


class Cleaning(Table):
    """When the exchanger is cleaned, and what that takes."""

    limits: OneOrMore[Limit] = key("It is cleaned when any of these is passed.", ())
    at: OneOrMore[Moment] = key("It is cleaned at these times from the start, or on these dates.", ())
    interval: Duration | None = key("It is cleaned at this interval.", None)
    downtime: Delay = key("For this long it is bypassed, and does not foul.", 0.0)
    cost: Money = key("The cost of one cleaning.", 0.0)
    efficiency: Efficiency = key("The share of the deposit that a cleaning removes.", 1.0)

    def with_names(self, names: Names) -> Self:
        return names.within(self, "limits")
