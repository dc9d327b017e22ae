"""The simple rules that a fitted combination has to beat, on the same rounds and the same information."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.sample import Sample
from globalcomb.evaluation.backtest import Method, backtest
from globalcomb.runtime.runner import Runner

_TRIMMED = 0.1  # from each end, rounded up


def _trimmed_mean(answers: Floats, _: Floats) -> float:
    cut = min(int(np.ceil(_TRIMMED * len(answers))), (len(answers) - 1) // 2)
    return float(np.sort(answers)[cut : len(answers) - cut].mean())


def _inverse_mse(answers: Floats, mse: Floats) -> float:
    return float(np.average(answers, weights=mse == 0 if mse.min() == 0 else 1 / mse))


# Each maps the members' answers and their mean squared errors so far to a forecast.
_RULES: dict[str, Callable[[Floats, Floats], float]] = {
    "median": lambda answers, _: float(np.median(answers)),
    "trimmed-mean": _trimmed_mean,
    "inverse-mse": _inverse_mse,
    "inverse-rank": lambda answers, mse: float(np.average(answers, weights=1 / pd.Series(mse).rank())),
    "best-so-far": lambda answers, mse: float(answers[mse == mse.min()].mean()),
}


def rival_forecasts(design: Design, rows: Mask, runner: Runner) -> dict[str, Floats]:
    """Each rival's (tasks, origins) forecasts on the rows. All but the first use the filtered forecasters."""
    panel = design.panel
    forecasts = {name: np.full(rows.shape, np.nan) for name in ("all-respondents", *_RULES)}
    for origin in origins_of(rows):
        records, members = _records(design.sample(origin)), design.members(origin)
        for task in np.flatnonzero(rows[:, origin]):
            answers = panel.forecasts[task, origin]
            forecasts["all-respondents"][task, origin] = np.nanmean(answers)
            for name, rule in _RULES.items():
                forecasts[name][task, origin] = rule(answers[members[task]], records[task])
    unblended = design.with_method(blend=0.0)
    (least_squares,), _ = backtest(unblended, [Method("optimal-convex", "all", (0.0,), (0.0,))], rows, runner)
    online = np.array([_ml_poly(design, task, own) for task, own in enumerate(rows)])
    return forecasts | {"constrained-ls": least_squares.forecasts, "ml-poly": online}


def _records(sample: Sample) -> list[Floats]:
    """For each task, its members' mean squared training errors. One with no record gets the mean."""
    squares, row_weights = sample.errors() ** 2, sample.row_weights()
    weights = ~np.isnan(squares) * (1.0 if row_weights is None else row_weights[:, :, None])
    records = []
    for total, count, members in zip(
        np.nansum(weights * squares, 1), weights.sum(1), sample.members, strict=True
    ):
        seen = count[members] > 0
        mse = total[members] / np.where(seen, count[members], 1.0)
        records.append(np.where(seen, mse, mse[seen].mean() if seen.any() else 1.0))
    return records


def _ml_poly(design: Design, task: int, rows: Mask) -> Floats:
    """Gaillard, Stoltz and van Erven's ML-Poly on linearised losses; an absent forecaster gains no regret.

    A round's regret counts only once its outcome is among the training rows, which is the delay.
    """
    answers, actuals = design.panel.forecasts[task], design.panel.actuals[task]
    answered = design.panel.answered[task]
    regrets, forecasts = np.zeros(answers.shape), np.full(len(rows), np.nan)
    for origin in np.flatnonzero(design.asked[task] & (np.cumsum(rows[::-1])[::-1] > 0)).tolist():
        known = regrets[design.training(origin, task)]
        rates = (known**2).sum(axis=0) + np.abs(known).max(initial=0.0) ** 2
        scores = np.maximum(known.sum(axis=0), 0.0) / np.where(rates > 0, rates, 1.0)
        if rows[origin]:
            members = design.members(origin)[task]
            forecasts[origin] = _weighted(answers[origin, members], scores[members])
        awake = answered[origin]
        own = _weighted(answers[origin, awake], scores[awake])
        regrets[origin, awake] = 2 * (own - actuals[origin]) * (own - answers[origin, awake])
    return forecasts


def _weighted(answers: Floats, scores: Floats) -> float:
    return float(np.average(answers, weights=scores if scores.any() else None))
