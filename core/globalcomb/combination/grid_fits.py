"""Weights on grids of λ and γ, for tasks that may each combine different forecasters.

Each distinct set of forecasters is fitted as if it were the whole panel, sharing with every task of the
group that has a record of them, and serves the tasks that it belongs to. With a single set that is exactly
the paper's procedure. All of this sees arrays only, so it runs alike on a thread and on a Dask worker.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.combination.sample import Sample, SummedSample
from globalcomb.runtime.threads import checkpoint
from globalcomb.solvers.problem import Problem
from globalcomb.solvers.solver_options import SolverOptions

Groups = tuple[tuple[int, ...], ...]  # a partition of the tasks' positions
CERTIFICATE_COLUMNS = 3  # fits, proven fits, largest relative gap
_LOCAL = np.zeros(1)


class Ask(NamedTuple):
    """Every pair of these λ and γ, for one scheme and one partition of the tasks."""

    options: SolverOptions
    groups: Groups
    lams: Floats
    gammas: Floats


class Piece(NamedTuple):
    """One call of a solver: a group of one ask, for one set of forecasters."""

    ask: int
    problem: Problem
    sharing: list[int]  # the served tasks, and those that lend them their record
    lams: Floats
    gammas: Floats  # a single 0 for tasks that have nobody to share with
    tasks: list[int]  # those that are served
    columns: Ints

    def served(self, weights: Floats) -> Floats:
        """(L, G, tasks, columns) from the weights of all who share."""
        return weights if self.sharing == self.tasks else weights[:, :, np.isin(self.sharing, self.tasks)]


def fit_grids(sample: Sample | SummedSample, asks: Sequence[Ask]) -> list[tuple[Floats, Floats]]:
    """For each ask, the (L, G, tasks, p) weights and the (L, G, CERTIFICATE_COLUMNS) certificates."""
    shapes = [(len(ask.lams), len(ask.gammas)) for ask in asks]
    fits = [(np.zeros(own + sample.members.shape), np.zeros((*own, CERTIFICATE_COLUMNS))) for own in shapes]
    for piece in pieces(sample, sample.members, asks):
        fit = piece.problem.solve(piece.sharing, piece.lams, piece.gammas)
        weights, certificates = fits[piece.ask]
        weights[:, :, np.array(piece.tasks)[:, None], piece.columns] = piece.served(fit.weights)
        gap = np.where(fit.proven, 0.0, 1 - fit.lower_bound / np.maximum(fit.objective, 1e-300))
        certificates[..., 0] += 1
        certificates[..., 1] += fit.proven
        certificates[..., 2] = np.maximum(certificates[..., 2], gap)
    return fits


def pieces(
    sample: Any, members: Mask, asks: Sequence[Ask], without_row: int | None = None
) -> Iterator[Piece]:
    """The fits to make, set of forecasters by set. One repair serves all schemes and groups."""
    for columns, served in _forecaster_sets(members):
        moments = sample.moments(columns, without_row)
        matrices, informed = sample.repair(moments.matrices), (moments.observed.sum(axis=1) >= 2).tolist()
        problems = {options: Problem(matrices, options) for options in {ask.options for ask in asks}}
        for place, ask in enumerate(asks):
            problem, alone = problems[ask.options], []
            for group in ask.groups:
                tasks = [k for k in group if k in served]
                if len(group) == 1:
                    alone += tasks
                elif tasks:
                    checkpoint()
                    sharing = [k for k in group if k in served or informed[k]]
                    yield Piece(place, problem, sharing, ask.lams, ask.gammas, tasks, columns)
            if alone:
                checkpoint()
                yield Piece(place, problem, alone, ask.lams, _LOCAL, alone, columns)


def _forecaster_sets(members: Mask) -> list[tuple[Ints, set[int]]]:
    """Each distinct non-empty set of forecasters, with the tasks that combine exactly them."""
    tasks_of: dict[bytes, set[int]] = defaultdict(set)
    for task in np.flatnonzero(members.any(axis=1)).tolist():
        tasks_of[members[task].tobytes()].add(task)
    return [(np.flatnonzero(members[min(tasks)]), tasks) for tasks in tasks_of.values()]
