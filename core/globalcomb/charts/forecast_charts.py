"""A forecast's record, and who drives it. One method a chart."""

import pandas as pd

from globalcomb.charts import palette
from globalcomb.charts.benchmark_lines import EVERYONE
from globalcomb.charts.canvas import Chart, Panels, plain, range_for
from globalcomb.charts.heatmap import label_axis
from globalcomb.charts.palette import BENCHMARK, COMBINED, INDIVIDUAL, LEVEL_LINE, OUTCOME, faded
from globalcomb.charts.titles import titled
from globalcomb.charts.traces import Spec, band, bars, dots, over_time

MOST_DRIVERS = 30
_LINES = {"all_respondents": (EVERYONE, BENCHMARK), "forecast": ("combined forecast", COMBINED)}


@titled("Past forecasts against their outcomes")
def record_chart(record: pd.DataFrame) -> Chart:
    """A panel a task: past forecasts, with the intervals given at the time, against their outcomes."""
    panels = Panels(record.task.unique(), 150)
    for panel, (_, rows) in enumerate(record.groupby("task", sort=False)):
        # The first intervals rest on few errors, and may be too wide to set the scale.
        limits = range_for([rows.actual, rows.forecast], [rows.lower, rows.upper, rows.all_respondents], 0.4)
        interval = band(rows.target, rows.lower, rows.upper, faded(COMBINED, 0.18), limits)
        panels.add(panel, interval, "interval")
        add_history(panels, panel, rows, _LINES, limits)
    return panels.over_time("target", {"nticks": 6})


def add_history(panels: Panels, panel: int, rows: pd.DataFrame, lines: Spec, limits: list[float]) -> None:
    """The outcomes, over other columns with their legend and colour."""
    panels.axes(panel, {"categoryorder": "array", "categoryarray": rows.target}, {"range": limits})
    for column, (legend, colour) in (lines | {"actual": ("outcome", OUTCOME)}).items():
        trace = over_time(rows.target, rows[column], {"color": colour, "width": 1.8})
        panels.add(panel, trace | {"marker": {"color": colour, "size": 5}}, legend)


@titled("Who drives the forecast")
def drivers_chart(contributions: pd.DataFrame) -> Chart:
    """One target's forecasters, heaviest first: weight, own forecast, and pull away from equal weights."""
    mean, combined = contributions.answer.mean(), contributions.answer @ contributions.weight
    rows = contributions.loc[contributions.weight.abs().nlargest(MOST_DRIVERS).index]
    titles = ["Weight", "Own forecast", "Pull from average"]
    panels, places = Panels(titles, max(20 * len(rows), 120)), list(range(len(rows)))
    hover, named = "%{hovertext}: <b>%{x:.4g}</b><extra></extra>", {"hovertext": rows.forecaster.map(plain)}
    for panel, values in ((0, rows.weight), (2, rows.pull)):
        trace = bars(values, places, palette.sign_colours(values), hover, orientation="h", width=0.7)
        panels.add(panel, trace | named)
    panels.add(1, dots(rows.answer, places, {"color": INDIVIDUAL, "size": 9}, hover) | named)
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
