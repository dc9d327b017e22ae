"""What holds for every fit, on seeded random problems."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import globalcomb as gc
from globalcomb.settings import SolverOptions
from globalcomb.solvers.problem import Problem
from tests.solvers import plain

every_method = pytest.mark.parametrize(("scheme", "q"), [(s, q) for s in plain.FITTED for q in (1, 2)])
problems = st.builds(
    plain.errors_of, st.integers(0, 10**6), st.integers(2, 4), st.integers(2, 9), missing=st.just(0.15)
)
gammas = st.sampled_from([0, 1e-3, 0.1, 1, 30, 1e3, np.inf])
lams = st.sampled_from([0, 1e-3, 0.1, 10])
few = settings(max_examples=10)


@every_method
@given(problems, gammas, lams)
def test_fits_are_feasible_proven_and_report_their_own_objective(scheme, q, errors, gamma, lam):
    fit = gc.combine(errors, scheme=scheme, q=q, gamma=gamma, lam=lam, budget=10**6)
    plain.assert_feasible(fit.weights, scheme)
    value = plain.objective(plain.moments_of(errors), fit.weights, gamma, lam, q, fit.scales)
    assert fit.objective == pytest.approx(value, rel=1e-6)
    assert fit.lower_bound <= fit.objective
    assert fit.status == "optimal"


@pytest.mark.parametrize("scheme", ["optimal", "optimal-convex"])
@given(problems, st.sampled_from([0, 0.01, 1, 100]))
def test_optimality_conditions(scheme, errors, gamma):
    fit = gc.combine(errors, scheme=scheme, gamma=gamma, lam=0.1)
    weights, shrunk = fit.weights, plain.moments_of(errors) + 0.1 * np.eye(errors.shape[2])
    slope = np.einsum("kij,kj->ki", shrunk, weights) / fit.scales[:, None] + gamma * (
        weights - weights.mean(0)
    )
    excess = slope - (slope * weights).sum(axis=1, keepdims=True)
    assert abs(excess[weights != 0]).max() < 1e-8
    assert excess.min() > -1e-8


@every_method
@few
@given(problems)
def test_limits_of_gamma(scheme, q, errors):
    path = gc.combine_path(errors, scheme=scheme, q=q, gammas=[0, 1e-10, 1e10, np.inf, 1e-300, 1e300])
    local, nearly_local, nearly_hard, hard, tiny, huge = path.weights[0]
    alone = [gc.combine([task], scheme=scheme, q=q).weights[0] for task in errors]
    np.testing.assert_allclose(local, alone, atol=1e-7)
    np.testing.assert_allclose([nearly_local, tiny], [local, local], atol=1e-5)
    np.testing.assert_allclose([nearly_hard, huge], [hard, hard], atol=1e-5)
    assert (hard == hard[0]).all()


@pytest.mark.parametrize("scheme", plain.FITTED)
@few
@given(problems, gammas)
def test_a_large_lam_gives_equal_weights(scheme, errors, gamma):
    weights = gc.combine(errors, scheme=scheme, gamma=gamma, lam=1e9).weights
    np.testing.assert_allclose(weights, 1 / errors.shape[2], atol=1e-6)


@few
@given(problems)
def test_a_large_absolute_lam_forbids_negative_weights(errors):
    free, convex = (gc.combine(errors, scheme=s, q=1, lam=1e4, gamma=0) for s in plain.FITTED[:2])
    np.testing.assert_allclose(free.weights, convex.weights, atol=1e-6)


@every_method
@few
@given(problems, gammas, st.randoms(use_true_random=False))
def test_the_order_of_tasks_and_forecasters_does_not_matter(scheme, q, errors, gamma, random):
    tasks, columns = (random.sample(range(size), size) for size in errors.shape[::2])
    groups = np.array([0, 0, 1, 0])[: len(errors)]
    options = {"scheme": scheme, "q": q, "gamma": gamma, "budget": 10**6}
    fit = gc.combine(errors, groups=groups, **options)
    shuffled = gc.combine(errors[tasks][:, :, columns], groups=groups[tasks], **options)
    np.testing.assert_allclose(shuffled.weights, fit.weights[tasks][:, columns], atol=1e-5)


@every_method
@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("lam", [0, 0.1])
def test_units_do_not_matter(scheme, q, unit, lam):
    errors, options = plain.errors_of(1, 3, 7), {"scheme": scheme, "q": q, "gammas": [0, 0.1, 3, np.inf]}
    path = gc.combine_path(errors, lams=[lam], **options)
    scaled = gc.combine_path(errors * unit, lams=[lam * unit**2], **options)
    np.testing.assert_allclose(scaled.weights, path.weights, atol=1e-6)
    assert set(scaled.status.ravel()) == {"optimal"}


@every_method
@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("scale", [True, False])
def test_penalties_far_from_the_errors_units_still_give_sound_fits(scheme, q, unit, scale):
    errors = plain.errors_of(2, 3, 6) * unit
    path = gc.combine_path(errors, scheme=scheme, q=q, scale=scale, gammas=[0, 0.1, 30, np.inf])
    plain.assert_feasible(path.weights, scheme)
    assert (np.diff(path.objective[0]) >= -1e-7 * path.objective[0, 1:]).all()
    assert (path.lower_bound <= path.objective).all()


@every_method
@pytest.mark.parametrize("seed", range(3))
def test_no_shrinkage_on_repaired_nearly_singular_moments(scheme, q, seed):
    errors = plain.errors_of(seed, 3, 12, periods=7, missing=0.25)
    path = gc.combine_path(errors, scheme=scheme, q=q, lams=[0], gammas=[0, 0.01, 1, 100, np.inf])
    assert path.repaired.all()
    plain.assert_feasible(path.weights, scheme)
    # Every point's weights are feasible at every finite γ, so none may undercut a bound.
    for gamma, bound in zip(path.gammas[:-1], path.lower_bound[0], strict=False):
        values = plain.objective(plain.moments_of(errors), path.weights[0], gamma, 0, q, path.scales[0])
        assert bound <= values.min() * (1 + 1e-6)
    assert (path.lower_bound >= 0.99 * path.objective).all() or scheme == "optimal-equal"


@every_method
@pytest.mark.parametrize("oddity", ["perfect", "constant", "duplicated", "all perfect"])
@pytest.mark.parametrize("lam", [0, 0.1])
def test_odd_forecasters_leave_the_weights_finite(scheme, q, oddity, lam):
    errors = plain.errors_of(0, 2, 4)
    if oddity == "all perfect":
        errors[0] = 0
    else:
        errors[:, :, 0] = {"perfect": 0, "constant": 1, "duplicated": errors[:, :, 1]}[oddity]
    path = gc.combine_path(errors, scheme=scheme, q=q, lams=[lam], gammas=[0, 1, np.inf])
    plain.assert_feasible(path.weights, scheme)
    if oddity == "perfect" and lam == 0:
        np.testing.assert_allclose(path.weights[..., 0], 1, atol=1e-4)


@every_method
def test_a_point_has_the_same_bits_on_any_grid_and_thread(scheme, q):
    errors, options = plain.errors_of(5, 4, 14, missing=0.2), {"scheme": scheme, "q": q}
    gammas, lams = [30, 0, 0.01, np.inf, 0.4, 2], [0.1, 3, 0.003]
    path = gc.combine_path(errors, gammas=gammas, lams=lams, **options)

    def alone(point):
        return gc.combine(errors, lam=lams[point[0]], gamma=gammas[point[1]], **options).weights

    with ThreadPoolExecutor(4) as pool:
        singles = list(pool.map(alone, np.ndindex(path.objective.shape)))
    np.testing.assert_array_equal(np.reshape(singles, path.weights.shape), path.weights)


@pytest.mark.parametrize("scheme", plain.FITTED)
def test_groups_do_not_interact(scheme):
    errors = plain.errors_of(0, 4, 6)
    together = gc.combine(errors, scheme=scheme, groups=["a", "b", "a", "b"])
    apart = [gc.combine(errors[start::2], scheme=scheme) for start in (0, 1)]
    np.testing.assert_array_equal(
        [together.weights[::2], together.weights[1::2]], [fit.weights for fit in apart]
    )
    assert together.objective == pytest.approx(sum(fit.objective for fit in apart))


@every_method
def test_a_group_has_the_same_bits_in_any_batch(scheme, q):
    matrices, groups = plain.moments_of(plain.errors_of(0, 7, 6)), np.array([[0, 4, 2], [6, 1, 3], [5, 4, 0]])
    options, grids = SolverOptions(scheme, q), (np.array([0.01, 1]), np.array([0, 0.3, np.inf]))
    together = Problem(matrices, options).solve_many(groups, *grids)
    for place, group in enumerate(groups):
        alone = Problem(matrices[group], options).solve(range(3), *grids)
        for part, own in zip(together, alone, strict=True):
            np.testing.assert_array_equal(part[place], own)


@every_method
@pytest.mark.parametrize("lam", [0, 0.1])
def test_forecasters_with_identical_errors_get_equal_weights(scheme, q, lam):
    errors = plain.errors_of(1, 3, 60, periods=40)
    errors[:, :, 50:] = 0.3 * errors.mean(axis=2, keepdims=True)
    path = gc.combine_path(errors, scheme=scheme, q=q, gammas=[0, 0.05, 5, np.inf], lams=[lam])
    plain.assert_feasible(path.weights, scheme)
    twins = path.weights[..., 50:]
    assert twins.max(axis=-1).min() > 0.01
    assert set(path.status.ravel()) == {"optimal"}
    if scheme != "optimal-equal":  # a best subset may well hold only some of them
        assert np.ptp(twins, axis=-1).max() < 1e-5


def test_tasks_may_choose_subsets_of_different_sizes():
    matrices = [np.diag([1.0, 50, 50, 50]), np.diag([1.0, 1, 1, 50])]
    fit = gc.combine(covariances=matrices, scheme="optimal-equal", gamma=0.1, lam=0)
    np.testing.assert_allclose(fit.weights, [[1, 0, 0, 0], [1 / 3, 1 / 3, 1 / 3, 0]])


@pytest.mark.parametrize("scheme", ["equal", *plain.FITTED])
def test_one_forecaster_gets_all_the_weight(scheme):
    fit = gc.combine(plain.errors_of(0, 2, 1), scheme=scheme)
    assert (fit.weights.tolist(), fit.status) == ([[1.0], [1.0]], "optimal")
