"""Optimal and optimal convex weights with q = 1, on the interior-point solver PIQP.

Absolute penalties are exact: beyond a finite γ the tasks agree, and beyond a finite λ no weight is
negative. So most of a wide grid needs no quadratic program at all.
"""

import numpy as np
import piqp

from globalcomb.arrays import Floats
from globalcomb.runtime.threads import checkpoint
from globalcomb.solvers.active_set import solve_hard
from globalcomb.solvers.certificate import Point
from globalcomb.solvers.model import Group, Solution
from globalcomb.solvers.program import OneByOne, Program, Quadratic

_ACCURACY = 1e-11


class Absolute(OneByOne):
    def _together(self, group: Group, losses: list[Quadratic], gammas: Floats) -> Solution:
        shape = (len(losses), len(gammas), *group.local_weights.shape[1:])
        weights, prices = np.empty(shape), np.empty(shape)
        weights[:] = np.array([self._single(loss.pooled()).weights for loss in losses])[:, None, None]
        prices[:] = Point(self._model, group, gammas[:1], weights[:, :1]).consensus_prices()
        hard = weights.copy()
        for i, loss in enumerate(losses):
            # The hard fit is optimal wherever γ can pay the prices that hold it together.
            soft = np.flatnonzero(gammas < np.abs(prices[i, 0]).max())
            if soft.size:
                program = Program(self._model, loss)
                for g in soft:
                    weights[i, g], prices[i, g] = _solve(program, gammas[g])
        # At an extreme γ the interior-point method can stall, and then one of the limits is better.
        local = np.broadcast_to(group.local_weights[:, None], shape)
        candidates = np.array([hard, local, weights])
        values = [Point(self._model, group, gammas, each).objective() for each in candidates]
        best = np.nanargmin(values, axis=0)[None, ..., None, None]
        return Solution(np.take_along_axis(candidates, best, axis=0)[0], prices=prices)

    def _single(self, loss: Quadratic) -> Solution:
        (matrix,), (lasso,) = loss.matrices, loss.lassos
        if self._model.options.scheme == "optimal" and not lasso:
            direction = np.linalg.solve(matrix, np.ones(len(matrix)))
            return Solution(direction / direction.sum())
        convex = solve_hard(loss.matrices[None], np.zeros(1), np.ones((1, 1, 1)))[0, 0]
        gradient = matrix @ convex
        if self._model.options.scheme != "optimal" or gradient.max() - gradient @ convex <= lasso:
            return Solution(convex)
        candidates = np.array([convex, _solve(Program(self._model, loss), 0.0)[0][0]])
        negative = np.minimum(candidates, 0).sum(axis=1)
        values = np.vecdot(candidates @ matrix, candidates) - 2 * lasso * negative
        return Solution(candidates[np.nanargmin(values)])


def _solve(program: Program, gamma: float) -> tuple[Floats, Floats]:
    """The (m, p) weights and prices. The certificate judges them, so a stalled solve is not an error."""
    checkpoint()
    quadratic, linear, _ = program.objective(gamma)
    solver = piqp.SparseSolver()
    settings = solver.settings
    if len(program.weights) > 2:
        # Tasks are dense blocks joined only by the centre, the shape that this factorisation is for.
        settings.kkt_solver = piqp.KKTSolver.sparse_multistage
    settings.eps_abs = settings.eps_rel = settings.eps_duality_gap_rel = _ACCURACY
    settings.eps_duality_gap_abs = _ACCURACY / 100
    # Without it, PIQP diverges at λ = 0 on repaired, nearly singular matrices.
    settings.iterative_refinement_always_enabled = True
    ones, zeros = np.ones(program.sums.shape[0]), np.zeros(program.limits.shape[0])
    solver.setup(2 * quadratic, linear, program.sums, ones, program.limits, None, zeros, program.lower, None)
    solver.solve()
    with np.errstate(all="ignore"):
        return program.read(solver.result.x), program.prices(solver.result.z_u, gamma)
