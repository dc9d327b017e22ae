"""Each fast algorithm against a plain one."""

import numpy as np
import pytest

import globalcomb as gc
from benchmarks.subset_misses import excess_over_reference
from globalcomb.solvers.subset_search import search
from globalcomb.solvers.subset_tabu import tabu_in_turn, tabu_together
from globalcomb.solvers.subset_tree import scan
from tests.solvers import plain


@pytest.mark.parametrize("seed", range(4))
def test_closed_form_against_one_large_system(seed):
    matrices = plain.moments_of(plain.errors_of(seed, 2 + seed, 9, missing=0.2))
    path = gc.combine_path(covariances=matrices, repair=False, gammas=[0, 0.01, 1, 300], lams=[0.01, 2])
    for i, g in np.ndindex(path.objective.shape):
        twin = plain.optimal_by_one_system(matrices, path.gammas[g], path.lams[i], path.scales[i])
        np.testing.assert_allclose(path.weights[i, g], twin, atol=1e-9)


# 8, 9 and 17 forecasters end at, and just past, the kernels' vector width.
@pytest.mark.parametrize(("tasks", "p"), [(2, 3), (3, 8), (4, 9), (5, 17)])
@pytest.mark.parametrize(("scheme", "q"), [("optimal-convex", 2), ("optimal-convex", 1), ("optimal", 1)])
def test_active_set_and_absolute_penalties_against_cvxpy(scheme, q, tasks, p):
    matrices = plain.moments_of(plain.errors_of(p, tasks, p))
    path = gc.combine_path(
        covariances=matrices, repair=False, scheme=scheme, q=q, gammas=[0, 0.03, 0.5, 20], lams=[0.02]
    )
    for gamma, weights, value in zip(path.gammas, path.weights[0], path.objective[0], strict=True):
        twin = plain.by_cvxpy(matrices, scheme, gamma, 0.02, q, path.scales[0])
        assert value == pytest.approx(
            plain.objective(matrices, twin, gamma, 0.02, q, path.scales[0]), rel=1e-7
        )
        np.testing.assert_allclose(weights, twin, atol=2e-4)
    assert path.objective[0, 0] == pytest.approx(tasks)


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize(("tasks", "p"), [(1, 11), (2, 7), (3, 5), (4, 4), (5, 3)])
@pytest.mark.parametrize("seed", range(3))
def test_subsets_against_brute_force(seed, tasks, p, q):
    matrices = plain.moments_of(plain.errors_of(seed, tasks, p, periods=12, missing=0.15))
    gammas, lam = [0, 0.02, 0.2, 1, 8, np.inf], [0, 0.05, 0.5][seed]
    path = gc.combine_path(
        covariances=matrices, repair=False, scheme="optimal-equal", q=q, gammas=gammas, lams=[lam]
    )
    best, scales = zip(*(plain.brute_force(matrices, gamma, lam, q) for gamma in gammas), strict=True)
    np.testing.assert_allclose(path.scales[0], scales[0], rtol=1e-8)
    np.testing.assert_allclose(path.objective[0], best, rtol=1e-8)
    assert set(path.status.ravel()) == {"optimal"}


