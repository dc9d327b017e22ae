"""Which point of a tuning grid wins."""

import numpy as np
from numpy.typing import ArrayLike

from globalcomb.arrays import Floats, Ints

_TIE = 1e-9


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
