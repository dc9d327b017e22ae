"""Optimal equal weights: exact for local and hard fits, searched and then proven for soft ones."""

from collections.abc import Callable

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.runtime.threads import checkpoint
from globalcomb.settings import DEFAULT_BUDGET
from globalcomb.solvers.model import Algorithm, Group, Model, Solution, sum_zero_basis
from globalcomb.solvers.subset_proof import SoftFit, prove
from globalcomb.solvers.subset_restarts import search_long
from globalcomb.solvers.subset_search import SEED, search
from globalcomb.solvers.subset_tree import TIE, settle

_SINGLE_BUDGETS = 10  # local and hard fits get this many budgets: τ and every soft fit rest on them
_MOST_SINGLE_KICKS = 100
_MOST_COPIES = 6  # starts in which every task copies one task's local subset
_MOST_KICKED_TASKS = 10  # a kick costs a pass over all tasks, so their number must stop growing
_MOST_EFFORT = 200
_BATCH = 1 << 16  # numbers in the matrices of one call


class Subsets(Algorithm):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._q, self._budget = model.options.q, model.options.budget
        self._effort = min(self._budget / DEFAULT_BUDGET, _MOST_EFFORT)
        self._identity = np.eye(model.covariances.shape[1])
        self._curvatures = _least_curvature(model.covariances)

    def local(self, lams: Floats) -> Solution:
        covariances, ridges = self._model.covariances, self._model.ridges(lams)

        def best(own: Floats) -> tuple[Floats, ...]:
            shrunk = covariances + own[:, None, None, None] * self._identity
            return self._best_singles(shrunk, self._curvatures + own[:, None])

        weights, _, bounds = _in_batches(best, ridges, covariances.size)
        return Solution(weights, bounds + (lams - ridges)[:, None])

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        shape = group.scales.shape[:2]
        pairs, size = np.argwhere(np.ones(shape)), group.covariances[0].size
        weights, bounds = _in_batches(lambda own: self._at(group, own, gammas, certify), pairs, size)
        return Solution(weights.reshape(*shape, *weights.shape[1:]), bounds.reshape(*shape, -1))

    def _at(self, group: Group, pairs: Ints, gammas: Floats, certify: bool) -> tuple[Floats, Floats]:
        """(n, G, m, p) weights and (n, G) bounds, for n pairs of a group of the batch and a λ."""
        rows = tuple(pairs.T)
        lams, scales, local = group.lams[rows[1], None], group.scales[rows], group.local_weights[rows]
        ridges, (_, tasks, p) = self._model.ridges(lams), local.shape
        # With q = 1 the shrinkage of weights that are never negative is a constant.
        constant = ((lams - ridges) / scales).sum(axis=1, keepdims=True)
        shrunk = group.covariances[rows[0]] + ridges[..., None, None] * self._identity
        matrices = shrunk / scales[..., None, None]
        pooled = matrices.sum(axis=1, keepdims=True)
        hard, hard_value, hard_bound = self._best_singles(pooled, _least_curvature(pooled))
        apart = group.local_bounds[rows].sum(axis=1, keepdims=True) - constant
        apart = apart + gammas * _least_spread(tasks, p, self._q)
        soft, bounds = apart < hard_value, np.minimum(hard_bound, apart)
        searched = np.where(soft, gammas, np.inf)
        kicks = min(tasks, _MOST_KICKED_TASKS) * p // 4
        weights, values = search(matrices, searched, self._q, _starts(local, hard), kicks, SEED)
        curvatures = (self._curvatures[group.tasks[rows[0]]] + ridges) / scales
        # Try to prove what the short search found, and failing that search for longer.
        for i, g in np.argwhere(soft) if certify else ():
            checkpoint()
            fit = SoftFit(matrices[i], curvatures[i], gammas[g], self._q)
            weights[i, g], raised, proven = prove(fit, weights[i, g], values[i, g], self._budget)
            bounds[i, g] = max(bounds[i, g], raised)
            if not proven:
                weights[i, g] = search_long(matrices[i], gammas[g], self._q, weights[i, g], self._effort)[0]
        return weights, bounds + constant

    def _best_singles(self, matrices: Floats, curvatures: Floats) -> tuple[Floats, Floats, Floats]:
        """The best subset for each of (L, n, p, p) matrices: its weights, its loss and a lower bound."""
        checkpoint()
        p = matrices.shape[-1]
        flat = matrices.reshape(-1, p, p)
        starts = self._identity[flat.diagonal(0, 1, 2).argmin(axis=1), None, None]
        kicks = min(p * p // 40, _MOST_SINGLE_KICKS)
        weights, losses = search(flat[:, None], np.zeros((len(flat), 1)), 2, starts, kicks, SEED)
        budget = _SINGLE_BUDGETS * max(self._budget, DEFAULT_BUDGET)
        bounds = settle(flat, curvatures.ravel(), budget, weights[:, 0], losses)
        for i in np.flatnonzero(bounds < losses[:, 0] * (1 - 2 * TIE)):
            weights[i, 0], losses[i] = search_long(flat[i, None], 0.0, 2, weights[i, 0], max(self._effort, 1))
        shape = curvatures.shape
        return weights.reshape(*shape, p), losses.reshape(shape), bounds.reshape(shape)


def _in_batches(solve: Callable[..., tuple[Floats, ...]], values: np.ndarray, size: int) -> list[Floats]:
    """Small problems go to a kernel together, since threads lose time whenever they trade the GIL."""
    step = max(1, _BATCH // size)
    answers = [solve(values[start : start + step]) for start in range(0, len(values), step)]
    return [np.concatenate(parts) for parts in zip(*answers, strict=True)]


def _starts(local: Floats, hard: Floats) -> Floats:
    """(L, n, m, p): the hard subset, the local ones, and each of the first tasks' subsets for all."""
    starts = np.empty((len(local), 2 + min(local.shape[1], _MOST_COPIES), *local.shape[1:]))
    starts[:, 0], starts[:, 1], starts[:, 2:] = hard, local, local[:, :_MOST_COPIES, None]
    return starts


def _least_spread(tasks: int, p: int, q: int) -> float:
    """The least penalty, per unit of γ, of tasks that do not all agree: one leaves out one of everyone."""
    return (1 - 1 / tasks) / (p * (p - 1)) if q == 2 else 2 / p


def _least_curvature(matrices: Floats) -> Floats:
    """The least eigenvalue of each matrix over vectors that sum to zero, rounded down."""
    basis = sum_zero_basis(matrices.shape[-1])
    values = np.linalg.eigvalsh(basis @ matrices @ basis.T)
    return values[..., 0] - 1e-14 * np.abs(values[..., -1])
