"""Many steady states of one scenario, in compiled code on all cores."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from twin.compiled import Memory
from twin.components.parts import Indices
from twin.errors import InputError, TwinError
from twin.scenario.model import Scenario
from twin.scenario.names import input_quantity
from twin.solver.assemble import assemble
from twin.solver.engine import read_points
from twin.solver.evaluate import SETTLED
from twin.solver.plant import Plant
from twin.solver.rating import balance_slots, steady_energy_error

_CHUNK = 256  # points between returns to Python, where Ctrl-C is heard


@dataclass
class Batch:
    """Each result at each point, NaN where the point failed; why it failed, or ""; and the warnings."""

    values: dict[str, Memory]
    failures: list[str]
    warnings: list[str] = field(default_factory=list)


def rate_batch(
    scenario: Scenario,
    inputs: Mapping[str, ArrayLike],
    wanted: Sequence[str] | None = None,
    threads: int | None = None,
) -> Batch:
    """Rate the scenario at each point of `inputs`, which are SI with flows by mass.

    Inputs that a running plant could change are written straight into one assembled plant, as are a deposit's
    `resistance` and an exchanger's `online`. For any others, such as geometry, a plant is assembled for each
    distinct set of values. Every point starts from the same state, so none depends on its neighbours.
    """
    names = list(inputs)
    points = np.column_stack(
        np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in inputs.values()))
    )
    batch = Batch({}, [""] * len(points))
    pending = _valid_points(scenario, names, points, batch)
    direct = np.zeros(len(names), bool)
    for row in pending:  # the first plant that can be assembled shows which inputs are direct
        if plant := _assembled(scenario, names, points, row, batch):
            direct = np.array([_slots(plant, name) is not None for name in names])
            break
    pending = np.array([row for row in pending if not batch.failures[row]], np.intp)
    notes = _Notes()
    with ThreadPoolExecutor(threads or _cores()) as pool:
        for plant, rows in _groups(scenario, names, points, pending, direct, batch):
            given = {name: points[:, column] for column, name in enumerate(names) if direct[column]}
            for row in _rate_group(plant, given, rows, wanted, batch, notes, pool):
                # Alone, the point may prove to be in another phase; if not, it gets its own message.
                if alone := _assembled(scenario, names, points, row, batch):
                    _rate_group(alone, given, np.array([row]), wanted, batch, notes, pool)
    batch.warnings = notes.sentences()
    for name in wanted or ():
        batch.values.setdefault(name, np.full(len(points), np.nan))
    return batch


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_switch(name: str) -> bool:
    return name.endswith(".online")


def _valid_points(scenario: Scenario, names: list[str], points: Memory, batch: Batch) -> list[int]:
    """Fail the points whose values the scenario would refuse."""
    for column, name in enumerate(names):
        if _is_switch(name):
            continue
        try:
            allowed = input_quantity(scenario, name)
        except InputError as error:
            raise scenario.error(name, str(error)) from None
        values = points[:, column]
        try:
            for extreme in (values.min(initial=np.inf), values.max(initial=-np.inf)):
                allowed.check(float(extreme))
        except InputError:
            for row, value in enumerate(values.tolist()):
                try:
                    allowed.check(value)
                except InputError as error:
                    batch.failures[row] = f"{name}: {error}"
    return [row for row, failure in enumerate(batch.failures) if not failure]


def _assembled(scenario: Scenario, names: list[str], points: Memory, row: int, batch: Batch) -> Plant | None:
    changes = {
        name: value for name, value in zip(names, points[row].tolist(), strict=True) if not _is_switch(name)
    }
    try:
        return assemble(scenario.replace(changes))
    except InputError as error:
        batch.failures[row] = _without_file(scenario, error)
        return None


def _without_file(scenario: Scenario, error: TwinError) -> str:
    return str(error).removeprefix(f"{scenario.path or 'The scenario'}: ")


def _slots(plant: Plant, name: str) -> Indices | None:
    """Where to write an input, or None if the plant must be assembled again to change it."""
    parts = plant.parts
    if _is_switch(name):
        return np.array([parts.cleanable[name.partition(".")[0]].record.at("online")])
    if name in parts.starting_states:
        return parts.starting_states[name] + plant.vector.states
    adjusted = any(controller.adjust == name for controller in parts.scenario.controller.values())
    return np.array([parts.inputs[name].slot]) if name in parts.inputs and not adjusted else None


def _groups(
    scenario: Scenario, names: list[str], points: Memory, rows: Indices, direct: Memory, batch: Batch
) -> Iterator[tuple[Plant, Indices]]:
    """One plant for each distinct set of the inputs that are not direct, with the rows that it serves."""
    groups = [rows]
    if not direct.all() and len(rows):
        _, group_of = np.unique(points[rows][:, ~direct], axis=0, return_inverse=True)
        by_group = np.argsort(group_of, kind="stable")
        groups = np.split(rows[by_group], np.flatnonzero(np.diff(group_of[by_group])) + 1)
    for group in groups:
        for place, row in enumerate(group):
            if plant := _assembled(scenario, names, points, row, batch):
                yield plant, group[place:]
                break


class _Notes:
    """Warnings, with those that differ only in their figures said once."""

    def __init__(self) -> None:
        self._by_words: dict[str, str] = {}

    def add(self, sentences: list[str]) -> None:
        for sentence in sentences:
            owner, _, rest = sentence.partition(":")
            self._by_words.setdefault(owner + "".join(filter(str.isalpha, rest)), sentence)

    def sentences(self) -> list[str]:
        return list(self._by_words.values())


def _rate_group(
    plant: Plant,
    given: Mapping[str, Memory],
    rows: Indices,
    wanted: Sequence[str] | None,
    batch: Batch,
    notes: _Notes,
    pool: ThreadPoolExecutor,
) -> list[int]:
    """Store the results of these rows, and give those that failed if there are several."""
    slots = {name: _slots(plant, name) for name in given}
    writes = np.concatenate([np.empty(0, np.intp), *(found for found in slots.values() if found is not None)])
    columns = [given[name] for name, found in slots.items() if found is not None for _ in found]
    reads, count = np.concatenate([plant.tracked, balance_slots(plant)]), len(plant.tracked)

    def run(memory: Memory, chunk: Indices, restore: Memory) -> Memory:
        written = np.array([column[chunk] for column in columns]).T
        return read_points(memory, np.full(len(chunk), np.nan), SETTLED, writes, written, reads, restore)

    warm = plant.memory.copy()
    first = run(warm, rows[:1], np.empty(0))
    start = (plant.memory if first[0, count - 1] else warm)[plant.constant_slots :].copy()
    size = min(_CHUNK, len(rows) // 8 + 1)
    chunks = [rows[at : at + size] for at in range(1, len(rows), size)]
    answers = pool.map(lambda chunk: run(warm.copy(), chunk, start), chunks)

    failed: list[int] = []
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    for chunk, answer in zip([rows[:1], *chunks], chain([first], answers), strict=True):
        tracked = answer[:, :count]
        sound = (tracked[:, -1] == 0) & ~plant.broken_guards(tracked).any(axis=1)
        found = dict(zip(plant.parts.results, tracked[sound].T, strict=False))
        found["energy_error"] = steady_energy_error(plant, answer[sound, count:])
        for name in found if wanted is None else wanted:
            if name not in batch.values:
                batch.values[name] = np.full(len(batch.failures), np.nan)
            if name not in found:
                plant.parts.result_slot(name, name)
            batch.values[name][chunk[sound]] = found[name]
        low = np.fmin(low, np.fmin.reduce(tracked[sound], initial=np.inf))
        high = np.fmax(high, np.fmax.reduce(tracked[sound], initial=-np.inf))
        failed += chunk[~sound].tolist()
    if len(failed) < len(rows):
        notes.add(plant.warnings(low, high, warm, settled=True, simulated=False))
    if len(rows) > 1:
        return failed
    fault = plant.fault(first[0, :count])
    batch.failures[rows[0]] = _without_file(plant.parts.scenario, fault) if fault else ""
    return []
