"""What lost heat and added pumping cost, and how far a result is beyond a limit."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from twin import glossary, units
from twin.scenario.fouling import Limit
from twin.scenario.model import Scenario
from twin.units import Flow


@lru_cache(maxsize=8)
def _counted(scenario: Scenario) -> list[str]:
    """The exchangers whose heat `simulate` counts as recovered; all of them if there are none.

    Steam is bought, so where it makes up what the others lose, its duty is no gain.
    """
    from twin.solver.assemble import assemble
    from twin.solver.outcome import recovers

    plant = assemble(scenario)
    plant.settle(hold=False)
    recovering = [name for name in scenario.exchanger if recovers(plant.parts, plant.memory, name)]
    return recovering or list(scenario.exchanger)


def heat_worth(scenario: Scenario, results: Mapping[Any, Any], quantity: str) -> Any:
    """The worth of the exchangers' `duty`, per second, or of their `energy`."""
    economics = scenario.economics
    price = (economics.fuel_price or 0.0) / economics.boiler_efficiency if economics else 0.0
    return price * sum(results[f"{name}.{quantity}"] for name in _counted(scenario))


def pumping_cost(scenario: Scenario, results: Mapping[Any, Any], quantity: str) -> Any:
    """The cost of the exchangers' `pumping_power`, per second, or of their `pumping_energy`."""
    price = (scenario.economics and scenario.economics.electricity_price) or 0.0
    return price * sum(results.get(f"{name}.{quantity}", 0.0) for name in scenario.exchanger)


def bound_of(limit: Limit) -> float:
    bound = limit.above if limit.below is None else limit.below
    return float(bound.value if isinstance(bound, Flow) else bound)


def excess(limit: Limit, values: Any) -> Any:
    """How far values are beyond a limit, as a share of the limit; negative within it."""
    bound = bound_of(limit)
    return (values - bound) * (1 if limit.below is None else -1) / (abs(bound) or 1.0)


def worded(limit: Limit, system: str = "metric") -> str:
    side = "above" if limit.below is None else "below"
    return f"{limit.watch} {side} {units.show(bound_of(limit), glossary.lookup(limit.watch).kind, system)}"


def limits_of(scenario: Scenario, name: str) -> tuple[Limit, ...]:
    cleaning = scenario.exchanger[name].cleaning
    return cleaning.limits if cleaning else ()
