"""One plot, drawn from SI values in the style that every report shares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from plotly.graph_objects import Figure

from twin.report.plots.axes import Axis, label
from twin.report.plots.colours import ALARM, CLEANING, FAINT, GREY, INK, MAIN, pale
from twin.report.thinning import rows_to_draw

MOST_POINTS = 2400
MOST_MARKS = 200
FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_FLAT = 1e-4  # of a series' size: a smaller swing is the solver's noise, and is not blown up to fill the plot
_ROW_HEIGHT, _MARK_HEIGHT, _FRAME_HEIGHT = 26, 12, 100
_LABEL_ROOM = 0.14  # of the bars' span


class Plot(NamedTuple):
    title: str
    figure: Figure
    caption: str


def height_for(rows: int) -> int:
    return _FRAME_HEIGHT + _ROW_HEIGHT * rows


class Chart:
    def __init__(self, x: Axis, y: Axis, height: int = 280) -> None:
        self.x, self.y = x, y
        self.traces: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = {"height": height, "shapes": [], "annotations": []}
        self.notes: list[str] = []

    def line(
        self,
        name: str,
        x: Any,
        y: Any,
        colour: str = MAIN,
        dash: str = "solid",
        width: float = 2,
        **more: Any,
    ) -> None:
        style = {"color": colour, "dash": dash, "width": width}
        self._scatter(name, x, y, {"mode": "lines", "line": style} | more)

    def points(self, name: str, x: Any, y: Any, colour: str = MAIN, **marker: Any) -> None:
        known = np.isfinite(y)
        if known.any():
            style = {"color": colour, "size": 4} | marker
            self._scatter(
                name, np.asarray(x)[known], np.asarray(y)[known], {"mode": "markers", "marker": style}
            )

    def band(self, name: str, x: Any, low: Any, high: Any, colour: str = MAIN) -> None:
        known = np.isfinite(low) & np.isfinite(high)
        if known.any():
            x, edge = np.asarray(x)[known], {"mode": "lines", "line": {"width": 0, "color": colour}}
            self._scatter(name, x, np.asarray(low)[known], edge | {"showlegend": False})
            fill = {"fill": "tonexty", "fillcolor": pale(colour)}
            self._scatter(name, x, np.asarray(high)[known], edge | fill)

    def level(self, name: str, x: Any, value: float, colour: str = ALARM) -> None:
        """A limit, across the whole of `x`."""
        self.line(name, np.asarray(x)[[0, -1]], [value, value], colour, "dash", 1.5)

    def bars(
        self, name: str, rows: Any, values: Any, colour: str, texts: Sequence[str] = (), **more: Any
    ) -> None:
        """Horizontal bars, on an axis of named rows."""
        self.traces.append(
            {"type": "bar", "orientation": "h", "name": label(name), "showlegend": bool(name)}
            | {"x": self.x.shown(values), "y": np.asarray(rows), "marker": {"color": colour}}
            | {"text": [label(text) for text in texts], "textposition": "auto", "textangle": 0}
            | {"cliponaxis": False, "hoverinfo": "x+name"}
            | more
        )

    def map(self, x: Any, y: Any, values: Any, scale: Axis, colours: Any, **more: Any) -> None:
        """`values` has a row for each of `y`."""
        key = {"title": {"text": label(scale.title), "side": "right"}, "thickness": 12, "outlinewidth": 0}
        self.traces.append(
            {"type": "heatmap", "x": self.x.shown(x), "y": self.y.shown(y), "colorscale": colours}
            | {"z": scale.shown(values).astype(np.float32), "zhoverformat": ".5~g", "hoverinfo": "x+y+z"}
            | {"colorbar": key | {"exponentformat": "none"}}
            | more
        )

    def mark(self, x: Any, text: str = "", hover: str = "", colour: str = GREY) -> None:
        """A vertical line, with a few letters at its top."""
        at = self._place(x)
        style = {"color": colour, "width": 1, "dash": "dot"}
        self.layout["shapes"].append(
            {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": style}
        )
        if text:
            self.layout["annotations"].append(
                {"x": at, "y": 1, "yref": "paper", "text": label(text), "showarrow": False}
                | {"yanchor": "bottom", "yshift": -2, "font": {"size": 11, "color": colour}}
                | ({"hovertext": label(hover)} if hover else {})
            )

    def periods(self, name: str, starts: Any, ends: Any, colour: str = CLEANING) -> None:
        """Shaded spans of time. One with no length is a line."""
        if len(starts) > MOST_MARKS:
            self.notes.append(f"Only the first {MOST_MARKS} of {len(starts):,} are shaded: {name}.")
        for number, (start, end) in enumerate(zip(starts[:MOST_MARKS], ends[:MOST_MARKS], strict=True)):
            self.layout["shapes"].append(
                {"type": "rect", "x0": self._place(start), "x1": self._place(end), "yref": "paper"}
                | {
                    "y0": 0,
                    "y1": 1,
                    "fillcolor": pale(colour),
                    "line": {"color": pale(colour, 0.6), "width": 1},
                }
                | {"layer": "below", "name": label(name), "showlegend": number == 0}
            )

    def plot(self, title: str, caption: str = "") -> Plot:
        marked = any(note.get("yref") == "paper" for note in self.layout["annotations"])
        lift = _MARK_HEIGHT / (self.layout["height"] - _FRAME_HEIGHT) * marked
        layout = {
            "template": "none",
            "font": {"family": FONT, "size": 12, "color": INK},
            "margin": {"l": 76, "r": 24, "t": 30, "b": 44},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "showlegend": True,
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.01 + lift,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "hoverlabel": {"namelength": -1},
            "barmode": "overlay",
            "xaxis": self._room_for_labels() | _axis_layout(self.x),
            "yaxis": self._range_if_flat() | _axis_layout(self.y),
        }
        figure = Figure(self.traces, layout | self.layout)
        return Plot(title, figure, " ".join(filter(None, [caption, *dict.fromkeys(self.notes)])))

    def _scatter(self, name: str, x: Any, y: Any, style: dict[str, Any]) -> None:
        x, y = np.asarray(x), np.asarray(y, float)
        if len(x) > MOST_POINTS:
            order = np.argsort(x, kind="stable")
            rows = order[rows_to_draw(x[order], y[order], MOST_POINTS)]
            x, y = x[rows], y[rows]
        shown = self.y.shown(np.where(np.isfinite(y), y, np.nan)).astype(np.float32)
        self.traces.append(
            {
                "type": "scatter",
                "name": label(name),
                "showlegend": bool(name),
                "x": self.x.shown(x),
                "y": shown,
            }
            | style
        )

    def _place(self, x: Any) -> Any:
        [at] = self.x.shown(np.array([x]))
        return str(at) if isinstance(at, np.datetime64) else float(at)

    def _room_for_labels(self) -> dict[str, Any]:
        """Plotly's own range fits the bars, but not the figures at their ends."""
        ends = [end for trace in self.traces if trace.get("textposition") == "outside" for end in trace["x"]]
        low, high = np.nanmin([0, *ends]), np.nanmax([0, *ends])
        room = _LABEL_ROOM * (high - low)
        return {"range": [low - room * (low < 0), high + room]} if room else {}

    def _range_if_flat(self) -> dict[str, Any]:
        series = [np.array(trace["y"], float) for trace in self.traces if trace["type"] == "scatter"]
        values = np.concatenate([np.empty(0), *series])
        values = values[np.isfinite(values)]
        if not len(values) or np.ptp(values) > max(_FLAT * np.abs(values).max(), 1e-9):
            return {}
        margin = 0.02 * abs(values[0]) if abs(values[0]) > 1e-9 else 1.0
        return {"range": [values[0] - margin, values[0] + margin]}


def _axis_layout(axis: Axis) -> dict[str, Any]:
    # No SI prefixes on the ticks: to a US plant, 2M Btu/h is two thousand.
    return {
        "title": {"text": label(axis.title), "standoff": 8, "font": {"size": 12}},
        "automargin": True,
        "gridcolor": FAINT,
        "zeroline": False,
        "showline": True,
        "linecolor": GREY,
        "ticks": "outside",
        "tickcolor": GREY,
        "exponentformat": "none",
        "hoverformat": ".5~g",
    } | axis.layout
