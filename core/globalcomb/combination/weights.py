"""`combine`, `combine_path` and `cross_validate`: weights at given or at tuned values of γ and λ."""

import numpy as np
from numpy.typing import ArrayLike

from globalcomb.arrays import Floats
from globalcomb.combination.arguments import Groups, PerTask, Tasks, checked_grid, read_tasks
from globalcomb.combination.fits import Fit, PathFit, TunedFit, joined, status_of
from globalcomb.combination.grid_fits import Ask, fold_losses
from globalcomb.combination.moments import Sample
from globalcomb.combination.parameter_docs import with_shared_parameters
from globalcomb.combination.selection import best_point
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.settings import DEFAULT_BUDGET, DEFAULT_TIME_LIMIT, SolverOptions
from globalcomb.solvers.model import GridFit

_PATH_GAMMAS = (0.0, *np.logspace(-3, 3, 30).tolist(), np.inf)
_TUNING_GRID = tuple(np.logspace(-3, 3, 10).tolist())
_FOLDS_A_JOB = 16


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
    tasks = read_tasks(errors, covariances, groups, repair, options, lams)
    fit = joined([tasks.problem.solve(group, lams, gammas) for group in tasks.groups], tasks.groups)
    return Fit(
        weights=fit.weights[0, 0],
        objective=fit.objective.item(),
        lower_bound=fit.lower_bound.item(),
        status=status_of(fit.proven),
        scales=tasks.problem.scales(lams)[0],
        **tasks.fields,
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
    tasks = read_tasks(errors, covariances, groups, repair, options, lams)
    fit = joined([tasks.problem.solve(group, lams, gammas) for group in tasks.groups], tasks.groups)
    return PathFit(
        weights=fit.weights,
        lams=lams,
        gammas=gammas,
        objective=fit.objective,
        lower_bound=fit.lower_bound,
        status=np.where(fit.proven, "optimal", "best-found"),
        scales=tasks.problem.scales(lams),
        **tasks.fields,
    )


@with_shared_parameters
def cross_validate(
    errors: PerTask,
    *,
    scheme: str = "optimal",
    gammas: ArrayLike = _TUNING_GRID,
    lams: ArrayLike = _TUNING_GRID,
    groups: Groups | None = None,
    q: int = 2,
    scale: bool = True,
    solver: str = "auto",
    repair: bool = True,
    budget: int = DEFAULT_BUDGET,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> TunedFit:
    """Weights with γ and λ tuned for each task by leave-one-out cross-validation.

    Row i of every task is one fold, so tasks of different lengths must start in the same period.
    A fold keeps the forecasters who answered every task in its row, and is skipped if there are
    fewer than two. Moments, repair, τ and the fit are all redone without the row. Each task takes
    the point with the least squared error; ties go to the larger γ, then the larger λ.

    Parameters
    ----------
    <errors>
    <scheme>
    gammas : array of shape (G,), optional
        The values of γ to choose among. By default 10 log-spaced values from 0.001 to 1000.
    lams : array of shape (L,), optional
        The values of λ, with the same default.
    <groups>
    <q>
    <solving>

    Returns
    -------
    TunedFit
        Its `weights` have shape (tasks, forecasters), its `gamma` and `lam` (tasks,), and its `losses`
        (tasks, L, G).

    Examples
    --------
    >>> errors = np.random.default_rng(0).normal(size=(2, 20, 3))
    >>> tuned = cross_validate(errors, gammas=[0, 1], lams=[0.1, 1])
    >>> tuned.weights.shape, tuned.gamma.shape, tuned.folds
    ((2, 3), (2,), 20)
    """
    options = SolverOptions(scheme, q, scale, solver, budget, time_limit)
    lam_grid, gamma_grid = checked_grid(lams, "lam"), checked_grid(gammas, "gamma")
    tasks = read_tasks(errors, None, groups, repair, options, lam_grid)
    rows = _folds(tasks.errors)
    ask = Ask(options, tuple(tuple(group.tolist()) for group in tasks.groups), lam_grid, gamma_grid)
    losses = _mean_losses(tasks, rows, ask)
    best_lam, best_gamma = best_point(losses, lam_grid, gamma_grid)
    lam, gamma = lam_grid[best_lam], gamma_grid[best_gamma]
    fit = _refit(tasks, lam, gamma)
    return TunedFit(
        weights=fit.weights,
        gamma=gamma,
        lam=lam,
        objective=fit.objective,
        lower_bound=fit.lower_bound,
        status=status_of(fit.proven),
        folds=len(rows),
        lams=lam_grid,
        gammas=gamma_grid,
        losses=losses,
        **tasks.fields,
    )


def _folds(errors: Floats) -> list[int]:
    answered = ~np.isnan(errors)
    rows = np.flatnonzero(answered.all(axis=0).sum(axis=1) >= min(2, errors.shape[2]))
    if not rows.size or answered.any(axis=2).sum(axis=1).min() < 2:
        raise InputError(
            "No row can be left out: that needs two rows of errors in each task, and one in which two "
            "forecasters answered every task. Line up the tasks' rows, or fix gamma and lam with combine."
        )
    return rows.tolist()


def _mean_losses(tasks: Tasks, rows: list[int], ask: Ask) -> Floats:
    """(tasks, L, G). Folds run on every core, and are added in order so that timing cannot alter the sum."""
    count, periods, size = tasks.errors.shape
    sample = Sample(tasks.errors, np.ones((count, size), dtype=bool), repair=tasks.repair)
    batches = [rows[start : start + _FOLDS_A_JOB] for start in range(0, len(rows), _FOLDS_A_JOB)]
    jobs = [(sample, np.tile(np.isin(np.arange(periods), own), (count, 1)), [ask]) for own in batches]
    sums = np.sum(Runner().map(fold_losses, jobs, cached=False), axis=(0, 1))
    return np.moveaxis(sums[..., 1], 2, 0) / len(rows)


def _refit(tasks: Tasks, lam: Floats, gamma: Floats) -> GridFit:
    """One entry a task, from its group's fit at the task's own point."""
    entries = {}
    for group in tasks.groups:
        for point in set(zip(lam[group], gamma[group], strict=True)):
            weights, *figures = (part[0, 0] for part in tasks.problem.solve(group, *np.array(point)[:, None]))
            for place in np.flatnonzero((lam[group] == point[0]) & (gamma[group] == point[1])):
                entries[group[place]] = weights[place], *figures
    return GridFit(*map(np.array, zip(*(entries[task] for task in range(len(lam))), strict=True)))
