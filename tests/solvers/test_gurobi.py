import sys
from concurrent.futures import ThreadPoolExecutor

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


def test_every_environment_stays_on_one_thread_and_is_disposed_of(monkeypatch):
    open_ones, made = set(), []

    class Watched(gurobipy.Env):
        def __enter__(self):
            open_ones.add(id(self))
            made.append(self)
            return super().__enter__()

        def __exit__(self, *details):
            open_ones.remove(id(self))
            return super().__exit__(*details)

    monkeypatch.setattr(gurobipy, "Env", Watched)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda seed: gc.combine(plain.errors_of(seed, 2, 5), solver="gurobi"), range(3)))
    with pytest.raises(gc.SolverError):
        gc.combine(plain.errors_of(0, 6, 34, periods=60), solver="gurobi")
    assert (len(made), open_ones) == (8, set())  # one for the local fits and one for the shared, a call


def test_the_licence_file_is_the_one_named_in_the_environment(tmp_path, monkeypatch):
    (tmp_path / "own.lic").write_text("not a licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "own.lic"))
    with pytest.raises(gc.SolverError, match=r"Gurobi failed.*built-in solver"):
        gc.combine(plain.errors_of(0, 2, 3), solver="gurobi")


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(gc.SolverError, match="pip install gurobipy"):
        gc.combine(plain.errors_of(0, 2, 3), solver="gurobi")
