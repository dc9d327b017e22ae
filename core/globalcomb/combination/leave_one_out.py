"""Leave-one-out losses on grids of λ and γ, for the backtest and for `cross_validate` alike."""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.combination.grid_fits import Ask, pieces
from globalcomb.combination.sample import Sample

LOSS_COLUMNS = 3  # the folds' total weight, and their weighted sums of losses and of squared losses


def fold_losses(sample: Sample, folds: Mask, asks: Sequence[Ask]) -> list[Floats]:
    """For each ask, the (L, G, tasks, LOSS_COLUMNS) sums over the (tasks, rows) folds.

    A fold's row is dropped from every task. Its moments, repair, τ and fit are then redone for those who
    answered in it, if they are at least two.
    """
    totals = [np.zeros((len(ask.lams), len(ask.gammas), len(folds), LOSS_COLUMNS)) for ask in asks]
    # Fold by fold, so that the rounding of a point's sum does not depend on how many points there are.
    for row in np.flatnonzero(folds.any(axis=0)).tolist():
        errors = sample.errors[:, row]
        row_weights = np.ones(len(folds)) if sample.row_weights is None else sample.row_weights[:, row]
        for piece in pieces(sample, fold_members(sample, folds[:, row], row), asks, row):
            weights = piece.served(piece.problem.rough_weights(piece.sharing, piece.lams, piece.gammas))
            squares = (weights * errors[piece.tasks][:, piece.columns]).sum(axis=3)[..., None] ** 2
            powers = squares ** np.arange(LOSS_COLUMNS)
            totals[piece.ask][:, :, piece.tasks] += row_weights[piece.tasks, None] * powers
    return totals


def fold_members(sample: Sample, tasks: Mask, row: int) -> Mask:
    """(tasks, p): whom each of the marked tasks combines when it predicts this row."""
    answered = ~np.isnan(sample.errors[:, row])
    members = sample.members & tasks[:, None] & (answered if sample.ragged else answered[tasks].all(axis=0))
    return members & (members.sum(axis=1, keepdims=True) >= min(2, members.shape[1]))
