"""Temperatures inside an exchanger: along its length, and over time."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from twin.report.plots.axes import Axis, quantity_axis
from twin.report.plots.chart import Chart, Plot
from twin.report.plots.colours import GREY, INK, TEMPERATURE_SCALE, nth_dash, side_colours
from twin.report.thinning import rows_to_draw
from twin.scenario.exchanger import Exchanger

_MAP_COLUMNS, _MAP_ROWS = 400, 48


def length_axis(exchanger: Exchanger, system: str) -> Axis:
    """For positions, which are in shell lengths."""
    name = "Distance from the shell inlet"
    if exchanger.geometry is None:
        return Axis(f"{name} (shell lengths)", layout={"range": [0, exchanger.shells]})
    length, axis = exchanger.geometry.tube_length, quantity_axis(name, "length", system)
    ends = {"range": [0, float(axis.shown(length * exchanger.shells))]}
    return Axis(axis.title, lambda position: axis.shown(np.asarray(position) * length), ends)


def runs_backwards(exchanger: Exchanger, tube_pass: int) -> bool:
    """Whether a pass, counted from 0, runs against the shell flow."""
    return (exchanger.direction == "counterflow") == (tube_pass % 2 == 0)


def along_the_length(result: xr.Dataset, name: str, exchanger: Exchanger, system: str) -> Plot:
    colours, position = side_colours(result, name), result[f"{name}.position"].values
    chart = Chart(length_axis(exchanger, system), quantity_axis("Temperature", "temperature", system), 340)
    shell = result[f"{name}.shell_temperature"].values
    chart.line(f"Shell: {exchanger.shell_inlet}", position, shell, colours["shell"], width=2.5)
    flows = {side: bool(np.any(result.get(f"{name}.{side}_inlet.flow", 1))) for side in colours}
    if flows["shell"]:
        _arrows(chart, position, shell, exchanger.shells, colours["shell"], backwards=False)
    # The tube fluid does not go from one shell to the next along a pass, so its line breaks there.
    joints = np.arange(1, exchanger.shells) * (len(position) // exchanger.shells)
    broken = np.insert(position, joints, np.arange(1, exchanger.shells))
    tubes, walls = (result[f"{name}.{part}_temperature"].values for part in ("tube", "wall"))
    for number, tube in enumerate(tubes):
        title = f"Tube pass {number + 1}" if len(tubes) > 1 else "Tubes"
        title += f": {exchanger.tube_inlet}" * (number == 0)
        chart.line(title, broken, np.insert(tube, joints, np.nan), colours["tube"], nth_dash(number), 2.5)
        if flows["tube"]:
            _arrows(
                chart, position, tube, exchanger.shells, colours["tube"], runs_backwards(exchanger, number)
            )
    for number, wall in enumerate(walls):
        shown = {"showlegend": number == 0, "legendgroup": "wall"}
        chart.line("Wall", broken, np.insert(wall, joints, np.nan), GREY, nth_dash(number), 1, **shown)
    for joint in range(1, exchanger.shells):
        chart.mark(joint, f"shell {joint + 1}")
    return chart.plot(f"{name}: temperatures along the length", "Arrows show the direction of flow.")


def _arrows(chart: Chart, position: Any, values: Any, shells: int, colour: str, backwards: bool) -> None:
    cells = len(position) // shells
    middles = np.arange(shells) * cells + cells // 2
    symbol = "triangle-left" if backwards else "triangle-right"
    chart.points("", position[middles], values[middles], colour, symbol=symbol, size=13)


def tube_path(values: Any, exchanger: Exchanger) -> Any:
    """Values by pass and position, as the last two axes, in the order in which the tube fluid meets them."""
    legs = [
        shell[..., number, :: -1 if runs_backwards(exchanger, number) else 1]
        for shell in reversed(np.split(values, exchanger.shells, axis=-1))
        for number in range(exchanger.tube_passes)
    ]
    return np.concatenate(legs, axis=-1)


def thinned_map(times: Any, values: Any) -> tuple[Any, Any, Any]:
    """The times and the places to draw of values by time and place, with the hottest and the coldest."""
    columns = np.union1d(
        rows_to_draw(times, values.max(axis=1), _MAP_COLUMNS),
        rows_to_draw(times, values.min(axis=1), _MAP_COLUMNS),
    )
    even = np.linspace(0, values.shape[1] - 1, _MAP_ROWS).round().astype(int)
    places = np.union1d(even, [values.max(axis=0).argmax(), values.min(axis=0).argmin()])
    return times[columns], places, values[np.ix_(columns, places)].T


def over_time(result: xr.Dataset, name: str, exchanger: Exchanger, clock: Axis, system: str) -> Chart:
    """Both fluids on one map: the shell's path above, and the tubes' below."""
    shell = result[f"{name}.shell_temperature"]
    times = result[shell.dims[0]].values
    paths = {"Tubes": tube_path(result[f"{name}.tube_temperature"].values, exchanger), "Shell": shell.values}
    scale = quantity_axis("Temperature", "temperature", system)
    low, high = (
        float(scale.shown(pick([pick(path) for path in paths.values()]))) for pick in (np.min, np.max)
    )
    ticks = {"tickvals": [0, 50, 100, 115, 165, 215], "ticktext": ["0", "50", "100"] * 2, "showgrid": False}
    chart = Chart(clock, Axis("Way from inlet to outlet (%)", layout=ticks | {"showline": False}), 360)
    for base, (side, path) in zip((0, 115), paths.items(), strict=True):
        moments, places, values = thinned_map(times, path)
        way = base + 100 * (places + 0.5) / path.shape[1]
        colouring = {"zmin": low, "zmax": max(high, low + 1), "showscale": base == 0}
        chart.map(moments, way, values, scale, TEMPERATURE_SCALE, hoverinfo="x+z", **colouring)
        chart.layout["annotations"].append(
            {"x": 0, "xref": "paper", "y": base + 100, "text": side, "showarrow": False}
            | {"xanchor": "left", "yanchor": "bottom", "font": {"color": INK}}
        )
    chart.y.layout["range"] = [0, 230]
    return chart
