"""The mark of quality that a historian keeps beside a reading."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from twin.tabular.arrays import Mask
from twin.tabular.labels import fold, split_label

QUALITY = re.compile(r"qualit\w*|status")
_BAD = re.compile(r"bad|uncertain|questionable|invalid|fail|error|schlecht|ungültig")
_OPC_GOOD = 192  # in OPC Data Access; lower codes are uncertain or bad


def quality_beside(labels: Sequence[str], column: int) -> list[int]:
    """The next column, if it is headed as a quality, with this column's name or with no other."""
    following = fold(labels[column + 1]) if column + 1 < len(labels) else ""
    rest = QUALITY.sub("", following).strip(" ._-:()[]")
    return [column + 1] if QUALITY.search(following) and rest in fold(split_label(labels[column])[0]) else []


def marked_bad(quality: pd.Series) -> Mask:
    """Codes count only where OPC's good one is among them, since elsewhere 0 may stand for good."""
    places, marks = pd.factorize(quality)
    words = pd.Series([fold(str(mark)) for mark in marks], dtype=object)
    codes = pd.to_numeric(words, errors="coerce").to_numpy(float)
    bad = np.array([bool(_BAD.search(word)) for word in words], dtype=bool)
    return np.append(bad | ((codes < _OPC_GOOD) & (_OPC_GOOD in codes)), False)[places]
