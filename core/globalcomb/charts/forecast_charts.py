"""What lies behind a forecast: its record, who drives it, and why it moved. One method a chart."""

import numpy as np
import pandas as pd

from globalcomb.analyses.overviews import mean_weights
from globalcomb.charts import palette
from globalcomb.charts.benchmark_lines import EVERYONE
from globalcomb.charts.canvas import MOST_PANELS, MSFE, Chart, Panels, message_chart, plain, range_for, titled
from globalcomb.charts.heatmap import label_axis
from globalcomb.charts.palette import BENCHMARK, COMBINED, INDIVIDUAL, LEVEL_LINE, OUTCOME, faded
from globalcomb.charts.summary_charts import BAR, named_bars
from globalcomb.charts.traces import Spec, band, bars, dots, over_time
from globalcomb.text.phrases import decimals_by_task, fixed, forecaster_label

MOST_DRIVERS = 30
_LINES = {"all_respondents": (EVERYONE, BENCHMARK), "forecast": ("combined forecast", COMBINED)}
_PARTS = {"answers": "Changed answers", "membership": "Who joined or left", "weights": "Changed weights"}
_MOVERS, _NAMED = 4, 3
_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 10, 30, 100, 1000)
_RATIO_LIMITS = (0.005, 2000)
_RECORD = f"weight, and {MSFE} relative to the plain average"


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


@titled("Why the forecast moved since the round before")
def changes_chart(table: pd.DataFrame) -> Chart:
    """A panel a task, from the table of `changes`: the three parts, and the change that they add up to."""
    panels, parts = Panels(table.task, 4 * BAR), table[list(_PARTS)].to_numpy(dtype=float)
    values = np.column_stack([parts, parts.sum(axis=1)])
    levels, names = table[["previous", "forecast"]].to_numpy(float), [*_PARTS.values(), "Change"]
    decimals, sizes = decimals_by_task(levels, list(table.task)), np.abs(levels).max(axis=1)
    for place, (task, own) in enumerate(zip(table.task, values, strict=True)):
        texts = [fixed(value, decimals[task], signed=True) for value in own]
        # Tasks of like size share a scale, so that a small change looks small.
        ends = range_for([values.ravel() if sizes.max() <= 10 * sizes.min() else own, [0.0]])
        named_bars(panels, place, names, own, texts, [*palette.sign_colours(own[:-1]), BENCHMARK], ends=ends)
    return panels.figure({"title": "effect on the forecast", "nticks": 5})


@titled("The forecasters who moved the forecast most")
def movers_chart(movers: pd.DataFrame) -> Chart:
    """A panel a task, from `Changes.movers`."""
    panels = Panels(movers.task.unique(), _MOVERS * BAR)
    decimals = decimals_by_task(movers[["previous_answer", "answer"]].to_numpy(float), list(movers.task))
    for place, (task, every) in enumerate(movers.groupby("task", sort=False)):
        rows = every.loc[every.total.abs().nlargest(_MOVERS).index]
        names = [
            forecaster_label(name) if status == "stayed" else f"{forecaster_label(name)} ({status})"
            for name, status in zip(rows.forecaster, rows.status, strict=True)
        ]
        values = rows.total.to_numpy(dtype=float)
        texts = [fixed(value, decimals[str(task)] + 1, signed=True) for value in values]
        named_bars(panels, place, names, values, texts, palette.sign_colours(values))
    return panels.figure({"title": "effect on the forecast", "nticks": 5})


@titled("Each forecaster's weight against their record", _RECORD)
def forecasters_chart(table: pd.DataFrame) -> Chart:
    """A panel a task and a dot a forecaster, from the table of `forecasters`. Many tasks share one panel."""
    rows = table[table.answer.notna() & (table.n > 0)]
    if rows.empty:
        return message_chart("Nobody who answered this round has a record yet.")
    if (tasks := table.task.nunique()) > MOST_PANELS:
        overall = table.groupby("forecaster").agg({"relative_msfe": "median", "n": "sum"})
        heading = f"Mean weight, median ratio of {tasks:,} tasks"
        overall = overall.assign(weight=mean_weights(table), task=heading)
        rows = overall.loc[rows.forecaster.unique()].dropna().reset_index()
    panels = Panels(rows.task.unique())
    for place, (_, own) in enumerate(rows.groupby("task", sort=False)):
        panels.add(place, _forecaster_dots(own))
    panels.key("a forecaster; larger with a longer record", marker={"size": 9, "color": COMBINED})
    panels.rules(LEVEL_LINE, "as accurate as the plain average", x=1)
    x = {"title": "relative MSFE; left is better", "type": "log", "tickvals": _ticks(rows), "tickangle": 0}
    return panels.figure(x, {"title": "weight", "tickformat": ".1~%", "nticks": 5, "rangemode": "tozero"})


def _forecaster_dots(rows: pd.DataFrame) -> Spec:
    colours = [faded(colour, 0.75) for colour in palette.sign_colours(rows.weight)]
    marker = {"size": 5 + 6 * np.sqrt(rows.n / rows.n.max()), "color": colours, "line_width": 0, "opacity": 1}
    names = rows.forecaster.map(forecaster_label)
    records = [f"<br>MSFE {row.relative_msfe:.3g} on {row.n} forecasts" for row in rows.itertuples()]
    hover = "%{hovertext}<br>weight <b>%{y:.1%}</b><extra></extra>"
    return dots(rows.relative_msfe.clip(*_RATIO_LIMITS), rows.weight, marker, hover, cliponaxis=False) | {
        "mode": "markers+text",
        "text": np.where(_named(rows), [plain(name, 14) for name in names], ""),
        "textposition": "middle right",
        "textfont": {"size": 11},
        "hovertext": names.map(plain) + records,
    }


def _named(rows: pd.DataFrame) -> np.ndarray:
    """The heaviest few, unless a name would run into that of a heavier one."""
    weights, named = rows.weight.to_numpy(), np.zeros(len(rows), dtype=bool)
    line = 0.12 * np.ptp(np.append(weights, 0))
    for place in np.argsort(-weights, kind="stable")[:_NAMED]:
        named[place] = (weights[named] - weights[place] > line).all()
    return named


def _ticks(rows: pd.DataFrame) -> list[float]:
    ratios = rows.relative_msfe.clip(*_RATIO_LIMITS)
    if ratios.max() < 3 * ratios.min():
        return [0.5, 0.8, 1, 1.2, 1.5, 2, 3, 5, 10]
    return list(_RATIO_TICKS) if ratios.max() < 20 * ratios.min() else [0.01, 0.1, 0.3, 1, 3, 10, 100, 1000]
