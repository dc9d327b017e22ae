"""Optimal equal weights: exact for local and hard fits, searched and then proven for soft ones."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.runtime.threads import checkpoint
from globalcomb.solvers.model import Group, Model, Solution, sum_zero_basis
from globalcomb.solvers.options import DEFAULT_BUDGET
from globalcomb.solvers.subset_proof import SoftFit, prove
from globalcomb.solvers.subset_search import search
from globalcomb.solvers.subset_tree import TIE, scan

_SINGLE_BUDGETS = 10  # local and hard fits get this many budgets: τ and every soft fit rest on them
_MOST_SINGLE_KICKS = 100
_MOST_COPIES = 6  # starts in which every task copies one task's local subset
_NODES_A_KICK = 20  # the long search's share of the budget
_MOST_KICKS = 100_000


class Subsets:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._q, self._budget = model.options.q, model.options.budget
        self._identity = np.eye(model.covariances.shape[1])
        self._curvatures = _least_curvature(model.covariances)

    def local(self, lams: Floats) -> Solution:
        covariances, ridges = self._model.covariances, self._model.ridges(lams)
        weights = np.empty((len(lams), *covariances.shape[:2]))
        bounds = np.empty(weights.shape[:2])
        for i, k in np.ndindex(bounds.shape):
            matrix = covariances[k] + ridges[i] * self._identity
            weights[i, k], _, bounds[i, k] = self._best_single(matrix, float(self._curvatures[k] + ridges[i]))
        return Solution(weights, bounds + (lams - ridges)[:, None])

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        weights = np.empty((len(group.lams), len(gammas), *group.local_weights.shape[1:]))
        bounds = np.empty(weights.shape[:2])
        for i in range(len(group.lams)):
            weights[i], bounds[i] = self._along_gammas(group, i, gammas, certify)
        return Solution(weights, bounds)

    def _along_gammas(self, group: Group, i: int, gammas: Floats, certify: bool) -> tuple[Floats, Floats]:
        """(G, m, p) weights and (G,) bounds at the i-th λ."""
        ridge, scales, local = self._model.ridges(group.lams)[i], group.scales[i], group.local_weights[i]
        # With q = 1 the shrinkage of weights that are never negative is a constant.
        constant = ((group.lams[i] - ridge) / scales).sum()
        matrices = (group.covariances + ridge * self._identity) / scales[:, None, None]
        pooled = matrices.sum(axis=0)
        hard, hard_value, hard_bound = self._best_single(pooled, float(_least_curvature(pooled)))
        weights = np.empty((len(gammas), *local.shape))
        weights[:] = hard
        apart = (
            group.local_bounds[i].sum() - constant + gammas * _least_spread(len(local), len(hard), self._q)
        )
        bounds = np.minimum(hard_bound, apart)
        soft, starts = np.flatnonzero(apart < hard_value), _starts(local, hard)
        weights[soft], values = search(matrices, gammas[soft], self._q, starts, local.size // 4)
        if certify:
            curvatures = (self._curvatures[group.tasks] + ridge) / scales
            for g, value in zip(soft, values, strict=True):
                fit = SoftFit(matrices, curvatures, gammas[g], self._q)
                weights[g], bounds[g] = self._certified(fit, weights[g], value, bounds[g])
        return weights, bounds + constant

    def _certified(self, fit: SoftFit, weights: Floats, value: float, bound: float) -> tuple[Floats, float]:
        """Try to prove what the short search found, and failing that search for longer."""
        checkpoint()
        weights, raised, proven = prove(fit, weights, value, self._budget)
        if not proven:
            kicks = min(self._budget // _NODES_A_KICK, _MOST_KICKS)
            weights = search(fit.matrices, np.array([fit.gamma]), fit.q, weights[None], kicks)[0][0]
        return weights, max(bound, raised)

    def _best_single(self, matrix: Floats, curvature: float) -> tuple[Floats, float, float]:
        """The best subset for one matrix: its weights, its loss and a lower bound."""
        checkpoint()
        p = len(matrix)
        start = self._identity[None, None, matrix.diagonal().argmin()]
        (weights,), loss = search(matrix[None], np.zeros(1), 2, start, min(p * p // 40, _MOST_SINGLE_KICKS))
        budget = _SINGLE_BUDGETS * max(self._budget, DEFAULT_BUDGET)
        _, bound, _ = scan(matrix, curvature, loss[0] * (1 - TIE), budget, False, weights, loss)
        return weights[0], loss[0], bound


def _starts(local: Floats, hard: Floats) -> Floats:
    """(n, m, p): the local subsets, the hard one, and each of the first tasks' subsets for all."""
    starts = np.empty((2 + min(len(local), _MOST_COPIES), *local.shape))
    starts[0], starts[1], starts[2:] = local, hard, local[:_MOST_COPIES, None]
    return starts


def _least_spread(tasks: int, p: int, q: int) -> float:
    """The least penalty, per unit of γ, of tasks that do not all agree: one leaves out one of everyone."""
    return (1 - 1 / tasks) / (p * (p - 1)) if q == 2 else 2 / p


def _least_curvature(matrices: Floats) -> Floats:
    """The least eigenvalue of each matrix over vectors that sum to zero, rounded down."""
    basis = sum_zero_basis(matrices.shape[-1])
    values = np.linalg.eigvalsh(basis @ matrices @ basis.T)
    return values[..., 0] - 1e-14 * np.abs(values[..., -1])
