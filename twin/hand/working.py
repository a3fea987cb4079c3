"""What makes a function a hand calculation: checked arguments, and working that can be listened to.

A calculation passes each intermediate value through `step`. Called from Python, that only hands the
value back. Under `worked`, it also records the line, and can put a user's own value in its place.
"""

from __future__ import annotations

import inspect
import types
import typing
import warnings
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, wraps
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar

import numpy as np

from twin.errors import InputError, suggestion
from twin.hand.quantities import Decision, Quantity
from twin.physics.effectiveness import Values

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

REQUIRED = inspect.Parameter.empty


class Argument(NamedTuple):
    """One argument, as read from a signature: a quantity, or else one of `choices`."""

    quantity: Quantity | None
    choices: tuple[str, ...]
    default: Any
    single: bool  # an integer that shapes the calculation, so cannot be an array


class Line(NamedTuple):
    """One line of working. `slips` holds what each usual mistake would give instead."""

    kind: str
    formula: str
    value: float
    slips: Mapping[str, Values]


@dataclass
class Working:
    lines: dict[str, Line] = field(default_factory=dict)
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    substitutes: Mapping[str, float] = field(default_factory=dict)
    result: Any = None


_listener: ContextVar[Working | None] = ContextVar("listener", default=None)


def calculation(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Turn the arguments into arrays, and refuse those outside the range that their types allow."""
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*positional: Arguments.args, **named: Arguments.kwargs) -> Result:
        bound = signature.bind(*positional, **named)
        bound.apply_defaults()
        values = {
            name: _checked(name, kind, bound.arguments[name]) for name, kind in arguments(checked).items()
        }
        try:
            np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        except ValueError:
            shapes = ", ".join(
                f"{name} {np.shape(value)}" for name, value in values.items() if np.ndim(value)
            )
            raise InputError(f"the arrays do not match in shape: {shapes}.") from None
        bound.arguments.update(values)
        with np.errstate(all="ignore"):
            return function(*bound.args, **bound.kwargs)

    return checked


@cache
def arguments(function: Callable[..., Any]) -> dict[str, Argument]:
    """The arguments of a calculation, from its annotations."""
    hints = typing.get_type_hints(function, include_extras=True)
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        hint = hints[name]
        if typing.get_origin(hint) in (typing.Union, types.UnionType):
            hint = typing.get_args(hint)[0]
        parts = typing.get_args(hint)
        if typing.get_origin(hint) is Literal:
            found[name] = Argument(None, parts, parameter.default, True)
        else:
            found[name] = Argument(parts[1], (), parameter.default, parts[0] is int)
    return found


def _checked(name: str, argument: Argument, value: Any) -> Any:
    if value is None and argument.default is None:
        return None
    if argument.quantity is None:
        if not isinstance(value, str) or value not in argument.choices:
            hint = suggestion(str(value), argument.choices)
            raise InputError(f"{name} must be one of {', '.join(argument.choices)}, not '{value}'.{hint}")
        return value
    try:
        array = np.asarray(value, dtype=float)[()]
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a number in SI units, or an array of them, not {value!r}."
        ) from None
    refuse(~argument.quantity.admits(array), f"{name} must be {argument.quantity.rule}.")
    if argument.single and array.ndim:
        raise InputError(f"{name} must be one number, not an array.")
    return int(array) if argument.single else array


def refuse(impossible: Values, reason: str, **values: Values) -> None:
    """Raise if anything is `impossible`. The reason is formatted with `values` at the first such place."""
    if not np.any(impossible):
        return
    mask, *arrays = np.broadcast_arrays(impossible, *values.values())
    place = np.unravel_index(np.argmax(mask), mask.shape)
    where = f"at index {', '.join(map(str, place))}: " if place else ""
    raise InputError(
        where + reason.format(**{name: a[place] for name, a in zip(values, arrays, strict=True)})
    )


def step(
    name: str, kind: str, formula: str, value: Values, slips: Mapping[str, Values] | None = None
) -> Values:
    """One line of working, whose `formula` is written in the names of arguments and earlier lines."""
    working = _listener.get()
    if working is None:
        return np.asarray(value)[()]
    working.lines[name] = Line(kind, formula, float(value), slips or {})
    return np.float64(working.substitutes.get(name, value))


def decide(holds: Values, if_so: str, if_not: str) -> Decision:
    """A decision, and the sentence for each outcome."""
    if working := _listener.get():
        working.decisions += filter(None, [if_so if holds else if_not])
    return holds if np.ndim(holds) else bool(holds)


def at_least(value: Values, limit: Values) -> Values:
    """`value >= limit`, where a tie stays a tie despite the round-off of unit conversions."""
    return value >= limit - 1e-12 * abs(limit)


def caution(applies: Values, sentence: str) -> None:
    """Warn beside the working, or, in Python, through `warnings`."""
    if not np.any(applies):
        return
    if working := _listener.get():
        working.warnings.append(sentence)
    else:
        warnings.warn(sentence, stacklevel=4)


def worked(
    function: Callable[..., Any], values: Mapping[str, Any], substitutes: Mapping[str, float] | None = None
) -> Working:
    """Run a calculation on single values and keep its working. Later lines use the `substitutes`."""
    working = Working(substitutes=substitutes or {})
    token = _listener.set(working)
    try:
        working.result = function(**values)
    finally:
        _listener.reset(token)
    return working
