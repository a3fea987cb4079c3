"""One column of a plant file, as a varying input to a simulation."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

import numpy as np

from twin.errors import InputError
from twin.scenario.signals import FileSignal
from twin.tabular.arrays import Floats
from twin.tabular.labels import settle_unit
from twin.tabular.options import Options
from twin.tabular.table import read_table
from twin.units import Flow, flow_unit, to_si


def read_signal(
    signal: FileSignal, path: Path, kind: str, start_date: datetime | None
) -> tuple[Floats, Floats, list[str]]:
    """Rising seconds, SI values, and notes on what was left out.

    Dates are counted from `start_date`, or else from the first row.
    """
    seconds, values, unit, notes = _read(signal, path, kind, start_date)
    return seconds, to_si(values, unit, kind), notes


def read_flow_signal(
    signal: FileSignal, path: Path, start_date: datetime | None
) -> tuple[Floats, Floats, list[str], Flow]:
    """As `read_signal`, with a flow that tells whether the values are of mass or of volume."""
    seconds, values, unit, notes = _read(signal, path, "flow", start_date)
    one = flow_unit(unit)
    return seconds, values * one.value, notes, one


def _read(
    signal: FileSignal, path: Path, kind: str, start_date: datetime | None
) -> tuple[Floats, Floats, str, list[str]]:
    table = read_table(path, [signal.column], Options.of(signal, "beside the file's name"), steps=True)
    try:
        unit = settle_unit(signal.column, signal.unit, table.units[signal.column], kind)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    values = table.values[signal.column]
    known = np.isfinite(values)
    if not known.any():
        raise InputError(f"{path}: column '{signal.column}' holds no numbers. Check the export.")
    seconds = table.seconds[known]
    if table.dated:
        seconds = seconds - (table.seconds_at(start_date) if start_date else table.seconds[0])
    notes = [f"{path.name}: {note}" for note in table.notes]
    counts = table.set_aside | {"no reading": int((~known).sum())}
    if left_out := ", ".join(f"{count} ({reason})" for reason, count in counts.items() if count):
        notes.append(f"{path.name}: rows left out of column '{signal.column}': {left_out}.")
    return seconds, values[known], unit, notes
