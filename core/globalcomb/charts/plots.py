"""The one chart that says most about a panel, a result or a fit: a panel a task, or a summary of many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.analyses import diagnostics
from globalcomb.analyses.evaluation import Evaluation
from globalcomb.analyses.globalisation import GlobalisationPath
from globalcomb.analyses.outlook import Forecast
from globalcomb.analyses.result import Result
from globalcomb.analyses.revisions import Changes
from globalcomb.analyses.side_by_side import SideBySide
from globalcomb.analyses.standings import Standings
from globalcomb.analyses.weighting import Weights
from globalcomb.backtest.design import Design
from globalcomb.charts import data_charts, density_charts, weight_charts
from globalcomb.charts.canvas import MOST_PANELS, Chart, message_chart
from globalcomb.charts.evidence_charts import compare_chart, ranking_chart
from globalcomb.charts.forecast_charts import changes_chart, forecasters_chart
from globalcomb.charts.outlook_charts import fan_chart, latest_round, outlook_chart
from globalcomb.charts.path_charts import path_chart, path_summary_chart
from globalcomb.charts.slides import Scene, on_slide
from globalcomb.charts.summary_charts import moves_chart
from globalcomb.combination.fits import PathFit
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import Settings
from globalcomb.text.phrases import listed

_FIRST_SERIES = 6


def plot(shown: Any, tasks: Sequence[str]) -> Figure:
    if isinstance(shown, Panel):
        panel = shown.select(tasks) if tasks else shown
        chart, scene = _of_panel(panel), Scene(panel, "none, the answers as they were given")
    elif isinstance(shown, Result):
        chart, scene = _of_result(shown, tasks)
    else:
        chart, scene = _of_fit(shown, tasks)
    return on_slide(chart, scene)


def _of_panel(panel: Panel) -> Figure:
    if not panel.answered.any():
        return message_chart("The panel holds no forecast.")
    design = Design(panel, Settings(preset="real-time", availability="everyone"))
    if len(panel.tasks) <= MOST_PANELS:
        return data_charts.consensus_chart(diagnostics.consensus(design))
    everyone = pd.DataFrame({"forecaster": panel.forecasters, "kept": True})
    return data_charts.attendance_chart(diagnostics.attendance(design), everyone)


def _of_result(result: Result, tasks: Sequence[str]) -> tuple[Figure, Scene]:
    table, method = result.table, result.method
    if tasks:
        table = table[table.task.isin(result.panel.select(tasks).task_names)]
    if table.empty:
        return message_chart("There is nothing to draw."), Scene(result.panel, method, result.scope)
    if {"origin", "grouping"} <= set(table) and not (first := _first_method(table)).equals(table):
        table = first
        method += f"; of these, {', '.join(first.filter(['scheme', 'grouping']).iloc[0])}"
    return _chart_of(result, table), Scene.of(result, method)


def _first_method(table: pd.DataFrame) -> pd.DataFrame:
    """A chart of one round has room for one method. A tuned grouping differs by task, and is still one."""
    keys = table.filter(["task", "origin", "forecaster", "bin"])
    if not keys.duplicated().any():
        return table
    methods = table.filter(["scheme", "grouping"])
    return table[(methods == methods.iloc[0]).all(axis=1)]


def _chart_of(result: Result, table: pd.DataFrame) -> Figure:
    if isinstance(result, Forecast):
        return of_forecasts(latest_round(table), result.panel, result.quantiles)
    if isinstance(result, SideBySide):
        return compare_chart(table, result.methods)
    if isinstance(result, Weights):
        return _of_weights(table)
    charts = {
        Changes: of_changes,
        Evaluation: ranking_chart,
        GlobalisationPath: of_path,
        Standings: forecasters_chart,
    }
    return charts.get(type(result), _of_pools)(table)


def _of_weights(table: pd.DataFrame) -> Figure:
    few = table.task.nunique() <= MOST_PANELS
    if table.duplicated(table.columns.intersection(["task", "origin", "forecaster"])).any():
        if few:
            return weight_charts.merging_chart(table, weight_charts.most_disputed(table))
        return weight_charts.mean_weights_path_chart(table)
    if "origin" in table and table.task.nunique() == 1 and table.origin.nunique() > 1:
        return weight_charts.history_chart(table)
    if "origin" in table:
        table = table.merge(latest_round(table)[["task", "origin"]])
    return weight_charts.weights_chart(table) if few else weight_charts.mean_weights_chart(table)


def _of_pools(table: pd.DataFrame) -> Figure:
    """Tables of pooled histograms have one class, and are told apart by a column."""
    charts = {
        "weight": density_charts.pool_weights_chart,
        "bin": density_charts.distribution_chart,
        "threshold": density_charts.risk_chart,
        "share": density_charts.calibration_chart,
        "combination": density_charts.scores_chart,
        "gamma": density_charts.score_path_chart,
    }
    draw: Any = next(draw for column, draw in charts.items() if column in table)
    return draw(table)


def _of_fit(fit: Any, tasks: Sequence[str]) -> tuple[Figure, Scene]:
    names = list(map(str, fit.tasks))
    if unknown := [str(task) for task in tasks if str(task) not in names]:
        raise InputError(f"There is no task '{unknown[0]}'. Choose from: {listed(names)}.")
    path = isinstance(fit, PathFit)
    weights = fit.weights[0] if path else fit.weights[None]
    labels = [fit.gammas if path else [np.nan], names, list(map(str, fit.forecasters))]
    table = pd.MultiIndex.from_product(labels, names=["gamma", "task", "forecaster"]).to_frame(index=False)
    table = table.assign(weight=weights.ravel()).sort_values("gamma", kind="stable")
    table = table[table.task.isin(list(map(str, tasks)))] if tasks else table
    method = f"{type(fit).__name__} on arrays" + (f", at λ = {fit.lams[0]:g}" if path else "")
    return _of_weights(table), Scene(method=method)


def of_forecasts(rows: pd.DataFrame, panel: Panel, quantiles: pd.DataFrame) -> Chart:
    """From one forecast a task. Of many series the first are drawn, as fans where there are `quantiles`."""
    if rows.variable.nunique() > MOST_PANELS:
        rows = rows[rows.variable.isin(rows.variable.unique()[:_FIRST_SERIES])]
    if len(quantiles) and len(fanned := rows[rows.task.isin(quantiles.merge(rows[["task", "origin"]]).task)]):
        return fan_chart(fanned, quantiles, panel)
    chart = outlook_chart(rows, panel)  # horizons get panels of their own if their outcomes differ
    return chart if len(chart.layout.annotations) <= MOST_PANELS else outlook_chart(rows[:MOST_PANELS], panel)


def of_changes(table: pd.DataFrame) -> Chart:
    if table.empty:
        return message_chart("There is no change to show.")
    if len(table) <= MOST_PANELS:
        return changes_chart(table)
    moves, levels = table.forecast - table.previous, table[["previous", "forecast"]]
    if (levels < 0).to_numpy().any():  # per cent puts all units on one scale, but fails across zero
        return moves_chart(table.assign(move=moves), "the data's units")
    return moves_chart(table.assign(move=100 * moves / table.previous.where(table.previous > 0)), "per cent")


def of_path(table: pd.DataFrame, gamma: float | None = None) -> Chart:
    many = table.task.nunique() > MOST_PANELS
    return path_summary_chart(table, gamma=gamma) if many else path_chart(table, gamma=gamma)
