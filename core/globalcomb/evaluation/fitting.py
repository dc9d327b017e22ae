"""The work on one round's sample: full fits and leave-one-out losses at points of the (λ, γ) grid.

These functions see arrays only and touch no cache, so they run alike on a thread and on a Dask worker.
Tasks may have different forecasters. Each distinct set of forecasters is then fitted as if it were the
whole panel, sharing with every task of the group that has a record of them, and serves the tasks it
belongs to. With a single set that is exactly the paper's procedure.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.sample import Sample
from globalcomb.combination.moments import ErrorSums
from globalcomb.combination.relative import RelativeSums
from globalcomb.combination.repair import repair
from globalcomb.runtime.runner import Request
from globalcomb.runtime.threads import checkpoint
from globalcomb.solvers.problem import Problem
from globalcomb.solvers.solver_options import SolverOptions

CERTIFICATE_COLUMNS = 3  # fits, proven fits, largest relative gap
LOSS_COLUMNS = 3  # the folds' total weight, and their weighted sums of losses and of squared losses


class Group(NamedTuple):
    """The problem that a request stands for: these tasks share, under these options."""

    options: SolverOptions
    tasks: tuple[int, ...]


class _Block(NamedTuple):
    """Points of a request that form a full λ by γ grid."""

    rows: Ints  # (lams, gammas): their positions in the request
    lams: Floats
    gammas: Floats


class _Piece(NamedTuple):
    """One block of a request, for one set of forecasters."""

    request: int
    block: _Block
    places: list[int]  # of the served tasks within the request's group
    tasks: list[int]
    columns: Ints
    problem: Problem
    sharing: list[int]  # the served tasks, and those that lend them their record

    def served(self, weights: Floats) -> Floats:
        """(points, tasks, columns) from the sharing tasks' weights on the block."""
        flat = weights.reshape(self.block.rows.size, len(self.sharing), -1)
        return flat if self.sharing == self.tasks else flat[:, [k in self.tasks for k in self.sharing]]


def fit_weights(sample: Sample, requests: Sequence[Request]) -> list[Floats]:
    """For each request and point: its (tasks, p) weights, flattened, then the certificate columns."""
    p = len(sample.columns)
    weights = [np.zeros((len(r.points), len(r.problem.tasks), p)) for r in requests]
    certificates = [np.zeros((len(r.points), CERTIFICATE_COLUMNS)) for r in requests]
    sums = sample.sums()
    for piece in _pieces(sums, sample.members, requests, [_blocks(r.points) for r in requests], None):
        rows, lams, gammas = piece.block
        fit = piece.problem.solve(piece.sharing, lams, gammas)
        weights[piece.request][np.ix_(rows.ravel(), np.array(piece.places), piece.columns)] = piece.served(
            fit.weights
        )
        gap = np.where(fit.proven, 0.0, 1 - fit.lower_bound / np.maximum(fit.objective, 1e-300))
        fits, proven, largest_gap = certificates[piece.request].T
        fits[rows] += 1
        proven[rows] += fit.proven
        largest_gap[rows] = np.maximum(largest_gap[rows], gap)
    return [np.hstack([w.reshape(len(w), -1), c]) for w, c in zip(weights, certificates, strict=True)]


def fold_losses(sample: Sample, requests: Sequence[Request]) -> list[Floats]:
    """For each request and point: the (tasks, LOSS_COLUMNS) leave-one-out sums, flattened."""
    errors, row_weights = sample.errors(), sample.row_weights()
    sums, blocks = sample.sums(), [_blocks(r.points) for r in requests]
    folds = sample.folds()
    losses = [np.zeros((len(folds), len(r.points), len(r.problem.tasks))) for r in requests]
    fold_weights = np.zeros((len(folds), len(errors)))
    for fold, row in enumerate(folds):
        answered = ~np.isnan(errors[:, row])
        members = sample.members & (answered if sample.ragged else answered.all(axis=0))
        members &= members.sum(axis=1, keepdims=True) >= 2
        fold_weights[fold] = members.any(axis=1) * (1.0 if row_weights is None else row_weights[:, row])
        for piece in _pieces(sums, members, requests, blocks, row):
            rows, lams, gammas = piece.block
            weights = piece.served(piece.problem.rough_weights(piece.sharing, lams, gammas))
            squares = (weights * errors[piece.tasks, row][:, piece.columns]).sum(axis=2) ** 2
            losses[piece.request][fold, rows.reshape(-1, 1), piece.places] = squares
    return [_summed(loss, fold_weights[:, r.problem.tasks]) for loss, r in zip(losses, requests, strict=True)]


def _summed(losses: Floats, fold_weights: Floats) -> Floats:
    """(points, tasks × LOSS_COLUMNS) from (folds, points, tasks) losses and (folds, tasks) weights."""
    totals = np.zeros((*losses.shape[1:], LOSS_COLUMNS))
    # Fold by fold, so that the rounding of a point's sum does not depend on how many points there are.
    for loss, weight in zip(losses, fold_weights, strict=True):
        totals[..., 0] += weight
        totals[..., 1] += weight * loss
        totals[..., 2] += weight * loss**2
    return totals.reshape(len(totals), -1)


def _pieces(
    sums: ErrorSums | RelativeSums,
    members: Mask,
    requests: Sequence[Request],
    blocks: Sequence[list[_Block]],
    without_row: int | None,
) -> Iterator[_Piece]:
    """Every request's fits to make, set of forecasters by set. One repair serves all schemes and groups."""
    for columns, served in _forecaster_sets(members):
        moments = sums.moments(columns, without_row)
        matrices, informed = repair(moments.matrices), (moments.observed.sum(axis=1) >= 2).tolist()
        problems = {options: Problem(matrices, options) for options in {r.problem.options for r in requests}}
        for index, request in enumerate(requests):
            options, group = request.problem
            if not (tasks := [k for k in group if k in served]):
                continue
            places = [place for place, k in enumerate(group) if k in served]
            for block in blocks[index]:
                checkpoint()
                sharing = [k for k in group if k in served or informed[k]] if block.gammas.any() else tasks
                yield _Piece(index, block, places, tasks, columns, problems[options], sharing)


def _forecaster_sets(members: Mask) -> list[tuple[Ints, set[int]]]:
    """Each distinct non-empty set of forecasters, with the tasks that combine exactly them."""
    tasks_of: dict[bytes, set[int]] = defaultdict(set)
    for task in np.flatnonzero(members.any(axis=1)).tolist():
        tasks_of[members[task].tobytes()].add(task)
    return [(np.flatnonzero(members[min(tasks)]), tasks) for tasks in tasks_of.values()]


def _blocks(points: Floats) -> list[_Block]:
    """Cover (λ, γ) points with full grids: after a partial cache hit, the λ may lack different γ."""
    rows_by_gammas: dict[bytes, list[Ints]] = defaultdict(list)
    for lam in np.unique(points[:, 0]):
        rows = np.flatnonzero(points[:, 0] == lam)
        rows_by_gammas[points[rows, 1].tobytes()].append(rows)
    grids = [np.array(rows) for rows in rows_by_gammas.values()]
    return [_Block(rows, points[rows[:, 0], 0], points[rows[0], 1]) for rows in grids]
