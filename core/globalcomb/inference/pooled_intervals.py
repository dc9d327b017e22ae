"""Forecast intervals from the past errors of all tasks together, each in units of the size expected of it.

The logarithm of that size, the *scale*, is a ridge regression on signs that were visible at the round. A
quantile of the scaled errors, times today's scale, is a radius (a conformal interval). So a new series or
horizon has an interval at once, and a long record comes to be judged mostly by its own errors.
"""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, count_along_last, waits
from globalcomb.inference.known_rows import KnownSums, lately, mean_of

_PANEL_PRIOR, _RECORD_PRIOR = 5, 10  # the errors that "average" and the record in all series count as
_LEAST_ERROR = 0.005  # of the average forecaster's
_ACTIVE_ROUNDS = 5
_RIDGE = 60.0  # about the errors that a coefficient's starting value counts as
_SERIES_PRIOR, _TASK_PRIOR, _RECENT_PRIOR = 8, 15, 3  # the same for a mean and the wider mean behind it
_RECENT_ROUNDS, _RECENT_SPREADS = 20, 3
_SPREAD_FLOOR = 0.3  # of the usual spread: answers are often close by chance
_ERROR_FLOOR = 0.2  # of the usual error, since the logarithm of a near hit is all noise
_WILD = 4.0  # in logarithms: what lies further above the usual counts as this far
_WIDEST = 5.0  # that a feature may be from 0
_SIZE_EDGES = (-1.0, 0.7)  # in logarithms, from the series' usual size: small, usual and large forecasts
_FITTED, _RANKED = 10_000, 1_500  # how many of the latest errors, or more to complete a round
_MOST_FITTED = 100_000
_MISSES_RANKED, _MISSES_IN_CLASS = 30, 12  # expected beyond the radius, among those ranked and at the least
_REFIT_GROWTH, _STEPS = 1.03, 3
_ROUNDING, _FEWEST_EXACT = 1e-9, 2
_MARGIN, _LEAST_MARGIN = 0.95, 0.6  # the share to which the odds of a miss are cut
_OVERLAP_POWER, _MOST_OVERLAP, _FITTED_AWAY = -0.15, 4, 8


class Signs(NamedTuple):
    """What a round's answers say about the size of its error: their size, their spread, and who is missing.

    Each counts a forecaster by their record so far, so that a model known to be bad does not widen an
    interval. Each is (tasks, rounds), and but for `main` is NaN where nobody answered.
    """

    size: Floats  # of the answers
    spread: Floats  # their distance from the combined forecast
    handicap: Floats  # the past errors of the best who are present, over those of the best of all
    main: Ints  # the most accurate forecaster of those who have answered lately


def error_signs(
    answers: Floats, present: Mask, forecasts: Floats, outcomes: Floats, known_from: Ints, series: Ints
) -> Signs:
    """From (tasks, rounds, forecasters) answers, of which only those `present` are looked at."""
    counts = np.einsum("trp->rp", present, dtype=np.int64).cumsum(axis=0).T
    seen, recent, respondents = counts > 0, lately(counts, _ACTIVE_ROUNDS) > 0, count_along_last(present)
    # One forecaster at a time throughout, since all the answers may fill much of the memory.
    columns = [(answers[..., j], np.ascontiguousarray(present[..., j])) for j in range(present.shape[2])]
    errors = _relative_errors(columns, respondents, outcomes, KnownSums(series, known_from))
    size, spread, total = np.zeros((3, *forecasts.shape))
    for (given, here), record in zip(columns, errors, strict=True):
        own, weight = np.where(here, given, 0.0), here / record[series]
        size += weight * np.abs(own)
        spread += weight * np.abs(own - forecasts)
        total += weight
    main = np.where(recent[:, None], errors, np.inf).argmin(axis=0)[series]
    handicap = np.ones(forecasts.shape)
    tasks, rounds = np.nonzero((respondents > 0) & (respondents < seen.sum(axis=0)))
    own = errors[:, series[tasks], rounds]
    handicap[tasks, rounds] = _of_the_best(own, present[tasks, rounds].T) / _of_the_best(own, seen[:, rounds])
    return Signs(size / total, spread / total, handicap, main)


