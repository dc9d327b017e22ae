"""Optimal equal weights: exact for local and hard fits, searched and then proven for soft ones."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.runtime.threads import checkpoint
from globalcomb.solvers.active_set import solve_soft
from globalcomb.solvers.certificate import affordable
from globalcomb.solvers.model import Group, Model, Solution, sum_zero_basis
from globalcomb.solvers.options import DEFAULT_BUDGET
from globalcomb.solvers.subset_proof import SoftFit, prove
from globalcomb.solvers.subset_search import search
from globalcomb.solvers.subset_tree import TIE, scan

_SINGLE_FACTOR = 10  # local and hard fits get this many budgets: τ and every soft fit rest on them
_QUICK_KICKS = 6  # a task, in the short search
_NODES_A_KICK = 20
_NO_GAMMA = np.zeros(1)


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
            weights[i, k], _, bounds[i, k] = self._best_single(matrix, self._curvatures[k] + ridges[i])
        return Solution(weights, bounds + (lams - ridges)[:, None])

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        ridges = self._model.ridges(group.lams)
        # With q = 1 the shrinkage of weights that are never negative is a constant.
        constants = ((group.lams - ridges)[:, None] / group.scales).sum(axis=1)
        fits = [self._along_gammas(group, i, gammas, constants[i], certify) for i in range(len(ridges))]
        weights, bounds = (np.array(part) for part in zip(*fits, strict=True))
        return Solution(weights, bounds + constants[:, None])

    def _along_gammas(
        self, group: Group, i: int, gammas: Floats, constant: float, certify: bool
    ) -> tuple[Floats, Floats]:
        """(G, m, p) weights and (G,) bounds at the i-th λ, leaving out the constant."""
        ridge, scales, local = self._model.ridges(group.lams)[i], group.scales[i], group.local_weights[i]
        tasks, p = local.shape
        matrices = (group.covariances + ridge * self._identity) / scales[:, None, None]
        pooled = matrices.sum(axis=0)
        hard, hard_value, hard_bound = self._best_single(pooled, float(_least_curvature(pooled)))
        weights = np.empty((len(gammas), tasks, p))
        weights[:] = hard
        # Tasks either all agree, or pay at least the penalty of the two closest subsets there are.
        closest = 1 / (2 * p * (p - 1)) if self._q == 2 else 2 / p
        apart = group.local_bounds[i].sum() - constant + gammas * closest
        bounds = np.minimum(hard_bound, apart)
        soft = np.flatnonzero(apart < hard_value)
        starts = np.concatenate(
            [
                [local, np.broadcast_to(hard, local.shape)],
                np.repeat(local[:_MOST_COPIES, None], tasks, axis=1),
            ]
        )
        if not certify:
            weights[soft] = search(matrices, gammas[soft], self._q, starts, _QUICK_KICKS * tasks)[0]
            return weights, bounds
        curvatures = (self._curvatures[group.tasks] + ridge) / scales
        for g in soft:
            weights[g], bound = self._certified(SoftFit(matrices, curvatures, gammas[g], self._q), starts)
            bounds[g] = max(bounds[g], bound)
        return weights, bounds

    def _certified(self, fit: SoftFit, starts: Floats) -> tuple[Floats, float]:
        checkpoint()
        kicks = _QUICK_KICKS * len(fit.matrices) + self._budget // _NODES_A_KICK
        (weights,), (value,) = search(fit.matrices, np.array([fit.gamma]), fit.q, starts, kicks)
        return prove(fit, _prices(fit, weights), weights, value, self._budget)

    def _best_single(self, matrix: Floats, curvature: float) -> tuple[Floats, float, float]:
        """The best subset for one matrix: its weights, its loss and a lower bound."""
        checkpoint()
        p = len(matrix)
        starts = np.array([self._identity[matrix.diagonal().argmin()], np.full(p, 1 / p)])[:, None]
        (weights,), loss = search(matrix[None], _NO_GAMMA, 2, starts, p * p // 40)
        budget = _SINGLE_FACTOR * max(self._budget, DEFAULT_BUDGET)
        _, bound, _ = scan(matrix, curvature, loss[0] * (1 - TIE), budget, False, weights, loss)
        return weights[0], loss[0], bound


_MOST_COPIES = 6


def _least_curvature(matrices: Floats) -> Floats:
    """The least eigenvalue of each matrix over vectors that sum to zero, rounded down."""
    basis = sum_zero_basis(matrices.shape[-1])
    values = np.linalg.eigvalsh(basis @ matrices @ basis.T)
    return values[..., 0] - 1e-14 * np.abs(values[..., -1])


def _prices(fit: SoftFit, weights: Floats) -> Floats:
    """(m, p): the multipliers of the convex relaxation, which suit the subsets nearly as well."""
    tasks = len(weights)
    # An absolute departure of one weight costs as much as a squared one at this γ.
    gamma = fit.gamma if fit.q == 2 else fit.gamma * np.count_nonzero(weights) / tasks
    relaxed = solve_soft(fit.matrices, np.zeros(1), np.ones((1, tasks)), np.array([[gamma]]), weights[None])[
        0, 0
    ]
    prices = 2 * gamma * (relaxed - relaxed.mean(axis=0))
    return affordable(prices, np.inf if fit.q == 2 else fit.gamma * tasks / (2 * tasks - 2))
