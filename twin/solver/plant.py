"""An assembled plant: its memory, and what Python needs in order to read it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.compiled import Memory
from twin.components.builder import Builder
from twin.components.layout import Vector
from twin.components.parts import Block, Extent, Indices, Role, Total
from twin.components.signals import Series
from twin.errors import InputError, SolverError
from twin.solver.engine import read_points
from twin.solver.evaluate import SETTLED
from twin.solver.program import Program, Solid, program_of

NO_SLOTS: Indices = np.empty(0, np.intp)

# Heat that would change the flows through the plant by less than this, J/kg, counts as none.
_STILL = 0.01


@dataclass
class Plant:
    parts: Builder
    memory: Memory
    vector: Vector
    program: Program
    constant_slots: int  # solving changes nothing between the program and this slot
    solids: list[tuple[Block, Solid]]
    varying: dict[str, Series]
    totals: list[Total]

    @property
    def states(self) -> Memory:
        return self.memory[self.vector.states : self.vector.states + self.vector.count]

    @cached_property
    def roles(self) -> Indices:
        return self._for_each_state("role").astype(np.intp)

    @cached_property
    def scales(self) -> Memory:
        return self._for_each_state("scale")

    @cached_property
    def joules(self) -> Memory:
        """The energy in one unit of each state. Their sum over all the states is conserved."""
        return np.concatenate([[], *(group.joules for group in self.parts.state_groups)])

    def _for_each_state(self, field: str) -> Memory:
        groups = self.parts.state_groups
        return np.repeat(
            [float(getattr(group, field)) for group in groups], [len(group.start) for group in groups]
        )

    @cached_property
    def tracked(self) -> Indices:
        """The slots of the results, in their order, and then of all else that guards and warnings read."""
        others = [
            *self.parts.tracked,
            *(guard.slot for guard in self.parts.guards),
            self.program.at("failed"),
        ]
        return np.array([*self.parts.results.values(), *dict.fromkeys(others)], np.intp)

    @cached_property
    def _guard_table(self) -> tuple[Indices, Memory, Memory]:
        column = {slot: index for index, slot in enumerate(self.tracked.tolist())}
        guards = self.parts.guards
        columns = np.array([column[guard.slot] for guard in guards], np.intp)
        return columns, np.array([guard.low for guard in guards]), np.array([guard.high for guard in guards])

    def broken_guards(self, tracked: Memory) -> Memory:
        """For each row of tracked values, which guards it breaks."""
        columns, low, high = self._guard_table
        values = tracked[:, columns]
        return np.asarray(~((values >= low) & (values <= high)))

    def refusal(self, tracked: Memory, when: str = "") -> InputError | None:
        """The refusal that one row of tracked values calls for, if any."""
        for index in np.flatnonzero(self.broken_guards(tracked[None])[0]):
            guard, value = self.parts.guards[index], tracked[self._guard_table[0][index]]
            if not np.isnan(value):
                return self.parts.scenario.error(guard.key, when + guard.explain(value))
        return None

    def fault(self, tracked: Memory, when: str = "") -> InputError | SolverError | None:
        """What is wrong with one row of tracked values, if anything."""
        if not tracked[-1] and not self.broken_guards(tracked[None]).any():
            return None
        refusal = self.refusal(tracked, when)
        if refusal and not tracked[-1]:
            return refusal
        if refusal and "no finite value" in str(refusal):
            return refusal
        return SolverError(
            f"{self.parts.scenario.path or 'The scenario'}: {when}{self._why_unsettled(tracked[-1])}"
        )

    def _why_unsettled(self, failed: float) -> str:
        for block, solid in self.solids:
            if solid.slot == failed:
                return f"no steady state was found for {block.name}. Check its flows and sizes, or change its cells."
        unlimited = [loop.name for loop in self.parts.loops if loop.record.high == np.inf]
        if unlimited:
            return (
                f"no steady state was found. The setpoint of {' or '.join(unlimited)} may be out of reach: "
                "give the controller limits, so that it can saturate."
            )
        return (
            "no steady state was found for the network. A loop that only gains or only loses heat has none, "
            "and nor have controllers that fight each other. Check the loads, capacities and setpoints."
        )

    def settle(self, hold: bool = False) -> Memory:
        """Find the steady state at the starting inputs, and give the tracked values. `hold` keeps tanks as given."""
        program_of(self.memory).hold = hold
        tracked = read_points(self.memory, np.array([np.nan]), SETTLED, NO_SLOTS, np.empty(0), self.tracked)[
            0
        ]
        if fault := self.fault(tracked):
            raise fault
        return tracked

    def warnings(self, low: Memory, high: Memory, start: Memory, settled: bool, simulated: bool) -> list[str]:
        """Everything to be said of a run, from the extremes of its tracked values and its memory at the start."""
        lowest, highest = start.copy(), start.copy()
        lowest[self.tracked], highest[self.tracked] = low, high
        extent = Extent(lowest, highest, start, settled, simulated)
        return [*self.parts.notes, *(note for review in self.parts.reviews for note in review(extent))]

    def profile_slots(self, name: str) -> Indices:
        _, indices, are_states = self.parts.profiles[name]
        return indices + self.vector.states * are_states

    @cached_property
    def account(self) -> tuple[Indices, Memory, Memory, Indices]:
        """The running totals: their states, their signs in the balance, whether each is heat that was exchanged
        or lost, and the slots of the mass flows across the boundary."""
        states = np.flatnonzero(self.roles == Role.TOTAL)
        moves = np.ones(self.vector.count)
        for total in self.totals:
            moves[total.state] = total.name.endswith(".energy")
        flows = [total.mass_flow for total in self.totals if total.mass_flow]
        return states, self.joules[states], moves[states], np.array(flows, np.intp)


def energy_error(imbalance: Memory, moved: Memory, mass: Memory) -> Memory:
    """The share of the energy that is unaccounted for; 0 when nothing moves."""
    imbalance = np.abs(imbalance)
    moved = np.maximum(moved, imbalance)
    return np.where(moved > _STILL * mass + 1e-6, imbalance / np.maximum(moved, 1e-300), 0.0)
