"""What is worth seeing first of a panel, a result or a fit."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from globalcomb.analyses.evaluation import Evaluation
from globalcomb.analyses.globalisation import GlobalisationPath
from globalcomb.analyses.outlook import Forecast
from globalcomb.analyses.result import Result
from globalcomb.analyses.revisions import Changes
from globalcomb.analyses.side_by_side import SideBySide
from globalcomb.analyses.standings import Standings
from globalcomb.analyses.weighting import Weights
from globalcomb.charts.benchmark_lines import averages_fewer
from globalcomb.charts.canvas import shortened
from globalcomb.charts.evidence_charts import by_method
from globalcomb.charts.outlook_charts import latest_round
from globalcomb.combination.fits import PathFit, TunedFit
from globalcomb.data.panel import Panel
from globalcomb.text.phrases import counted, gamma_label

FIRST_ROWS = 8
_MOST_COLUMNS = 8


class Digest(NamedTuple):
    title: str
    findings: Sequence[str]
    table: pd.DataFrame  # at least its first rows
    rows: int  # of the whole of that table
    more: str  # where the rest is
    notes: Sequence[str] = ()
    notes_at: str = ".notes"


@singledispatch
def digest(fit: Any) -> Digest:
    """Of a fit on arrays, unless it is one of the kinds below."""
    size = f"{counted(len(fit.tasks), 'task')} by {counted(len(fit.forecasters), 'forecaster')}"
    proven = np.asarray(fit.status) == "optimal"
    status = "proven optimal" if proven.all() else "the best found, and not all proven optimal"
    findings = [f"The weights are {status} (solver {fit.solver})."]
    weights, tuned = fit.weights, {}
    if isinstance(fit, PathFit):
        size += f", at {len(fit.lams):,} λ by {len(fit.gammas):,} γ"
        findings.append(f"Those at the first point, λ = {fit.lams[0]:g} and γ = {fit.gammas[0]:g}, follow.")
        weights = weights[0, 0]
    elif isinstance(fit, TunedFit):
        findings.append(f"Each task chose its γ and λ on {counted(fit.folds, 'fold')}.")
        tuned = {"gamma": fit.gamma[:FIRST_ROWS], "lam": fit.lam[:FIRST_ROWS]}
    else:
        findings.append(f"The objective is {fit.objective:.6g}, and its lower bound {fit.lower_bound:.6g}.")
    columns = {"task": list(map(str, fit.tasks[:FIRST_ROWS])), "drivers": _heaviest(fit, weights), **tuned}
    more = "All weights are in .weights and .to_frame()."
    return Digest(f"{type(fit).__name__}: {size}", findings, pd.DataFrame(columns), len(fit.tasks), more)


@digest.register
def _of_panel(panel: Panel) -> Digest:
    tasks, answered = panel.tasks[:FIRST_ROWS], panel.answered[:FIRST_ROWS]
    table = pd.DataFrame(
        {
            "task": [task.name for task in tasks],
            "variable": [task.variable for task in tasks],
            "horizon": [task.horizon for task in tasks],
            "rounds": answered.any(axis=2).sum(axis=1),
            "forecasters": answered.any(axis=1).sum(axis=1),
            "outcomes": (~np.isnan(panel.actuals[:FIRST_ROWS])).sum(axis=1),
        }
    )
    findings = [f"{size_of(panel)}, with {counted(int(panel.answered.sum()), 'forecast')}."]
    title, more = _labelled("Panel", panel.provenance.title, panel), "Every forecast is in .to_frame()."
    return Digest(title, findings, table, len(panel.tasks), more, panel.provenance.notes, ".provenance.notes")


@digest.register
def _of_result(result: Result) -> Digest:
    table = first_look(result) if len(result.table) else result.table
    others = [f".{name}" for name, value in vars(result).items() if isinstance(value, pd.DataFrame)]
    title = _labelled(type(result).__name__, result.caption, result.panel)
    what = "Cells are the mean MSFE relative to local. " if isinstance(result, GlobalisationPath) else ""
    more = f"{what}In full: {', '.join(others)}."
    return Digest(title, result.findings, table, len(table), more, result.notes)


def first_look(result: Result) -> pd.DataFrame:
    table = result.table
    if isinstance(result, Evaluation):
        summary = by_method(result.summary).sort_values("mean", kind="stable")
        to_all = ["relative_to_all"] if averages_fewer(summary, "mean") else []
        return summary[["method", "relative_loss", "p_summed", "mean", "min", "max", *to_all]]
    if isinstance(result, GlobalisationPath):
        return _along_gamma(table)
    if isinstance(result, Forecast):
        table = table.merge(latest_round(table)[["task", "origin"]])
        return _with_methods(table, "origin", "target", "forecast", "lower", "upper", "all_respondents")
    if isinstance(result, Changes):
        table = table.assign(change=table.forecast - table.previous)
        return table[["task", "previous", "forecast", "change", "answers", "membership", "weights"]]
    if isinstance(result, SideBySide):
        return table[["task", "n", "relative_msfe", "p_value", "verdict"]]
    if isinstance(result, Standings):
        return _heaviest_first(table)[["task", "forecaster", "weight", "n", "relative_msfe", "bias"]]
    if isinstance(result, Weights):
        return _with_methods(_heaviest_first(table), "origin", "forecaster", "weight", "gamma")
    return table.drop(columns=["lam", "origin", "from", "to"], errors="ignore").iloc[:, :_MOST_COLUMNS]


def size_of(panel: Panel) -> str:
    sizes = {"task": panel.tasks, "forecaster": panel.forecasters, "round": panel.origins}
    size = ", ".join(counted(len(own), noun) for noun, own in sizes.items())
    return f"{size} from {panel.origins[0]} to {panel.origins[-1]}" if panel.origins else size


def _along_gamma(table: pd.DataFrame) -> pd.DataFrame:
    """The mean over tasks of the MSFE relative to local, at five values of γ."""
    gammas = np.sort(table.gamma.unique())
    shown = table[table.gamma.isin(gammas[np.linspace(0, len(gammas) - 1, 5).round().astype(int)])]
    means = shown.groupby(["scheme", "grouping", "gamma"], sort=False).relative_msfe.mean().unstack()
    means = means.rename(columns=gamma_label).rename_axis(columns=None)
    return means.loc[:, ~means.columns.duplicated()].reset_index()


def _with_methods(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table[[*(name for name in ("scheme", "grouping") if table[name].nunique() > 1), "task", *columns]]


def _heaviest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("weight", ascending=False, kind="stable")


def _heaviest(fit: Any, weights: np.ndarray) -> list[str]:
    return [
        ", ".join(f"{shortened(str(fit.forecasters[j]), 12)} ({own[j]:.0%})" for j in np.argsort(-own)[:2])
        for own in weights[:FIRST_ROWS]
    ]


def _labelled(kind: str, caption: str, panel: Panel) -> str:
    return f"{kind} (synthetic data): {caption}" if panel.provenance.synthetic else f"{kind}: {caption}"