def _relative_errors(
    columns: list[tuple[Floats, Mask]], respondents: Ints, outcomes: Floats, sums: KnownSums
) -> Floats:
    """(forecasters, series, rounds): each one's known errors, over everyone's on the same rows.

    Their roots are summed, so that no one round decides a record.
    """

    def roots(given: Floats, here: Mask) -> Floats:
        return np.where(here, np.sqrt(np.abs(given - outcomes)), 0.0)

    usual, errors = sum(roots(*column) for column in columns) / respondents, []
    for given, here in columns:
        scored = here & np.isfinite(usual) & (usual > 0)
        own, others, count = (sums(np.where(scored, x, 0.0)) for x in (roots(given, here), usual, 1.0))
        tally = np.array([np.nan_to_num(own / others) * count, count])
        errors.append(mean_of(tally, mean_of(tally.sum(axis=1), 1.0, _PANEL_PRIOR), _RECORD_PRIOR))
    return np.square(errors) + _LEAST_ERROR


def _of_the_best(errors: Floats, who: Mask) -> Floats:
    """A mean over the first axis that favours the least errors steeply, as a combination does."""
    weights = who / np.square(errors * errors)
    return (weights * errors).sum(axis=0) / weights.sum(axis=0)


class _Scaled(NamedTuple):
    """But for `prior`, each array is (tasks, rounds)."""

    base: Floats  # the logarithm of a first guess at the scale
    target: Floats  # that of the error over this guess, kept from both extremes
    features: list[Floats]
    prior: Floats  # a coefficient a feature
    classes: Ints  # 0 where all answers are zero or the task has always been exact, and else by their size


