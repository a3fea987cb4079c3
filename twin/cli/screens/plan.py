"""The screen of `twin plan`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr
from rich.console import Console
from rich.text import Text

from twin import units
from twin.cli.screens.layout import Readings, counted, table
from twin.scenario.load import scenario_in
from twin.scenario.model import Scenario

_PLANS = {
    "": "This plan",
    "_at_fixed_interval": "Best fixed intervals",
    "_without_cleaning": "Never cleaning",
}
_STATUS = {
    "proven best": "Proven best: no other choice of these slots costs less.",
    "best found": "Best found: it is not proven that no other plan costs less.",
}


def show(result: xr.Dataset, console: Console, system: str) -> None:
    scenario, readings = scenario_in(result), Readings(result, system)
    calendar = [row for _, row in sorted(_calendar(scenario, result))]
    horizon = units.show(scenario.value("plan.horizon"), "time")
    title = scenario.title or "Cleaning plan"
    console.print(Text(f"{title}: {counted(len(calendar), 'cleaning', 'cleanings')} in {horizon}", "bold"))
    currency = scenario.value("economics.currency")
    unit = f" ({currency})" if currency else ""
    if calendar:
        console.print()
        console.print(table(("Begins", "Exchanger", f"Saves{unit}", "Pays back in"), calendar, "llrr"))
    console.print()
    console.print(table(("", f"Cost{unit}", "The plan saves", ""), _comparison(readings), "lrrl"))
    console.print()
    parts = [
        f"{words} {readings.text(f'plan.{key}_cost')}"
        for key, words in (("heat", "lost heat"), ("pumping", "added pumping"), ("cleaning", "cleanings"))
        if readings.values[f"plan.{key}_cost"]
    ]
    if parts:
        console.print(Text(f"The plan's cost: {', '.join(parts)}."))
    intervals = [
        f"{name} {readings.text(f'{name}.fixed_interval') or 'never'}"
        for name in scenario.exchanger
        if f"{name}.fixed_interval" in result
    ]
    console.print(Text(f"Fixed intervals: {', '.join(intervals)}."))
    console.print(Text(_STATUS[readings.values["plan.status"]]))


def _calendar(scenario: Scenario, result: xr.Dataset) -> Iterator[tuple[float, tuple[str, ...]]]:
    start = scenario.value("simulation.start_date")
    length, label = units.time_unit(scenario.value("plan.horizon") / 10)
    for name in (name for name in scenario.exchanger if f"{name}.payback" in result):
        for begins, saving, payback in zip(
            *(result[f"{name}.{key}"].values for key in ("cleanings", "cleaning_saving", "payback")),
            strict=True,
        ):
            seconds = (
                (begins - np.datetime64(start)) / np.timedelta64(1, "s")
                if begins.dtype.kind == "M"
                else begins
            )
            when = f"{units.figure(seconds / length)} {label}"
            if start:
                moment = np.datetime64(start) + np.timedelta64(round(seconds), "s")
                when = str(moment.astype("M8[D]" if label == "d" else "M8[m]")).replace("T", " ")
            earned = (
                f"{units.figure(round(payback / length, 0 if payback > 10 * length else 1))} {label}"
                if np.isfinite(payback)
                else "for a limit"
            )
            yield seconds, (when, name, units.show(saving, "money"), earned)


def _comparison(readings: Readings) -> Iterator[tuple[str, ...]]:
    for ending, label in _PLANS.items():
        cost = readings.values[f"plan.cost{ending}"]
        if cost is None:
            yield label, "", "", "cannot run to the end"
            continue
        saving = f"{round(cost - readings.values['plan.cost']):,}" if ending else ""
        yield (
            label,
            units.show(cost, "money"),
            saving,
            "" if readings.values[f"plan.limits_kept{ending}"] else "passes a limit",
        )
