"""Ways to make one set of quantiles out of several, and to read it between its levels."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from globalcomb.arrays import Floats

_TAIL = 0.9  # standard deviations over which the probability beyond an outermost level is spread
_APART = 1e-7  # keeps tied quantiles from an infinite density
_BESIDE = 1e-8  # a probability that is small, but larger than rounding
_CENTRAL = 0.2  # the share of the weight that a trimmed mean keeps


def at_level(quantiles: Floats, levels: Sequence[float], level: float) -> Floats:
    """The quantile at any level, from the two nearest, as if the distribution were normal there."""
    if (same := np.flatnonzero(np.isclose(levels, level, rtol=0, atol=1e-9))).size:
        return quantiles[..., same[0]]
    above = int(np.clip(np.searchsorted(levels, level), 1, len(levels) - 1))
    low, wanted, high = _normal_scores([levels[above - 1], level, levels[above]])
    share = (wanted - low) / (high - low)
    return quantiles[..., above - 1] + share * (quantiles[..., above] - quantiles[..., above - 1])


def trimmed_means(answers: Floats, weights: Floats) -> Floats:
    """(rows, sets, levels): level by level, the mean of the answers that hold the middle of the weight.

    The answers are (rows, forecasters, levels), and the weights (rows, sets, forecasters).
    """
    order = answers.argsort(axis=1)
    in_order = np.take_along_axis(answers, order, 1)
    below = _weights_of(order, weights).cumsum(axis=1)
    start, end = (1 - _CENTRAL) / 2, (1 + _CENTRAL) / 2
    kept = np.diff(below.clip(start, end), axis=1, prepend=start)
    return np.einsum("rpls,rpl->rsl", kept, in_order) / _CENTRAL


def linear_pools(answers: Floats, weights: Floats, levels: Sequence[float]) -> Floats:
    """The same for the weighted mean of the distributions, each taken as uniform between its quantiles.

    The answers must be in units of about their own width.
    """
    knots = _with_tails(answers, levels)
    distinct = knots + _APART * np.arange(knots.shape[2])
    jumps = np.diff(np.diff([0, *levels, 1]) / np.diff(distinct), prepend=0, append=0)  # of the density
    order, rows = distinct.reshape(len(knots), -1).argsort(axis=1), np.arange(len(knots))[:, None]
    places, distinct, jumps = (own.reshape(len(knots), -1)[rows, order] for own in (knots, distinct, jumps))
    density = (_weights_of(order // knots.shape[2], weights) * jumps[..., None]).cumsum(axis=1)
    below = np.zeros(density.shape)
    np.cumsum(density[:, :-1] * np.diff(distinct)[..., None], axis=1, out=below[:, 1:])
    # Shifted apart, all rows and sets make one rising function, which is inverted at once.
    shifts = 2.0 * np.arange(len(below) * weights.shape[1]).reshape(len(below), -1, 1)
    places = np.broadcast_to(places[:, None], below.mT.shape)
    rising, places = (shifts + below.mT).ravel(), places.ravel()
    # A level may fall in a gap between two distributions, and then the middle of the gap is taken.
    sides = [np.interp(shifts + levels + side, rising, places) for side in (-_BESIDE, _BESIDE)]
    return np.mean(sides, axis=0)


def _with_tails(answers: Floats, levels: Sequence[float]) -> Floats:
    deviations = np.diff(answers) / np.diff(_normal_scores(levels))
    low = answers[..., :1] - _TAIL * deviations[..., :1]
    high = answers[..., -1:] + _TAIL * deviations[..., -1:]
    return np.concatenate([low, answers, high], axis=-1)


def _weights_of(forecasters: np.ndarray, weights: Floats) -> Floats:
    """(rows, ..., sets): the weights of the (rows, ...) forecasters."""
    rows = np.arange(len(weights)).reshape(-1, *[1] * (forecasters.ndim - 1))
    by_answer = np.ascontiguousarray(weights.mT).reshape(-1, weights.shape[1])
    return by_answer[rows * weights.shape[2] + forecasters]


def _normal_scores(levels: Sequence[float]) -> Floats:
    return np.array([NormalDist().inv_cdf(level) for level in levels])
