"""Whether the duties agree, and which meter is to blame if they do not."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from twin.history.balance import Balance
from twin.history.clean import Clean
from twin.history.deposit import Deposit
from twin.history.findings import Finding, percent
from twin.history.readings import COVERAGE
from twin.history.robust import Mask, Rows, middle, running_median, scatter
from twin.history.streams import Instruments
from twin.tabular.dates import Floats

_LAST_ROWS = 15
_LABELS = {"shell": "the shell side", "tube": "the tube side", "meter": "the heat meter"}


@dataclass(frozen=True)
class Mismatch:
    """Hot duty less cold over their mean, by row, and its standard uncertainty.

    A heat meter stands for the side that the other source is not.
    """

    sources: tuple[str, str]
    values: Floats
    spread: Floats

    def over(self, rows: Rows) -> tuple[float, float]:
        """The median, and the most that the instruments and the scatter could account for."""
        values = self.values[rows]
        noise = 1.25 * scatter(values) / np.sqrt(max(np.isfinite(values).sum(), 1))
        return middle(values), COVERAGE * float(np.hypot(middle(self.spread[rows]), noise))

    def fails(self, rows: Rows) -> bool:
        value, allowed = self.over(rows)
        return bool(np.isfinite(self.values[rows]).sum() >= 3 and abs(value) > allowed)


def mismatches(instruments: Instruments, balance: Balance) -> list[Mismatch]:
    found = []
    for first, second in combinations(instruments.sources_of_duty(), 2):
        one, other = balance.estimates[first], balance.estimates[second]
        hot = balance.shell_is_hot if first == "shell" else -balance.shell_is_hot
        mean = (np.abs(one.duty) + np.abs(other.duty)) / 2
        found.append(
            Mismatch(
                (first, second), hot * (one.duty - other.duty) / mean, np.sqrt(one.variance + other.variance)
            )
        )
    return found


def discord(found: list[Mismatch], used: Mask) -> Floats:
    """The relative error in the duty that the stated uncertainties leave unexplained: half the excess."""
    excess = np.zeros(len(used))
    for mismatch in found:
        rows = used & np.isfinite(mismatch.values)
        gap = running_median(mismatch.values[rows], 31) ** 2 - (COVERAGE * mismatch.spread[rows]) ** 2
        excess[rows] = np.maximum(excess[rows], np.sqrt(gap.clip(0)) / 2)
    return excess


def recent(rows: Rows, seconds: Floats) -> Rows:
    """The last tenth of these rows, within 30 days, but at least 20 of them."""
    within = int(np.sum(seconds[rows] >= seconds[rows[-1]] - 30 * 86400)) if rows.size else 0
    return rows[-max(min(len(rows) // 10, within), 20) :]


def closure_findings(
    found: list[Mismatch], rows: Rows, seconds: Floats
) -> tuple[list[Finding], list[Mismatch]]:
    """What the heat balance says, and the comparisons that fail at present."""
    late = recent(rows, seconds)
    findings, failing = [], []
    for mismatch in found:
        between = " and ".join(_LABELS[source] for source in mismatch.sources)
        window = (
            rows[-_LAST_ROWS:] if mismatch.fails(rows[-_LAST_ROWS:]) and not mismatch.fails(late) else late
        )
        value, allowed = mismatch.over(window)
        known = rows[np.isfinite(mismatch.values[rows])]
        if np.isnan(value):
            findings.append(
                Finding(f"Of late, {between} cannot be compared: a meter gives no reading.", warns=True)
            )
            continue
        early = middle(mismatch.values[known[: len(late)]])
        drifted = len(known) > 3 * len(late) and abs(value - early) > allowed / 2
        figures = f"{between} differ by {percent(value)} (hot less cold), where the instruments allow {percent(allowed)}"
        drift = f" At the start they differed by {percent(early)}." if drifted else ""
        if mismatch.fails(window):
            failing.append(mismatch)
            findings.append(Finding(f"The heat balance does not close: {figures}.{drift}", "retest", True))
        elif mismatch.fails(rows):
            whole = percent(mismatch.over(rows)[0])
            findings.append(
                Finding(f"The heat balance closes now, but was out by {whole} over the record.", warns=True)
            )
        else:
            drifting = drifted and abs(value) > abs(early)
            drift = f"{drift} A meter may be drifting." if drifting else ""
            findings.append(Finding(f"The heat balance closes: {figures}.{drift}", warns=drifting))
    if not found:
        text = (
            "Only one duty is measured, so there is no heat balance: a drifting meter would pass for fouling."
        )
        findings.append(Finding(text, warns=True))
    return findings, failing


def blame(
    instruments: Instruments,
    balance: Balance,
    failing: list[Mismatch],
    evidence: tuple[Clean, Deposit, Mask] | None,
) -> Finding:
    """Name the source of duty that is at fault, where the data allow it."""
    sources = instruments.sources_of_duty()
    common = set.intersection(*(set(mismatch.sources) for mismatch in failing))
    if len(sources) == 3 and len(failing) == 2:
        return Finding(f"The other two duties agree, so check {_named(instruments, common.pop())} first.")
    pair = failing[0].sources
    both = " and ".join(_named(instruments, source) for source in pair)
    if evidence is None:
        return Finding(f"The data do not say which is at fault. Check {both}.")
    clean, deposit, used = evidence
    alone = {source: _by_one_source(balance, clean, used, source) for source in pair}
    noise = COVERAGE * 1.5 * middle(deposit.random[-20:]) / np.sqrt(5) + 0.03 * middle(
        (clean.area or 1) / clean.ua[used]
    )
    start = deposit.breaks[-1] if len(deposit.breaks) else 0
    window = max(min((len(deposit.values) - start) // 5, 200), 1)
    now = {source: middle(values[-window:]) for source, values in alone.items()}
    then = {source: middle(values[start : start + window]) for source, values in alone.items()}
    # A deposit is never negative, and does not wane between cleanings.
    absurd = [s for s in pair if now[s] < -noise or now[s] < then[s] - noise]
    steady = [s for s in pair if abs(now[s]) < noise and abs(then[s]) < noise]
    figures = ", and ".join(f"by {_LABELS[s]} alone {deposit.shown(now[s])}" for s in pair)
    figures = f"The {deposit.name.replace('_', ' ')} is {figures}."
    if len(absurd) == 1:
        return Finding(
            f"{figures} A deposit cannot be negative or waning, so check {_named(instruments, absurd[0])} first."
        )
    if len(steady) == 1:
        other = next(source for source in pair if source not in steady)
        return Finding(
            f"{figures} One shows a clean unit throughout, so check {_named(instruments, other)} first."
        )
    return Finding(f"{figures} Either could be true, so the data do not say which is at fault. Check {both}.")


def _by_one_source(balance: Balance, clean: Clean, used: Mask, source: str) -> Floats:
    """The added resistance if one duty were right and the temperatures stood: ua and the flows scale with it."""
    ratio = (balance.estimates[source].duty / balance.duty)[used]
    films = ratio ** -sum(clean.elasticity.values()) / clean.ua[used]
    return np.asarray((clean.area or 1.0) * (1 / (ratio * balance.ua[used]) - films))


def _named(instruments: Instruments, source: str) -> str:
    meters = instruments.meters()
    columns = [
        r.column for name, r in meters.items() if name.startswith("duty" if source == "meter" else source)
    ]
    return f"{_LABELS[source]} ({', '.join(reversed(columns))})"
