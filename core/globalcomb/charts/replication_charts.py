"""Charts of the replication's tidy tables."""

import numpy as np
import pandas as pd

from globalcomb.charts.canvas import Chart, Panels
from globalcomb.charts.palette import BENCHMARK, COMBINED, grouping_colour
from globalcomb.charts.path_charts import path_chart
from globalcomb.charts.titles import MSFE, titled
from globalcomb.charts.traces import bars, dots, line


@titled("The paper's globalisation paths, replicated", f"{MSFE} relative to local; lower is better")
def paths_chart(table: pd.DataFrame) -> Chart:
    """One of the paper's path figures, from one scheme's rows."""
    return path_chart(table.assign(relative_msfe=table.ours))


@titled("Our results against the published ones", f"{MSFE} relative to equal weights")
def agreement_chart(table: pd.DataFrame) -> Chart:
    """Our means against the published ones, a panel for each test window. On the line they agree."""
    means = table[(table.statistic == "mean") & table.difference.notna()]
    means = means.assign(theirs=means.published.astype(float))
    windows, hover = list(means.groupby("window")), "%{text}<br>ours <b>%{y:.3f}</b>, published %{x:.3f}"
    panels = Panels([str(window).replace(":", " to ") for window, _ in windows])
    for panel, (_, own) in enumerate(windows):
        for grouping, rows in own.groupby("grouping", sort=False):
            marker = {"color": grouping_colour(str(grouping)), "size": 9, "opacity": 0.8}
            points = dots(rows.theirs, rows.ours, marker, hover, text=rows.scheme + ", " + rows.combination)
            panels.add(panel, points, str(grouping))
        ends = own[["ours", "theirs"]].stack().agg(["min", "max"]).tolist()
        diagonal = line(ends, ends, {"color": BENCHMARK, "dash": "dot"}, hoverinfo="skip")
        panels.add(panel, diagonal, "exact agreement")
    return panels.figure({"title": "published MSFE, relative to equal weights"}, {"title": "ours"})


@titled("How often each amount of sharing was chosen", "share of rounds")
def chosen_gamma_chart(table: pd.DataFrame) -> Chart:
    """How often each γ of the grid was chosen, a panel for each task, from one scheme's rows."""
    panels = Panels(table.task.unique())
    hover = "γ = %{customdata:.3~g}: <b>%{y:.0%}</b> of rounds<extra></extra>"
    for panel, (_, rows) in enumerate(table.groupby("task", sort=False)):
        panels.add(panel, bars(np.log10(rows.gamma), rows.ours, COMBINED, hover, customdata=rows.gamma))
    x = {"title": "chosen γ", "tickvals": [-3, -1, 1, 3], "ticktext": ["0.001", "0.1", "10", "1000"]}
    return panels.figure(x, {"title": "share of rounds", "tickformat": ".0%", "range": [0, 1]})
