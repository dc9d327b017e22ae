"""From validation losses on a grid to the point that wins, and each point's share of the forecast."""

import numpy as np
from numpy.typing import ArrayLike

from globalcomb.arrays import Floats, Ints

_TIE = 1e-9
_AVERAGING_SHARPNESS = 5.0  # a point 20% worse than the best gets 1/e of its share


def best_point(losses: Floats, lams: ArrayLike, gammas: ArrayLike) -> tuple[Ints, Ints]:
    """The indices into `lams` and `gammas` of the least of (..., L, G) losses; each has shape (...).

    Ties, within a relative 1e-9, go to the larger γ and then the larger λ: the simpler model.
    The grids may be in any order. A NaN loss never beats a number.
    """
    losses = np.where(np.isnan(losses), np.inf, losses)
    least = losses.min(axis=(-2, -1), keepdims=True)
    tied = losses <= least + _TIE * np.abs(least)
    lam_rank, gamma_rank = (np.unique(grid, return_inverse=True)[1] for grid in (lams, gammas))
    preference = gamma_rank * len(lam_rank) + lam_rank[:, None]
    winner = np.where(tied, preference, -1).reshape(*losses.shape[:-2], preference.size).argmax(axis=-1)
    return np.divmod(winner, len(gamma_rank))


def choose(sums: Floats, lams: ArrayLike, gammas: ArrayLike, rule: str) -> tuple[Floats, Ints, Ints]:
    """(..., L, G) shares that sum to one, and the (...) positions of the leading λ and γ.

    `sums` is (..., L, G, LOSS_COLUMNS). With nothing to validate on, all points tie.
    """
    count, total, squares = np.moveaxis(sums, -1, 0)
    losses = total / np.where(count > 0, count, 1.0)
    lam, gamma = best_point(losses, lams, gammas)
    best = (*np.indices(lam.shape), lam, gamma)
    least = losses[best][..., None, None]
    if rule == "average":
        with np.errstate(over="ignore"):
            shares = np.exp(-_AVERAGING_SHARPNESS * (losses - least) / np.maximum(least, 1e-300))
        return shares / shares.sum(axis=(-2, -1), keepdims=True), lam, gamma
    if rule == "one-se":
        spread = np.maximum(squares[best] / np.maximum(count[best], 1e-300) - losses[best] ** 2, 0.0)
        error = np.sqrt(spread / np.maximum(count[best] - 1, 1.0))[..., None, None]
        # Flattening everything within one standard error hands the choice to the tie rule.
        lam, gamma = best_point(np.maximum(losses, least + error), lams, gammas)
    shares = np.zeros(losses.shape)
    shares[(*np.indices(lam.shape), lam, gamma)] = 1.0
    return shares, lam, gamma
