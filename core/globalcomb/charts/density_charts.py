"""Pools of histograms: the distribution, the weights, the path of the score and the calibration."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.canvas import Panels, Spec, band, plain
from globalcomb.charts.palette import BENCHMARK, COMBINED, LEVEL_LINE, OUTCOME, faded, grouping_colour
from globalcomb.charts.path_charts import GammaAxis
from globalcomb.charts.recipes import SHARE, titled
from globalcomb.charts.weight_charts import weights_chart
from globalcomb.text.phrases import gamma_label

# For each measure of a path: its axis title, its column, those of its band, and the benchmark's level.
MEASURES = {
    "local": ("log score gain over local", "gain_over_local", ("low", "high"), 0),
    "equal": ("log score gain over equal", "gain_over_equal", ("equal_low", "equal_high"), 0),
    "rps": ("RPS relative to equal", "relative_rps", None, 1),
}
_THRESHOLD: Spec = {"color": OUTCOME, "width": 1.8, "dash": "dash"}
_KEY: Spec = {"x": [None], "y": [None], "hoverinfo": "skip"}


@titled("The probability of each outcome")
def distribution_chart(table: pd.DataFrame, thresholds: Mapping[str, float]) -> Figure:
    """One grouping of a `pooled_distribution`: a bar a bin, with each task's threshold marked."""
    tasks = [bins for _, bins in table.groupby("task", sort=False)]
    panels = Panels([f"{bins.task.iloc[0]}, for {bins.target.iloc[0]}" for bins in tasks], 150)
    for panel, bins in enumerate(tasks):
        # Bins are drawn equally wide, since the end ones are open. Whole numbers are their edges.
        centres, starts = np.arange(len(bins)) - 0.5, bins["from"].to_numpy()[1:]
        hover = {"customdata": bins.bin.tolist(), "hovertemplate": "%{customdata}: <b>%{y:.1%}</b>"}
        bars = {"type": "bar", "y": bins.probability.to_numpy(), "marker": {"color": faded(COMBINED, 0.75)}}
        panels.add(panel, {"x": centres, **bars, **hover}, "fitted pool")
        marker = {"color": BENCHMARK, "size": 5}
        line = {"y": bins.equal.to_numpy(), "mode": "lines+markers", "marker": marker, "line": {"width": 1.5}}
        panels.add(panel, {"x": centres, **line, **hover}, "equal pool")
        cut = thresholds[bins.task.iloc[0]]
        place = np.interp(cut, starts, np.arange(len(starts)), left=-0.5, right=len(starts) - 0.5)
        panels.rule(panel, _THRESHOLD, x=float(place))
        ticks = np.arange(0, len(starts), 2 if len(starts) <= 16 else 4)
        panels.axes(panel, x={"tickvals": ticks.tolist(), "ticktext": [f"{x:g}" for x in starts[ticks]]})
    panels.add(0, _KEY | {"mode": "lines", "line": _THRESHOLD}, "threshold")
    x = {"title": "per cent", "showgrid": False, "ticks": "outside", "tickangle": 0}
    y = {"title": "probability", "tickformat": ".0%", "rangemode": "tozero", "fixedrange": True}
    return panels.figure(x | {"fixedrange": True}, y, bargap=0.08)


@titled("The weight of each forecaster in the pool", SHARE)
def pool_weights_chart(table: pd.DataFrame) -> Figure:
    """One grouping of `pool_weights`: a row a task, with its γ, and a column a forecaster."""
    return weights_chart(table.assign(task=table.task + " (" + table.gamma.map(gamma_label) + ")"))


@titled(
    "The pool's score as tasks share their weights more", "score against the benchmark on the vertical axis"
)
def score_path_chart(table: pd.DataFrame, measure: str = "local", bands: bool = False) -> Figure:
    """A `score_path` in one of MEASURES: a panel a task and a line a grouping, with its best γ marked."""
    title, column, limits, level = MEASURES[measure]
    axis, tasks = GammaAxis(table.gamma.unique()), list(table.task.unique())
    panels, diamond = Panels(tasks), {"symbol": "diamond", "opacity": 1, "line": {"width": 0}}
    for (grouping, task), rows in table.groupby(["grouping", "task"], sort=False):
        panel, colour, legend = tasks.index(task), grouping_colour(grouping), plain(grouping, 40)
        x, y = axis.place(rows.gamma), rows[column].to_numpy()
        if bands and limits:
            area = band(x, rows[limits[0]], rows[limits[1]], faded(colour, 0.13))
            panels.add(panel, area | {"showlegend": False}, legend)
        best = y.argmin() if measure == "rps" else y.argmax()
        line = {
            "x": x,
            "y": y,
            "mode": "lines+markers",
            "line": {"color": colour, "width": 2.2},
            "marker": diamond | {"size": (9 * (np.arange(len(y)) == best)).tolist(), "color": colour},
            "customdata": [gamma_label(gamma) for gamma in rows.gamma],
            "hovertemplate": f"{legend}, %{{customdata}}<br><b>%{{y:.3f}}</b> on {rows.n.iloc[0]} forecasts"
            "<extra></extra>",
        }
        panels.add(panel, line, legend)
        panels.rule(panel, LEVEL_LINE, y=level)
    best_key = {"mode": "markers", "marker": diamond | {"size": 9, "color": BENCHMARK}}
    panels.add(0, _KEY | best_key, "best, in hindsight")
    panels.add(
        0, _KEY | {"mode": "lines", "line": LEVEL_LINE}, "local pool" if measure == "local" else "equal pool"
    )
    return panels.figure(axis.spec(), {"title": title, "fixedrange": True, "nticks": 6})


@titled("Where in the pooled distribution the outcomes fell", "share of outcomes")
def calibration_chart(table: pd.DataFrame) -> Figure:
    """A `calibration` table: the equal pool as bars, and each grouping's soft pool as a line."""
    tasks = list(table.task.unique())
    panels, shown = Panels(tasks), table[table.combination.isin(["equal", "soft"])]
    for (grouping, combination, task), rows in shown.groupby(["grouping", "combination", "task"], sort=False):
        points = {
            "x": ((rows["from"] + rows["to"]) / 2).to_numpy(),
            "y": rows.share.to_numpy(),
            "hovertemplate": f"<b>%{{y:.1%}}</b> of {rows.n.iloc[0]} outcomes",
        }
        if combination == "equal":
            bars = {"type": "bar", "marker": {"color": faded(BENCHMARK, 0.4)}}
            panels.add(tasks.index(task), points | bars, "equal pool")
        else:
            line = {"mode": "lines+markers", "line": {"color": grouping_colour(grouping), "width": 2}}
            panels.add(tasks.index(task), points | line, f"soft, {plain(grouping, 40)}")
    for panel in range(len(tasks)):
        panels.rule(panel, LEVEL_LINE | {"width": 1.8}, y=table["to"].min())
    panels.add(0, _KEY | {"mode": "lines", "line": LEVEL_LINE}, "calibrated")
    x = {"title": "quantile of the pool", "range": [0, 1], "showgrid": False, "fixedrange": True}
    y = {"title": "share of outcomes", "tickformat": ".0%", "rangemode": "tozero", "fixedrange": True}
    return panels.figure(x, y, bargap=0.06)
