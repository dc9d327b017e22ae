"""Whom do we trust? Each forecaster's weight at a round, beside their record up to it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalcomb.analyses import one_method, scoring
from globalcomb.analyses.combined_quantiles import quantile_design, quantile_losses
from globalcomb.analyses.result import Result
from globalcomb.analyses.scaled_losses import ScaledLosses
from globalcomb.arrays import Mask, normalised
from globalcomb.backtest.record import Record
from globalcomb.data.sources import PanelLike, as_panel
from globalcomb.inference.comparison import ratio
from globalcomb.methods.recommendation import WINSORISED
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.caveats import notes_on
from globalcomb.text.outlook_text import ranking_findings, reason

_FIGURES = ["weight", "n", "relative_msfe", "bias", "participation"]


@dataclass(frozen=True, eq=False, repr=False)
class Standings(Result):
    """The result of `forecasters`. Its `table` has a row for each task and forecaster.

    Attributes
    ----------
    overall : pandas.DataFrame
        A row a `forecaster` over all tasks, best first: their mean `weight`, and on their `n` past answers
        their `relative_loss` to the plain average, summed as for a verdict. `wape` and `bias` are their
        summed absolute and signed errors over the summed absolute outcomes, so 0.05 is 5%. Those who
        gave half as many answers as anyone are `regular`.
    wape : float
        That of the recommended combination on all those rows, and NaN for another method.
    """

    overall: pd.DataFrame
    wape: float


def forecasters(
    panel: PanelLike,
    settings: Settings | None = None,
    runner: Runner | None = None,
    *,
    origin: str | None = None,
) -> Standings:
    """List each forecaster's weight at a round, and their record against the plain average.

    Parameters
    ----------
    panel : Panel, DataFrame or path
        The forecasts and their outcomes, or anything from which `read_panel` reads them.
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
        answers whose outcome was known, and on those, `relative_msfe` is their loss over the average's and
        `bias` their mean answer less the outcome. `participation` is the share of rounds that they answered
        since their first, and `reason` says why they get their `weight`.

    Examples
    --------
    >>> import globalcomb as gc
    >>> table = gc.forecasters(gc.survey_panel(demo=True)).table
    >>> round(float(table[table.task == "growth-1y"].weight.sum()), 9)
    1.0
    """
    panel = as_panel(panel)
    design = one_method.forecast_design(panel, settings, single=True)
    wanted, rows = one_method.rows_at(design, [] if origin is None else [origin])
    past = one_method.judged_rows(design, origin)
    record = one_method.run_method(design, rows, runner, rows)
    known = design.scorable & (design.panel.known_from <= rows.argmax(axis=1)[:, None])
    weights = one_method.mean_weights(record)
    if origin is None and not one_method.open_targets(design.panel).any():
        weights = one_method.mean_weights(again := one_method.rerun(design, rows, runner))
        if design.settings.rules.one_verdict and again.weights.shape == record.weights.shape:
            record.weights, known = again.weights, past
    with scoring.allowing_overflow():
        figures, losses = _figures(record, known), ScaledLosses(design, past)
        ranked = quantile_losses(quantile_design(panel, design), losses) or losses
        overall = _overall(ranked, losses, weights)
        wapes = _wapes(losses, runner)
    labels = {name: own[:, None] for name, own in record.row_labels().items()}
    table = scoring.long_table(**labels, forecaster=np.array(panel.forecasters, dtype=object), **figures)
    table = table[table.participation > 0].reset_index(drop=True)
    table["typical"] = table.relative_msfe.where(table.combined).groupby(table.task).transform("median")
    shares = len(panel.tasks) > 1 and design.settings.gamma != 0
    table["reason"] = [reason(row, shares, design.loss) for row in table.itertuples()]
    table = table[["task", "forecaster", *_FIGURES, "origin", "answer", "reason"]]
    findings = ranking_findings(overall, wapes, ranked.design.loss)
    about = {"notes": notes_on(record, wanted), "scope": one_method.rounds_in_words(design, rows)}
    return Standings.of(record, table, findings, overall=overall, wape=wapes[0], **about)


def _overall(ranked: ScaledLosses, losses: ScaledLosses, weights: pd.DataFrame) -> pd.DataFrame:
    """Those who give quantiles are `ranked` by them. WAPE and bias are always the point forecasts'."""
    table = ranked.ranking()
    table[["wape", "bias"]] = [losses.shares_of_outcomes(own) for own in losses.answers.T]
    table = table.merge(weights)[["forecaster", "weight", "relative_loss", "wape", "bias", "n", "regular"]]
    return table.query("n > 0 or weight != 0").sort_values("relative_loss", kind="stable", ignore_index=True)


def _wapes(losses: ScaledLosses, runner: Runner | None) -> tuple[float, float]:
    """Of the combination and of the plain average. The paper's schemes would need a long backtest for it."""
    design, average = losses.design, losses.shares_of_outcomes(losses.average)[0]
    if not (design.settings.recommended and losses.rows.any()):
        return np.nan, average
    combined = one_method.run_method(design, losses.rows, runner).forecasts[0]
    return losses.shares_of_outcomes(combined)[0], average


def _figures(record: Record, known: Mask) -> dict[str, np.ndarray]:
    """Columns of (the record's rows, forecasters), which are one a task."""
    design, tasks, now = record.design, record.tasks, record.origins[:, None]
    panel, so_far = design.panel, np.arange(record.rows.shape[1]) <= now
    answered = panel.answered[tasks] & so_far[:, :, None]
    answers, outcomes = panel.forecasts[tasks], design.outcomes[tasks, :, None]
    judged = answered & known[tasks, :, None]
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
