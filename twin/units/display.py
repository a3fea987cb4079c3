"""Show SI values in engineers' units."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from twin.errors import InputError
from twin.units.convert import Flow, flow_unit, scale, to_si, typed
from twin.units.kinds import KINDS

# A single large value reads better in a larger unit: from this size on, this one.
_LARGER = {"kW": (1e4, "MW"), "kWh": (1e4, "MWh"), "Btu/h": (1e6, "MMBtu/h")}
_message_system = ContextVar("message_system", default="metric")


def from_si(value: Any, kind: str, system: str = "metric") -> tuple[Any, str]:
    """A number or array in the one unit that its kind is shown in, and that unit's label."""
    label = KINDS[kind].us if system == "us" else KINDS[kind].metric
    if not label:
        return value, label
    factor, zero = scale(label, kind)
    return (value - zero) / factor, label


def time_unit(span: float) -> tuple[float, str]:
    """The length in seconds, and the label, of the unit that suits a span of time."""
    for label, least in (("d", 3), ("h", 2), ("min", 5)):
        seconds = to_si(1.0, label, "time")
        if abs(span) >= least * seconds:
            return seconds, label
    return 1.0, "s"


def figure(number: float, digits: int = 4) -> str:
    """A number to about so many significant digits, with an exponent only when it is extreme."""
    if not math.isfinite(number):
        return "n/a" if math.isnan(number) else f"{number}"
    if 10**digits - 0.5 <= abs(number) < 1e12:
        return f"{number:.0f}"
    return f"{number + 0.0:.{digits}g}"


@contextmanager
def messages_in(system: str) -> Iterator[None]:
    """Within the block, `show` uses this system where none is named, as in warnings and refusals."""
    token = _message_system.set(system)
    try:
        yield
    finally:
        _message_system.reset(token)


def show(value: Any, kind: str, system: str | None = None) -> str:
    """One SI value as text, with its unit."""
    if kind == "text":
        return str(value)
    value = float(value)
    if not math.isfinite(value):
        return figure(value)
    if kind in ("money", "count"):
        return f"{value:,.0f}" if kind == "count" or abs(value) >= 100 else f"{value:.2f}"
    if kind == "time":
        seconds, label = time_unit(value)
        return f"{figure(value / seconds)} {label}"
    number, label = from_si(value, kind, system or _message_system.get())
    if kind == "temperature":
        number = round(number, 2)
    if label in _LARGER and abs(number) >= _LARGER[label][0]:
        label = _LARGER[label][1]
        number = value / scale(label, kind)[0]
    return f"{figure(number)} {label}".rstrip()


def text_of(value: float, kind: str) -> str:
    """Text for a file that reads back to exactly this value: in engineers' units where they allow it."""
    label = time_unit(value)[1] if kind == "time" else KINDS[kind].metric
    factor, zero = scale(label, kind)
    number = f"{(value - zero) / factor:.12g}"
    if float(number) * factor + zero == value:
        return f"{number} {typed(label)}"
    return f"{float(value)!r} {KINDS[kind].si}"


def flow_text(flow: Flow) -> str:
    """Text for a file that reads back to exactly this flow."""
    for unit in ("kg/s", "m3/s", "Nm3/s", "Sm3/s", "USscm/s"):
        one = flow_unit(unit)
        if (one.kind, one.reference_temperature) == (flow.kind, flow.reference_temperature):
            return f"{float(flow.value)!r} {unit}"
    raise InputError("the flow's reference state has no unit. Give it in Nm3/h, Sm3/h, scfm or stb/d.")
