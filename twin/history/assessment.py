"""From the readings of one exchanger to its state, by row and at present, and the findings about it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import datetime, time

import numpy as np

from twin.errors import InputError
from twin.history import closure, diagnosis
from twin.history.balance import Balance, combined, reconcile
from twin.history.baseline import fit_baseline
from twin.history.clean import Clean
from twin.history.cleanings import Cleaning, in_downtime, logged_times, merged
from twin.history.datasheet import design_ua, from_datasheet
from twin.history.deposit import Deposit, Record, from_balance, from_series
from twin.history.findings import Finding
from twin.history.limits import limit_findings
from twin.history.readings import COVERAGE, Readings, history_of
from twin.history.robust import Mask, middle, quantile
from twin.history.screening import Reason, Reasons, mark, screen, spikes
from twin.history.soundness import coverage_findings, sensor_findings
from twin.history.streams import Instruments, gather
from twin.history.trend import trend
from twin.scenario.model import Scenario
from twin.tabular.dates import Floats

_LEAST_BASELINE_ROWS = 5
_LEAST_SPIKE = 0.02  # of the conductance, or of the duty


@dataclass
class Assessment:
    """Names are less the exchanger's own. `by_row` covers every row, and `measured` keeps those set aside."""

    reasons: Reasons
    by_row: dict[str, Floats] = field(default_factory=dict)
    measured: dict[str, Floats] = field(default_factory=dict)
    present: dict[str, float] = field(default_factory=dict)
    constants: dict[str, float | str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    cleanings: list[Cleaning] = field(default_factory=list)
    deposit: Deposit | None = None

    @property
    def used(self) -> Mask:
        return np.asarray(self.reasons == Reason.USED)

    def add(self, name: str, of_rows_used: Floats) -> None:
        self.by_row[name] = np.full(len(self.reasons), np.nan)
        self.by_row[name][self.used] = of_rows_used


@np.errstate(all="ignore")
def assess(scenario: Scenario, readings: Readings, name: str) -> Assessment:
    offline = in_downtime(scenario, readings, name)
    if f"{name}.fouling_resistance" in readings.named:
        state, fouled = _ready_made(scenario, readings, name, offline)
    else:
        state, fouled = _from_instruments(scenario, readings, name, offline)
    state.findings += coverage_findings(readings, state.reasons)
    used = state.used
    if state.deposit is None:
        logged = logged_times(scenario, readings, name)
        state.cleanings = merged(readings.seconds, used, ~offline, [], logged)
    else:
        _add_deposit(state, state.deposit)
        state.findings += diagnosis.cleaning_findings(readings, state.deposit)
    if used.any():
        _add_present(state, readings.seconds[used])
        present = {f"{name}.{key}": value for key, value in state.present.items()}
        spreads = {
            key.removesuffix(".uncertainty"): value for key, value in present.items() if key.endswith("ainty")
        }
        state.findings += limit_findings(name, scenario.exchanger[name], present, spreads, fouled)
    return state


def _record(scenario: Scenario, readings: Readings, name: str, state: Assessment) -> Record:
    running = state.reasons != Reason.SHUTDOWN
    return Record(readings.seconds, state.used, running, logged_times(scenario, readings, name))


def _ready_made(scenario: Scenario, readings: Readings, name: str, offline: Mask) -> tuple[Assessment, bool]:
    reading = readings.named[f"{name}.fouling_resistance"]
    state = Assessment(np.zeros(len(offline), np.int8), constants={"reference": "none"})
    mark(state.reasons, offline, Reason.SHUTDOWN)
    mark(state.reasons, np.isnan(reading.values), Reason.MISSING_READING)
    values = reading.values[state.used]
    _mark_spikes(state, values, np.ones(len(values)), 0.1 * quantile(np.abs(values), 0.95))
    for key, other in readings.named.items():
        if key.startswith(f"{name}.") and (other.flow is None or other.flow.kind == "mass"):
            state.measured[key.removeprefix(f"{name}.")] = other.values
            state.add(key.removeprefix(f"{name}."), other.values[state.used])
    state.findings.append(
        Finding("The fouling resistance is taken as given, so the instruments behind it are not checked.")
    )
    if state.used.any():
        state.deposit = from_series(
            _record(scenario, readings, name, state), reading.values, reading.uncertainty
        )
    sheet = scenario.exchanger[name].datasheet
    if sheet is not None and sheet.area is not None:
        state.constants |= {"area": sheet.area, "reference": "datasheet"}
        state.add("ua_clean", np.full(state.used.sum(), design_ua(sheet)))
        state.by_row["cleanliness"] = 1 / (
            1 + design_ua(sheet) / sheet.area * state.by_row["fouling_resistance"]
        )
        state.by_row["ua"] = design_ua(sheet) * state.by_row["cleanliness"]
    return state, True


def _from_instruments(
    scenario: Scenario, readings: Readings, name: str, offline: Mask
) -> tuple[Assessment, bool | None]:
    instruments = gather(scenario, readings, name)
    balance = reconcile(instruments)
    ua_spread = combined(balance.errors(1.0))
    reasons, frozen = screen(instruments, balance, ua_spread, readings.seconds, offline)
    state = Assessment(
        reasons, findings=[Finding(note, warns=True) for note in dict.fromkeys(instruments.notes)]
    )
    mismatches = closure.mismatches(instruments, balance)
    for mismatch in mismatches:
        _mark_spikes(
            state,
            np.nan_to_num(mismatch.values[state.used]),
            np.nan_to_num(mismatch.spread[state.used], nan=1.0),
            _LEAST_SPIKE,
        )
    clean = (
        _reference(scenario, readings, instruments, balance, state, ua_spread) if state.used.any() else None
    )
    used = state.used
    state.findings += sensor_findings(instruments, balance, readings, reasons, frozen)
    # The balance needs no conductance, so it can be struck even where no row is fit for more.
    struck = (
        used
        if used.sum() >= 10
        else used | np.isin(reasons, (Reason.IMPOSSIBLE_TEMPERATURES, Reason.UNSTEADY, Reason.TOO_UNCERTAIN))
    )
    findings, failing = (
        closure.closure_findings(mismatches, np.flatnonzero(struck), readings.seconds)
        if struck.any()
        else ([], [])
    )
    state.findings += findings
    discord = closure.discord(mismatches, used)
    _add_balance(state, instruments, balance, np.hypot(ua_spread, discord), discord)
    if mismatches:
        state.by_row["heat_balance_mismatch"] = np.where(struck, mismatches[0].values, np.nan)
        state.add("heat_balance_mismatch.uncertainty", COVERAGE * mismatches[0].spread[used])
    state.constants["reference"] = clean.basis if clean else "none"
    fouled = None
    if clean is not None:
        state.deposit = deposit = from_balance(
            _record(scenario, readings, name, state), balance, clean, discord
        )
        _add_reference(state, balance, clean, deposit)
        verdict = diagnosis.diagnose(instruments, balance, clean, deposit, used, readings)
        state.findings += (
            verdict.findings
            if not failing
            else [replace(f, action=None) for f in verdict.findings if f.action != "repair-bypass"]
        )
        fouled = verdict.fouled
        for drop in verdict.drops:
            state.add(f"{drop.side}_pressure_drop_ratio", drop.ratio)
        if np.isfinite(verdict.leak) and not failing:
            state.constants["bypass_fraction"] = verdict.leak
    if failing:
        evidence = (clean, state.deposit, used) if clean and state.deposit else None
        state.findings.insert(
            state.findings.index(findings[-1]) + 1, closure.blame(instruments, balance, failing, evidence)
        )
    return state, fouled


def _mark_spikes(state: Assessment, values: Floats, spread: Floats, least: float) -> None:
    state.reasons[np.flatnonzero(state.used)[spikes(values, spread, least)]] = Reason.SPIKE


def _reference(
    scenario: Scenario,
    readings: Readings,
    instruments: Instruments,
    balance: Balance,
    state: Assessment,
    spread: Floats,
) -> Clean | None:
    """The clean reference, if there is one. Spikes in the conductance are set aside on the way."""

    def despike(clean: Clean) -> None:
        mark(state.reasons, ~(clean.ua > 0), Reason.IMPOSSIBLE_TEMPERATURES)
        _mark_spikes(state, np.log(balance.ua / clean.ua)[state.used], spread[state.used], _LEAST_SPIKE)

    exchanger, clean = instruments.exchanger, None
    if exchanger.datasheet is not None:
        try:
            clean = from_datasheet(instruments, balance, exchanger.datasheet, state.used)
        except InputError as error:
            raise scenario.error(f"exchanger.{instruments.name}.datasheet", str(error)) from error
    else:
        despike(fit_baseline(instruments, balance, state.used))  # the record itself serves for that
        if exchanger.geometry is not None:
            from twin.history.rated import from_geometry  # loads the solver

            clean = from_geometry(scenario, instruments, balance, state.used)
        elif (rows := _baseline_rows(scenario, readings, state)) is not None:
            return fit_baseline(instruments, balance, rows)
    if clean is not None:
        despike(clean)
    return clean if state.used.any() else None


def _baseline_rows(scenario: Scenario, readings: Readings, state: Assessment) -> Mask | None:
    period = history_of(scenario).baseline
    if period is None:
        return None
    try:
        start, end = (readings.seconds_at(moment) for moment in period)
    except InputError as error:
        raise scenario.error("history.baseline", str(error)) from error
    if isinstance(period[1], datetime) and period[1].time() == time():
        end += 86400 - 1e-3  # a date stands for its whole day
    within = (readings.seconds >= start) & (readings.seconds <= end)
    if not within.any():
        span = f"{readings.when(readings.seconds[0])} to {readings.when(readings.seconds[-1])}"
        raise scenario.error("history.baseline", f"no row lies in this period. Choose one within {span}.")
    rows = within & state.used
    if rows.sum() < _LEAST_BASELINE_ROWS:
        text = f"Only {rows.sum()} of the {within.sum()} rows in the baseline can be used. Choose another period."
        state.findings.append(Finding(text, "hold", True))
        return None
    return rows


def _add_balance(
    state: Assessment, instruments: Instruments, balance: Balance, ua_spread: Floats, discord: Floats
) -> None:
    used = state.used
    state.measured |= {name: reading.values for name, reading in instruments.meters().items()}
    precision = sum(
        np.nan_to_num(1 / e.variance) * (balance.shares[name] > 0) for name, e in balance.estimates.items()
    )
    series = {
        "duty": balance.duty,
        "duty.uncertainty": COVERAGE * balance.duty * np.sqrt(1 / precision + discord**2),
        "ua": balance.ua,
        "ua.uncertainty": COVERAGE * balance.ua * ua_spread,
    }
    for stream in instruments.streams:
        name, side = stream.side, balance.sides[stream.side]
        series |= {f"{name}_inlet.temperature": side.inlet, f"{name}_outlet.temperature": side.outlet}
        series |= {f"{name}_inlet.flow": side.flow, f"{name}_capacity_rate": side.capacity_rate}
        if stream.pressure_drop is not None:
            series[f"{name}_pressure_drop"] = stream.pressure_drop.values
    shell, tube = balance.sides.values()
    series["effectiveness"] = np.maximum(*(np.abs(s.outlet - s.inlet) for s in (shell, tube))) / np.abs(
        shell.inlet - tube.inlet
    )
    state.by_row |= {name: np.where(used, values, np.nan) for name, values in series.items()}


def _add_reference(state: Assessment, balance: Balance, clean: Clean, deposit: Deposit) -> None:
    used = state.used
    ua, ua_clean = balance.ua[used], clean.ua[used]
    state.add("ua_clean", ua_clean)
    state.add("cleanliness", ua / ua_clean)
    per_resistance = ua**2 / ua_clean / (clean.area or 1.0)
    state.add(
        "cleanliness.uncertainty", COVERAGE * np.hypot(deposit.random, deposit.systematic) * per_resistance
    )
    state.present["cleanliness.uncertainty"] = deposit.uncertainty * middle(per_resistance[-20:])
    if clean.area is not None:
        state.constants["area"] = clean.area
        state.add("u", ua / clean.area)


def _add_deposit(state: Assessment, deposit: Deposit) -> None:
    state.cleanings = deposit.cleanings
    state.add(deposit.name, deposit.values)
    state.add(f"{deposit.name}.smoothed", deposit.trend.values)
    state.add(f"{deposit.name}.random", deposit.random)
    state.add(f"{deposit.name}.systematic", deposit.systematic)
    state.add(f"{deposit.name}.uncertainty", COVERAGE * np.hypot(deposit.random, deposit.systematic))
    state.present |= {deposit.name: deposit.trend.present, f"{deposit.name}.uncertainty": deposit.uncertainty}


def _add_present(state: Assessment, seconds: Floats) -> None:
    """Each series' trend at the last row used, since the last break."""
    breaks = (
        state.deposit.breaks if state.deposit else [c.cut for c in state.cleanings if c.cut < len(seconds)]
    )
    start = int(max(breaks, default=0))
    rows = np.flatnonzero(state.used)[start:]
    for name, values in state.by_row.items():
        if name.startswith("heat_balance"):
            state.present[name] = middle(values)
        elif name.endswith(".uncertainty"):
            state.present.setdefault(name, middle(values[rows[-20:]]))
        elif name not in state.present and not name.endswith((".smoothed", ".random", ".systematic")):
            state.present[name] = trend(seconds[start:], values[rows], np.array([], np.intp)).present
