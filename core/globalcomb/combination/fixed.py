"""`combine` and `combine_path`: weights at given values of γ and λ."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from globalcomb.arrays import Floats, Ints
from globalcomb.combination.arguments import Groups, PerTask, Tasks, grouped, read_tasks
from globalcomb.combination.fits import Fit, PathFit, status_of
from globalcomb.combination.parameter_docs import with_shared_parameters
from globalcomb.errors import InputError
from globalcomb.settings import DEFAULT_BUDGET, DEFAULT_TIME_LIMIT, SolverOptions
from globalcomb.solvers.problem import GridFit, Problem, checked_grid

_PATH_GAMMAS = (0.0, *np.logspace(-3, 3, 30).tolist(), np.inf)


@with_shared_parameters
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

    Parameters
    ----------
    <errors>
    <covariances>
    <scheme>
    <gamma>
    lam : float, default 0.1
        Shrinkage towards equal weights, in the units of the squared errors.
    <groups>
    <q>
    <solving>

    Returns
    -------
    Fit
        Its `weights` have shape (tasks, forecasters), and its `status` says whether they are proven optimal.

    Examples
    --------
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
    fit = _solve_groups(problem, grouped(tasks.names, groups), lams, gammas)
    return Fit(
        weights=fit.weights[0, 0],
        objective=fit.objective.item(),
        lower_bound=fit.lower_bound.item(),
        status=status_of(fit.proven),
        scales=problem.scales(lams)[0],
        **record(tasks, options),
    )


@with_shared_parameters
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

    Parameters
    ----------
    <errors>
    <covariances>
    <scheme>
    gammas : array of shape (G,), optional
        By default 0, then 30 log-spaced values from 0.001 to 1000, then infinity.
    lams : array of shape (L,), default (0.1,)
        The values of the shrinkage λ.
    <groups>
    <q>
    <solving>

    Returns
    -------
    PathFit
        Its `weights` have shape (L, G, tasks, forecasters).

    Examples
    --------
    >>> path = combine_path([[[1, 0], [0, 2]], [[2, 0], [0, 1]]], gammas=[0, 1, float("inf")])
    >>> path.weights.shape
    (1, 3, 2, 2)
    """
    options = SolverOptions(scheme, q, scale, solver, budget, time_limit)
    lams, gammas = checked_grid(lams, "lam"), checked_grid(gammas, "gamma")
    tasks = read_tasks(errors, covariances, repair, least_ridge(options, lams))
    problem = Problem(tasks.covariances, options)
    fit = _solve_groups(problem, grouped(tasks.names, groups), lams, gammas)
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
