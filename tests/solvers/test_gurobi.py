import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import globalcomb as gc
from tests.solvers import plain

gurobipy = pytest.importorskip("gurobipy", reason="the gurobi extra is not installed")


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("scheme", plain.FITTED)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_both_solvers_reach_the_same_objective(scheme, q, unit):
    errors = plain.errors_of(4, 3, 6, missing=0.2) * unit
    options = {"scheme": scheme, "q": q, "gammas": [0, 0.05, 2, np.inf], "lams": [0, 0.1 * unit**2]}
    ours, theirs = (gc.combine_path(errors, solver=solver, **options) for solver in ("builtin", "gurobi"))
    plain.assert_feasible(theirs.weights, scheme)
    np.testing.assert_allclose(theirs.objective, ours.objective, rtol=1e-6)
    assert (theirs.lower_bound <= ours.objective * (1 + 1e-7)).all()
    assert set(theirs.status.ravel()) == {"optimal"}


def test_200_weights_fit_the_pip_licence_and_more_name_the_builtin_solver():
    assert gc.combine(plain.errors_of(0, 5, 40, periods=60), solver="gurobi").status == "optimal"
    with pytest.raises(gc.SolverError, match=r"too large for the installed Gurobi licence.*built-in solver"):
        gc.combine(plain.errors_of(0, 6, 34, periods=60), solver="gurobi")


def test_a_time_limit_gives_the_best_found_with_a_valid_bound():
    errors, options = plain.errors_of(0, 6, 15), {"scheme": "optimal-equal", "gamma": 0.5}
    fit = gc.combine(errors, solver="gurobi", time_limit=0.01, scale=False, **options)
    plain.assert_feasible(fit.weights, "optimal-equal")
    assert fit.status == "best-found"
    assert fit.lower_bound <= gc.combine(errors, scale=False, **options).objective


@pytest.fixture
def environments(monkeypatch):
    """Each environment that is opened, with the threads that used it, and whether it is open."""
    made, model = [], gurobipy.Model

    class Watched(gurobipy.Env):
        def __init__(self, **more):
            super().__init__(**more)
            made.append(SimpleNamespace(env=self, threads={threading.get_ident()}, open=True))

        def dispose(self):
            next(facts for facts in made if facts.env is self).open = False
            super().dispose()

    def watched_model(env):
        next(facts for facts in made if facts.env is env).threads.add(threading.get_ident())
        return model(env=env)

    monkeypatch.setattr(gurobipy, "Env", Watched)
    monkeypatch.setattr(gurobipy, "Model", watched_model)
    return made


def on_a_new_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def test_each_thread_keeps_one_environment_until_it_ends(environments):
    together = threading.Barrier(3)

    def several_fits(seed):
        together.wait(60)
        for scheme in ("optimal-equal", "optimal-convex", "optimal"):
            gc.combine(plain.errors_of(seed, 2, 4), scheme=scheme, solver="gurobi")
        together.wait(60)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(several_fits, range(3)))
        assert [facts.open for facts in environments] == [True] * 3
    assert [(len(facts.threads), facts.open) for facts in environments] == [(1, False)] * 3


def test_one_calls_time_limit_does_not_reach_the_next():
    errors = plain.errors_of(0, 3, 6)
    gc.combine(errors, scheme="optimal-equal", solver="gurobi", time_limit=1e-6)
    assert gc.combine(errors, scheme="optimal-equal", solver="gurobi").status == "optimal"


def test_a_lapsed_token_is_given_back_and_the_next_call_takes_another(environments, monkeypatch):
    def lapsed(env):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "The token has lapsed")

    def fail_and_fit():
        with monkeypatch.context() as patch, pytest.raises(gc.SolverError, match="token has lapsed"):
            patch.setattr(gurobipy, "Model", lapsed)
            gc.combine(plain.errors_of(0, 2, 3), solver="gurobi")
        gc.combine(plain.errors_of(0, 2, 3), solver="gurobi")
        return [facts.open for facts in environments]

    assert on_a_new_thread(fail_and_fit) == [False, True]


def test_the_licence_file_is_the_one_named_in_the_environment(tmp_path, monkeypatch):
    (tmp_path / "own.lic").write_text("not a licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "own.lic"))
    with pytest.raises(gc.SolverError, match=r"Gurobi failed.*built-in solver"):
        on_a_new_thread(lambda: gc.combine(plain.errors_of(0, 2, 3), solver="gurobi"))


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(gc.SolverError, match="pip install gurobipy"):
        gc.combine(plain.errors_of(0, 2, 3), solver="gurobi")
