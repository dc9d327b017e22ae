"""What every chart is drawn on: the shared look, a grid of small panels, and a title for its slide."""

import inspect
import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import wraps
from html import unescape
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.palette import BENCHMARK, COMBINED, GRID
from globalcomb.charts.traces import Spec

MOST_PANELS = 12
CONFIG: Spec = {"displaylogo": False, "modeBarButtons": [["resetScale2d"]], "responsive": True}
CLEAR = "rgba(0, 0, 0, 0)"
OUTER_LEGEND: Spec = {"orientation": "h", "xref": "container", "yref": "container"}
_AXIS: Spec = {
    "gridcolor": GRID,
    "linecolor": GRID,
    "zeroline": False,
    "automargin": True,
    "exponentformat": "power",
    "minexponent": 5,
}
_DESK, PHONE = 1100, 360  # pixels across a chart
_TOP, _BOTTOM, _GAP, _SIDE_GAP = 34, 56, 64, 60  # pixels above, below and between panels
_HEADING, _BOLD_EM = 24, 14.5  # pixels that a panel's heading takes in height, and for each em
_LABEL_ON_A_PHONE = 20  # letters
_DIGITS = re.compile(r"\d+")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})
Draw = TypeVar("Draw", bound=Callable[..., Figure])

MSFE = "mean squared forecast error (MSFE)"
SHARE = "weight; each task's weights add up to 1"


def plain(text: str, longest: int = 60) -> str:
    """A user's text as Plotly must be given it to show it as it is, shortened in the middle if long."""
    return shortened(text, longest).translate(_ENTITIES)


def shortened(text: str, longest: int) -> str:
    """Cut in the middle, since the names of tasks often differ only at the end."""
    text = " ".join(text.split())
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"


class Chart(Figure):
    """A Plotly figure that remembers how it was made, so that it can be redrawn for a slide or a phone."""

    # Plotly allows an attribute of one's own only under a private name.
    _panels: "Panels | None" = None
    _call: "ChartCall | None" = None
    _narrow: Callable[[], Figure] | None = None  # draws it for a phone


def figure(traces: Sequence[Spec], height: int, **layout: Any) -> Chart:
    """A figure with the shared look. Text takes its colour from the page, so it suits light and dark."""
    base: Spec = {
        # An explicit template, since Streamlit's default one holds placeholders for colours.
        "template": {"layout": {"xaxis": _AXIS, "yaxis": _AXIS}},
        "height": height,
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "margin": {"l": 8, "r": 16, "t": _TOP, "b": _BOTTOM},
        "legend": OUTER_LEGEND | {"x": 0, "y": 1, "yanchor": "top"},
        "hovermode": "closest",
        "modebar": {"bgcolor": CLEAR, "color": BENCHMARK, "activecolor": COMBINED},
    }
    return Chart(list(traces), base | layout)


def message_chart(text: str) -> Chart:
    """In place of a chart that has nothing to show."""
    place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "showarrow": False}
    hidden = {"visible": False}
    return figure([], 160, annotations=[{"text": plain(text, 120), **place}], xaxis=hidden, yaxis=hidden)


def mark_synthetic(chart: Figure) -> Figure:
    """Stamp the chart in place of a title, since a saved picture outlives its page."""
    corner = {"x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom", "pad": {"b": 4, "r": 16}}
    font = {"size": 12, "color": BENCHMARK}
    return chart.update_layout(title={"text": "SYNTHETIC DATA", "font": font, **corner})


def panels_of(chart: Figure) -> "Panels | None":
    return getattr(chart, "_panels", None)


def for_phone(chart: Figure) -> Figure:
    """The chart with its panels under each other, and its long labels cut to leave room for the data."""
    if panels := panels_of(chart):
        chart = panels.arranged(1, PHONE, min(panels.height, 600))
    else:
        chart = narrow() if (narrow := getattr(chart, "_narrow", None)) else Figure(chart)
    for axis in chart.select_yaxes(lambda axis: axis.ticktext is not None):
        axis.update(ticktext=[_folded(text) for text in axis.ticktext], tickfont={"size": 10})
        if not panels and any("<br>" in text for text in axis.ticktext):
            chart.layout.height = max(chart.layout.height, 190 + 28 * len(axis.ticktext))
    for axis in chart.select_xaxes(lambda axis: axis.title.text):
        lines = (textwrap.wrap(line, 44 if panels else 28) for line in axis.title.text.split("<br>"))
        axis.title.text = "<br>".join(part for parts in lines for part in parts)
    return chart


