"""Weights and leave-one-out losses on grids of λ and γ, for tasks whose forecasters may differ.

Each distinct set of forecasters is fitted as if it were the whole panel, sharing with every task of the
group that has a record of them, and serves the tasks that it belongs to. With a single set that is exactly
the paper's procedure. All of this sees arrays only, so it runs alike on a thread and on a Dask worker.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.combination.moments import Sample, SummedSample
from globalcomb.runtime.threads import checkpoint
from globalcomb.settings import SolverOptions
from globalcomb.solvers.problem import Problem

Groups = tuple[tuple[int, ...], ...]  # a partition of the tasks' positions
CERTIFICATE_COLUMNS = 3  # fits, proven fits, largest relative gap
LOSS_COLUMNS = 3  # the folds' total weight, and their weighted sums of losses and of squared losses
_LOCAL = np.zeros(1)
_BATCH = 1 << 16  # numbers in one call: enough to dwarf Python's share, and few enough for the CPU's cache


class Ask(NamedTuple):
    """Every pair of these λ and γ, for one scheme and one partition of the tasks."""

    options: SolverOptions
    groups: Groups
    lams: Floats
    gammas: Floats


class ForecasterSet(NamedTuple):
    """Forecasters that some tasks combine, with all rows or with one left out."""

    columns: Ints
    served: Mask  # (tasks,): those that combine exactly these forecasters
    without_row: int | None


class Stack:
    """Sets of equally many forecasters, with their moments laid end to end so that they are solved together.

    Task k of the s-th set has the place s · tasks + k. One repair serves all schemes and groups.
    """

    def __init__(self, sample: Any, sets: Sequence[ForecasterSet]) -> None:
        self.sets = sets
        self.columns: Ints = np.array([own.columns for own in sets])
        self.served: Mask = np.array([own.served for own in sets])
        moments = [sample.moments(own.columns, own.without_row) for own in sets]
        self._matrices = sample.repair(np.concatenate([own.matrices for own in moments]))
        self._sharing = self.served | (np.array([own.observed for own in moments]).sum(axis=2) >= 2)
        self._problems: dict[SolverOptions, Problem] = {}

    def pieces(self, ask: Ask) -> Iterator[tuple[Problem, Ints, Floats]]:
        """The solver's calls: the (B, n) places of groups that serve anybody, and their γ (0 if alone)."""
        if ask.options not in self._problems:
            self._problems[ask.options] = Problem(self._matrices, ask.options)
        size = self.columns.shape[1]
        for groups, alone in _by_size(ask.groups):
            gammas = _LOCAL if alone else ask.gammas
            for places in self._places(groups, self.served if alone else self._sharing):
                numbers = len(ask.lams) * len(gammas) * size * max(places.shape[1], size // 4)
                step = max(1, _BATCH // numbers)
                for start in range(0, len(places), step):
                    checkpoint()
                    yield self._problems[ask.options], places[start : start + step], gammas

    def _places(self, groups: Ints, sharing: Mask) -> Iterator[Ints]:
        """(B, n) for each n: each set's and group's served tasks, and those that lend them their record."""
        places = np.arange(sharing.size).reshape(sharing.shape)[:, groups]
        taken = sharing[:, groups] & self.served[:, groups].any(axis=2, keepdims=True)
        counts = taken.sum(axis=2, keepdims=True)
        for count in sorted(set(counts.ravel().tolist()) - {0}):
            yield places[taken & (counts == count)].reshape(-1, count)


def fit_grids(sample: Sample | SummedSample, asks: Sequence[Ask]) -> list[tuple[Floats, Floats]]:
    """For each ask, the (L, G, tasks, p) weights and the (L, G, CERTIFICATE_COLUMNS) certificates."""
    shapes = [(len(ask.lams), len(ask.gammas)) for ask in asks]
    fits = [(np.zeros(own + sample.members.shape), np.zeros((*own, CERTIFICATE_COLUMNS))) for own in shapes]
    for stack in _stacks(sample, _forecaster_sets(sample.members)):
        for ask, (weights, certificates) in zip(asks, fits, strict=True):
            for problem, places, gammas in stack.pieces(ask):
                fit, served = problem.solve_many(places, ask.lams, gammas), stack.served.ravel()[places]
                sets, tasks = np.divmod(places[served], len(sample.members))
                by_point = np.moveaxis(fit.weights, 0, 2)
                weights[:, :, tasks[:, None], stack.columns[sets]] = by_point[:, :, served]
                gaps = np.where(fit.proven, 0.0, 1 - fit.lower_bound / np.maximum(fit.objective, 1e-300))
                certify(certificates, fit.proven, gaps)
    return fits


def certify(certificates: Floats, proven: Mask, gaps: Floats) -> None:
    """Add a batch of fits, along the first axis of `proven` and `gaps`, to their points' certificates."""
    certificates[..., 0] += len(gaps)
    certificates[..., 1] += proven.sum(axis=0)
    certificates[..., 2] = np.maximum(certificates[..., 2], gaps.max(axis=0))


def fold_losses(sample: Sample, folds: Mask, asks: Sequence[Ask]) -> list[Floats]:
    """For each ask, the (L, G, tasks, LOSS_COLUMNS) sums over the (tasks, rows) folds.

    A fold's row is dropped from every task. Its moments, repair, τ and fit are then redone for those who
    answered in it, if they are at least two.
    """
    totals = [np.zeros((len(ask.lams), len(ask.gammas), len(folds), LOSS_COLUMNS)) for ask in asks]
    rows = np.flatnonzero(folds.any(axis=0)).tolist()
    sets = (own for row in rows for own in _forecaster_sets(_fold_members(sample, folds[:, row], row), row))
    for stack in _stacks(sample, sets):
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
    weights = 1.0 if sample.row_weights is None else sample.row_weights[:, rows].T
    counted = np.where(stack.served, weights, 0.0)
    return np.where(stack.served[..., None], errors, 0.0).reshape(counted.size, -1), counted


def _misses(stack: Stack, ask: Ask, held_out: Floats) -> Floats:
    """(places, L, G): the error of each combination in its held-out row."""
    misses = np.zeros((len(held_out), len(ask.lams), len(ask.gammas)))
    for problem, places, gammas in stack.pieces(ask):
        weights = problem.rough_weights(places, ask.lams, gammas)
        misses[places] = np.moveaxis(np.vecdot(weights, held_out[places][:, None, None]), 3, 1)
    return misses


def _fold_members(sample: Sample, tasks: Mask, row: int) -> Mask:
    """(tasks, p): whom each of the marked tasks combines when it predicts this row."""
    answered = ~np.isnan(sample.errors[:, row])
    members = sample.members & tasks[:, None] & (answered if sample.ragged else answered[tasks].all(axis=0))
    return members & (members.sum(axis=1, keepdims=True) >= min(2, members.shape[1]))


def _stacks(sample: Any, sets: Iterable[ForecasterSet]) -> Iterator[Stack]:
    """The sets in stacks. These depend on no grid, so neither does the rounding of a sum over them."""
    waiting: dict[int, list[ForecasterSet]] = defaultdict(list)
    for own in sets:
        size = len(own.columns)
        waiting[size].append(own)
        if len(waiting[size]) * len(own.served) * size**2 >= _BATCH:
            yield Stack(sample, waiting.pop(size))
    yield from (Stack(sample, rest) for rest in waiting.values())


def _forecaster_sets(members: Mask, without_row: int | None = None) -> Iterator[ForecasterSet]:
    """Each distinct non-empty set of forecasters among the (tasks, p) members."""
    left = np.asarray(members.any(axis=1))
    while left.any():
        own = members[left.argmax()]
        served = np.asarray((members == own).all(axis=1))
        left &= ~served
        yield ForecasterSet(np.flatnonzero(own), served, without_row)


@lru_cache(maxsize=16)
def _by_size(groups: Groups) -> list[tuple[Ints, bool]]:
    """The groups as one (count, size) array for each size. Lone tasks make one row, and are marked so."""
    alike: dict[int, list[tuple[int, ...]]] = defaultdict(list)
    for group in groups:
        alike[len(group)].append(group)
    return [(np.array(own).T if size == 1 else np.array(own), size == 1) for size, own in alike.items()]
