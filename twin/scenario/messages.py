"""Put what validation found into an engineer's words."""

from __future__ import annotations

import re
from typing import Any

from pydantic import ValidationError

from twin.errors import InputError, suggestion
from twin.scenario.measured import described
from twin.scenario.table import KeyProblem

_MOST_SHOWN = 5
_WANTED = {
    "string_type": "text in quotes",
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
    "mapping_type": "a table of keys",
    "tuple_type": "a list in square brackets",
}


def problems(error: InputError | ValidationError) -> list[tuple[str, str]]:
    """Each key that was refused, and why. Items of a list are numbered from 1."""
    if isinstance(error, InputError):
        return [(error.key if isinstance(error, KeyProblem) else "", str(error))]
    return [_problem(detail) for detail in error.errors(include_url=False)]


def refusal(origin: str, found: list[tuple[str, str]]) -> InputError:
    """One error, with a line for each problem."""
    lines = [": ".join(filter(None, [origin, key, message])) for key, message in found[:_MOST_SHOWN]]
    if len(found) > _MOST_SHOWN:
        lines.append(f"There are {len(found) - _MOST_SHOWN} more problems.")
    return InputError("\n".join(lines))


def _problem(detail: Any) -> tuple[str, str]:
    place = [str(part + 1) if isinstance(part, int) else part for part in detail["loc"]]
    context, given, kind = detail.get("ctx", {}), detail["input"], detail["type"]
    if "error" in context:
        cause = context["error"]
        if isinstance(cause, KeyProblem) and cause.key:
            place.append(cause.key)
        message = str(cause)
    elif kind == "literal_error":
        nearest = suggestion(str(given), re.findall(r"'([^']*)'", context["expected"]))
        message = f"it must be {context['expected']}, not {described(given)}.{nearest}"
    elif kind == "tuple_type" and place == ["event"]:
        message = "write each event under [[event]], with double brackets."
    elif kind in _WANTED:
        message = f"give {_WANTED[kind]}, not {described(given)}."
    elif kind == "missing":
        message = "this item is missing from the list. Add it."
    elif kind == "too_long":
        message = f"the list has {context['actual_length']} items. Give {context['max_length']}."
    else:
        message = f"{detail['msg'][:1].lower()}{detail['msg'][1:]}."
    return ".".join(place), message
