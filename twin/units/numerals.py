"""Split a typed quantity into its number and its unit."""

from __future__ import annotations

import math
import re
from unicodedata import normalize

from twin.errors import InputError

LONGEST_QUANTITY = 100

_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "⁄": "/"}
    | {"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "⅛": " 1/8", "⅜": " 3/8", "⅝": " 5/8", "⅞": " 7/8"}
)
_FRACTION = re.compile(r"(?:(\d+)[ -]+)?(\d+)/([1-9]\d*)(?![\d.,])", re.ASCII)
_DECIMAL = re.compile(
    r"([+-]?) ?((?:\d{1,3}(?:[ '_]\d{3})+(?!\d)|\d+|(?=[.,]\d))(?:[.,]\d+)*\.?)"
    r"(?:[eE]([+-]?\d+)| ?[x×*] ?10(?:\^|\*\*)([+-]?\d+))?",
    re.ASCII,
)
_FEET_AND_INCHES = re.compile(r"""(\d+) ?(?:'|ft\.?)[ -]*(\d[\d ./]*)(?:"|”|in\.?)""", re.ASCII)
# Nobody who writes these units writes a decimal comma, and their values run to thousands.
_COUNTED_IN_THOUSANDS = re.compile(
    r"(?i)(?:lb[ms]?|pounds?|#|btu|gal|gallons?|bbl|stb|scf)"
    r"(?: ?(?:/|per) ?\(?(?:hr?|hour|min|minute|d|day)\b.*)?"
    r"|gp[mh]|bps?d|pph|btuh|[as]?cf[mhd]|ft\^?[23²³]|(?:sq|cu)\.? ?ft\.?"
)


def split_number(text: str, kind: str = "") -> tuple[float, str]:
    """The number that a quantity begins with, and the rest of it. Its `kind` may settle a comma."""
    if len(text) > LONGEST_QUANTITY:
        raise InputError(f"'{text[:20]}...' is too long to be a quantity.")
    plain = re.sub("(?<=10)[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + normalize("NFKC", power[0]), text)
    plain = plain.translate(_SIGNS).strip()
    if match := _FEET_AND_INCHES.fullmatch(plain):
        inches, rest = split_number(match[2])
        if not rest:
            return 12 * int(match[1]) + inches, "in"
    if match := _FRACTION.match(plain):
        number = int(match[1] or 0) + int(match[2]) / int(match[3])
    elif match := _DECIMAL.match(plain):
        digits = _without_separators(match[2], plain[match.end() :].strip(), kind)
        number = float(f"{match[1]}{digits}e{match[3] or match[4] or 0}")
    else:
        raise InputError(f"'{text}' does not begin with a finite number.")
    rest = plain[match.end() :].strip()
    if re.match(r"(?!1 ?/)[-+*^\d.,]", rest):
        raise InputError(f"'{text}' is not one plain number and a unit. Work out any arithmetic first.")
    if not math.isfinite(number):
        raise InputError(f"the number in '{text}' is too large.")
    return number, rest


def _without_separators(digits: str, unit: str, kind: str) -> str:
    if kind == "money" and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits):
        raise InputError(f"the point in '{digits}' could mark thousands. Write the sum as a whole number.")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        is_small = kind in ("viscosity", "conductivity")  # their units begin as lb/h and Btu/h do
        if kind == "money" or (_COUNTED_IN_THOUSANDS.fullmatch(unit) and not is_small):
            return digits.replace(",", "")
        raise InputError(
            f"the comma in '{digits}' could mark thousands or decimals. "
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    digits = re.sub(r"[ '_]", "", digits)
    if re.fullmatch(r"\d*\.?\d*", digits):
        return digits
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits) and ("." in digits or len(digits) > 7):
        return digits.replace(",", "")
    if re.fullmatch(r"\d*,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d+)?", digits):
        return digits.replace(".", "").replace(",", ".")
    raise InputError(f"'{digits}' cannot be read as a number. Write it with one decimal point and no commas.")
