"""Column names and the units written beside them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from twin.errors import InputError
from twin.units import fits, flow_unit, to_si

_KINDS = ("temperature", "pressure", "power", "energy", "fouling_resistance", "conductance", "fraction")
_LABELS = (
    re.compile(r"(.+?)\s*(?:\[(.+)\]|\((.+)\))"),
    re.compile(r"(.+?)(?:(?:,| in| /) (.+)|[ _](°\s?[CF]|deg ?[CF]))"),
)
_SAME_UNIT = 1e-3  # calories and water columns have definitions that differ by less than this


def fold(name: str) -> str:
    """A name without the differences of case, spacing and Unicode form that people do not see."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).strip("'\"# ")


def split_label(label: str) -> tuple[str, str]:
    """The name and what may be its unit, from a label such as "TI101 [°C]"."""
    match = next(filter(None, (pattern.fullmatch(label.strip()[:200]) for pattern in _LABELS)), None)
    return (match[1], next(filter(None, match.groups()[1:])).strip()) if match else (label.strip(), "")


def matches(name: str, labels: Sequence[str]) -> list[int]:
    """Where `name` stands among the labels: as typed, else in another case, else before a unit."""
    wanted = fold(name)
    return (
        [index for index, label in enumerate(labels) if label.strip() == name]
        or [index for index, label in enumerate(labels) if fold(label) == wanted]
        or [index for index, label in enumerate(labels) if fold(split_label(label)[0]) == wanted]
    )


def unbracketed(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text


@lru_cache(maxsize=4096)
def unit_kind(unit: str) -> str | None:
    """What a plant instrument with this unit measures ("flow" for any flow); None if it is no such unit."""
    if not 0 < len(unit) <= 24 or unit in ("-", "1"):
        return None
    try:
        flow_unit(unit)
    except InputError:
        return next((kind for kind in _KINDS if fits(unit, kind)), None)
    return "flow"


def settle_unit(column: str, stated: str | None, in_file: str, kind: str) -> str:
    """The unit to read a column in. The scenario and the file must agree where both give one."""
    if stated is None:
        if not in_file and not fits("", kind if kind != "flow" else "mass_flow"):
            raise InputError(f"the file gives no unit for column '{column}'. Give its unit in the scenario.")
        stated = in_file
    try:
        size = _size(stated, kind)
    except InputError as error:
        raise InputError(f"column '{column}': {error}") from error
    gauge_lost = (
        kind == "pressure" and fits(in_file, kind) and to_si(0, in_file, kind) > to_si(0, stated, kind)
    )
    if in_file and (gauge_lost or not _agrees(size, in_file, kind)):
        raise InputError(
            f"column '{column}' is in {in_file} according to the file, but in {stated} according to the "
            "scenario. Correct the unit that is wrong."
        )
    return stated


def _size(unit: str, kind: str) -> tuple[float, object]:
    if kind == "flow":
        flow = flow_unit(unit)
        return flow.value, (flow.kind, flow.reference_temperature)
    zero = to_si(0.0, unit, kind)
    # Files seldom mark a pressure as gauge, so a plain "bar" there contradicts neither datum.
    return to_si(1.0, unit, kind) - zero, None if kind == "pressure" else round(zero, 6)


def _agrees(size: tuple[float, object], unit: str, kind: str) -> bool:
    try:
        factor, datum = _size(unit, kind)
    except InputError:
        return False
    return abs(factor / size[0] - 1) < _SAME_UNIT and datum == size[1]
