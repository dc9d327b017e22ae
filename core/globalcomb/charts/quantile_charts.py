"""Combined quantiles: the fan over the horizons, and how often each level held."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.charts.canvas import Chart, Panels, message_chart, plain
from globalcomb.charts.outlook_charts import timelines
from globalcomb.charts.palette import COMBINED, INDIVIDUAL, LEVEL_LINE, faded
from globalcomb.charts.titles import titled
from globalcomb.charts.traces import AMOUNT, band, line, marked_line
from globalcomb.data.panel import Panel
from globalcomb.methods.quantiles.pooling import at_level

_TAILS = (0.025, 0.1, 0.25)  # the file's nearest levels are drawn, since more bands would blur into one
_MOST_TEAMS = 40


@titled("The outlook, with its range of outcomes")
def fan_chart(table: pd.DataFrame, quantiles: pd.DataFrame, panel: Panel) -> Chart:
    """A panel a series, from one row a task of `Forecast.table`, and the result's `quantiles` and `panel`."""
    grid = quantiles.merge(table[["task", "origin"]]).pivot(
        index="task", columns="quantile", values="forecast"
    )
    assert panel.quantiles is not None
    return timelines(table, panel, partial(_add_fan, grid=grid.reindex(table.task), teams=panel.quantiles))


@titled("How often outcomes fell below each quantile", "share of past outcomes")
def quantile_coverage_chart(coverage: pd.DataFrame) -> Chart:
    """From `Forecast.quantile_coverage`. A line flatter than the diagonal means intervals too narrow."""
    if coverage.empty:
        return message_chart("No past quantile can be checked yet.")
    panels = Panels([f"Level by level, on {coverage.n.iloc[0]:,} past forecasts"])
    hover = "<b>%{y:.1%}</b> fell below the %{x:.1%} quantile<extra></extra>"
    style = {"color": COMBINED, "width": 2}
    panels.add(
        0, marked_line(coverage["quantile"], coverage.below, style, {"size": 8}, hover), "combined quantiles"
    )
    panels.add(0, line([0, 1], [0, 1], LEVEL_LINE, hoverinfo="skip"), "calibrated")
    shares = {"tickformat": ".0%", "range": [-0.02, 1.02], "fixedrange": True}
    return panels.figure(shares | {"title": "level of the quantile"}, shares | {"title": "outcomes below it"})


def _add_fan(panels: Panels, place: int, rows: pd.DataFrame, grid: pd.DataFrame, teams: Panel) -> list[Any]:
    """Returns the values that must be in sight."""
    rows = rows.sort_values("tick")
    levels, values = (
        np.array(teams.levels),
        grid.reindex(index=rows.task, columns=teams.levels).to_numpy(float),
    )
    x = rows.tick.to_numpy(dtype=float)
    lows = sorted({int(np.abs(levels - tail).argmin()) for tail in _TAILS})
    for depth, low in enumerate(lows):
        high = int(np.abs(levels - (1 - levels[low])).argmin())
        if high > low:
            name, colour = f"{levels[high] - levels[low]:.0%} interval", faded(COMBINED, 0.14 + 0.07 * depth)
            panels.add(place, _interval(x, values[:, low], values[:, high], colour), name)
    medians = at_level(teams.forecasts[rows["at"], rows["round"]], teams.levels, 0.5)
    style, hover = (
        {"color": faded(INDIVIDUAL, 0.55), "width": 1},
        f"%{{hovertext}}: <b>{AMOUNT}</b><extra></extra>",
    )
    for team in np.flatnonzero(~np.isnan(medians).all(axis=0))[:_MOST_TEAMS]:
        trace = marked_line(x, medians[:, team], style, {"size": 4}, hover)
        panels.add(place, trace | {"hovertext": plain(teams.forecasters[team])}, "each team's median")
    forecast = marked_line(x, rows.forecast, {"color": COMBINED, "width": 2.5}, {"size": 8}, hover)
    panels.add(place, forecast | {"hovertext": rows.target.map(plain)}, "forecast")
    return [rows.forecast, values[:, lows[0]], values[:, -1 - lows[0]]]


def _interval(x: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str) -> dict[str, Any]:
    """A lone horizon has no width to fill, and so gets a broad stroke."""
    if len(x) > 1:
        return band(x, low, high, colour)
    return line([*x, *x], [*low, *high], {"color": colour, "width": 24}, AMOUNT)
