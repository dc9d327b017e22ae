"""Pools of histograms: the distribution, the weights, the path of the score and the calibration."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from globalcomb.charts.benchmark_lines import ALL_LINE
from globalcomb.charts.canvas import SHARE, Chart, Panels, plain, titled
from globalcomb.charts.palette import BENCHMARK, COMBINED, LEVEL_LINE, NEGATIVE, faded, grouping_colour
from globalcomb.charts.path_charts import BEST, GammaAxis
from globalcomb.charts.summary_charts import BAR, named_bars
from globalcomb.charts.traces import Spec, bars, line, marked_line
from globalcomb.charts.weight_charts import weights_chart
from globalcomb.text.phrases import fixed, gamma_label

# For each measure of a path: its axis title, its column, those of its band, and the benchmark's level.
MEASURES = {
    "local": ("log score gain over local", "gain_over_local", ("low", "high"), 0),
    "equal": ("log score gain over equal", "gain_over_equal", ("equal_low", "equal_high"), 0),
    "rps": ("RPS relative to equal", "relative_rps", None, 1),
}
_FEWER, _EVERYONE = "equal pool (only those combined)", "plain average"
_SCORE = "score against the benchmark on the vertical axis"
_THRESHOLD: Spec = {"color": NEGATIVE, "width": 1.8, "dash": "dash"}


@titled("The probability of each outcome")
def distribution_chart(table: pd.DataFrame, thresholds: Mapping[str, float] | None = None) -> Chart:
    """One grouping of a `pooled_distribution`: a bar a bin, with each task's threshold marked."""
    tasks = [bins for _, bins in table.groupby("task", sort=False)]
    panels = Panels([f"{bins.task.iloc[0]}, for {bins.target.iloc[0]}" for bins in tasks], 150)
    fewer = not np.allclose(table.equal, table.all_respondents)
    for panel, bins in enumerate(tasks):
        # Bins are drawn equally wide, since the end ones are open. Whole numbers are their edges.
        centres, starts = np.arange(len(bins)) - 0.5, bins["from"].to_numpy()[1:]
        hover = {"customdata": bins.bin, "hovertemplate": "%{customdata}: <b>%{y:.1%}</b>"}
        panels.add(panel, bars(centres, bins.probability, faded(COMBINED, 0.75)) | hover, "fitted pool")
        equal = marked_line(centres, bins.equal, {"width": 1.5}, {"color": BENCHMARK, "size": 5})
        panels.add(panel, equal | hover, _FEWER if fewer else "equal pool")
        if fewer:
            panels.add(panel, line(centres, bins.all_respondents, ALL_LINE) | hover, _EVERYONE)
        if thresholds:
            cut = thresholds[bins.task.iloc[0]]
            place = np.interp(cut, starts, np.arange(len(starts)), left=-0.5, right=len(starts) - 0.5)
            panels.rule(panel, _THRESHOLD, x=float(place))
            panels.key("threshold", line=_THRESHOLD)
        ticks = np.arange(0, len(starts), 2 if len(starts) <= 16 else 4)
        panels.axes(panel, x={"tickvals": ticks.tolist(), "ticktext": [f"{x:g}" for x in starts[ticks]]})
    x = {"title": "per cent", "showgrid": False, "ticks": "outside", "tickangle": 0}
    y = {"title": "probability", "tickformat": ".0%", "rangemode": "tozero", "fixedrange": True}
    return panels.figure(x | {"fixedrange": True}, y, bargap=0.08)


@titled("The weight of each forecaster in the pool", SHARE)
def pool_weights_chart(table: pd.DataFrame) -> Chart:
    """One grouping of `pool_weights`: a row a task, with its γ, and a column a forecaster."""
    return weights_chart(table.assign(task=table.task + " (" + table.gamma.map(gamma_label) + ")"))


