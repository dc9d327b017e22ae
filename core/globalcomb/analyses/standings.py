"""Whom do we trust? Each forecaster's weight at a round, beside their record up to it."""

from dataclasses import dataclass

import numpy as np

from globalcomb.analyses import scoring
from globalcomb.analyses.one_method import forecast_design, rounds_in_words, rows_at, run_method
from globalcomb.analyses.result import Result
from globalcomb.arrays import normalised
from globalcomb.backtest.record import Record
from globalcomb.data.panel import Panel
from globalcomb.inference.comparison import ratio
from globalcomb.methods.recommendation import WINSORISED
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.caveats import notes_on
from globalcomb.text.outlook_text import reason

_FIGURES = ["weight", "n", "relative_msfe", "bias", "participation"]
_FINDING = (
    "Each forecaster's {} is relative to that of the mean of all respondents, on the rounds that they "
    "answered and whose outcome was known. Most are above 1, because an average cancels errors. It is a "
    "record, not a test."
)


@dataclass(frozen=True, eq=False, repr=False)
class Standings(Result):
    """The result of `forecasters`. Its `table` has a row for each task and forecaster."""


def forecasters(
    panel: Panel, settings: Settings | None = None, runner: Runner | None = None, *, origin: str | None = None
) -> Standings:
    """List each forecaster's weight at a round, and their record against the mean of all respondents.

    Parameters
    ----------
    panel : Panel
        The forecasts and their outcomes.
    settings : Settings, optional
        One method, as for `forecast`. By default the recommended one.
    runner : Runner, optional
        Where the work runs and is cached. It never changes a result.
    origin : str, optional
        The round. By default each task's latest.

    Returns
    -------
    Standings
        `table` has a row for each task and each forecaster who had answered it by then. `n` counts their
        answers whose outcome was known, and on those, `relative_msfe` is their MSFE over the mean's and
        `bias` their mean answer less the outcome. `participation` is the share of rounds that they answered
        since their first, and `reason` says why they get their `weight`.

    Examples
    --------
    >>> import globalcomb as gc
    >>> table = gc.forecasters(gc.survey_panel(demo=True)).table
    >>> round(float(table[table.task == "growth-1y"].weight.sum()), 9)
    1.0
    """
    design = forecast_design(panel, settings, single=True)
    wanted, rows = rows_at(design, [] if origin is None else [origin])
    record = run_method(design, rows, runner, rows)
    with scoring.allowing_overflow():
        figures = _figures(record)
    labels = {name: own[:, None] for name, own in record.row_labels().items()}
    table = scoring.long_table(**labels, forecaster=np.array(panel.forecasters, dtype=object), **figures)
    table = table[table.participation > 0].reset_index(drop=True)
    table["typical"] = table.relative_msfe.where(table.combined).groupby(table.task).transform("median")
    shares = len(panel.tasks) > 1 and design.settings.gamma != 0
    table["reason"] = [reason(row, shares, design.loss) for row in table.itertuples()]
    table = table[["task", "forecaster", *_FIGURES, "origin", "answer", "reason"]]
    about = {"notes": notes_on(record, wanted), "scope": rounds_in_words(design, rows)}
    return Standings.of(record, table, [_FINDING.format(design.loss.mean)], **about)


def _figures(record: Record) -> dict[str, np.ndarray]:
    """Columns of (the record's rows, forecasters), which are one a task."""
    design, tasks, now = record.design, record.tasks, record.origins[:, None]
    panel, so_far = design.panel, np.arange(record.rows.shape[1]) <= now
    answered = panel.answered[tasks] & so_far[:, :, None]
    answers, outcomes = panel.forecasts[tasks], panel.actuals[tasks, :, None]
    judged = answered & (design.scorable[tasks] & (panel.known_from[tasks] <= now))[:, :, None]
    mean, n = answers.sum(axis=2, where=judged) / np.maximum(judged.sum(axis=2), 1), judged.sum(axis=1)
    own, of_mean = (np.where(judged, design.loss(outcomes, x), 0).sum(1) for x in (answers, mean[..., None]))
    since_first = np.logical_or.accumulate(answered, axis=1) & (design.asked[tasks] & so_far)[:, :, None]
    return {
        "weight": record.weights[0],
        "n": n,
        "relative_msfe": np.where(n > 0, ratio(own, of_mean), np.nan),
        "bias": (answers - outcomes).sum(axis=1, where=judged) / np.where(n > 0, n, np.nan),
        "participation": answered.sum(axis=1) / np.maximum(since_first.sum(axis=1), 1),
        "answer": panel.forecasts[record.rows],
        "answered": record.respondents,
        "combined": record.members,
        "winsorised": record.marks[WINSORISED],
        "equal_weight": normalised(record.members),
    }
