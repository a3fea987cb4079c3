"""Choose the rows of a long series that a plot needs."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

_KEPT_IN_A_STRETCH = 4


def rows_to_draw(x: NDArray[Any], y: NDArray[Any], most: int) -> NDArray[np.intp]:
    """At most `most` rows, in order: both ends, and the highest and lowest of each stretch of a rising `x`.

    A stretch also gives its first and middle rows, or a cloud of points would be drawn hollow. One that has
    only missing values stays a gap.
    """
    if len(x) <= most:
        return np.arange(len(x))
    along = (x - x[0]).astype(float)
    stretches = max((most - 1) // _KEPT_IN_A_STRETCH, 1)
    starts = np.searchsorted(along, np.linspace(0, along[-1], stretches, endpoint=False))
    kept = [len(x) - 1]
    for start, stop in pairwise(np.unique([*starts, len(x)])):
        known = start + np.flatnonzero(np.isfinite(y[start:stop]))
        if len(known):
            values = y[known]
            kept += [known[0], known[len(known) // 2], known[values.argmin()], known[values.argmax()]]
        else:
            kept.append(start)
    return np.unique(kept)
