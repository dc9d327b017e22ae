"""Weights on grids of λ and γ, for tasks that may each combine different forecasters.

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
from globalcomb.combination.sample import Sample, SummedSample
from globalcomb.runtime.threads import checkpoint
from globalcomb.settings import SolverOptions
from globalcomb.solvers.problem import GridFit, Problem

Groups = tuple[tuple[int, ...], ...]  # a partition of the tasks' positions
CERTIFICATE_COLUMNS = 3  # fits, proven fits, largest relative gap
_LOCAL = np.zeros(1)
_BATCH = 1 << 16  # numbers in one call: enough to dwarf Python's share, and few enough for the CPU's cache


class Ask(NamedTuple):
    """Every pair of these λ and γ, for one scheme and one partition of the tasks."""

    options: SolverOptions
    groups: Groups
    lams: Floats
    gammas: Floats


class Piece(NamedTuple):
    """One call of a solver: B groups of n tasks, each on one set of forecasters."""

    problem: Problem
    places: Ints  # (B, n): the tasks that share, as places in the stack
    lams: Floats
    gammas: Floats  # a single 0 for tasks that have nobody to share with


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

    def pieces(self, ask: Ask) -> Iterator[Piece]:
        """The ask's groups that serve anybody, in batches of one size."""
        if ask.options not in self._problems:
            self._problems[ask.options] = Problem(self._matrices, ask.options)
        size = self.columns.shape[1]
        for groups, alone in _by_size(ask.groups):
            gammas = _LOCAL if alone else ask.gammas
            for places in self._places(groups, self.served if alone else self._sharing):
                step = max(
                    1, _BATCH // (len(ask.lams) * len(gammas) * size * max(places.shape[1], size // 4))
                )
                for start in range(0, len(places), step):
                    checkpoint()
                    yield Piece(self._problems[ask.options], places[start : start + step], ask.lams, gammas)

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
    for stack in stacks(sample, forecaster_sets(sample.members)):
        for ask, (weights, certificates) in zip(asks, fits, strict=True):
            for problem, places, lams, gammas in stack.pieces(ask):
                fit, served = problem.solve_many(places, lams, gammas), stack.served.ravel()[places]
                sets, tasks = np.divmod(places[served], len(sample.members))
                by_point = np.moveaxis(fit.weights, 0, 2)
                weights[:, :, tasks[:, None], stack.columns[sets]] = by_point[:, :, served]
                _certify(certificates, fit)
    return fits


def _certify(certificates: Floats, fit: GridFit) -> None:
    gaps = np.where(fit.proven, 0.0, 1 - fit.lower_bound / np.maximum(fit.objective, 1e-300))
    certificates[..., 0] += len(gaps)
    certificates[..., 1] += fit.proven.sum(axis=0)
    certificates[..., 2] = np.maximum(certificates[..., 2], gaps.max(axis=0))


def stacks(sample: Any, sets: Iterable[ForecasterSet]) -> Iterator[Stack]:
    """The sets in stacks. These depend on no grid, so neither does the rounding of a sum over them."""
    waiting: dict[int, list[ForecasterSet]] = defaultdict(list)
    for own in sets:
        size = len(own.columns)
        waiting[size].append(own)
        if len(waiting[size]) * len(own.served) * size**2 >= _BATCH:
            yield Stack(sample, waiting.pop(size))
    yield from (Stack(sample, rest) for rest in waiting.values())


def forecaster_sets(members: Mask, without_row: int | None = None) -> Iterator[ForecasterSet]:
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
