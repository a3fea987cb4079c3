"""The steady state of a scenario, as a dataset."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from twin.compiled import Memory
from twin.components.parts import Indices
from twin.physics.effectiveness import exchanger_effectiveness, exchanger_ua
from twin.results import make_dataset
from twin.scenario.model import Scenario
from twin.solver.assemble import assemble
from twin.solver.plant import Plant, energy_error
from twin.solver.resolution import cells_for_steady_state


def rate(scenario: Scenario) -> xr.Dataset:
    plant = assemble(scenario)
    tracked = plant.settle()
    if cells := cells_for_steady_state(plant):
        plant = assemble(scenario, cells)
        tracked = plant.settle()
    warnings = plant.warnings(tracked, tracked, plant.memory, settled=True, simulated=False)
    if signals := [name for name, given in plant.parts.inputs.items() if given.series]:
        warnings.append(
            f"This is the steady state with {', '.join(signals)} held at the value for time zero."
        )
    values: dict[str, Any] = dict(zip(plant.parts.results, tracked, strict=False))
    values["energy_error"] = steady_energy_error(plant, plant.memory[balance_slots(plant)])
    for name in scenario.exchanger:
        values |= {
            key: value for key, value in closed_forms(scenario, name, values).items() if np.isfinite(value)
        }
    for name, (dimensions, _, _) in plant.parts.profiles.items():
        values[name] = dimensions, plant.memory[plant.profile_slots(name)]
    return make_dataset(
        "rate",
        scenario,
        values,
        coordinates=plant.parts.coordinates,
        warnings=warnings,
        kinds=plant.parts.kinds,
    )


def balance_slots(plant: Plant) -> Indices:
    """Where the values lie that `steady_energy_error` needs."""
    states, _, _, flows = plant.account
    return np.concatenate([plant.vector.rates + states, flows])


def steady_energy_error(plant: Plant, values: Memory) -> Memory:
    states, signs, moves, _ = plant.account
    powers, flows = values[..., : len(states)], values[..., len(states) :]
    return energy_error(powers @ signs, np.abs(powers) @ moves, flows.sum(axis=-1))


@np.errstate(all="ignore")
def closed_forms(scenario: Scenario, name: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """What the two hand methods give with the model's mean UA and capacity rates; NaN where they give nothing."""
    table, ua, duty = scenario.exchanger[name], values[f"{name}.ua"], values[f"{name}.duty"]
    rates = values.get(f"{name}.shell_capacity_rate", np.inf), values[f"{name}.tube_capacity_rate"]
    arrangement = table.tube_passes, table.shells, table.direction
    difference = values[f"{name}.shell_inlet.temperature"] - values[f"{name}.tube_inlet.temperature"]
    most = np.minimum(*rates) * abs(difference)
    # The UA that these terminal temperatures need is the duty over F times the LMTD.
    return {
        f"{name}.lmtd_duty": duty * ua / exchanger_ua(duty / most, *rates, *arrangement),
        f"{name}.ntu_duty": most * exchanger_effectiveness(ua, *rates, *arrangement),
    }
