"""From validation losses on a grid to the share that each grid point gets in the final forecast."""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.combination.selection import best_point

_AVERAGING_SHARPNESS = 5.0  # a point 20% worse than the best gets 1/e of its share


def choose(
    sums: Floats, lams: Sequence[float], gammas: Sequence[float], rule: str
) -> tuple[Floats, Ints, Ints]:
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
