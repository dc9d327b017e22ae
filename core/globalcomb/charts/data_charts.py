"""The data itself: forecasts against outcomes, who answered, and the repair of the moments."""

import numpy as np
import pandas as pd

from globalcomb.analyses.diagnostics import Repair
from globalcomb.charts.canvas import Chart, Panels, range_for, titled
from globalcomb.charts.forecast_charts import add_history
from globalcomb.charts.heatmap import cells, heatmap, label_axis
from globalcomb.charts.palette import BENCHMARK, COMBINED, INDIVIDUAL, LEVEL_LINE, faded, sign_colours
from globalcomb.charts.traces import Spec, band, dots

MOST_ROUNDS = 1000  # drawn in one chart; the latest ones
_REPAIRED = "correlations, and eigenvalues in squared errors"


@titled("Forecasts against outcomes")
def consensus_chart(table: pd.DataFrame) -> Chart:
    """A panel a task, from `diagnostics.consensus`."""
    panels = Panels(table.task.unique())
    for panel, (_, every) in enumerate(table.groupby("task", sort=False)):
        rows = every.tail(MOST_ROUNDS)
        limits = range_for([rows.actual, [rows["mean"].median()]], [rows.lowest, rows.highest], reach=3)
        spread = band(rows.target, rows.lowest, rows.highest, faded(INDIVIDUAL, 0.35), limits)
        panels.add(panel, spread, "range of the forecasters")
        add_history(panels, panel, rows, {"mean": ("their mean", BENCHMARK)}, limits)
    return panels.over_time("target", {"nticks": 6})


@titled("Who answered in which round", "tasks answered")
def attendance_chart(attendance: pd.DataFrame, filtered: pd.DataFrame) -> Chart:
    """Who answered when, from `attendance` and `response_filter`. Those kept come first, in colour."""
    grid = attendance.loc[filtered.forecaster].iloc[:, -MOST_ROUNDS:].rename_axis(columns="round")
    most, kept = max(int(grid.to_numpy().max()), 1), filtered.kept.to_numpy()[:, None]
    trace = cells(grid.where(grid > 0), "tasks answered", limit=1)
    scale = [(0, BENCHMARK, 0.7), (0.5, BENCHMARK, 0.1), (0.5, COMBINED, 0.15), (1, COMBINED, 1)]
    trace |= {
        "customdata": grid.to_numpy(),
        "z": np.where(kept, 1, -1) * trace["z"] / most,
        "colorscale": [[place, faded(colour, opacity)] for place, colour, opacity in scale],
        "showscale": False,
        "hovertemplate": trace["hovertemplate"].replace("z:.3f", "customdata"),
        "ygap": 1 if len(grid) <= 200 else 0,
    }
    return heatmap(grid, trace, min(max(420 // len(grid), 4), 24), most_columns=10)


@titled("The forecasters' error correlations, before and after repair", _REPAIRED)
def repair_chart(repair: Repair) -> Chart:
    """Correlations before and after the repair, and the eigenvalues."""
    panels = Panels(["Correlations before", "Correlations after", "Eigenvalues"], 320)
    names, pairs = pd.Index(repair.forecasters), repair.correlations()
    for panel, stage in enumerate(("before", "after")):
        grid = pd.DataFrame(pairs[stage].to_numpy().reshape(len(names), -1), names, names)
        panels.add(panel, cells(grid, "correlation") | _correlation_scale(pairs, shown=not panel))
        across, down = label_axis(names, 12), label_axis(names, 24, downwards=True)
        panels.axes(panel, across | {"title": ""}, down | {"title": "", "showticklabels": not panel})
    values = repair.eigenvalues()
    unit = float(np.median(np.abs(values.before))) or 1.0
    colours = sign_colours(values.before, BENCHMARK)
    markers = {
        "before": {"color": colours, "size": 10, "symbol": "circle-open", "line": {"width": 1.5}},
        "after": {"color": COMBINED, "size": 5},
    }
    for stage, marker in markers.items():
        points = dots(values["rank"], np.arcsinh(values[stage] / unit), marker, "%{customdata:.3g}")
        panels.add(2, points | {"customdata": values[stage]}, f"eigenvalue {stage}")
    panels.rule(2, LEVEL_LINE, y=0)
    # Logarithmic far from zero and linear near it, so that small negative values show beside a huge one.
    power = np.ceil(np.log10(unit))
    ticks = np.array([0, *(sign * 10 ** (power + step) for sign in (1, -1) for step in range(6))])
    scale = {"tickvals": np.arcsinh(ticks / unit).tolist(), "ticktext": [f"{tick:g}" for tick in ticks]}
    panels.axes(2, {"title": "rank"}, scale)
    return panels.figure()


def _correlation_scale(pairs: pd.DataFrame, shown: bool) -> Spec:
    """Errors are often all highly correlated. The colours then span only the range that occurs."""
    lowest, highest = (float(end(pairs[["before", "after"]].to_numpy())) for end in (np.min, np.max))
    place = {"x": 0.65, "xanchor": "right", "y": 1.07, "yanchor": "bottom", "ypad": 0}
    look = {"orientation": "h", "len": 0.16, "thickness": 8, "outlinewidth": 0}
    scale: Spec = {"showscale": shown, "colorbar": place | look}
    if 0 < lowest < highest:
        colours = [[0, faded(COMBINED, 0.08)], [1, faded(COMBINED, 1)]]
        return scale | {"zmin": lowest, "zmax": highest, "colorscale": colours}
    return scale | {"zmin": -max(highest, 1), "zmax": max(highest, 1)}
