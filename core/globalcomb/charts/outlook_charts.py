"""One round's forecasts or quantiles, set in time beside the outcomes, and how often each quantile held."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.charts.canvas import Chart, Panels, in_order, message_chart, plain, range_for, titled
from globalcomb.charts.palette import BENCHMARK, COMBINED, INDIVIDUAL, LEVEL_LINE, OUTCOME, faded
from globalcomb.charts.traces import AMOUNT, Spec, apart, band, dots, line, marked_line
from globalcomb.data.panel import Panel
from globalcomb.methods.quantiles.pooling import at_level
from globalcomb.text.phrases import fixed, forecast_decimals

_RECENT = 8  # outcomes drawn before the round
_LETTERS_ACROSS = 26  # that the labels under a narrow panel have room for
_TAILS = (0.025, 0.1, 0.25)  # the file's nearest levels are drawn, since more bands would blur into one
_MOST_TEAMS = 40


def latest_round(table: pd.DataFrame) -> pd.DataFrame:
    """Each task's row of its latest round, from a table of one method's forecasts."""
    order = {origin: place for place, origin in enumerate(in_order(table.origin.unique()))}
    places = table.origin.map(order)
    return table[places == places.groupby(table.task).transform("max")].drop_duplicates("task")


@titled("The outlook")
def outlook_chart(table: pd.DataFrame, panel: Panel) -> Chart:
    """A panel a variable, from a table with one forecast a task. Later outcomes show what happened."""
    return _timelines(table, panel, _add_forecasts)


def _timelines(
    table: pd.DataFrame, panel: Panel, draw: Callable[[Panels, int, pd.DataFrame], list[Any]]
) -> Chart:
    """Each series' outcomes and figures. `draw` adds its forecasts, and returns what must be in sight."""
    if table.empty:
        return message_chart("There is no forecast to show.")
    rows = _placed(table, panel).assign(decimals=table.task.map(forecast_decimals(table)))
    groups = [own for _, every in rows.groupby("variable", sort=False) for own in _one_series(every, panel)]
    titles = [own.variable.iloc[0] if len(own) > 1 else own.task.iloc[0] for own in groups]
    panels = Panels(titles, 190, columns=3 if len(titles) > 4 else 0)  # dates leave no room for a fourth
    for place, own in enumerate(groups):
        outcomes = _recent(_outcomes(own, panel), own)
        _add_outcomes(panels, place, outcomes)
        core = [outcomes.actual, *draw(panels, place, own)]
        span = float(np.ptp([*outcomes.tick, *own.tick])) or 1.0
        panels.add(place, _figures(own, span, wide=len(groups) == 1))
        y = {"range": range_for(core, [own.lowest, own.highest, own.all_respondents])}
        panels.axes(place, _time_axis(outcomes, own), y)
    return panels.figure({"title": "target period", "showgrid": False, "tickangle": 0}, {"nticks": 6})


