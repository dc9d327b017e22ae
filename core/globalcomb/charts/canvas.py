"""The look that all charts share, and a grid of small panels.

Traces and layouts are plain dictionaries: Plotly's checks of each property cost more than a redraw may.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from globalcomb.charts.palette import BENCHMARK, COMBINED, GRID

Spec = dict[str, Any]

MOST_PANELS = 12
CONFIG: Spec = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]], "responsive": True}
_CLEAR = "rgba(0, 0, 0, 0)"
_AXIS: Spec = {
    "gridcolor": GRID,
    "linecolor": GRID,
    "zeroline": False,
    "automargin": True,
    "exponentformat": "power",
    "minexponent": 5,
}
_TOP, _BOTTOM, _GAP = 58, 56, 64  # pixels above, below and between rows of panels
_DIGITS = re.compile(r"\d+")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})


def plain(text: str, longest: int = 60) -> str:
    """A user's text as Plotly must be given it to show it as it is, shortened in the middle if long."""
    return shortened(text, longest).translate(_ENTITIES)


def shortened(text: str, longest: int) -> str:
    """Cut in the middle, since the names of tasks often differ only at the end."""
    text = " ".join(text.split())
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"


def figure(traces: Sequence[Spec], height: int, **layout: Any) -> Figure:
    """A figure with the shared look. Text takes its colour from the page, so it suits light and dark."""
    base: Spec = {
        # An explicit template, since Streamlit's default one holds placeholders for colours.
        "template": {"layout": {"xaxis": _AXIS, "yaxis": _AXIS}},
        "height": height,
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "margin": {"l": 8, "r": 16, "t": _TOP, "b": _BOTTOM},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        "hovermode": "closest",
        "modebar": {"bgcolor": _CLEAR, "color": BENCHMARK, "activecolor": COMBINED},
    }
    return Figure({"data": list(traces), "layout": base | layout}, _validate=False)


def mark_synthetic(chart: Figure) -> Figure:
    """Stamp the chart in place of a title, since a saved picture outlives its page."""
    spec = chart.to_dict()
    corner = {"x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom", "pad": {"b": 4, "r": 16}}
    spec["layout"]["title"] = {"text": "SYNTHETIC DATA", "font": {"size": 12, "color": BENCHMARK}, **corner}
    return Figure(spec, _validate=False)


