"""Columns of cells to numbers, whatever marks decimals and thousands."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from twin.tabular.labels import unit_kind
from twin.tabular.options import Options, UnsettledError

_NUMBER = re.compile(
    r"([+-]?)((?:\d{1,3}(?:[ '’]\d{3})+|\d+|(?=[.,]\d))(?:[.,]\d+)*[.,]?)([eE][+-]?\d+)?\s*(\D.*)?", re.ASCII
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?"),
}
_NO_READING = (-999.0, -999.25, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32768.0)
_OVER_RANGE = (999.9, 9999.0, 9999.9, 99999.0, 999999.0, 32767.0, 65535.0)
_CELLS_FOR_EVIDENCE = 2000


@dataclass(frozen=True)
class Numbers:
    values: NDArray[np.float64]  # NaN where the cell is not a number
    unit: str = ""  # written after the numbers in the cells


def is_number(cell: str) -> bool:
    parts = _split(cell)
    return parts is not None and (not parts[3] or parts[3][0] in "°%" or " " in cell.strip())


def decimal_mark(columns: Iterable[pd.Series]) -> str | None:
    """The decimal mark that these cells prove, if they prove one."""
    votes: Counter[str | None] = Counter()
    for column in columns:
        if pd.api.types.is_float_dtype(column):
            values = np.abs(column.dropna().to_numpy(float)[:_CELLS_FOR_EVIDENCE])
            # 1.234 could be a thousand and more, but a column of such has few that end in a zero.
            short = (values < 1) | (values > 1000) | (np.round(values, 2) == values)
            fractional = values != np.round(values)
            if 2 * np.sum(short & fractional) > fractional.sum() or np.any(fractional & (values < 1)):
                votes["."] += int(fractional.sum())
        elif not pd.api.types.is_numeric_dtype(column):
            cells = column.dropna()
            spread = cells.iloc[:: len(cells) // _CELLS_FOR_EVIDENCE + 1]
            votes.update(_proved(parts[1]) for cell in spread if (parts := _split(str(cell))))
    return None if votes["."] == votes[","] else max(".,", key=lambda mark: votes[mark])


def to_numbers(column: pd.Series, name: str, file_mark: str | None, options: Options) -> Numbers:
    """`file_mark` is the decimal mark of the file's other columns, for one that proves none itself."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        return Numbers(column.to_numpy(float, na_value=np.nan, copy=True))
    mark = options.decimal or decimal_mark([column]) or file_mark
    codes, cells = pd.factorize(column.to_numpy(object))
    texts = pd.Series([str(cell) for cell in cells], dtype=object)
    typed = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
    if mark == ",":
        texts = texts.where(~typed, [text.replace(".", "?").replace(",", ".") for text in texts])
    values = np.append(pd.to_numeric(texts, errors="coerce").to_numpy(float, na_value=np.nan), np.nan)
    after: dict[str, list[int]] = {}
    for index in np.flatnonzero(np.isnan(values[:-1]) & typed):
        if parts := _split(cells[index]):
            sign, digits, exponent, rest = parts
            plain = _plain(digits, mark, name, options)
            values[index] = float(sign + plain + exponent) if plain else np.nan
            after.setdefault(rest, []).append(int(index))
    unit = max(after, key=lambda rest: len(after[rest]), default="")
    if 2 * len(after.get(unit, ())) <= np.isfinite(values).sum() or unit_kind(unit) is None:
        unit = ""
    for rest in after.keys() - {"", unit}:
        values[after[rest]] = np.nan
    return Numbers(values[codes], unit)


def without_codes(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """NaN in place of the numbers that loggers write for "no reading"."""
    coded = ~(np.abs(values) < 1e30) | np.isin(values, _NO_READING)
    high = np.isin(values, _OVER_RANGE)
    others = values[~coded & ~high]
    if high.any() and others.size:
        coded |= high & (values > 2 * np.quantile(np.abs(others), 0.9))  # 9999 kg/h can be a true flow
    return np.where(coded, np.nan, values)


def _split(cell: str) -> tuple[str, str, str, str] | None:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    match = _NUMBER.fullmatch(text.strip().lstrip("='").strip('"')) if len(text) < 60 else None
    if match is None:
        return None
    return match[1], re.sub(r"[ '’]", "", match[2]), match[3] or "", (match[4] or "").strip()


def _proved(digits: str) -> str | None:
    fitting = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)]
    return fitting[0] if len(fitting) == 1 else None


def _plain(digits: str, mark: str | None, name: str, options: Options) -> str:
    if mark is None and _EITHER.fullmatch(digits) and "," in digits:
        raise UnsettledError(
            "decimal",
            f"the comma in '{digits}', in column '{name}', could mark decimals or thousands. "
            f'Set decimal = "," or decimal = "." {options.place}.',
        )
    mark = _proved(digits) or mark or "."
    if not _GROUPED[mark].fullmatch(digits):
        return ""
    return digits.replace("," if mark == "." else ".", "").replace(",", ".")