def _placed(table: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """With each row's place in the panel, its variable, and its target's place in time."""
    tasks = pd.Index(panel.task_names).get_indexer(table.task)
    rounds = pd.Index(panel.origins).get_indexer(table.origin)
    variables = [panel.tasks[task].variable for task in tasks]
    return table.assign(at=tasks, round=rounds, variable=variables, tick=panel.target_ticks[tasks, rounds])


def _outcomes(rows: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    tasks = rows["at"].to_numpy()
    there = ~np.isnan(panel.actuals[tasks]) & (panel.targets[tasks] != "")
    columns = {"tick": panel.target_ticks, "target": panel.targets, "actual": panel.actuals}
    outcomes = pd.DataFrame({name: values[tasks][there] for name, values in columns.items()})
    return outcomes.assign(known=panel.known_from[tasks][there] <= rows["round"].max())


def _one_series(rows: pd.DataFrame, panel: Panel) -> list[pd.DataFrame]:
    """Horizons share a panel if they forecast different periods of one series of outcomes."""
    alike = (_outcomes(rows, panel).groupby("tick").actual.nunique() == 1).all() and rows.tick.is_unique
    return [rows] if alike else [own for _, own in rows.groupby("task", sort=False)]


def _recent(outcomes: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    outcomes = outcomes[outcomes.tick <= rows.tick.max()].sort_values(["tick", "known"])
    outcomes = outcomes.drop_duplicates("tick", keep="last")
    return pd.concat([outcomes[outcomes.known].tail(_RECENT), outcomes[~outcomes.known].tail(4 * _RECENT)])


def _add_outcomes(panels: Panels, place: int, outcomes: pd.DataFrame) -> None:
    known, later = outcomes[outcomes.known], outcomes[~outcomes.known]
    if len(known):
        solid = {"color": OUTCOME, "width": 2}
        panels.add(place, _points(known, "actual", {"size": 4}, line=solid, mode="lines+markers"), "outcome")
    if len(later := later[later.tick > known.tick.max()] if len(known) else later):
        marker = {"symbol": "circle-open", "size": 6, "color": OUTCOME}
        dotted = {"mode": "lines+markers", "line": {"color": OUTCOME, "width": 1.5, "dash": "dot"}}
        joined = _points(pd.concat([known.tail(1), later]), "actual", marker, **dotted)
        panels.add(place, joined, "outcome, published later")


def _add_forecasts(panels: Panels, place: int, rows: pd.DataFrame) -> list[Any]:
    if rows.lower.notna().any():
        interval = _strokes(rows, "lower", "upper", {"color": faded(COMBINED, 0.25), "width": 13})
        panels.add(place, interval, f"{rows.level.iloc[0]:.0%} interval")
    spread = _strokes(rows, "lowest", "highest", {"color": INDIVIDUAL, "width": 1.5})
    panels.add(place, spread, "range of answers")
    mean = {"symbol": "diamond-open", "size": 12, "color": BENCHMARK, "line": {"width": 1.5}}
    panels.add(place, _points(rows, "all_respondents", mean), "plain average")
    panels.add(place, _points(rows, "forecast", {"size": 9, "color": COMBINED}), "forecast")
    return [rows.forecast, rows.lower, rows.upper]


def _figures(rows: pd.DataFrame, span: float, wide: bool) -> Spec:
    """Beside each forecast if there is room. Else beside the last, or in a wide panel above and below."""
    rows = rows.sort_values("tick")
    texts = list(map(fixed, rows.forecast, rows.decimals))
    room = np.diff(rows.tick.astype(float)).min(initial=span) / span * _LETTERS_ACROSS / max(map(len, texts))
    by_turns = wide and 0.45 <= room < 1
    sides = ["top center", "bottom center"] if by_turns else ["middle right"]
    texts = texts if by_turns or room >= 1 else [""] * (len(texts) - 1) + texts[-1:]
    unseen = {"size": 16, "opacity": 0}  # a marker that keeps the text clear of the dot
    return dots(rows.tick, rows.forecast, unseen, mode="markers+text", cliponaxis=False, hoverinfo="skip") | {
        "text": [f"<b>{text}</b>" for text in texts],
        "textposition": [sides[place % len(sides)] for place in range(len(rows))],
    }


def _points(rows: pd.DataFrame, column: str, marker: Spec, **more: Any) -> Spec:
    hover = f"%{{hovertext}}: <b>{AMOUNT}</b>"
    return dots(rows.tick, rows[column], marker, hover, hovertext=rows.target.map(plain), **more)


def _strokes(rows: pd.DataFrame, low: str, high: str, style: Spec) -> Spec:
    """An upright stroke at each target."""
    texts = np.repeat([f"{bottom:.4g} to {top:.4g}" for bottom, top in rows[[low, high]].to_numpy()], 3)
    return line(np.repeat(rows.tick, 3), apart(rows[[low, high]]), style, "%{hovertext}", hovertext=texts)


def _time_axis(outcomes: pd.DataFrame, rows: pd.DataFrame) -> Spec:
    """Labels that keep clear of each other. Targets come first, and may drop to a second line."""
    wanted = pd.concat([rows.sort_values("tick", ascending=False).assign(lines=2), outcomes.assign(lines=1)])
    first, last = float(wanted.tick.min()), float(wanted.tick.max())
    span, labels = (last - first) or 1.0, dict[float, str]()
    taken: tuple[list[float], ...] = ([], [])
    for tick, target, lines in zip(wanted.tick.astype(float), wanted.target, wanted.lines, strict=True):
        clear = span * (len(target) + 2) / _LETTERS_ACROSS
        free = [row for row in range(lines) if all(abs(tick - other) >= clear for other in taken[row])]
        crowded = lines == 1 and any(abs(tick - other) < clear / 2 for other in labels)
        if free and not crowded and tick not in labels:
            taken[free[0]].append(tick)
            labels[tick] = " <br>" * free[0] + plain(target)
    ends = [first - 0.06 * span, last + 0.22 * span]
    return {"range": ends, "tickvals": list(labels), "ticktext": list(labels.values()), "ticks": "outside"}


@titled("The outlook, with its range of outcomes")
def fan_chart(table: pd.DataFrame, quantiles: pd.DataFrame, panel: Panel) -> Chart:
    """A panel a series, from one row a task of `Forecast.table`, and the result's `quantiles` and `panel`."""
    shown = quantiles.merge(table[["task", "origin"]])
    grid = shown.pivot(index="task", columns="quantile", values="forecast")
    assert panel.quantiles is not None
    return _timelines(table, panel, partial(_add_fan, grid=grid.reindex(table.task), teams=panel.quantiles))


@titled("How often outcomes fell below each quantile", "share of past outcomes")
def quantile_coverage_chart(coverage: pd.DataFrame) -> Chart:
    """From `Forecast.quantile_coverage`. A line flatter than the diagonal means intervals too narrow."""
    if coverage.empty:
        return message_chart("No past quantile can be checked yet.")
    panels = Panels([f"Level by level, on {coverage.n.iloc[0]:,} past forecasts"])
    hover = "<b>%{y:.1%}</b> fell below the %{x:.1%} quantile<extra></extra>"
    style = {"color": COMBINED, "width": 2}
    held = marked_line(coverage["quantile"], coverage.below, style, {"size": 8}, hover)
    panels.add(0, held, "combined quantiles")
    panels.add(0, line([0, 1], [0, 1], LEVEL_LINE, hoverinfo="skip"), "calibrated")
    shares = {"tickformat": ".0%", "range": [-0.02, 1.02], "fixedrange": True}
    return panels.figure(shares | {"title": "level of the quantile"}, shares | {"title": "outcomes below it"})


def _add_fan(panels: Panels, place: int, rows: pd.DataFrame, grid: pd.DataFrame, teams: Panel) -> list[Any]:
    """Returns the values that must be in sight."""
    rows = rows.sort_values("tick")
    levels = np.array(teams.levels)
    values = grid.reindex(index=rows.task, columns=teams.levels).to_numpy(float)
    x = rows.tick.to_numpy(dtype=float)
    lows = sorted({int(np.abs(levels - tail).argmin()) for tail in _TAILS})
    for depth, low in enumerate(lows):
        high = int(np.abs(levels - (1 - levels[low])).argmin())
        if high > low:
            name, colour = f"{levels[high] - levels[low]:.0%} interval", faded(COMBINED, 0.14 + 0.07 * depth)
            panels.add(place, _interval(x, values[:, low], values[:, high], colour), name)
    medians = at_level(teams.forecasts[rows["at"], rows["round"]], teams.levels, 0.5)
    style = {"color": faded(INDIVIDUAL, 0.55), "width": 1}
    hover = f"%{{hovertext}}: <b>{AMOUNT}</b><extra></extra>"
    for team in np.flatnonzero(~np.isnan(medians).all(axis=0))[:_MOST_TEAMS]:
        trace = marked_line(x, medians[:, team], style, {"size": 4}, hover)
        panels.add(place, trace | {"hovertext": plain(teams.forecasters[team])}, "each team's median")
    forecast = marked_line(x, rows.forecast, {"color": COMBINED, "width": 2.5}, {"size": 8}, hover)
    panels.add(place, forecast | {"hovertext": rows.target.map(plain)}, "forecast")
    return [rows.forecast, values[:, lows[0]], values[:, -1 - lows[0]]]


def _interval(x: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str) -> Spec:
    """A lone horizon has no width to fill, and so gets a broad stroke."""
    if len(x) > 1:
        return band(x, low, high, colour)
    return line([*x, *x], [*low, *high], {"color": colour, "width": 24}, AMOUNT)
