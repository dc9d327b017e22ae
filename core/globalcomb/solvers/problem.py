"""One set of second moments, solved for any group of its tasks on any grid of λ and γ.

The objective is Σₖ (wₖ'Σₖwₖ + λ‖wₖ‖)/τₖ + γ Σₖ ‖w̄ − wₖ‖, with both norms raised to the power q.
"""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.settings import SolverOptions
from globalcomb.solvers.certificate import Point
from globalcomb.solvers.closed_form import ClosedForm, Equal
from globalcomb.solvers.model import Algorithm, GridFit, Group, Model

# A fit is proven when its lower bound is within this share of its objective.
PROOF_TOLERANCE = 1e-6
_NEGLIGIBLE_GAMMA = 1e-150  # smaller ones underflow, and could not move a weight


class Problem:
    """Positive definite (m, p, p) second moments, with the local fits and decompositions they need.

    It remembers what it has worked out, so one thread should use one Problem.
    """

    def __init__(self, covariances: Floats, options: SolverOptions) -> None:
        self.options = options
        self._model = Model(covariances, options)
        self._algorithm = _choose(self._model)
        self._local_fits: dict[float, Floats] = {}  # λ -> (m, p + 2): weights, loss, lower bound

    def solve(self, tasks: Sequence[int] | Ints, lams: Floats, gammas: Floats) -> GridFit:
        """Fit one group at every λ and γ; γ = 0 is local and γ = inf is hard global."""
        fit = self.solve_many(np.array([tasks]), lams, gammas)
        return GridFit(*(part[0] for part in fit))

    def solve_many(self, groups: Ints, lams: Floats, gammas: Floats) -> GridFit:
        """The same for each row of (B, m) tasks."""
        group, shared = self._group(groups, lams), _is_shared(groups, gammas)
        objective, bound = (
            part.sum(axis=2, keepdims=True).repeat(len(gammas), axis=2)
            for part in (group.local_losses, group.local_bounds)
        )
        weights = None
        if shared.any():
            weights, found, prices = self._algorithm.shared(group, gammas[shared], certify=True)
            point = Point(self._model, group, gammas[shared], weights)
            objective[..., shared] = reached = point.objective()
            found = reached - point.gap(prices) if found is None else found
            bound[..., shared] = np.fmax(bound[..., shared], found)
        proven = _meets(bound, objective)
        if self.options.scale:
            proven &= _meets(group.local_bounds, group.local_losses).all(axis=2, keepdims=True)
        return GridFit(_or_local(weights, group, shared), objective, np.minimum(bound, objective), proven)

    def scales(self, lams: Floats) -> Floats:
        """(L, m): τ, each task's own optimal value, or 1 when scaling is off."""
        losses = self._local(lams, slice(None))[..., -2].copy()
        return losses if self.options.scale else np.ones_like(losses)

    def rough_weights(self, groups: Ints, lams: Floats, gammas: Floats) -> Floats:
        """Only the weights of `solve_many`, for validation. Soft optimal equal ones get a short search."""
        group, shared = self._group(groups, lams), _is_shared(groups, gammas)
        weights = None
        if shared.any():
            weights = self._algorithm.shared(group, gammas[shared], certify=False).weights
        return _or_local(weights, group, shared)

    def _group(self, tasks: Ints, lams: Floats) -> Group:
        """The batch of groups with their local fits."""
        fits = self._local(lams, tasks).swapaxes(0, 1)
        weights, losses, bounds = fits[..., :-2].copy(), fits[..., -2].copy(), fits[..., -1].copy()
        scales = losses if self.options.scale else np.ones_like(losses)
        covariances = self._model.covariances[tasks]
        return Group(tasks, covariances, lams, scales, weights, losses / scales, bounds / scales)

    def _local(self, lams: Floats, tasks: Ints | slice) -> Floats:
        """(L, ..., p + 2): the tasks' local fits, which are made once for each λ."""
        keys = lams.tolist()
        if missing := sorted(set(keys) - self._local_fits.keys(), reverse=True):
            self._local_fits.update(zip(missing, self._fit_locally(np.array(missing)), strict=True))
        return np.array([self._local_fits[lam][tasks] for lam in keys])

    def _fit_locally(self, lams: Floats) -> Floats:
        weights, bounds, _ = self._algorithm.local(lams)
        tasks, unscaled = np.arange(weights.shape[1]), np.ones(weights.shape[:2])
        unknown = np.full(unscaled.shape, np.nan)
        everyone = Group(tasks, self._model.covariances, lams, unscaled, weights, unknown, unknown)
        point = Point(self._model, everyone, np.zeros(1), weights[:, None])
        losses = point.losses()[:, 0]
        if bounds is None:
            bounds = losses - point.local_gaps()[:, 0]
        bounds = np.minimum(np.fmax(bounds, 0.0), losses)
        return np.concatenate([weights, losses[..., None], bounds[..., None]], axis=2)


def _is_shared(groups: Ints, gammas: Floats) -> Mask:
    """(G,): the γ at which a group's tasks are not simply fitted alone."""
    return (gammas >= _NEGLIGIBLE_GAMMA) & (groups.shape[1] > 1)


def _or_local(weights: Floats | None, group: Group, shared: Mask) -> Floats:
    """(B, L, G, m, p): these weights at the `shared` γ, and the local ones at the others."""
    if weights is not None and weights.shape[2] == len(shared):
        return weights
    every = group.local_weights[:, :, None].repeat(len(shared), axis=2)
    if weights is not None:
        every[:, :, shared] = weights
    return every


def _meets(bound: Floats, objective: Floats) -> Mask:
    return bound >= objective * (1 - PROOF_TOLERANCE)


def _choose(model: Model) -> Algorithm:
    """The algorithm for the options. Those that need Numba, PIQP or Gurobi load them only now."""
    options = model.options
    if options.scheme == "equal" or model.covariances.shape[1] == 1:
        return Equal(model)
    if options.resolved_solver == "gurobi":
        from globalcomb.solvers.gurobi import Gurobi

        return Gurobi(model)
    if options.scheme == "optimal-equal":
        from globalcomb.solvers.subsets import Subsets

        return Subsets(model)
    if options.q == 1:
        from globalcomb.solvers.absolute import Absolute

        return Absolute(model)
    if options.scheme == "optimal-convex":
        from globalcomb.solvers.active_set import ActiveSet

        return ActiveSet(model)
    return ClosedForm(model)
