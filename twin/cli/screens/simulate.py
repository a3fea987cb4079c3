"""The screen of `twin simulate`: what a person would read from the plots."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta

import xarray as xr
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from twin import units
from twin.cli.screens.layout import Readings, counted, table
from twin.scenario.load import scenario_in
from twin.scenario.model import Scenario

_MOST_CLEANINGS_LISTED = 12
_DAY = 86400.0
_TOTALS = {
    "energy": "heat",
    "unmet_energy": "not met",
    "electric_energy": "electricity",
    "pumping_energy": "pumping",
}
_METHODS = {
    "transient": "as a full transient",
    "quasi-steady": "as quasi-steady: deposits grow, and temperatures are settled at each moment",
}


class _Clock:
    """Writes the moments of one run alike: as dates if it has a start date, else in one unit of time."""

    def __init__(self, scenario: Scenario, span: float) -> None:
        self._start = scenario.simulation.start_date if scenario.simulation else None
        self._span = span

    def at(self, seconds: float | None) -> str:
        if seconds is None:
            return ""
        if self._start is None:
            length, label = units.time_unit(self._span)
            return f"{units.figure(round(seconds / length, 3))} {label}"
        moment = self._start + timedelta(seconds=round(seconds))
        if self._span > 60 * _DAY:
            return f"{moment:%Y-%m-%d}"
        return f"{moment:%m-%d %H:%M}" if self._span > _DAY / 4 else f"{moment:%H:%M:%S}"


def show(result: xr.Dataset, console: Console, system: str) -> None:
    scenario, readings = scenario_in(result), Readings(result, system)
    span = float(result["time"][-1])
    clock = _Clock(scenario, span)
    console.print(Text(f"{scenario.title or 'Simulation'}: {units.show(span, 'time')}", "bold"))
    parts: list[RenderableType | None] = [
        _extremes(result, readings, clock),
        _lines(_limits(scenario, readings, clock)),
        *(_cleanings(name, readings, clock) for name in scenario.exchanger),
        _totals(scenario, readings),
        _lines(_method(readings)),
    ]
    for part in filter(None, parts):
        console.print()
        console.print(part)


def _lines(lines: Iterator[str]) -> Text:
    return Text("\n".join(lines))


def _extremes(result: xr.Dataset, readings: Readings, clock: _Clock) -> Table | None:
    rows = []
    for name in (name.removesuffix(".highest") for name in readings.values if name.endswith(".highest")):
        kind = readings.kind(name)
        row = [name, readings.unit(kind), readings.bare(float(result[name][0]), kind)]
        lowest, highest = (
            readings.bare(readings.values[f"{name}.{end}"], kind) for end in ("lowest", "highest")
        )
        for extreme, shown in (("lowest", lowest), ("highest", highest)):
            moment = clock.at(readings.values.get(f"{name}.{extreme}_at"))
            row += [shown, moment] if lowest != highest else ["", ""]
        rows.append([*row, readings.number(name)])
    return (
        table(("", "", "Start", "Lowest", "at", "Highest", "at", "End"), rows, "llrrrrrr") if rows else None
    )


def _limits(scenario: Scenario, readings: Readings, clock: _Clock) -> Iterator[str]:
    for limit in scenario.simulation.limits if scenario.simulation else ():
        side = "above" if limit.below is None else "below"
        bound = units.show(getattr(limit, side), readings.kind(limit.watch), readings.system)
        first = readings.values.get(f"{limit.watch}.first_{side}")
        if first is None:
            yield f"{limit.watch} is never {side} {bound}."
        else:
            spent = readings.text(f"{limit.watch}.time_{side}")
            yield f"{limit.watch} is {side} {bound} for {spent} in all, first at {clock.at(first)}."
    settling = {name: time for name, time in readings.values.items() if name.endswith(".settling_time")}
    if any(settling.values()) and None not in settling.values():
        slowest = max(settling, key=settling.__getitem__)
        yield (
            f"All has settled {readings.text(slowest)} after the last change of an input; "
            f"{slowest.removesuffix('.settling_time')} is the slowest."
        )


def _cleanings(name: str, readings: Readings, clock: _Clock) -> Table | None:
    times = readings.values.get(f"{name}.cleanings") or []
    rows = [
        (clock.at(time), cause)
        for time, cause in zip(times, readings.values.get(f"{name}.cleaning_causes") or [], strict=True)
    ]
    if len(rows) > _MOST_CLEANINGS_LISTED:
        rows[_MOST_CLEANINGS_LISTED - 1 : -1] = [("...", "")]
    return (
        table((f"{name}: {counted(len(times), 'cleaning', 'cleanings')}", "Called for by"), rows, "ll")
        if rows
        else None
    )


def _totals(scenario: Scenario, readings: Readings) -> Table | None:
    by_component: dict[str, list[str]] = {}
    for ending, label in _TOTALS.items():
        for name, value in readings.values.items():
            component, _, rest = name.partition(".")
            if rest == ending and value is not None and (value >= 1 or ending == "energy"):
                by_component.setdefault(component, []).append(f"{label} {readings.text(name)}")
    rows = [(component, ", ".join(words)) for component, words in by_component.items()]
    if readings.values.get("heat_recovered") and (len(scenario.exchanger) > 1 or "net_benefit" in readings):
        rows.append(("Heat recovered", readings.text("heat_recovered")))
    if scenario.economics and "net_benefit" in readings:
        benefit = f"{readings.text('net_benefit')} {scenario.economics.currency}".strip()
        rows.append(("Net benefit", f"{benefit}: fuel saved, less pumping and cleanings"))
    return table(("Totals", ""), rows, "ll") if rows else None


def _method(readings: Readings) -> Iterator[str]:
    yield f"Solved {_METHODS[readings.values['method']]}."
    yield f"Energy unaccounted for: {readings.values['energy_error']:.0e} of all that moved."
