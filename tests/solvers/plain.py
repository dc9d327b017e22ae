"""Slow and obvious versions of the solvers, written from the objective alone, and problems to try them on."""

from itertools import combinations, product

import numpy as np

import globalcomb as gc

FITTED = ["optimal", "optimal-convex", "optimal-equal"]


def errors_of(seed, tasks, p, periods=30, missing=0.0):
    """Errors that share a shock, from forecasters whose skill is related between tasks."""
    rng = np.random.default_rng(seed)
    skill = rng.uniform(0.3, 1.5, p) * rng.uniform(0.6, 1.4, (tasks, 1, p))
    errors = rng.normal(size=(tasks, periods, 1)) + skill * rng.normal(size=(tasks, periods, p))
    errors *= rng.uniform(0.3, 3, (tasks, 1, 1))
    errors[:, 1:][rng.random((tasks, periods - 1, p)) < missing] = np.nan
    return errors


def moments_of(errors):
    p = errors.shape[2]
    raw = [[[np.nanmean(task[:, i] * task[:, j]) for j in range(p)] for i in range(p)] for task in errors]
    return np.array([gc.near_pd(matrix) for matrix in raw])


def losses(matrices, weights, lam, q):
    return np.einsum("...ki,kij,...kj->...k", weights, matrices, weights) + lam * (abs(weights) ** q).sum(-1)


def objective(matrices, weights, gamma, lam, q, scales):
    centre = (np.mean if q == 2 else np.median)(weights, axis=-2, keepdims=True)
    spread = (abs(weights - centre) ** q).sum(axis=(-2, -1))
    penalty = np.where(spread > 1e-14, np.inf, 0.0) if np.isinf(gamma) else gamma * spread
    return (losses(matrices, weights, lam, q) / scales).sum(axis=-1) + penalty


def all_subsets(p):
    """(2^p - 1, p): equal weights on every subset."""
    members = [list(chosen) for size in range(1, p + 1) for chosen in combinations(range(p), size)]
    return np.array([np.isin(range(p), chosen) / len(chosen) for chosen in members])


def brute_force(matrices, gamma, lam, q):
    """The least scaled objective over every choice of one subset a task, and the scales."""
    subsets = all_subsets(matrices.shape[1])
    scales = losses(matrices, np.repeat(subsets[:, None], len(matrices), axis=1), lam, q).min(axis=0)
    every = subsets[np.array(list(product(range(len(subsets)), repeat=len(matrices))))]
    return objective(matrices, every, gamma, lam, q, scales).min(), scales


def optimal_by_one_system(matrices, gamma, lam, scales):
    """Optimal weights with q = 2, from the Lagrange conditions of all tasks at once."""
    m, p, _ = matrices.shape
    hessian = gamma * np.kron(np.eye(m) - 1 / m, np.eye(p))
    for k in range(m):
        hessian[k * p : (k + 1) * p, k * p : (k + 1) * p] += (matrices[k] + lam * np.eye(p)) / scales[k]
    sums = np.kron(np.eye(m), np.ones(p))
    system = np.block([[hessian, sums.T], [sums, np.zeros((m, m))]])
    return np.linalg.solve(system, np.r_[np.zeros(m * p), np.ones(m)])[: m * p].reshape(m, p)


def by_cvxpy(matrices, scheme, gamma, lam, q, scales):
    """A continuous scheme's weights, with the centre as a variable of its own."""
    import cvxpy as cp

    m, p, _ = matrices.shape
    weights, centre = cp.Variable((m, p)), cp.Variable(p)
    norm = cp.sum_squares if q == 2 else cp.norm1
    total = sum(
        (cp.quad_form(weights[k], matrices[k], assume_PSD=True) + lam * norm(weights[k])) / scales[k]
        + gamma * norm(weights[k] - centre)
        for k in range(m)
    )
    limits = [cp.sum(weights, axis=1) == 1, *([weights >= 0] if scheme == "optimal-convex" else [])]
    cp.Problem(cp.Minimize(total), limits).solve("CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    return weights.value


def assert_feasible(weights, scheme):
    assert np.isfinite(weights).all()
    np.testing.assert_allclose(weights.sum(axis=-1), 1, atol=1e-8)
    if scheme != "optimal":
        assert weights.min() >= 0
    if scheme == "optimal-equal":
        np.testing.assert_allclose(weights, (weights > 0) / (weights > 0).sum(axis=-1, keepdims=True))
