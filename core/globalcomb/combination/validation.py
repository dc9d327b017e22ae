"""`cross_validate`: each task picks its own γ and λ by leaving out one row at a time."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from globalcomb.arrays import Floats, Ints
from globalcomb.combination.arguments import Groups, PerTask, grouped, read_tasks, usable
from globalcomb.combination.fits import TunedFit, status_of
from globalcomb.combination.fixed import least_ridge, record
from globalcomb.combination.grid_fits import Ask
from globalcomb.combination.leave_one_out import fold_losses
from globalcomb.combination.parameter_docs import with_shared_parameters
from globalcomb.combination.sample import Sample
from globalcomb.combination.selection import best_point
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.settings import DEFAULT_BUDGET, DEFAULT_TIME_LIMIT, SolverOptions
from globalcomb.solvers.problem import GridFit, Problem, checked_grid

_FOLDS_A_JOB = 16
_TUNING_GRID = tuple(np.logspace(-3, 3, 10).tolist())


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
    ridge = least_ridge(options, lam_grid)
    tasks = read_tasks(errors, None, repair, ridge)
    members, rows = grouped(tasks.names, groups), _folds(tasks.errors)
    everyone = np.ones(tasks.covariances.shape[:2], dtype=bool)
    sample = Sample(
        tasks.errors, everyone, repair=partial(usable, repair=repair, ridge=ridge, names=tasks.names)
    )
    ask = Ask(options, tuple(tuple(group.tolist()) for group in members), lam_grid, gamma_grid)
    losses = _mean_losses(sample, rows, ask)
    best_lam, best_gamma = best_point(losses, lam_grid, gamma_grid)
    lam, gamma = lam_grid[best_lam], gamma_grid[best_gamma]
    fit = _refit(Problem(tasks.covariances, options), members, lam, gamma, len(tasks.forecasters))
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
        **record(tasks, options),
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


def _mean_losses(sample: Sample, rows: list[int], ask: Ask) -> Floats:
    """(tasks, L, G). Folds run on every core, and are added in order so that timing cannot alter the sum."""
    shape = sample.errors.shape[:2]
    batches = [rows[start : start + _FOLDS_A_JOB] for start in range(0, len(rows), _FOLDS_A_JOB)]
    jobs = [(sample, np.broadcast_to(np.isin(np.arange(shape[1]), own), shape), [ask]) for own in batches]
    sums = np.sum(Runner().map(fold_losses, jobs, cached=False), axis=(0, 1))
    return np.moveaxis(sums[..., 1], 2, 0) / len(rows)


def _refit(problem: Problem, groups: list[Ints], lam: Floats, gamma: Floats, size: int) -> GridFit:
    """One entry a task, from its group's fit at the task's own point."""
    count = len(lam)
    result = GridFit(np.empty((count, size)), np.empty(count), np.empty(count), np.empty(count, dtype=bool))
    for group in groups:
        for point in set(zip(lam[group], gamma[group], strict=True)):
            fit = problem.solve(group, *point)
            choosers = (lam[group] == point[0]) & (gamma[group] == point[1])
            tasks = group[choosers]
            result.weights[tasks] = fit.weights[0, 0, choosers]
            result.objective[tasks], result.lower_bound[tasks] = fit.objective[0], fit.lower_bound[0]
            result.proven[tasks] = fit.proven[0]
    return result
