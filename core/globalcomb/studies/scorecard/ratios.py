"""Each method's MSFE over that of the mean of all respondents: by task, by row and over all rows."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design
from globalcomb.backtest.engine import backtest
from globalcomb.backtest.protocol import Method
from globalcomb.errors import InputError
from globalcomb.methods.recommendation import recommended, recommended_settings
from globalcomb.methods.rivals import all_rivals
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.studies.scorecard.trials import Trial, everyone

FORMER = "edition-1"
_BENCHMARK = "all-respondents"


def score_methods(trials: Sequence[Trial], runner: Runner, former: bool = False) -> pd.DataFrame:
    """A line for each row, method and task. `former` adds the method that edition 1 recommended."""
    tables = []
    for trial in trials:
        design = everyone(trial.panel)
        rivals = [rival for rival in all_rivals(design) if rival.labels[0].scheme != _BENCHMARK]
        forecasts = _forecasts(design, [recommended(design, alone=False), *rivals], trial.scored, runner)
        if former:
            design = Design(trial.panel, recommended_settings(Settings(edition=1, recommended=True)))
            method, rows = recommended(design, alone=True), design.combinable(trial.scored)
            if rows.any():
                (forecasts[FORMER],) = _forecasts(design, [method], rows, runner).values()
            else:
                forecasts[FORMER] = np.full(rows.shape, np.nan)
        tables.append(task_ratios(trial, forecasts))
    return pd.concat(tables, ignore_index=True)


def task_ratios(trial: Trial, forecasts: Mapping[str, Floats]) -> pd.DataFrame:
    """Scores (tasks, origins) forecasts. Where a method gives none, the mean of all respondents stands in."""
    panel, design = trial.panel, everyone(trial.panel)
    mean = np.full(panel.actuals.shape, np.nan)
    mean[trial.scored] = design.mean_forecasts(trial.scored, panel.answered[trial.scored])
    errors = {name: np.where(np.isnan(own), mean, own) - panel.actuals for name, own in forecasts.items()}
    return pd.concat(
        (
            table
            for row, scored in trial.rows.items()
            for table in _row_tables(trial, row, scored, errors, mean - panel.actuals)
        ),
        ignore_index=True,
    )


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


def _row_tables(
    trial: Trial, row: str, scored: Mask, errors: Mapping[str, Floats], benchmark: Floats
) -> Iterator[pd.DataFrame]:
    """A task whose mean is never wrong has no ratio, and is left out."""
    # Roots of sums of squares, taken this way, stay finite beside an absurd answer.
    size = np.hypot.reduce(np.where(scored, benchmark, 0.0), axis=1)
    if not (kept := size > 0).any():
        raise InputError(f"In {row} the mean of all respondents is never wrong. Score other targets.")
    labels = {"task": np.array(trial.panel.task_names, dtype=object)[kept], "n": scored.sum(axis=1)[kept]}
    for method, own in errors.items():
        with np.errstate(over="ignore"):
            ratios = (np.hypot.reduce(np.where(scored, own, 0.0), axis=1)[kept] / size[kept]) ** 2
        yield pd.DataFrame(
            {"panel": trial.name, "row": row, "method": method, **labels, "relative_to_all": ratios}
        )