def pooled_radii(
    errors: Floats, known_from: Ints, signs: Signs, series: Ints, horizons: Floats, level: float
) -> Floats:
    """(tasks, rounds): how far each interval reaches on either side of its forecast.

    `errors` are out of sample, and NaN where there is none. Round t uses only those whose `known_from` is at
    most t. The radius is NaN where nobody answered, and until the first error of any task is known.
    """
    sizes, radii, rounds = np.abs(errors), np.full(errors.shape, np.nan), errors.shape[1]
    scaled = _scaled(sizes, known_from, signs, series, horizons)
    order = np.flatnonzero(np.isfinite(sizes + scaled.base) & (known_from < rounds))
    order = order[np.argsort(known_from.ravel()[order], kind="stable")]
    arrivals = known_from.ravel()[order]
    counts = np.searchsorted(arrivals, np.arange(rounds), side="right")
    starts, overlaps = _refits(counts), waits(~np.isnan(signs.size), known_from).ravel()
    for start, end in zip(starts, [*starts[1:], rounds], strict=False):
        latest = _latest(arrivals[: counts[start]], max(_FITTED, _MISSES_RANKED / (1 - level)))
        past, now = order[latest], np.s_[:, start:end]
        features = np.array([own.flat[past] for own in scaled.features]).clip(-_WIDEST, _WIDEST)
        ratios = sizes.flat[past] / np.exp(scaled.base.flat[past])
        coefficients = _fit(features, ratios, scaled.target.flat[past], scaled.prior)
        scores = ratios / np.exp(coefficients @ features)
        aim = _aim(level, past // rounds, series, overlaps[past].mean())
        quantiles = _quantiles(scores, scaled.classes.flat[past], arrivals[latest], aim)
        logs = scaled.base[now].copy()
        for coefficient, own in zip(coefficients, scaled.features, strict=True):
            logs += coefficient * own[now].clip(-_WIDEST, _WIDEST)
        radii[now] = quantiles[scaled.classes[now]] * np.exp(logs)
    return radii


def _scaled(sizes: Floats, known_from: Ints, signs: Signs, series: Ints, horizons: Floats) -> _Scaled:
    so_far = KnownSums(series, np.broadcast_to(np.arange(sizes.shape[1]), sizes.shape))
    size, usual_size = _with_usual(np.log(signs.size), so_far, series, np.zeros(1))
    spread, usual_spread = _spread(signs, size, usual_size, so_far, series)
    spreads = so_far.tally(spread)
    of_series, of_late = (mean_of(lately(spreads, rounds))[series] for rounds in (1, _RECENT_SPREADS))
    ahead = np.broadcast_to(np.log(np.maximum(horizons, 0.5))[:, None], sizes.shape)
    base = 0.3 * (spread + of_series) + 0.4 * size + 0.4 * ahead + np.log(signs.handicap)
    by_series, by_task = KnownSums(series, known_from), KnownSums(np.arange(len(sizes)), known_from)
    wrong = sizes > _ROUNDING * signs.size
    certain = (signs.size == 0) | (by_task(np.where(wrong, -np.inf, sizes >= 0)) >= _FEWEST_EXACT)
    target = _target(np.where(certain, np.nan, sizes * wrong / np.exp(base)), by_series, known_from)
    series_tally, task_tally = by_series.tally(target), by_task.tally(target)
    in_all = mean_of(series_tally.sum(axis=1), 0.0)
    in_series = mean_of(series_tally, in_all, _SERIES_PRIOR)[series]
    in_task = mean_of(task_tally, in_series, _TASK_PRIOR)
    priors = [
        (0.0, np.broadcast_to(1.0, sizes.shape)),
        # A method that has learnt nothing yet errs more than it will. The 3 lets few rows show how much.
        (0.03, np.broadcast_to(3.0 * (series_tally[1].sum(axis=0) == 0), sizes.shape)),
        (0.0, ahead),
        (0.0, spread - size),
        (0.0, spread - of_series),
        (0.0, spread - of_late),
        (-0.1, spread - usual_spread),
        (-0.1, size - usual_size),
        (0.8, in_series - in_all),
        (0.7, in_task - in_series),
        (0.1, mean_of(lately(task_tally, _RECENT_ROUNDS), in_task, _RECENT_PRIOR) - in_task),
    ]
    classes = np.where(certain, 0, 1 + np.digitize(size - usual_size, _SIZE_EDGES))
    return _Scaled(base, target, [own for _, own in priors], np.array([own for own, _ in priors]), classes)


def _spread(signs: Signs, size: Floats, usual: Floats, so_far: KnownSums, series: Ints) -> tuple[Floats, ...]:
    """Its logarithm and that of the series' usual one, given the same for the size."""
    # No spread at all, as of a lone respondent, says nothing, and counts as the usual one.
    spread = np.log(np.where(signs.spread > _ROUNDING * signs.size, signs.spread, np.nan))
    if (short := signs.handicap > 1).any():
        # Without the best, the others' spread means something else. So it yields to the series' earlier one.
        gap = _before(so_far.tally(spread - size))[series][short] + size[short] - spread[short]
        spread[short] += np.nan_to_num(gap) * (1 - signs.handicap[short] ** -3)
    spread, usual_spread = _with_usual(spread, so_far, series, usual - 2)
    floor = _SPREAD_FLOOR * np.exp(usual_spread + np.minimum(size - usual, 0))
    return np.where(np.isnan(signs.size), np.nan, np.log(np.exp(spread) + floor)), usual_spread


def _target(ratios: Floats, sums: KnownSums, known_from: Ints) -> Floats:
    """Their logarithms, held within reach of what was usual when each became known."""
    usual = np.exp(mean_of(sums.tally(np.log(ratios)).sum(axis=1)))
    usual = usual[np.minimum(known_from, len(usual) - 1)]
    return np.log(np.minimum(ratios + _ERROR_FLOOR * usual, np.exp(_WILD) * usual))


def _with_usual(logs: Floats, so_far: KnownSums, series: Ints, default: Floats) -> tuple[Floats, Floats]:
    """The logarithms with gaps filled by their series' mean so far, and that mean."""
    tally = so_far.tally(logs)
    most = _before(tally)[series] + _WILD
    if (wild := logs > most).any():
        tally = so_far.tally(np.where(wild, most, logs))
    usual = mean_of(tally)[series]
    np.copyto(usual, default, where=np.isnan(usual))
    return np.where(np.isfinite(logs), logs, usual), usual


def _before(tally: Floats) -> Floats:
    """Its mean without the latest round."""
    return mean_of(tally - lately(tally, 1))


def _refits(counts: Ints) -> list[int]:
    """The rounds at which the known errors have grown by enough to fit again."""
    starts, reached = [], 0.0
    while (start := int(np.searchsorted(counts, reached, side="right"))) < len(counts):
        starts.append(start)
        reached = counts[start] * _REFIT_GROWTH
    return starts


def _latest(arrivals: Ints, count: float) -> Ints:
    """Whole rounds, so that the order of the tasks makes no difference, or a sample of a vast one."""
    first = np.searchsorted(arrivals, arrivals[max(len(arrivals) - int(count), 0)])
    if (size := len(arrivals) - first) <= _MOST_FITTED:
        return np.arange(first, len(arrivals))
    return first + np.sort(np.random.default_rng(0).choice(size, _MOST_FITTED, replace=False))


def _fit(features: Floats, ratios: Floats, target: Floats, prior: Floats) -> Floats:
    """The target's floor flattens every slope, so further steps put the floor under each row's own scale."""
    usable = np.isfinite(target)
    penalty, features = np.array([1e-6, *[_RIDGE] * (len(prior) - 1)]), features * usable
    system = features @ features.T + np.diag(penalty)
    coefficients, misfit = prior, target - prior @ features
    for step in range(_STEPS):
        if step:
            misfit = np.minimum(np.log(ratios / np.exp(coefficients @ features) + _ERROR_FLOOR), _WILD)
        pull = features @ np.where(usable, misfit, 0.0) + penalty * (prior - coefficients)
        coefficients = coefficients + np.linalg.solve(system, pull)
    return coefficients


def _aim(level: float, tasks: Ints, series: Ints, overlap: float) -> float:
    """The level to rank at, for errors of these tasks. It is a little above the level that is asked for.

    A scale fits the errors behind it better than the next ones: the more so where outcomes come late, and
    where the errors are few and move together, as those of a series' horizons and overlapping ones do.
    """
    distinct = np.unique(tasks)
    horizons = len(distinct) / len(np.unique(series[distinct]))
    margin = _MARGIN * min(overlap, _MOST_OVERLAP) ** _OVERLAP_POWER
    margin /= 1 + _FITTED_AWAY * (horizons * np.sqrt(overlap) - 1) / len(tasks)
    return level / (level + (1 - level) * max(margin, _LEAST_MARGIN))


def _quantiles(scores: Floats, classes: Ints, arrivals: Ints, level: float) -> Floats:
    """For each class of size, from its own scores if they are enough."""
    quantiles, nonzero = np.empty(len(_SIZE_EDGES) + 2), classes > 0
    for size in range(len(quantiles)):
        own = classes == size
        if own.sum() < (_MISSES_IN_CLASS if size else 1) / (1 - level):
            own = nonzero if nonzero.any() else ~nonzero
        latest = _latest(arrivals[own], max(_RANKED, _MISSES_RANKED / (1 - level)))
        quantiles[size] = _quantile(scores[own][latest], level)
    return quantiles


def _quantile(scores: Floats, level: float) -> float:
    """What a further score stays under with chance `level`."""
    count = len(scores)
    if (rank := (count + 1) * level) <= count:
        return float(np.quantile(scores, max(rank - 1, 0) / max(count - 1, 1)))
    from scipy.special import stdtrit

    # Too few to rank at this level, so the tail is taken to be that of normal errors of unknown variance.
    return max(scores.max(), np.linalg.norm(scores) / np.sqrt(count) * stdtrit(count, (1 + level) / 2))
