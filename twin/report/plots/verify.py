"""The plot of `twin verify`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from twin.report.plots.axes import Axis, row_axis
from twin.report.plots.chart import Chart, Plot, height_for
from twin.report.plots.colours import ALARM, CLEANING


def plots(result: xr.Dataset, system: str) -> Iterator[Plot]:
    measured, limit = result["verify.measured"].values, result["verify.limit"].values
    with np.errstate(divide="ignore", invalid="ignore"):
        used = np.where(result["verify.bound"].values == "at most", measured / limit, limit / measured)
    subjects = np.array([str(name).partition(": ")[0] for name in result["verify.check"].values])
    names = list(dict.fromkeys(subjects.tolist()))
    chart = Chart(
        Axis("Share of the allowance used (%)", lambda share: 100 * np.asarray(share)), row_axis(names)
    )
    chart.layout["height"] = height_for(len(names))
    for row, name in enumerate(names):
        worst, within = used[subjects == name].max(), result["verify.within"].values[subjects == name].all()
        chart.bars(
            "",
            [row],
            [worst],
            CLEANING if within else ALARM,
            [f"{100 * worst:.2g} %" if worst < 0.995 else f"{100 * worst:.0f} %"],
        )
    chart.mark(1.0, "limit", colour=ALARM)
    caption = "The error over its limit; for an order of convergence, the least allowed over that measured."
    yield chart.plot("The worst check of each kind", caption)
