"""Search on the reduced model, and let the twin have the last word."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from twin.errors import TwinError
from twin.maintenance.exact import proven_best
from twin.maintenance.intervals import Intervals, best_intervals
from twin.maintenance.reduced import ReducedPlant
from twin.maintenance.runs import Run, Runs
from twin.maintenance.search import best_found
from twin.maintenance.slots import Schedule, Slots

FAITHFUL = 1e-3
"""A reduced model that is this close to the twin, on every plan run through both, can prove a plan best."""
_CORRECTIONS = 3
_REFINING_RUNS = 40  # of a single exchanger


@dataclass(frozen=True)
class Choice:
    best: Run
    never: Run | TwinError
    fixed: Run | TwinError
    intervals: Intervals
    proven: bool
    model_error: float


def choose(plant: ReducedPlant, runs: Runs, ages: Sequence[float]) -> Choice:
    never = runs.run(((),) * len(plant.units))
    intervals, regular = best_intervals(plant, ages)
    exact = proven_best(plant)
    schedule = best_found(plant, regular) if exact is None else exact

    # Where the twin passes a limit that the model thought was kept, search again with that limit drawn in.
    for _ in range(_CORRECTIONS):
        missed = np.maximum(_missed(plant, runs.run(schedule)), _missed(plant, runs.run(regular)))
        if not missed.any():
            break
        plant = replace(plant, clean_outputs=plant.clean_outputs + np.append(0.0, 1.1 * missed))
        intervals, regular = best_intervals(plant, ages)
        if _missed_by(runs.run(schedule)):
            exact, schedule = None, best_found(plant, schedule, effort=0.2)

    compared = [run for run in (runs.run(schedule), runs.run(regular), never) if isinstance(run, Run)]
    errors = [abs(plant.cost(run.schedule) - run.cost) / (abs(run.cost) or 1.0) for run in compared]
    best = runs.best()
    faithful = max(errors) < FAITHFUL and isinstance(runs.run(schedule), Run)
    if not faithful:
        best = _refined(plant, runs)
    return Choice(
        best=best,
        never=never,
        fixed=runs.run(regular),
        intervals=intervals,
        proven=exact is not None and faithful and not best.beyond,
        model_error=abs(plant.cost(best.schedule) - best.cost) / (abs(best.cost) or 1.0),
    )


def _missed_by(run: Run | TwinError) -> bool:
    return isinstance(run, Run) and run.beyond > 0


def _missed(plant: ReducedPlant, run: Run | TwinError) -> np.ndarray:
    """For each limit that the twin passed and the model did not, by how much the model was out."""
    if not isinstance(run, Run):
        return np.zeros(len(plant.owners))
    modelled = plant.outputs(run.schedule)[:, 1:].max(axis=0)
    return np.where((run.excess > 0) & (modelled <= 0), run.excess - modelled, 0.0)


def _refined(plant: ReducedPlant, runs: Runs) -> Run:
    """Try the most promising small changes in the twin itself, as many as the plant's size allows."""
    tried: set[Schedule] = set()
    for _ in range(_REFINING_RUNS // len(runs.scenario.exchanger)):
        nearby = [near for near in _nearby(plant.slots, runs.best().schedule) if near not in tried]
        if not nearby:
            break
        candidate = min(nearby[:200], key=plant.objective)
        tried.add(candidate)
        runs.run(candidate)
    return runs.best()


def _nearby(slots: Slots, schedule: Schedule) -> Iterator[Schedule]:
    """The schedules with one cleaning dropped, moved by a slot, or added."""
    for unit, cleanings in enumerate(schedule):
        free = slots.free(unit, slots.occupancy(schedule, without=[unit]))
        kept = set(cleanings)
        options = [kept - {slot} for slot in cleanings]
        options += [kept - {slot} | {slot + move} for slot in cleanings for move in (-1, 1)]
        options += [kept | {(begin + end) // 2} for begin, end in pairwise((0, *cleanings, slots.count))]
        for option in map(sorted, options):
            apart = all(later - earlier >= slots.spans[unit] for earlier, later in pairwise(option))
            if (
                apart
                and tuple(option) != cleanings
                and all(0 <= slot < slots.count and free[slot] for slot in option)
            ):
                yield (*schedule[:unit], tuple(option), *schedule[unit + 1 :])


def paybacks(plant: ReducedPlant, schedule: Schedule, unit: int) -> list[tuple[float, float]]:
    """For each cleaning, what the plan would lose without it, and the time that it takes to earn its cost."""
    slots, rates = plant.slots, plant.outputs(schedule)[:, 0]
    found = []
    for slot in schedule[unit]:
        others = tuple(other for other in schedule[unit] if other != slot)
        nodes = slice(slots.first_node[slot], None)
        gain = (plant.outputs((*schedule[:unit], others, *schedule[unit + 1 :]))[:, 0] - rates)[nodes]
        time = slots.time[nodes] - slots.time[nodes][0]
        balance = (
            np.append(0.0, np.cumsum(np.diff(time) * (gain[1:] + gain[:-1]) / 2)) - plant.units[unit].cost
        )
        owing = np.flatnonzero(balance < 0)
        if not owing.size:
            payback = 0.0
        elif owing[-1] == len(balance) - 1:
            payback = np.nan
        else:
            last = slice(owing[-1], owing[-1] + 2)
            payback = float(np.interp(0.0, balance[last], time[last]))
        found.append((float(gain @ slots.weight[nodes]) - plant.units[unit].cost, payback))
    return found