class Panels:
    """Small charts in rows, one for each title. Titles are the user's own texts."""

    def __init__(self, titles: Iterable[str], panel_height: int = 170, columns: int = 0) -> None:
        """`columns` fixes the grid where its rows and columns mean something."""
        self.titles, self.height, self._columns = list(titles), panel_height, columns
        self._traces: list[Spec] = []
        self._shapes: list[Spec] = []
        self._axes: dict[str, Spec] = {}
        self._x: Spec = {}
        self._y: Spec = {}
        self._layout: Spec = {}

    def grid(self, most_columns: int = 3) -> tuple[int, int]:
        """Rows and columns."""
        count = max(len(self.titles), 1)
        columns = min(self._columns or (2 if count == 4 else most_columns), count)
        return math.ceil(count / columns), columns

    def add(self, panel: int, trace: Spec, legend: str = "") -> None:
        """Add a scatter trace, or another `type`. Traces with the same `legend` text share one entry."""
        listed = any(other["showlegend"] and other["name"] == legend for other in self._traces)
        entry = {"name": legend, "legendgroup": legend, "showlegend": bool(legend) and not listed}
        x, y = _references(panel)
        self._traces.append({"type": "scatter", **entry, **trace, "xaxis": x, "yaxis": y})

    def key(self, legend: str, **style: Spec) -> None:
        """An entry in the legend alone, for a `line` or a `marker`."""
        mode = "lines" if "line" in style else "markers"
        self.add(0, {"x": [None], "y": [None], "mode": mode, "hoverinfo": "skip", **style}, legend)

    def rule(self, panel: int, line: Spec, *, x: Any = None, y: float | None = None) -> None:
        """A straight line right across a panel, at this x or this y."""
        own_x, own_y = _references(panel)
        across = {"xref": f"{own_x} domain", "x0": 0, "x1": 1, "yref": own_y, "y0": y, "y1": y}
        upright = {"xref": own_x, "x0": x, "x1": x, "yref": f"{own_y} domain", "y0": 0, "y1": 1}
        place = across if x is None else upright
        self._shapes.append({"type": "line", "line": line, "layer": "below", **place})

    def rules(self, line: Spec, legend: str = "", **place: Any) -> None:
        """The same `rule` in every panel."""
        for panel in range(len(self.titles)):
            self.rule(panel, line, **place)
        if legend:
            self.key(legend, line=line)

    def axes(self, panel: int, x: Spec | None = None, y: Spec | None = None) -> None:
        """Settings for one panel's axes, over those given to `figure`."""
        self._axes |= dict(zip(_references(panel), (x or {}, y or {}), strict=True))

    def figure(self, x: Spec | None = None, y: Spec | None = None, **layout: Any) -> Chart:
        """`x` and `y` apply to every panel, but their titles only to those on the edge."""
        self._x, self._y, self._layout = x or {}, y or {}, layout
        rows, columns = self.grid()
        chart = self.arranged(columns, _DESK, self.height if rows > 1 else max(self.height, 300))
        chart._panels = self
        return chart

    def over_time(self, periods: str, y: Spec) -> Chart:
        """The figure, if across it run labels of periods: quarters, dates or plain counts."""
        x = {"type": "category", "title": periods, "nticks": 4, "tickangle": 0, "showgrid": False}
        return self.figure(x, y, hovermode="x unified")

    def arranged(self, columns: int, width: int, panel_height: int) -> Chart:
        """The panels in so many columns, for a chart that is about `width` pixels wide."""
        count, layout, headings = len(self.titles), dict(self._layout), []
        # The first headings lie inside the plot area, so that a legend of several lines pushes them down.
        inner = stacked_height(math.ceil(count / columns), panel_height)
        gap = _SIDE_GAP / width
        share = (1 - gap * (columns - 1)) / columns
        labels = max((12 * ems(unescape(label)) for label in self._y.get("ticktext", ())), default=0)
        room = share * (width - 60 - min(labels, width / 3))
        for panel, title in enumerate(self.titles):
            row, column = divmod(panel, columns)
            left, top = column * (share + gap), 1 - (_HEADING + row * (panel_height + _GAP)) / inner
            across, up = [left, min(left + share, 1)], [max(top - panel_height / inner, 0), top]
            own_x, own_y = _references(panel)
            x = self._axis(own_x, self._x, panel + columns >= count, anchor=own_y, domain=across)
            y = self._axis(own_y, self._y, not column, anchor=own_x, domain=up)
            if "title" in y:
                y["title"]["text"] = "<br>".join(textwrap.wrap(y["title"]["text"], panel_height // 6))
            layout[f"xaxis{own_x[1:]}"] = x
            layout[f"yaxis{own_y[1:]}"] = y if column else y | {"showticklabels": True}
            headings.append(_heading(_fitted(title, room), left, top))
        layout |= {"annotations": headings, "shapes": self._shapes}
        traces = sorted(self._traces, key=lambda trace: "fill" not in trace)  # bands go behind
        return figure(traces, inner + _TOP + _BOTTOM, **layout)

    def _axis(self, name: str, shared: Spec, on_edge: bool, **place: Any) -> Spec:
        axis = {**_AXIS, **shared, **self._axes.get(name, {}), **place}
        title = axis.pop("title", "")
        return axis | ({"title": axis_title(title)} if title and on_edge else {})


def stacked_height(rows: int, panel_height: int) -> int:
    """Pixels from the first heading to the foot of the last panel."""
    return _HEADING + max(rows, 1) * (panel_height + _GAP) - _GAP


def axis_title(text: str) -> Spec:
    return {"text": text, "font": {"size": 12}, "standoff": 8}


def in_order(names: Iterable[str]) -> list[str]:
    """Sorted as a person would, with 9 before 10."""
    return sorted(names, key=lambda name: _DIGITS.sub(lambda digits: digits[0].zfill(20), name.casefold()))


def range_for(
    core: Sequence[Any], others: Sequence[Any] = (), reach: float = 1.5, padding: float = 0.06
) -> list[float]:
    """An axis that holds the core values, and the others unless they are `reach` times its span away.

    So an absurd answer or an infinite band runs off the chart, and does not flatten it.
    """
    inner, outer = (
        np.concatenate([[], *(np.asarray(own, float) for own in group)]) for group in (core, others)
    )
    inner, outer = inner[np.isfinite(inner)], outer[~np.isnan(outer)]
    inner = inner if len(inner) else np.append(outer[np.isfinite(outer)], 0.0)
    low, high = inner.min(), inner.max()
    span = (high - low) or abs(high) / 10 or 1.0
    shown = np.clip(np.append(outer, [low, high]), low - reach * span, high + reach * span)
    margin = padding * np.ptp(shown) if np.ptp(shown) else span
    return [float(shown.min() - margin), float(shown.max() + margin)]


def _fitted(title: str, pixels: float) -> str:
    """A heading, shortened until it is no wider than its panel."""
    fits = (letters for letters in range(120, 8, -2) if _BOLD_EM * ems(shortened(title, letters)) <= pixels)
    return plain(title, next(fits, 8))


def _folded(label: str) -> str:
    """A label that is already escaped, on two short lines at most."""
    lines = textwrap.wrap(unescape(label).replace(" = ", "\u00a0=\u00a0"), _LABEL_ON_A_PHONE) or [""]
    return "<br>".join(plain(line, _LABEL_ON_A_PHONE + 4) for line in (lines[0], " ".join(lines[1:])) if line)


def _heading(text: str, left: float, top: float) -> Spec:
    place = {"xref": "paper", "yref": "paper", "x": left, "y": top, "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{text}</b>", "showarrow": False, "font": {"size": 13}, **place}


def _references(panel: int) -> tuple[str, str]:
    """Plotly's names for a panel's axes."""
    return (f"x{panel + 1}", f"y{panel + 1}") if panel else ("x", "y")


@dataclass(frozen=True, eq=False)
class ChartCall:
    """One call of a chart function."""

    title: str
    measure: str
    draw: Callable[..., Figure]
    arguments: dict[str, Any]

    @property
    def unit(self) -> str:
        """What the values measure, or "" if they are in the tasks' own units."""
        return self.measure.format_map(self.arguments)

    @property
    def tasks(self) -> list[str]:
        return self._labels("task")

    @property
    def rounds(self) -> list[str]:
        return in_order(self._labels("origin"))

    def only(self, tasks: Collection[str]) -> Figure:
        """The same chart from these tasks' rows."""
        arguments = {
            name: value[value.task.isin(tasks)] if _has(value, "task") else value
            for name, value in self.arguments.items()
        }
        return self.draw(**arguments)

    def _labels(self, column: str) -> list[str]:
        table = next(iter(self.arguments.values()))
        return [str(label) for label in table[column].unique()] if _has(table, column) else []


def titled(title: str, measure: str = "") -> Callable[[Draw], Draw]:
    """Gives a chart function the words for its slide. `measure` may name the function's {arguments}."""

    def decorate(draw: Draw) -> Draw:
        signature = inspect.signature(draw)

        @wraps(draw)
        def drawn(*args: Any, **kwargs: Any) -> Figure:
            call = signature.bind(*args, **kwargs)
            call.apply_defaults()
            chart = draw(*args, **kwargs)
            chart._call = ChartCall(title, measure, drawn, dict(call.arguments))
            return chart

        return cast(Draw, drawn)

    return decorate


def call_of(chart: Figure) -> ChartCall | None:
    return getattr(chart, "_call", None)


def _has(value: object, column: str) -> bool:
    return isinstance(value, pd.DataFrame) and column in value


def ems(text: str) -> float:
    """The width, in multiples of the size of a wide typeface, since only a browser knows it exactly."""
    return sum(map(_em, text))


def _em(letter: str) -> float:
    if letter in " .,:;'ijlftr()|/-":
        return 0.36
    if letter in "mwMW%@…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.76 if letter.isupper() or not letter.isalnum() else 0.63
