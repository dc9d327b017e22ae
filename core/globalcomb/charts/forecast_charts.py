"""A forecast's record, and who drives it. One method a chart."""

import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.benchmark_lines import EVERYONE
from globalcomb.charts.canvas import Panels, Spec, band, period_axis, plain, range_for
from globalcomb.charts.heatmap import label_axis
from globalcomb.charts.palette import (
    BENCHMARK,
    COMBINED,
    INDIVIDUAL,
    LEVEL_LINE,
    NEGATIVE,
    OUTCOME,
    faded,
)
from globalcomb.charts.recipes import titled

MOST_DRIVERS = 30


@titled("Past forecasts against their outcomes")
def record_chart(record: pd.DataFrame) -> Figure:
    """A panel a task: past forecasts, with the intervals given at the time, against their outcomes."""
    panels = Panels(list(record.task.unique()), 150)
    for panel, (_, rows) in enumerate(record.groupby("task", sort=False)):
        mode = "lines" if len(rows) > 1 else "markers"
        # The first intervals rest on few errors, and may be too wide to set the scale.
        limits = range_for([rows.actual, rows.forecast], [rows.lower, rows.upper, rows.all_respondents], 0.4)
        panels.axes(
            panel, {"categoryorder": "array", "categoryarray": rows.target.tolist()}, {"range": limits}
        )
        panels.add(
            panel, band(rows.target, rows.lower, rows.upper, faded(COMBINED, 0.18), limits), "interval"
        )
        panels.add(panel, _line(rows, "all_respondents", BENCHMARK, mode), EVERYONE)
        panels.add(panel, _line(rows, "forecast", COMBINED, mode), "combined forecast")
        panels.add(panel, _line(rows, "actual", OUTCOME, mode), "outcome")
    return panels.figure(period_axis("target"), {"nticks": 6}, hovermode="x unified")


@titled("Who drives the forecast")
def drivers_chart(contributions: pd.DataFrame) -> Figure:
    """One target's forecasters, heaviest first: weight, own forecast, and pull away from equal weights."""
    mean, combined = contributions.answer.mean(), contributions.answer @ contributions.weight
    rows = contributions.loc[contributions.weight.abs().nlargest(MOST_DRIVERS).index]
    titles = ["Weight", "Own forecast", "Pull from average"]
    panels, places = Panels(titles, max(20 * len(rows), 120)), list(range(len(rows)))
    shared = {
        "y": places,
        "hovertext": [plain(name) for name in rows.forecaster],
        "hovertemplate": "%{hovertext}: <b>%{x:.4g}</b><extra></extra>",
    }
    for panel, column in ((0, "weight"), (2, "pull")):
        colours = [NEGATIVE if value < 0 else COMBINED for value in rows[column]]
        bars = {"type": "bar", "orientation": "h", "marker": {"color": colours}, "width": 0.7}
        panels.add(panel, shared | bars | {"x": rows[column].to_numpy()})
    dots = {"mode": "markers", "marker": {"color": INDIVIDUAL, "size": 9}}
    panels.add(1, shared | dots | {"x": rows.answer.to_numpy()})
    panels.rule(0, LEVEL_LINE, x=1 / len(contributions))
    panels.rule(1, LEVEL_LINE, x=mean)
    panels.rule(1, {"color": COMBINED, "width": 2}, x=combined)
    panels.key("equal weights on those combined", line=LEVEL_LINE)
    panels.key("combined forecast", line={"color": COMBINED, "width": 2})
    names = label_axis(pd.Index(rows.forecaster), MOST_DRIVERS, downwards=True) | {"title": "forecaster"}
    middle = contributions.answer.quantile([0.25, 0.75], interpolation="nearest")
    answers = {"range": range_for([middle, [combined]], [rows.answer], reach=10)}
    for panel, across in ((1, answers), (2, {})):
        panels.axes(panel, across, {"showticklabels": False})
    return panels.figure({"showgrid": True, "nticks": 6}, names)


def _line(rows: pd.DataFrame, column: str, colour: str, mode: str) -> Spec:
    style = {"line": {"color": colour, "width": 1.8}, "marker": {"color": colour, "size": 5}}
    values = {"x": rows.target.tolist(), "y": rows[column].to_numpy(dtype=float)}
    return values | style | {"mode": mode, "hovertemplate": "%{y:,.4~r}"}
