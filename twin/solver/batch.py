"""Many steady states of one scenario, in compiled code on all cores."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from twin.compiled import Memory
from twin.components.parts import Indices
from twin.errors import InputError, TwinError
from twin.scenario.measured import Measured
from twin.scenario.model import Scenario
from twin.scenario.names import input_quantity
from twin.solver.assemble import assemble
from twin.solver.engine import read_points
from twin.solver.evaluate import SETTLED
from twin.solver.plant import Plant
from twin.solver.rating import balance_slots, steady_energy_error
from twin.solver.restart import take_deposits
from twin.units import Flow

_CHUNK = 256  # points between returns to Python, where Ctrl-C is heard


@dataclass
class Batch:
    """Each result at each point, NaN where the point failed; why it failed, or ""; and the warnings."""

    values: dict[str, Memory]
    failures: list[str]
    warnings: list[str] = field(default_factory=list)


@dataclass
class _Points:
    """The inputs of a batch, a row for each point."""

    scenario: Scenario
    names: list[str]
    values: Memory
    flows: Mapping[str, Flow]
    batch: Batch

    def check_ranges(self) -> None:
        """Fail the points whose values the scenario would refuse."""
        for name, values in zip(self.names, self.values.T, strict=True):
            if _is_switch(name):
                continue
            try:
                allowed = input_quantity(self.scenario, name)
            except InputError as error:
                raise self.scenario.error(name, str(error)) from None
            if _refusal(allowed, values.min(initial=np.inf)) or _refusal(
                allowed, values.max(initial=-np.inf)
            ):
                for row, value in enumerate(values):
                    if reason := _refusal(allowed, value):
                        self.batch.failures[row] = f"{name}: {reason}"

    def assemble(self, row: int) -> Plant | None:
        """The plant at one point, or None with the reason noted."""
        changes = {
            name: replace(self.flows[name], value=value) if name in self.flows else value
            for name, value in zip(self.names, self.values[row].tolist(), strict=True)
            if not _is_switch(name)
        }
        try:
            plant = assemble(self.scenario.replace(changes))
            take_deposits(plant)
            return plant
        except InputError as error:
            self.batch.failures[row] = _without_file(self.scenario, error)
            return None

    def writes(self, plant: Plant, name: str) -> tuple[Indices, float] | None:
        """Where to write an input and what to multiply it by; None if the plant must be assembled again."""
        parts, owner = plant.parts, name.partition(".")[0]
        if _is_switch(name):
            return np.array([parts.cleanable[owner].record.at("online")]), 1.0
        if name in parts.starting_states:
            return parts.starting_states[name] + plant.vector.states, 1.0
        if name not in parts.inputs or any(
            table.adjust == name for table in parts.scenario.controller.values()
        ):
            return None
        factor = (
            parts.inputs[name].convert(replace(self.flows[name], value=1.0)) if name in self.flows else 1.0
        )
        if factor != 1 and any(other.endswith("temperature") for other in self.names):
            return None  # the density that turned it into mass may change
        return np.array([parts.inputs[name].slot]), factor

    def groups(self) -> Iterator[tuple[Plant, Indices]]:
        """One plant for each distinct set of the inputs that cannot be written, with its rows."""
        valid = (row for row, failure in enumerate(self.batch.failures) if not failure)
        plant = next(filter(None, map(self.assemble, valid)), None)
        if plant is None:
            return
        rows = np.flatnonzero([not failure for failure in self.batch.failures])
        built_in = np.array([self.writes(plant, name) is None for name in self.names])
        if not built_in.any():
            yield plant, rows
            return
        group_of = np.unique(self.values[rows][:, built_in], axis=0, return_inverse=True)[1].ravel()
        by_group = np.argsort(group_of, kind="stable")
        for group in np.split(rows[by_group], np.flatnonzero(np.diff(group_of[by_group])) + 1):
            for place, row in enumerate(group):
                if plant := self.assemble(row):
                    yield plant, group[place:]
                    break


def rate_batch(
    scenario: Scenario,
    inputs: Mapping[str, ArrayLike],
    wanted: Sequence[str] | None = None,
    threads: int | None = None,
    flows: Mapping[str, Flow] | None = None,
) -> Batch:
    """Rate the scenario at each point of `inputs`. They are SI, with flows by mass unless of a kind in
    `flows`.

    Inputs that a running plant could change are written straight into one assembled plant, as are a deposit's
    `resistance` and an exchanger's `online`. For any others, such as geometry, a plant is assembled for each
    distinct set of values. Every point starts from the same state, so none depends on its neighbours.
    """
    values = np.column_stack(
        np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in inputs.values()))
    )
    points, notes = (
        _Points(scenario, list(inputs), values, flows or {}, Batch({}, [""] * len(values))),
        _Notes(),
    )
    points.check_ranges()
    with ThreadPoolExecutor(threads or _cores()) as pool:
        for plant, rows in points.groups():
            for row in _rate_group(plant, points, rows, wanted, notes, pool):
                # Alone, the point may prove to be in another phase; if not, it gets its own message.
                if alone := points.assemble(row):
                    _rate_group(alone, points, np.array([row]), wanted, notes, pool)
    points.batch.warnings = notes.sentences()
    for name in wanted or ():
        points.batch.values.setdefault(name, np.full(len(values), np.nan))
    return points.batch


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_switch(name: str) -> bool:
    return name.endswith(".online")


def _refusal(allowed: Measured, value: float) -> str:
    try:
        allowed.check(float(value))
    except InputError as error:
        return str(error)
    return ""


def _without_file(scenario: Scenario, error: TwinError) -> str:
    return str(error).removeprefix(f"{scenario.path or 'The scenario'}: ")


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
    points: _Points,
    rows: Indices,
    wanted: Sequence[str] | None,
    notes: _Notes,
    pool: ThreadPoolExecutor,
) -> list[int]:
    """Store the results of these rows, and give those that failed if there are several."""
    batch, found_writes = points.batch, [points.writes(plant, name) for name in points.names]
    direct = [
        (slot, column, write[1]) for column, write in enumerate(found_writes) if write for slot in write[0]
    ]
    writes, columns = (np.array([entry[part] for entry in direct], np.intp) for part in (0, 1))
    factors = np.array([entry[2] for entry in direct])
    reads, count = np.concatenate([plant.tracked, balance_slots(plant)]), len(plant.tracked)

    def run(memory: Memory, chunk: Indices, restore: Memory) -> Memory:
        written = points.values[chunk][:, columns] * factors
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