@titled("The pool's score as tasks share their weights more", _SCORE)
def score_path_chart(table: pd.DataFrame, measure: str = "local", bands: bool = False) -> Chart:
    """A `score_path` in one of MEASURES: a panel a task and a line a grouping, with its best γ marked."""
    title, column, limits, level = MEASURES[measure]
    axis, tasks = GammaAxis(table.gamma.unique()), list(table.task.unique())
    panels = Panels(tasks)
    for (grouping, task), rows in table.groupby(["grouping", "task"], sort=False):
        panel, legend = tasks.index(task), plain(grouping, 40)
        if bands and limits:
            panels.add(panel, axis.band(rows, rows[limits[0]], rows[limits[1]]), legend)
        panels.add(panel, axis.path(rows, column, legend, lowest=measure == "rps"), legend)
    panels.key("best, in hindsight", marker=BEST | {"size": 9, "color": BENCHMARK})
    fewer = measure != "local" and not np.allclose(table.gain_over_equal, table.gain_over_all)
    equal = _FEWER if fewer else "equal pool"
    panels.rules(LEVEL_LINE, "local pool" if measure == "local" else equal, y=level)
    if fewer and measure == "equal":
        axis.add_levels(panels, table.task, table.gain_over_equal - table.gain_over_all, _EVERYONE)
    return axis.figure(panels, title)


@titled("The chance of passing the threshold", "probability")
def risk_chart(table: pd.DataFrame) -> Chart:
    """One grouping of an `exceedance`: a bar a task."""
    panels, chances = Panels(["Fitted pool"], BAR * len(table)), table.probability.to_numpy(dtype=float)
    names = [f"{row.task} {row.side} {row.threshold:g}" for row in table.itertuples()]
    texts = ["–" if np.isnan(chance) else f"{chance:.0%}" for chance in chances]
    named_bars(panels, 0, names, chances, texts, [COMBINED] * len(table), ends=[0, 1])
    return panels.figure({"title": "probability", "tickformat": ".0%"})


@titled("The pools' scores", "mean log score less that of the plain average; higher is better")
def scores_chart(table: pd.DataFrame) -> Chart:
    """A `score_table`: a bar a pool, for the mean over tasks."""
    fitted = table[table.combination != "equal"]
    gains = fitted.groupby(["combination", "grouping"], sort=False).gain_over_all.mean()
    names = [f"{combination}, grouped {grouping}" for combination, grouping in gains.index]
    panels = Panels(["Mean over tasks"], BAR * len(gains))
    colours = [grouping_colour(grouping) for _, grouping in gains.index]
    named_bars(panels, 0, names, gains.to_numpy(), [fixed(gain, 3, signed=True) for gain in gains], colours)
    return panels.figure({"title": "gain in log score"})


@titled("Where in the pooled distribution the outcomes fell", "share of outcomes")
def calibration_chart(table: pd.DataFrame) -> Chart:
    """A `calibration` table: the equal pool as bars, and each grouping's soft pool as a line."""
    tasks = list(table.task.unique())
    panels, shown = Panels(tasks), table[table.combination.isin(["equal", "soft"])]
    for (grouping, combination, task), rows in shown.groupby(["grouping", "combination", "task"], sort=False):
        centres, hover = (rows["from"] + rows["to"]) / 2, f"<b>%{{y:.1%}}</b> of {rows.n.iloc[0]} outcomes"
        if combination == "equal":
            trace, legend = bars(centres, rows.share, faded(BENCHMARK, 0.4), hover), "equal pool"
        else:
            style = {"color": grouping_colour(grouping), "width": 2}
            trace, legend = marked_line(centres, rows.share, style, {}, hover), f"soft, {plain(grouping, 40)}"
        panels.add(tasks.index(task), trace, legend)
    panels.rules(LEVEL_LINE | {"width": 1.8}, y=table["to"].min())
    panels.key("calibrated", line=LEVEL_LINE)
    x = {"title": "quantile of the pool", "range": [0, 1], "showgrid": False, "fixedrange": True}
    y = {"title": "share of outcomes", "tickformat": ".0%", "rangemode": "tozero", "fixedrange": True}
    return panels.figure(x, y, bargap=0.06)
