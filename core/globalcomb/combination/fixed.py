"""`combine` and `combine_path`: weights at given values of γ and λ."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from globalcomb.arrays import Floats, Ints
from globalcomb.combination.arguments import Groups, PerTask, Tasks, read_tasks
from globalcomb.combination.fits import Fit, PathFit, status_of
from globalcomb.errors import InputError
from globalcomb.solvers.problem import GridFit, Problem, checked_grid
from globalcomb.solvers.solver_options import DEFAULT_BUDGET, DEFAULT_TIME_LIMIT, SolverOptions

_PATH_GAMMAS = (0.0, *np.logspace(-3, 3, 30).tolist(), np.inf)


def combine(
    errors: PerTask | None = None,
    *,
    covariances: PerTask | None = None,
    scheme: str = "optimal",
    gamma: float = 1.0,
    lam: float = 0.1,
    groups: Groups | None = None,
    q: int = 2,
    scale: bool = True,
    solver: str = "auto",
    repair: bool = True,
    budget: int = DEFAULT_BUDGET,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Fit:
    """Combination weights for several tasks that share the same forecasters.

    Minimises Σₖ (wₖ'Σₖwₖ + λ‖wₖ‖)/τₖ + γ Σₖ ‖w̄ − wₖ‖ in each group, with both norms raised to the
    power q. Σₖ holds the uncentred second moments of task k's errors, and w̄ is the group's centre.

    Args:
        errors: one (periods, forecasters) array or DataFrame a task, in a list or a dict by name.
            NaN is "no answer" and lengths may differ. DataFrames are matched by column name.
        covariances: one (forecasters, forecasters) Σₖ a task, in place of `errors`.
        scheme: "equal", "optimal" (any sign), "optimal-convex" (none negative) or "optimal-equal"
            (equal on the best subset).
        gamma: 0 fits each task alone, infinity gives a group one vector, and the rest lies between.
        lam: shrinkage, in the units of the squared errors.
        groups: one label a task; only tasks with the same label share. By default all do.
        q: 2 for squared penalties, 1 for absolute ones.
        scale: divide each task's loss by its own optimum τₖ, so that no task dominates.
        solver: "builtin", "gurobi", or "auto", which is the built-in one.
        repair: make each Σₖ positive definite with `near_pd`.
        budget: branch-and-bound nodes for one built-in "optimal-equal" fit. More proves more.
        time_limit: seconds for one Gurobi fit.

    >>> first, second = [[1, 0], [0, 2]], [[2, 0], [0, 1]]
    >>> combine([first, second], gamma=0, lam=0).weights.round(2).tolist()
    [[0.8, 0.2], [0.2, 0.8]]
    >>> combine([first, second], gamma=float("inf"), lam=0).weights.round(2).tolist()
    [[0.5, 0.5], [0.5, 0.5]]
    """
    options = SolverOptions(scheme, q, scale, solver, budget, time_limit)
    lams, gammas = checked_grid(lam, "lam"), checked_grid(gamma, "gamma")
    if len(lams) > 1 or len(gammas) > 1:
        raise InputError("combine takes one gamma and one lam. For several, use combine_path.")
    tasks = read_tasks(errors, covariances, repair, least_ridge(options, lams))
    problem = Problem(tasks.covariances, options)
    fit = _solve_groups(problem, tasks.groups(groups), lams, gammas)
    return Fit(
        weights=fit.weights[0, 0],
        objective=fit.objective.item(),
        lower_bound=fit.lower_bound.item(),
        status=status_of(fit.proven),
        scales=problem.scales(lams)[0],
        **record(tasks, options),
    )


def combine_path(
    errors: PerTask | None = None,
    *,
    covariances: PerTask | None = None,
    scheme: str = "optimal",
    gammas: ArrayLike = _PATH_GAMMAS,
    lams: ArrayLike = (0.1,),
    groups: Groups | None = None,
    q: int = 2,
    scale: bool = True,
    solver: str = "auto",
    repair: bool = True,
    budget: int = DEFAULT_BUDGET,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> PathFit:
    """`combine` at every λ in `lams` and γ in `gammas`, far faster than one call a point.

    By default γ takes 0, then 30 log-spaced values from 0.001 to 1000, then infinity.
    The other arguments are those of `combine`.

    >>> path = combine_path([[[1, 0], [0, 2]], [[2, 0], [0, 1]]], gammas=[0, 1, float("inf")])
    >>> path.weights.shape
    (1, 3, 2, 2)
    """
    options = SolverOptions(scheme, q, scale, solver, budget, time_limit)
    lams, gammas = checked_grid(lams, "lam"), checked_grid(gammas, "gamma")
    tasks = read_tasks(errors, covariances, repair, least_ridge(options, lams))
    problem = Problem(tasks.covariances, options)
    fit = _solve_groups(problem, tasks.groups(groups), lams, gammas)
    return PathFit(
        weights=fit.weights,
        lams=lams,
        gammas=gammas,
        objective=fit.objective,
        lower_bound=fit.lower_bound,
        status=np.where(fit.proven, "optimal", "best-found"),
        scales=problem.scales(lams),
        **record(tasks, options),
    )


def _solve_groups(problem: Problem, groups: list[Ints], lams: Floats, gammas: Floats) -> GridFit:
    """Every group's fits as one, with the tasks back in their own order."""
    fits = [problem.solve(group, lams, gammas) for group in groups]
    order = np.concatenate(groups).argsort()
    return GridFit(
        np.concatenate([fit.weights for fit in fits], axis=2).take(order, axis=2),
        np.sum([fit.objective for fit in fits], axis=0),
        np.sum([fit.lower_bound for fit in fits], axis=0),
        np.logical_and.reduce([fit.proven for fit in fits]),
    )


def least_ridge(options: SolverOptions, lams: Floats) -> float:
    return float(lams.min()) if options.q == 2 else 0.0


def record(tasks: Tasks, options: SolverOptions) -> dict[str, Any]:
    """The fields that every result has."""
    return {
        "solver": options.resolved_solver,
        "tasks": tasks.names,
        "forecasters": tasks.forecasters,
        "repaired": tasks.repaired,
        "filled_pairs": tasks.filled_pairs,
    }
