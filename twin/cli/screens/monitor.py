"""The screen of `twin monitor`: for each exchanger the action, its evidence, and the present state."""

from __future__ import annotations

import numpy as np
import xarray as xr
from rich.console import Console
from rich.text import Text

from twin import units
from twin.cli.screens.layout import Readings, table
from twin.results import plain

_ACTIONS = {
    "accept": ("green", "carry on"),
    "clean": ("yellow", "a limit is passed, on sound readings"),
    "retest": ("red", "check the instruments before the exchanger"),
    "repair-bypass": ("red", "flow is going round the exchanger"),
    "hold": ("yellow", "there is too little to judge by"),
}
_STATE = {
    "duty": "Duty",
    "ua": "UA",
    "ua_clean": "Clean UA",
    "cleanliness": "Cleanliness",
    "fouling_resistance": "Fouling resistance",
    "added_resistance": "Added resistance",
    "shell_pressure_drop_ratio": "Shell pressure drop over clean",
    "tube_pressure_drop_ratio": "Tube pressure drop over clean",
    "bypass_fraction": "Share bypassed",
    "heat_balance_mismatch": "Heat balance mismatch, whole record",
}
_SHARES = ("cleanliness", "bypass_fraction", "heat_balance_mismatch")
_MOST_CLEANINGS = 10


def show(result: xr.Dataset, console: Console, system: str) -> None:
    readings = Readings(result, system)
    first, last = (_when(time) for time in result["time"].values[[0, -1]])
    if title := result.attrs.get("title"):
        console.print(Text(title, style="bold"))
    clock = " UTC" if result.attrs["clock"] == "UTC" else ""
    counts = f"{readings.text('rows.read')} rows read, {readings.text('rows.used')} used"
    console.print(Text(f"{counts}, from {first} to {last}{clock}"))
    for name in [str(key).removesuffix(".action") for key in result if str(key).endswith(".action")]:
        action = readings.values[f"{name}.action"]
        colour, meaning = _ACTIONS[action]
        console.print(Text.assemble(f"\n{name}: ", (action, f"bold {colour}"), f" ({meaning})"))
        console.print(table((), [("-", text) for text in readings.values[f"{name}.evidence"]], "ll"))
        for rows, headings, align in (
            (_state(readings, name), ("At present", "Value", "± (95 %)", "Unit"), "lrrl"),
            (_cleanings(result, name), ("Cleaning", "Known from", "Removed"), "llr"),
            (_set_aside(result, name), ("Set aside", "Rows"), "lr"),
        ):
            if rows:
                console.print()
                console.print(table(headings, rows, align))


def _state(readings: Readings, name: str) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for key, label in _STATE.items():
        full = f"{name}.{key}"
        if full not in readings:
            continue
        kind, spread = readings.kind(full), readings.values.get(f"{full}.uncertainty")
        if key == "ua_clean":
            label = f"{label}, from the {readings.values[f'{name}.reference']}"
        if key in _SHARES:
            value = f"{round(100 * readings.values[full], 1) + 0.0:.1f}"
            rows.append((label, value, f"{100 * spread:.1f}" if spread else "", "%"))
        else:
            within = units.figure(units.from_si(spread, kind, readings.system)[0], 2) if spread else ""
            rows.append((label, readings.number(full), within, readings.unit(kind)))
    return rows


def _cleanings(result: xr.Dataset, name: str) -> list[tuple[str, ...]]:
    columns = (result[f"{name}.{key}"].values for key in ("cleanings", "cleaning.logged", "cleaning.removed"))
    rows: list[tuple[str, ...]] = [
        (_when(began), "the log" if logged else "the data", _removed(share))
        for began, logged, share in zip(*columns, strict=True)
    ]
    earlier = len(rows) - _MOST_CLEANINGS
    return [(f"{earlier} earlier", "", ""), *rows[earlier:]] if earlier > 0 else rows


def _removed(share: float) -> str:
    return "" if np.isnan(share) else "all" if share > 0.95 else "none" if share < 0.05 else f"{share:.0%}"


def _set_aside(result: xr.Dataset, name: str) -> list[tuple[str, ...]]:
    counts = zip(result["rows.cause"].values[1:], result[f"{name}.rows_by_cause"].values[1:], strict=True)
    return [(str(cause), f"{count:,}") for cause, count in counts if count]


def _when(time: np.generic) -> str:
    return plain(time)[:16].replace("T", " ") if isinstance(time, np.datetime64) else units.show(time, "time")