class Panels:
    """Small charts in rows, one for each title. Titles are the user's own texts."""

    def __init__(self, titles: Sequence[str], panel_height: int = 170, columns: int = 3) -> None:
        self._columns = 2 if len(titles) == 4 and columns == 3 else max(1, min(columns, len(titles)))
        self._rows = max(1, math.ceil(len(titles) / self._columns))
        self._panel_height = panel_height if self._rows > 1 else max(panel_height, 300)
        self._titles = titles
        self._traces: list[Spec] = []
        self._shapes: list[Spec] = []
        self._axes: dict[str, Spec] = {}
        self._in_legend: set[str] = set()

    def add(self, panel: int, trace: Spec, legend: str = "") -> None:
        """Add a scatter trace, or another `type`. Traces with the same `legend` text share one entry."""
        first = bool(legend) and legend not in self._in_legend and trace.get("showlegend", True)
        if first:
            self._in_legend.add(legend)
        entry = {"name": legend, "legendgroup": legend, "showlegend": first}
        self._traces.append({"type": "scatter", **trace, **entry, "xaxis": _x(panel), "yaxis": _y(panel)})

    def key(self, legend: str, **style: Spec) -> None:
        """An entry in the legend alone, for a `line` or a `marker`."""
        mode = "lines" if "line" in style else "markers"
        self.add(0, {"x": [None], "y": [None], "mode": mode, "hoverinfo": "skip", **style}, legend)

    def rule(self, panel: int, line: Spec, *, x: Any = None, y: float | None = None) -> None:
        """A straight line right across a panel, at this x or this y."""
        across = {"xref": f"{_x(panel)} domain", "x0": 0, "x1": 1, "yref": _y(panel), "y0": y, "y1": y}
        upright = {"xref": _x(panel), "x0": x, "x1": x, "yref": f"{_y(panel)} domain", "y0": 0, "y1": 1}
        self._shapes.append(
            {"type": "line", "line": line, "layer": "below", **(across if x is None else upright)}
        )

    def axes(self, panel: int, x: Spec | None = None, y: Spec | None = None) -> None:
        """Settings for one panel's axes, over those given to `figure`."""
        self._axes |= {_x(panel): x or {}, _y(panel): y or {}}

    def figure(self, x: Spec | None = None, y: Spec | None = None, **layout: Any) -> Figure:
        """`x` and `y` apply to every panel, but their titles only to those on the edge."""
        inner = self._rows * self._panel_height + (self._rows - 1) * _GAP
        gap, headings = 0.055, []
        width = (1 - gap * (self._columns - 1)) / self._columns
        for panel, title in enumerate(self._titles):
            row, column = divmod(panel, self._columns)
            left, top = column * (width + gap), 1 - row * (self._panel_height + _GAP) / inner
            across, up = [left, min(left + width, 1)], [max(top - self._panel_height / inner, 0), top]
            lowest = panel + self._columns >= len(self._titles)
            layout[_axis_name(_x(panel))] = self._axis(_x(panel), x, lowest, anchor=_y(panel), domain=across)
            layout[_axis_name(_y(panel))] = self._axis(_y(panel), y, not column, anchor=_x(panel), domain=up)
            headings.append(_heading(plain(title, 110 // self._columns), left, top))
        layout |= {"annotations": headings, "shapes": self._shapes}
        traces = sorted(self._traces, key=lambda trace: "fill" not in trace)  # bands go behind
        return figure(traces, inner + _TOP + _BOTTOM, **layout)

    def _axis(self, name: str, shared: Spec | None, titled: bool, **place: Any) -> Spec:
        axis = {**_AXIS, **(shared or {}), **self._axes.get(name, {}), **place}
        title = axis.pop("title", "")
        return axis | ({"title": axis_title(title)} if title and titled else {})


def axis_title(text: str) -> Spec:
    return {"text": text, "font": {"size": 12}, "standoff": 8}


def labelled_ticks(labels: Sequence[str], most: int = 6, longest: int = 24) -> Spec:
    """An axis for values 0, 1, ... that stand for these labels, of which at most `most` are shown."""
    places = range(0, len(labels), max(1, math.ceil(len(labels) / most)))
    return {"tickvals": list(places), "ticktext": [plain(labels[place], longest) for place in places]}


def period_axis(title: str) -> Spec:
    """An axis for labels of periods, which may be quarters, dates or plain counts."""
    return {"type": "category", "title": title, "nticks": 4, "tickangle": 0, "showgrid": False}


def in_order(names: Sequence[str]) -> list[str]:
    """Sorted as a person would, with 9 before 10."""
    return sorted(names, key=lambda name: _DIGITS.sub(lambda digits: digits[0].zfill(20), name.casefold()))


def band(x: Any, low: Any, high: Any, colour: str) -> Spec:
    """A trace that fills between two curves, wherever both are known."""
    x, low, high = np.asarray(x), np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    known = np.isfinite(low) & np.isfinite(high)
    return {
        "x": [*x[known].tolist(), *x[known][::-1].tolist()],
        "y": np.concatenate([low[known], high[known][::-1]]),
        "fill": "toself",
        "fillcolor": colour,
        "mode": "none",
        "hoverinfo": "skip",
    }


def _heading(text: str, left: float, top: float) -> Spec:
    place = {"xref": "paper", "yref": "paper", "x": left, "y": top, "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{text}</b>", "showarrow": False, "font": {"size": 13}, **place}


def _x(panel: int) -> str:
    return f"x{panel + 1}" if panel else "x"


def _y(panel: int) -> str:
    return f"y{panel + 1}" if panel else "y"


def _axis_name(reference: str) -> str:
    return f"{reference[0]}axis{reference[1:]}"
