"""Figures computed elsewhere: the paper's R code on Gurobi, R's nearPD, and the best known subsets."""

import json
from pathlib import Path

import numpy as np
import pytest

import globalcomb as gc

REFERENCE = Path(__file__).parents[1] / "reference"
WEIGHTS, REPAIRS = (json.loads((REFERENCE / name).read_text()) for name in ("weights.json", "near_pd.json"))


def cases(call):
    return [
        pytest.param(case, id=f"{n}-{case['scheme']}")
        for n, case in enumerate(WEIGHTS)
        if case["call"] == call
    ]


def fitted(case, solver, *names):
    if solver == "gurobi":
        pytest.importorskip("gurobipy", reason="the gurobi extra is not installed")
    errors = [np.array(task, dtype=float) for task in case["errors"]]
    options = {name: case[name] for name in ("scheme", "groups", "q", "scale", *names)}
    return getattr(gc, case["call"])(errors, solver=solver, **options)


@pytest.mark.parametrize("solver", ["builtin", "gurobi"])
@pytest.mark.parametrize("case", cases("combine"))
def test_combine(case, solver):
    fit = fitted(case, solver, "gamma", "lam")
    assert (fit.solver, fit.status) == (solver, "optimal")
    assert fit.objective == pytest.approx(case["objective"], abs=1e-6)
    np.testing.assert_allclose(fit.scales, case["scales"], rtol=1e-6)
    if case["q"] == 2 and case["scheme"] != "optimal-equal":
        np.testing.assert_allclose(fit.weights, case["weights"], atol=1e-6)


@pytest.mark.parametrize("solver", ["builtin", "gurobi"])
@pytest.mark.parametrize("case", cases("cross_validate"))
def test_cross_validate(case, solver):
    tuned = fitted(case, solver, "gammas", "lams")
    assert (tuned.gamma.tolist(), tuned.lam.tolist()) == (case["gamma"], case["lam"])
    np.testing.assert_allclose(tuned.weights, case["weights"], atol=1e-6)


@pytest.mark.parametrize("case", REPAIRS, ids=lambda case: str(len(case["matrix"])))
def test_near_pd(case):
    np.testing.assert_allclose(gc.near_pd(case["matrix"]), case["repaired"], rtol=0, atol=1e-9)


def test_subsets_are_never_worse_than_the_best_known(expected):
    for case in json.loads((expected / "subsets.json").read_text()):
        problem = {name: case[name] for name in ("covariances", "gamma", "lam")} | {"scheme": "optimal-equal"}
        fit = gc.combine(**problem)
        np.testing.assert_allclose(fit.scales, case["scales"], rtol=1e-6, err_msg=case["name"])
        assert fit.lower_bound <= fit.objective <= case["best_objective"] + 1e-7, case["name"]
        if case["proven"]:
            assert gc.combine(**problem, budget=10**7).status == "optimal", case["name"]
