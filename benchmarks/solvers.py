"""The built-in solvers against Gurobi and CVXPY, all on one thread."""

import json
import time
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import globalcomb as gc
from benchmarks import peers
from benchmarks.timing import Rows, in_own_process, race, real_data, seconds, survey_like_errors
from globalcomb.settings import PATH_GRID

_CONTINUOUS = ("optimal", "optimal-convex")
_LAM = 0.1
_GUROBI_SECONDS = 30.0


def paths() -> Rows:
    """A 30-point path, 28 forecasters by 6 tasks (synthetic). Gurobi gets its fastest method."""
    import gurobipy

    errors, gammas, rows = survey_like_errors(6, 28), np.array(PATH_GRID), []
    moments = errors.mT @ errors / errors.shape[1]
    with threadpool_limits(1), gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}) as env:
        for scheme in _CONTINUOUS:
            problem = (moments + _LAM * np.eye(28), gammas, scheme == "optimal-convex")
            ours = partial(gc.combine_path, covariances=moments, scheme=scheme, gammas=gammas, lams=[_LAM])
            gurobi = [partial(peers.gurobi_path, env, method, *problem) for method in peers.GUROBI_METHODS]
            cvxpy = partial(peers.cvxpy_path, *problem)
            own, other, *methods = race([ours, cvxpy, *gurobi])
            fastest = min(methods)
            rows.append(
                {
                    "scheme": scheme,
                    "built-in ms": 1000 * own,
                    "Gurobi ms": 1000 * fastest,
                    "times Gurobi": fastest / own,
                    "CVXPY ms": 1000 * other,
                    "times CVXPY": other / own,
                    "largest difference": max(
                        abs(peer() - ours().weights[0]).max() for peer in (gurobi[1], cvxpy)
                    ),
                }
            )
    return rows


def subsets() -> Rows:
    """Optimal equal weights on the reference cases. Gurobi gets 30 s a case, where its licence allows."""
    cases = json.loads((real_data().parent / "expected" / "subsets.json").read_text())
    with threadpool_limits(1):
        return [_subset_case(case) for case in cases]


def _subset_case(case: dict[str, Any]) -> dict[str, Any]:
    matrices = np.array(case["covariances"])
    fit = partial(
        gc.combine,
        covariances=matrices,
        scheme="optimal-equal",
        gamma=case["gamma"],
        lam=case["lam"],
        repair=False,
    )
    ours, own = fit(), race([fit], 3)[0]
    row = {
        "case": case["name"],
        "over best known": ours.objective - case["best_objective"],
        "gap %": 100 * (1 - ours.lower_bound / ours.objective),
        "built-in ms": 1000 * own,
    }
    start = time.perf_counter()
    try:
        theirs = fit(solver="gurobi", time_limit=_GUROBI_SECONDS)
    except gc.SolverError:
        return row
    spent = time.perf_counter() - start
    row |= {"Gurobi s": spent, "Gurobi": theirs.status, "times Gurobi": spent / own}
    if ours.status != "optimal":
        row["s with budget 10^7"] = seconds(partial(fit, budget=10**7))
    return row


def scaling() -> Rows:
    """A 32-point path from synthetic errors, with moments and repair. Too large for Gurobi's pip licence."""
    rows = []
    for scheme in _CONTINUOUS:
        for p, tasks in ((500, 6), (50, 25), (50, 50), (50, 100), (50, 200)):
            (spent, proven), peak = in_own_process(_large_path, scheme, p, tasks)
            sizes = {"scheme": scheme, "forecasters": p, "tasks": tasks}
            rows.append(
                sizes | {"s": spent, "ms a task": 1000 * spent / tasks, "peak MB": peak, "proven": proven}
            )
    return rows


def _large_path(scheme: str, p: int, tasks: int) -> tuple[float, bool]:
    path = partial(gc.combine_path, survey_like_errors(tasks, p), scheme=scheme)
    proven = bool((path().status == "optimal").all())
    return min(seconds(path) for _ in range(2)), proven
