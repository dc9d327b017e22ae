"""Tuning on a validation set, which the simulation and the model-based study use instead of folds."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.combination.moments import pairwise_moments
from globalcomb.combination.repair import repair
from globalcomb.combination.selection import best_point
from globalcomb.settings import TUNING_GRID, SolverOptions
from globalcomb.solvers.problem import Problem

_LAMS = np.array(TUNING_GRID)
_GAMMAS = np.array([0.0, np.inf, *TUNING_GRID])
_COLUMNS = (slice(0, 1), slice(1, 2), slice(2, None))  # of _GAMMAS: local, hard and soft


def tune_on_validation(training: Floats, validation: Floats, scheme: str, q: int) -> Floats:
    """(3, tasks, 2 + p): local, hard and soft γ, λ and weights, from (tasks, periods, p) errors.

    All tasks share. Weights are fitted to the training errors alone, on the paper's grids, and each task
    takes the point with its least validation loss. A period without errors is all NaN.
    """
    problem = Problem(repair(pairwise_moments(training).matrices), SolverOptions(scheme=scheme, q=q))
    tasks = np.arange(len(training))
    weights = problem.rough_weights(tasks[None], _LAMS, _GAMMAS)[0].transpose(2, 0, 1, 3)
    losses = ((weights @ np.nan_to_num(validation).mT[:, None]) ** 2).sum(axis=3)
    chosen = []
    for columns in _COLUMNS:
        gammas = _GAMMAS[columns]
        row, column = best_point(losses[:, :, columns], _LAMS, gammas)
        chosen.append(
            np.column_stack([gammas[column], _LAMS[row], weights[:, :, columns][tasks, row, column]])
        )
    return np.array(chosen)
