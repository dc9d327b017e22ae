"""Charts of the paper's studies: its replication on the survey, and its simulation."""

import numpy as np
import pandas as pd

from globalcomb.charts import palette
from globalcomb.charts.canvas import MSFE, Chart, Panels, titled
from globalcomb.charts.palette import BENCHMARK, COMBINED, HARD_GLOBAL, INDIVIDUAL, LEVEL_LINE, faded
from globalcomb.charts.path_charts import path_chart
from globalcomb.charts.traces import Spec, bars, dots, line, marked_line
from globalcomb.studies.simulation.experiment import fraction
from globalcomb.studies.simulation.lab import MEASURES

_COMBINATIONS = {"local": BENCHMARK, "hard": HARD_GLOBAL, "soft": COMBINED}
_PENALTIES = {"soft, q = 1": faded(COMBINED, 0.45), "soft, q = 2": COMBINED}
_LOSS = "loss against the best possible weights, with its standard error; lower is better"
_MEAN = "mean of log₁₀ of the tuned value, with its standard error"
_TUNED = {"log10_gamma": "log₁₀ γ (sharing)", "log10_lam": "log₁₀ λ (shrinkage)"}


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
            marker = {"color": palette.grouping_colour(str(grouping)), "size": 9, "opacity": 0.8}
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


@titled("Local, hard and soft combination in simulation", _LOSS)
def combinations_chart(summary: pd.DataFrame, measure: str) -> Chart:
    """Local, hard and soft against α, for one T and q: a row of panels a scheme, a column for each m."""
    return _bars(summary.assign(series=summary.combination), measure, _COMBINATIONS)


@titled("Soft combination with q = 1 and q = 2 in simulation", _LOSS)
def penalty_chart(summary: pd.DataFrame, measure: str) -> Chart:
    """Soft combination with q = 1 against q = 2, for one T."""
    soft = summary[summary.combination == "soft"]
    return _bars(soft.assign(series=[f"soft, q = {q}" for q in soft.q]), measure, _PENALTIES)


@titled("The tuned sharing and shrinkage in simulation", _MEAN)
def tuning_chart(summary: pd.DataFrame) -> Chart:
    """Soft combination's tuned γ and λ against T, a line for each α, for one q."""
    cells = list(summary[summary.combination == "soft"].groupby(["scheme", "tasks"]))
    titles = [f"{name}: {scheme}, m = {m}" for (scheme, m), _ in cells for name in _TUNED.values()]
    panels = Panels(titles, columns=2)
    for row, (_, cell) in enumerate(cells):
        for alpha, rows in cell.groupby("alpha"):
            colour = faded(COMBINED, 0.3 + 0.7 * rows.alpha.iloc[0])
            style = {"color": colour, "dash": "solid" if alpha else "dot"}
            for column, name in enumerate(_TUNED):
                points = marked_line(rows.periods, rows[name], style, {}) | _with_errors(rows, name, colour)
                panels.add(2 * row + column, points, f"α = {fraction(rows.alpha.iloc[0])}")
    x = {"title": "periods, T", "tickvals": summary.periods.unique().tolist()}
    return panels.figure(x, {"title": "mean of the tuned value"})


def _bars(summary: pd.DataFrame, measure: str, colours: dict[str, str]) -> Chart:
    cells = list(summary.groupby(["scheme", "tasks"]))
    panels = Panels([f"{scheme}, m = {m}" for (scheme, m), _ in cells], columns=summary.tasks.nunique())
    # Panels of one scheme share a scale. Schemes have different oracles, so they do not.
    tops = (summary[measure] + summary[f"{measure}_se"]).groupby(summary.scheme).max()
    for panel, (_, cell) in enumerate(cells):
        for name, colour in colours.items():
            own = cell[cell.series == name]
            trace = bars(own.alpha.map(fraction), own[measure], colour)
            panels.add(panel, trace | _with_errors(own, measure, INDIVIDUAL), name)
        floor = 0 if measure == "excess_loss" else 1
        panels.axes(panel, y={"range": [0, 1.08 * max(tops[cell.scheme.iloc[0]], floor, 1e-3)]})
        if floor:
            panels.rule(panel, LEVEL_LINE, y=1)
    x = {"title": "relatedness of tasks, α", "type": "category", "fixedrange": True}
    return panels.figure(x, {"title": MEASURES[measure], "fixedrange": True}, barmode="group")


def _with_errors(rows: pd.DataFrame, column: str, colour: str) -> Spec:
    errors, hover = rows[f"{column}_se"], "<b>%{y:.3f}</b>, standard error %{customdata:.3f}"
    whiskers = {"array": errors, "color": colour, "thickness": 1.4, "width": 3}
    return {"error_y": whiskers, "customdata": errors, "hovertemplate": hover}
