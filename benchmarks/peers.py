"""A path of the continuous schemes as a careful user would write it for Gurobi, and for CVXPY.

Each builds its model once and changes only γ. Both return (gammas, tasks, p) weights.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from globalcomb.arrays import Floats

GUROBI_METHODS = (0, 1, 2)  # primal simplex, dual simplex, barrier


def gurobi_path(env: Any, method: int, shrunk: Floats, gammas: Floats, convex: bool) -> Floats:
    """With the matrix API and the centre eliminated. Simplex restarts from the last basis."""
    import gurobipy

    m, p, _ = shrunk.shape
    with gurobipy.Model(env=env) as model:
        model.Params.Method = method
        x = model.addMVar(m * p, lb=0.0 if convex else -np.inf)
        model.addMConstr(sparse.kron(sparse.eye(m), np.ones((1, p)), "csr"), x, "=", np.ones(m))

        def solve(quadratic: Any) -> Floats:
            model.setMObjective(quadratic, None, 0.0, x, x)
            model.optimize()
            return np.reshape(x.X, (m, p))

        local = solve(sparse.block_diag(shrunk, "csr"))
        losses = sparse.block_diag(shrunk / _values(shrunk, local)[:, None, None], "csr")
        spread = sparse.kron(np.eye(m) - 1 / m, sparse.eye(p), "csr")
        return np.array([solve(losses + gamma * spread) for gamma in gammas])


def cvxpy_path(shrunk: Floats, gammas: Floats, convex: bool) -> Floats:
    """On Clarabel, with γ as a parameter so that the problem is compiled once."""
    import cvxpy as cp

    m, p, _ = shrunk.shape
    weights, gamma = cp.Variable((m, p), nonneg=convex), cp.Parameter(nonneg=True)
    stacked, sums = cp.vec(weights, "C"), [cp.sum(weights, axis=1) == 1]

    def solve(problem: Any) -> Floats:
        problem.solve("CLARABEL")
        return np.asarray(weights.value)

    def loss(matrices: Floats) -> Any:
        return cp.quad_form(stacked, sparse.csc_array(linalg.block_diag(*matrices)), assume_PSD=True)

    local = solve(cp.Problem(cp.Minimize(loss(shrunk)), sums))
    spread = cp.sum_squares((np.eye(m) - 1 / m) @ weights)
    scaled = shrunk / _values(shrunk, local)[:, None, None]
    problem, path = cp.Problem(cp.Minimize(loss(scaled) + gamma * spread), sums), []
    for gamma.value in gammas:
        path.append(solve(problem))
    return np.array(path)


def _values(matrices: Floats, weights: Floats) -> Floats:
    return np.einsum("ki,kij,kj->k", weights, matrices, weights)
