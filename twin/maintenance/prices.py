"""What lost heat and added pumping cost, and how far a result is beyond a limit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from twin import glossary, units
from twin.scenario.fouling import Limit
from twin.scenario.model import Scenario
from twin.units import Flow

NO_EFFECT = 1e-7
"""A change of `excess` that is only round-off."""


@lru_cache(maxsize=8)
def _recovering(scenario: Scenario) -> dict[str, tuple[int, int]]:
    """The exchangers whose heat `simulate` counts as recovered, with the circuits that give it and take it.

    Steam is bought, so where it makes up what the others lose, its duty is no gain.
    """
    from twin.solver.assemble import assemble
    from twin.solver.outcome import recovers

    plant = assemble(scenario)
    plant.settle(hold=False)
    parts, found = plant.parts, {}
    for name in scenario.exchanger:
        if recovers(parts, plant.memory, name):
            shell, tube = (parts.media[f"{name}.{side}_outlet"].slot for side in ("shell", "tube"))
            heats_tubes = plant.memory[parts.results[f"{name}.tube_heat"]] > 0
            found[name] = (shell, tube) if heats_tubes else (tube, shell)
    return found


def price_notes(scenario: Scenario) -> Iterator[str]:
    recovering = _recovering(scenario)
    if not recovering:
        yield (
            f"No heat is recovered in {', '.join(scenario.exchanger)}, as with steam. The duty lost is still "
            "valued at economics.fuel_price, so make that the worth of the duty, less the steam saved."
        )
    for giver in dict.fromkeys(hot for hot, _ in recovering.values()):
        takers = {name: cold for name, (hot, cold) in recovering.items() if hot == giver}
        if len(set(takers.values())) > 1:
            yield (
                f"One hot stream heats different streams in {', '.join(takers)}, and all that heat is valued "
                "at economics.fuel_price. If one of them is a cooler whose heat is thrown away, the cost of "
                "fouling and the cleaning dates are wrong: take that cooler out of the scenario."
            )


def heat_worth(scenario: Scenario, results: Mapping[Any, Any], quantity: str) -> Any:
    """The worth of the exchangers' `duty`, per second, or of their `energy`."""
    economics = scenario.economics
    price = (economics.fuel_price or 0.0) / economics.boiler_efficiency if economics else 0.0
    return price * sum(results[f"{name}.{quantity}"] for name in _recovering(scenario) or scenario.exchanger)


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
