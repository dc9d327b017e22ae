"""Hands over from the pooled fit to each task's own, as records grow long and as far as that has paid."""

from typing import Any

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.losses import Loss
from globalcomb.methods.recommended.constants import Pooling
from globalcomb.methods.recommended.learned import Learned, shrinkage
from globalcomb.methods.recommended.summaries import divide, faded, on_arrival, slopes

_MEMORY = 0.98
_MOST = 1000.0  # usual errors; only a mistake in the data comes near it


def prior_shares(known_from: Ints, series: Ints, constants: Pooling) -> Floats:
    """(rounds,): the share of the tasks' own fits, by the longest record against the number of series.

    It is 0 while the record is too short to be worth their cost.
    """
    rounds = np.arange(known_from.shape[1])
    length = np.searchsorted(np.sort(known_from, axis=1).min(axis=0), rounds, side="right")
    firsts = np.full(series.max() + 1, len(rounds))
    np.minimum.at(firsts, series, known_from.min(axis=1))
    width = np.searchsorted(np.sort(firsts), rounds, side="right")
    return divide(length.astype(float) ** 2, length**2 + width**2) * (
        length * constants.series_a_round >= width
    )


def blended(
    pooled: Learned, own: Learned, rows: tuple[Any, ...], prior: Floats, loss: Loss, penalty: float
) -> Learned:
    """The share is a ridge regression over all tasks, around its prior.

    The `rows` are the answers, the outcomes, when those are known, and the inverse scale.
    """
    answers, outcomes, known_from, inverse_scale = rows
    given, everyone = np.nan_to_num(answers), np.zeros(len(answers), dtype=int)
    with np.errstate(over="ignore", invalid="ignore"):
        base, other = (np.vecdot(each.weights, given) + each.correction for each in (pooled, own))
        moves, errors = (np.nan_to_num((each - base) * inverse_scale) for each in (other, outcomes))
    moves, errors = np.clip([moves, errors], -_MOST, _MOST)
    errors = slopes(errors - prior * moves, loss)
    squares, products, sizes, count = (
        faded(on_arrival(each, known_from, everyone), _MEMORY)[0]
        for each in (moves**2, moves * (errors + prior * moves), errors**2, inverse_scale > 0)
    )
    ridge = penalty * divide(sizes, count) + 1e-9
    share = np.clip((products + ridge * prior) / (squares + ridge), 0, 1) * (prior > 0)

    def between(one: Floats, other: Floats, share: Floats = share) -> Floats:
        return one + share * (other - one)

    weights = between(pooled.weights, own.weights, share[:, None])
    return pooled._replace(
        weights=weights,
        correction=between(pooled.correction, own.correction),
        winsorised=pooled.winsorised | own.winsorised & (share[:, None] > 0.5),
        gamma=np.expm1(between(np.log1p(pooled.gamma), np.log1p(own.gamma))),
        lam=np.exp(between(np.log(pooled.lam), np.log(own.lam))),
        sharing=between(pooled.sharing, own.sharing),
        shrinkage=shrinkage(weights, ~np.isnan(answers)),
    )
