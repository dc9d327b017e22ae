"""Leave-one-out losses on grids of λ and γ, for the backtest and for `cross_validate` alike."""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.combination.grid_fits import Ask, Stack, forecaster_sets, stacks
from globalcomb.combination.sample import Sample

LOSS_COLUMNS = 3  # the folds' total weight, and their weighted sums of losses and of squared losses


def fold_losses(sample: Sample, folds: Mask, asks: Sequence[Ask]) -> list[Floats]:
    """For each ask, the (L, G, tasks, LOSS_COLUMNS) sums over the (tasks, rows) folds.

    A fold's row is dropped from every task. Its moments, repair, τ and fit are then redone for those who
    answered in it, if they are at least two.
    """
    totals = [np.zeros((len(ask.lams), len(ask.gammas), len(folds), LOSS_COLUMNS)) for ask in asks]
    rows = np.flatnonzero(folds.any(axis=0)).tolist()
    sets = (own for row in rows for own in forecaster_sets(fold_members(sample, folds[:, row], row), row))
    for stack in stacks(sample, sets):
        held_out, counted = _held_out(sample, stack)
        for ask, total in zip(asks, totals, strict=True):
            misses = _misses(stack, ask, held_out).reshape(*counted.shape, *total.shape[:2])
            squares = np.moveaxis(misses, 1, 3) ** 2
            weights = np.broadcast_to(counted[:, None, None], squares.shape)
            # Fold by fold, so that the rounding of a point's sum does not depend on the other points.
            total += np.stack([weights, weights * squares, weights * squares**2], axis=4).sum(axis=0)
    return totals


def _held_out(sample: Sample, stack: Stack) -> tuple[Floats, Floats]:
    """The (places, p) errors that the stack's fits must predict, and the (sets, tasks) weight of each."""
    rows = np.array([own.without_row for own in stack.sets])
    errors = sample.errors[:, rows[:, None], stack.columns].swapaxes(0, 1)
    counted = np.where(
        stack.served, 1.0 if sample.row_weights is None else sample.row_weights[:, rows].T, 0.0
    )
    return np.where(stack.served[..., None], errors, 0.0).reshape(counted.size, -1), counted


def _misses(stack: Stack, ask: Ask, held_out: Floats) -> Floats:
    """(places, L, G): the error of each combination in its held-out row."""
    misses = np.zeros((len(held_out), len(ask.lams), len(ask.gammas)))
    for problem, places, lams, gammas in stack.pieces(ask):
        weights = problem.rough_weights(places, lams, gammas)
        misses[places] = np.moveaxis(np.vecdot(weights, held_out[places][:, None, None]), 3, 1)
    return misses


def fold_members(sample: Sample, tasks: Mask, row: int) -> Mask:
    """(tasks, p): whom each of the marked tasks combines when it predicts this row."""
    answered = ~np.isnan(sample.errors[:, row])
    members = sample.members & tasks[:, None] & (answered if sample.ragged else answered[tasks].all(axis=0))
    return members & (members.sum(axis=1, keepdims=True) >= min(2, members.shape[1]))
