import math

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from globalcomb.solvers import pool
from globalcomb.solvers.pool import solve_pools


def likelihoods(seed=0, lengths=(30, 18, 25), count=5):
    rng = np.random.default_rng(seed)
    return [rng.gamma(1.0, size=(n, count)) * rng.uniform(0.6, 1.4, count) for n in lengths]


def by_cvxpy(tables, gamma, lam, q):
    """The paper's objective, with its penalty subtracted; returned as the minimum of its negative."""
    weights, shared = (
        cp.Variable((len(tables), tables[0].shape[1]), nonneg=True),
        cp.Variable(tables[0].shape[1]),
    )
    norm = cp.sum_squares if q == 2 else cp.norm1
    score = sum(cp.sum(cp.log(table @ weights[k])) - lam * norm(weights[k]) for k, table in enumerate(tables))
    constraints = [cp.sum(weights, axis=1) == 1]
    if math.isinf(gamma):
        constraints += [weights[k] == shared for k in range(len(tables))]
    else:
        score -= gamma * sum(norm(weights[k] - shared) for k in range(len(tables)))
    problem = cp.Problem(cp.Maximize(score), constraints)
    problem.solve(solver=cp.CLARABEL)
    return weights.value, -problem.value


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("lam", [0, 2.0])
@pytest.mark.parametrize("gamma", [0, 0.3, 3, 200, math.inf])
def test_it_agrees_with_an_independent_solver(gamma, lam, q):
    tables = likelihoods()
    tables[0][::3, :2] = 0
    fit = gc.pool_densities(tables, gamma=gamma, lam=lam, q=q)
    weights, objective = by_cvxpy(tables, gamma, lam, q)
    np.testing.assert_allclose(fit.weights, weights, atol=2e-4)
    assert fit.objective == pytest.approx(objective, abs=1e-5)
    assert fit.objective - 1e-6 <= fit.lower_bound <= fit.objective
    assert (fit.status, fit.solver) == ("optimal", "builtin")


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("steps", [1, 3])
def test_an_unfinished_fit_says_so_and_its_bound_still_holds(monkeypatch, steps, q):
    best = gc.pool_densities(likelihoods(), gamma=0.5, q=q)
    monkeypatch.setattr(pool, "_MAX_STEPS", steps)
    early = gc.pool_densities(likelihoods(), gamma=0.5, q=q)
    assert early.status == "best-found"
    assert early.lower_bound < best.objective < early.objective


@pytest.mark.parametrize("seed", range(24))
def test_awkward_problems_are_proven_at_every_gamma(seed):
    rng = np.random.default_rng(seed)
    count, tables = rng.choice([1, 2, 8, 25]), []
    for length in rng.choice([1, 3, 80], size=rng.integers(1, 6)):
        table = rng.gamma(rng.choice([0.05, 1, 500]), size=(length, count)) * (
            rng.random((length, count)) < 0.7
        )
        table[:, -1] = table[:, 0]
        table[table.max(axis=1) == 0] = 1
        tables.append(table * rng.choice([1e-200, 1, 1e200]))
    gammas = np.array([0, 1e-300, 1e-6, 1, 1e3, 1e9, 1e300, np.inf])
    path = solve_pools(tables, rng.choice([0, 0.1, 1e6, 1e300]), gammas, q=1 + seed % 2)
    assert path.proven.all()
    assert (path.weights >= 0).all()
    np.testing.assert_allclose(path.weights.sum(axis=-1), 1)
    assert (path.weights[-1] == path.weights[-1, 0]).all()


def test_groups_do_not_interact():
    tables = likelihoods()
    fit = gc.pool_densities(tables, gamma=20, groups=["a", "b", "a"])
    pair, alone = gc.pool_densities(tables[::2], gamma=20), gc.pool_densities(tables[1], gamma=0)
    np.testing.assert_allclose(fit.weights, [pair.weights[0], alone.weights[0], pair.weights[1]])
    assert fit.objective == pytest.approx(pair.objective + alone.objective)
    assert alone.log_scores.item() == pytest.approx(-alone.objective)


def test_a_missing_answer_stands_for_the_periods_mean():
    (table,) = likelihoods(lengths=[20])
    gappy, filled = table.copy(), table.copy()
    gappy[:5, 0], filled[:5, 0] = np.nan, table[:5, 1:].mean(axis=1)
    fit = gc.pool_densities([gappy])
    np.testing.assert_allclose(fit.weights, gc.pool_densities([filled]).weights, atol=1e-9)
    assert fit.filled_answers.tolist() == [5]


@pytest.mark.parametrize("nothing", [0.0, np.nan])
def test_a_period_with_no_probability_is_counted_warned_of_and_finite(nothing):
    (table,) = likelihoods(lengths=[20])
    with pytest.warns(gc.GlobalcombWarning, match="1 of 21 periods, first at row 20") as caught:
        fit = gc.pool_densities([np.vstack([table, np.full(5, nothing)])])
    plain = gc.pool_densities([table])
    np.testing.assert_allclose(fit.weights, plain.weights, atol=1e-7)
    assert fit.log_scores == pytest.approx(plain.log_scores + math.log(1e-12))
    assert (fit.floored_periods.tolist(), caught[0].filename) == ([1], __file__)


def test_frames_are_matched_by_name():
    first, second = (pd.DataFrame(table, columns=list("abcde")) for table in likelihoods(lengths=(20, 20)))
    frame = gc.pool_densities({"x": first, "y": second.iloc[:, ::-1]}).to_frame()
    assert (list(frame.index), list(frame.columns)) == (["x", "y"], list("abcde"))
    np.testing.assert_allclose(frame, gc.pool_densities([first.to_numpy(), second.to_numpy()]).weights)


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ([[[0.5, -1.2]]], {}, "negative at row 0, column 1"),
        ([[[0.5, np.inf]]], {}, "infinite"),
        ([[[1, 2]], [[1, 2, 3]]], {}, "same forecasters"),
        ([[[1, 2]]], {"gamma": -1}, "gamma"),
        ([[[1, 2]]], {"gamma": [1, 2]}, "one gamma"),
        ([[[1, 2]]], {"q": 3}, "There is no q 3"),
        ([[[1, 2]]], {"groups": [1, 2]}, "one label"),
    ],
)
def test_bad_input_is_explained(tables, options, message):
    with pytest.raises(gc.InputError, match=message):
        gc.pool_densities(tables, **options)