@pytest.mark.parametrize("q", [1, 2])
def test_a_spent_budget_leaves_a_valid_bound_and_no_claim_of_proof(q):
    statuses = set()
    for seed in range(8):
        matrices = plain.moments_of(plain.errors_of(seed, 3, 6, periods=10))
        best, _ = plain.brute_force(matrices, 0.4, 0.05, q)
        for budget in (1, 100, 1000):
            fit = gc.combine(
                covariances=matrices,
                repair=False,
                scheme="optimal-equal",
                gamma=0.4,
                lam=0.05,
                q=q,
                budget=budget,
            )
            assert fit.lower_bound <= best * (1 + 1e-9) <= fit.objective * (1 + 2e-9)
            assert fit.status == "best-found" or fit.objective == pytest.approx(best, rel=1e-6)
            statuses.add(fit.status)
    assert statuses == {"optimal", "best-found"}


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_lists_exactly_the_subsets_under_a_cutoff(seed):
    (matrix,) = plain.moments_of(plain.errors_of(seed, 1, 10))
    subsets = plain.all_subsets(10)
    losses = np.einsum("si,ij,sj->s", subsets, matrix, subsets)
    cutoff = np.sort(losses)[39:41].mean()
    found, values = np.empty((100, 10)), np.empty(100)
    rows, bound, _ = scan(matrix, np.linalg.eigvalsh(matrix)[0], cutoff, 10**6, True, found, values)
    assert (rows, bound) == (40, pytest.approx(cutoff))
    np.testing.assert_allclose(found[values[:rows].argsort()], subsets[losses.argsort()[:40]])


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize(("tasks", "p"), [(2, 16), (5, 19), (8, 9)])
def test_the_search_reports_its_true_objective_and_no_single_flip_improves_it(q, tasks, p):
    matrices, gammas = plain.moments_of(plain.errors_of(3, tasks, p)), np.array([0.01, 0.3, 5.0])
    (found,), (values,) = search(matrices[None], gammas[None], q, np.full((1, 1, tasks, p), 1 / p), 20, 0)
    for gamma, weights, value in zip(gammas, found, values, strict=True):
        assert value == pytest.approx(plain.objective(matrices, weights, gamma, 0, q, 1), rel=1e-10)
        flips = (weights > 0) ^ np.eye(weights.size, dtype=bool).reshape(-1, *weights.shape)
        flips = flips[flips.any(axis=2).all(axis=1)]
        neighbours = plain.objective(matrices, flips / flips.sum(axis=2, keepdims=True), gamma, 0, q, 1)
        assert neighbours.min() >= value * (1 - 1e-7)


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("tasks", [1, 3, 4])
def test_tabu_search_finds_a_tasks_best_subset_given_the_others(q, tasks):
    matrices, subsets = plain.moments_of(plain.errors_of(tasks, tasks, 10, periods=8)), plain.all_subsets(10)
    found = tabu_in_turn(matrices, 0.2, q, np.full((tasks, 10), 0.1), 1, 500, 0)
    rivals = np.repeat(found[None], len(subsets), axis=0)
    rivals[:, -1] = subsets
    best = plain.objective(matrices, rivals, 0.2, 0, q, 1).min()
    assert plain.objective(matrices, found, 0.2, 0, q, 1) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("q", [1, 2])
def test_tabu_search_of_all_tasks_at_once_finds_the_best_pair_of_subsets(q):
    matrices, subsets = plain.moments_of(plain.errors_of(0, 2, 7, periods=8)), plain.all_subsets(7)
    pairs = np.stack(np.broadcast_arrays(subsets[:, None], subsets[None]), axis=2).reshape(-1, 2, 7)
    found = tabu_together(matrices, 0.2, q, np.full((2, 7), 1 / 7), 2000, 0)
    best = plain.objective(matrices, pairs, 0.2, 0, q, 1).min()
    assert plain.objective(matrices, found, 0.2, 0, q, 1) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 352])  # the last is only reached by two tasks in concert
def test_the_default_search_matches_a_far_longer_one_on_50_forecasters_by_5_tasks(seed):
    assert excess_over_reference(seed) < 1e-8


def test_repair_against_alternating_projections():
    matrix = np.random.default_rng(0).normal(size=(7, 7))
    matrix = (matrix + matrix.T) / 2 + np.eye(7)
    current, correction = matrix, np.zeros((7, 7))
    for _ in range(100):
        shifted = current - correction
        values, vectors = np.linalg.eigh(shifted)
        current = (vectors * np.where(values > 1e-6 * values[-1], values, 0)) @ vectors.T
        correction = current - shifted
    np.testing.assert_allclose(gc.near_pd(matrix), current, atol=1e-7)
    np.testing.assert_allclose(gc.near_pd(matrix).diagonal(), current.diagonal(), atol=1e-12)
    assert np.linalg.eigvalsh(matrix)[0] < 0 < np.linalg.eigvalsh(gc.near_pd(matrix))[0]
