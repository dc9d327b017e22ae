"""Combined forecasts with their intervals, their record, and who drives them. One method a chart."""

import pandas as pd
from plotly.graph_objects import Figure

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

_RECENT = 8  # outcomes drawn before the open targets
MOST_DRIVERS = 30


@titled("Combined forecasts")
def forecast_chart(table: pd.DataFrame, record: pd.DataFrame) -> Figure:
    """A panel a task, from a `Forecast`: the latest outcomes, then each open target."""
    tasks = list(table.task.unique())
    panels = Panels(tasks, 150)
    for panel, task in enumerate(tasks):
        # A target that was forecast from several origins is shown as last seen.
        rows = table[table.task == task].drop_duplicates("target", keep="last")
        past = record[record.task == task].tail(_RECENT) if len(record) else record
        if len(past):
            panels.add(panel, _line(past, "actual", OUTCOME, "lines+markers"), "outcome")
        interval = _ranges(rows, "lower", "upper", {"color": faded(COMBINED, 0.25), "width": 11})
        panels.add(panel, interval, f"{rows.level.iloc[0]:.0%} interval")
        spread = _ranges(rows, "lowest", "highest", {"color": INDIVIDUAL, "width": 2})
        panels.add(panel, spread, "range of the forecasters")
        dash = {"symbol": "line-ew-open", "size": 15, "color": BENCHMARK, "line": {"width": 2}}
        panels.add(panel, _line(rows, "equal", BENCHMARK, "markers") | {"marker": dash}, "equal weights")
        dot = {"marker": {"size": 8, "color": COMBINED}}
        panels.add(panel, _line(rows, "forecast", COMBINED, "markers") | dot, "combined forecast")
    return panels.figure(period_axis("target"), {"nticks": 6}, hovermode="x unified")


@titled("Past forecasts against their outcomes")
def record_chart(record: pd.DataFrame) -> Figure:
    """A panel a task: past forecasts, with the intervals given at the time, against their outcomes."""
    panels = Panels(list(record.task.unique()), 150)
    for panel, (_, rows) in enumerate(record.groupby("task", sort=False)):
        mode = "lines" if len(rows) > 1 else "markers"
        limits = range_for([rows.actual, rows.forecast], [rows.lower, rows.upper, rows.equal])
        panels.axes(
            panel, {"categoryorder": "array", "categoryarray": rows.target.tolist()}, {"range": limits}
        )
        panels.add(
            panel, band(rows.target, rows.lower, rows.upper, faded(COMBINED, 0.18), limits), "interval"
        )
        panels.add(panel, _line(rows, "equal", BENCHMARK, mode), "equal weights")
        panels.add(panel, _line(rows, "forecast", COMBINED, mode), "combined forecast")
        panels.add(panel, _line(rows, "actual", OUTCOME, mode), "outcome")
    return panels.figure(period_axis("target"), {"nticks": 6}, hovermode="x unified")


@titled("Who drives the forecast")
def drivers_chart(contributions: pd.DataFrame) -> Figure:
    """One target's forecasters, heaviest first: weight, own forecast, and pull away from equal weights."""
    mean, combined = contributions.answer.mean(), contributions.answer @ contributions.weight
    rows = contributions.loc[contributions.weight.abs().nlargest(MOST_DRIVERS).index]
    titles = ["Weight", "Own forecast", "Pull away from equal weights"]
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
    panels.key("equal weights", line=LEVEL_LINE)
    panels.key("combined forecast", line={"color": COMBINED, "width": 2})
    names = label_axis(pd.Index(rows.forecaster), MOST_DRIVERS, downwards=True) | {"title": "forecaster"}
    for panel in (1, 2):
        panels.axes(panel, y={"showticklabels": False})
    return panels.figure({"showgrid": True, "nticks": 6}, names)


def _line(rows: pd.DataFrame, column: str, colour: str, mode: str) -> Spec:
    style = {"line": {"color": colour, "width": 1.8}, "marker": {"color": colour, "size": 5}}
    values = {"x": rows.target.tolist(), "y": rows[column].to_numpy(dtype=float)}
    return values | style | {"mode": mode, "hovertemplate": "%{y:,.4~r}"}


def _ranges(rows: pd.DataFrame, low: str, high: str, line: Spec) -> Spec:
    """An upright stroke at each target."""
    ends = list(zip(rows.target, rows[low], rows[high], strict=True))
    return {
        "x": [place for target, _, _ in ends for place in (target, target, None)],
        "y": [value for _, bottom, top in ends for value in (bottom, top, None)],
        "hovertext": [f"{bottom:.4g} to {top:.4g}" for _, bottom, top in ends for _ in range(3)],
        "hovertemplate": "%{hovertext}",
        "mode": "lines",
        "line": line,
    }
