"""Each method's loss over that of the plain average: by task, by row and over all rows."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from globalcomb.analyses.scaled_losses import ScaledLosses
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design
from globalcomb.backtest.engine import backtest
from globalcomb.backtest.protocol import Method
from globalcomb.editions import FIRST
from globalcomb.errors import InputError
from globalcomb.losses import SQUARED, Loss
from globalcomb.methods.recommendation import recommended, recommended_settings
from globalcomb.methods.rivals import all_rivals
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.studies.scorecard.trials import Trial, everyone

FORMER = f"edition-{FIRST.number}"
_BENCHMARK = "all-respondents"


def score_methods(
    trials: Sequence[Trial], runner: Runner, former: bool = False, loss: Loss = SQUARED
) -> pd.DataFrame:
    """A line for each row, method and task. `former` adds the method that edition 1 recommended."""
    tables = []
    for trial in trials:
        design = everyone(trial.panel, loss=loss)
        rivals = [rival for rival in all_rivals(design) if rival.labels[0].scheme != _BENCHMARK]
        forecasts = _forecasts(design, [recommended(design, alone=False), *rivals], trial.scored, runner)
        if former:
            design = Design(
                trial.panel, recommended_settings(Settings(edition=FIRST.number, recommended=True))
            )
            method, rows = recommended(design, alone=True), design.combinable(trial.scored)
            found = _forecasts(design, [method], rows, runner).values() if rows.any() else ()
            forecasts[FORMER] = next(iter(found), np.full(rows.shape, np.nan))
        tables.append(task_ratios(trial, forecasts, loss))
    return pd.concat(tables, ignore_index=True)


def task_ratios(trial: Trial, forecasts: Mapping[str, Floats], loss: Loss = SQUARED) -> pd.DataFrame:
    """Scores (tasks, origins) forecasts. Where a method gives none, the plain average stands in."""
    design, table = everyone(trial.panel, loss=loss), _summed_table if trial.summed else _row_table
    return pd.concat((table(trial, design, row, forecasts) for row in trial.rows), ignore_index=True)


def by_row(tasks: pd.DataFrame) -> pd.DataFrame:
    """A line for each row and method: the mean over tasks, and the worst task."""
    groups = tasks.groupby(["panel", "row", "method"], sort=False, as_index=False)
    return groups.agg(
        tasks=("task", "size"),
        n=("n", "sum"),
        mean=("relative_to_all", "mean"),
        worst_task=("relative_to_all", "max"),
    )


def headline(rows: pd.DataFrame) -> pd.DataFrame:
    """A line a method: its `score`, the geometric mean of its rows, with its worst row and worst task."""
    return rows.groupby("method", sort=False, as_index=False).agg(
        score=("mean", _geometric_mean), worst_row=("mean", "max"), worst_task=("worst_task", "max")
    )


def _geometric_mean(values: pd.Series) -> float:
    return float(np.prod(values.to_numpy() ** (1 / len(values))))


def _forecasts(design: Design, methods: Sequence[Method], rows: Mask, runner: Runner) -> dict[str, Floats]:
    record = backtest(design, methods, rows, runner)
    names = (label.scheme for label in record.labels)
    return dict(zip(names, record.on_panel(record.forecasts), strict=True))


def _summed_table(trial: Trial, design: Design, row: str, forecasts: Mapping[str, Floats]) -> pd.DataFrame:
    """One line a method, for all tasks: summed losses, with each series on its own scale."""
    scored = trial.rows[row]
    losses = ScaledLosses(design, design.scorable)  # the scale is of all windows, scored or not
    average = np.where(scored[design.scorable], losses.average, np.nan)
    ratios = [losses.contrast(own[design.scorable], average).relative_loss for own in forecasts.values()]
    labels = {"panel": trial.name, "row": row, "method": list(forecasts), "task": "all", "n": scored.sum()}
    return pd.DataFrame(labels | {"relative_to_all": ratios})


def _row_table(trial: Trial, design: Design, row: str, forecasts: Mapping[str, Floats]) -> pd.DataFrame:
    """A task whose mean is never wrong has no ratio, and is left out."""
    panel, scored = trial.panel, trial.rows[row]
    mean = panel.actuals.copy()
    mean[scored] = design.mean_forecasts(scored, panel.answered[scored])
    # In units of the mean's largest error, its losses stay finite beside an absurd answer.
    unit = np.abs(mean - panel.actuals).max(axis=1, where=scored, initial=0.0)
    if not (kept := unit > 0).any():
        raise InputError(f"In {row} the plain average is never wrong. Score other targets.")

    def total(own: Floats) -> Floats:
        with np.errstate(over="ignore"):
            errors = (np.where(np.isnan(own), mean, own) - panel.actuals)[kept] / unit[kept, None]
            return design.loss(errors, np.zeros(1)).sum(axis=1, where=scored[kept])

    labels = {"task": np.array(panel.task_names, dtype=object)[kept], "n": scored.sum(axis=1)[kept]}
    return pd.concat(
        pd.DataFrame({"panel": trial.name, "row": row, "method": method, **labels}).assign(
            relative_to_all=total(own) / total(mean)
        )
        for method, own in forecasts.items()
    )
