"""Charts of the replication's tidy tables."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.canvas import Panels
from globalcomb.charts.palette import BENCHMARK, COMBINED, grouping_colour
from globalcomb.charts.path_charts import path_chart
from globalcomb.charts.recipes import titled


@titled(
    "The paper's globalisation paths, replicated",
    "mean squared forecast error (MSFE) relative to local; lower is better",
)
def paths_chart(table: pd.DataFrame) -> Figure:
    """One of the paper's path figures, from one scheme's rows."""
    return path_chart(table.assign(relative_msfe=table.ours, low=np.nan, high=np.nan))


@titled(
    "Our results against the published ones", "mean squared forecast error (MSFE) relative to equal weights"
)
def agreement_chart(table: pd.DataFrame) -> Figure:
    """Our means against the published ones, a panel for each test window. On the line they agree."""
    means = table[(table.statistic == "mean") & table.difference.notna()]
    means = means.assign(theirs=means.published.astype(float))
    windows = list(means.groupby("window"))
    panels = Panels([str(window).replace(":", " to ") for window, _ in windows])
    for panel, (_, own) in enumerate(windows):
        for grouping, rows in own.groupby("grouping", sort=False):
            points = {
                "x": rows.theirs.tolist(),
                "y": rows.ours.tolist(),
                "mode": "markers",
                "marker": {"color": grouping_colour(str(grouping)), "size": 9, "opacity": 0.8},
                "text": (rows.scheme + ", " + rows.combination).tolist(),
                "hovertemplate": "%{text}<br>ours <b>%{y:.3f}</b>, published %{x:.3f}",
            }
            panels.add(panel, points, str(grouping))
        ends = own[["ours", "theirs"]].stack().agg(["min", "max"]).tolist()
        line = {"mode": "lines", "line": {"color": BENCHMARK, "dash": "dot"}, "hoverinfo": "skip"}
        panels.add(panel, {"x": ends, "y": ends, **line}, "exact agreement")
    return panels.figure({"title": "published MSFE, relative to equal weights"}, {"title": "ours"})


@titled("How often each amount of sharing was chosen", "share of rounds")
def chosen_gamma_chart(table: pd.DataFrame) -> Figure:
    """How often each γ of the grid was chosen, a panel for each task, from one scheme's rows."""
    tasks = list(table.groupby("task", sort=False))
    panels = Panels([str(task) for task, _ in tasks])
    for panel, (_, own) in enumerate(tasks):
        bars = {
            "type": "bar",
            "x": np.log10(own.gamma).tolist(),
            "y": own.ours.tolist(),
            "marker": {"color": COMBINED},
            "customdata": own.gamma.tolist(),
            "hovertemplate": "γ = %{customdata:.3~g}: <b>%{y:.0%}</b> of rounds<extra></extra>",
        }
        panels.add(panel, bars)
    x = {"title": "chosen γ", "tickvals": [-3, -1, 1, 3], "ticktext": ["0.001", "0.1", "10", "1000"]}
    return panels.figure(x, {"title": "share of rounds", "tickformat": ".0%", "range": [0, 1]})
