"""Roughly how long fits take, from sizes alone: a choice that rests on this is the same on any machine."""

import numpy as np

from globalcomb.data.panel import Panel
from globalcomb.settings import TUNING_GRID

# Leave-one-out costs one fit a fold, so a long daily panel uses only its latest rows as folds.
MAX_FOLDS = 200
QUICK_SECONDS, PATIENCE_SECONDS = 10.0, 60.0
# Seconds on two ordinary cores: for a call of the solvers, and for one task and grid point of 15 forecasters.
_CALL_SECONDS = 2.5e-4
_POINT_SECONDS = {"equal": 1e-6, "optimal": 4e-6, "optimal-convex": 1.2e-5, "optimal-equal": 2e-5}
_GENERAL_SOLVER_SECONDS = 3e-4


def fit_seconds(panel: Panel, availability: str, points: int, scheme: str, general: bool = False) -> float:
    """For one round's fits at this many grid points. A `general` solver is Gurobi or that for q = 1."""
    size = float(panel.answered.any(axis=0).sum(axis=1).max(initial=1))
    sets = 1
    if availability == "ragged":
        latest = panel.answered[:, np.flatnonzero(panel.asked.any(axis=0))[-8:]].swapaxes(0, 1)
        sets = max((len(np.unique(answered, axis=0)) for answered in latest), default=1)
    each = _GENERAL_SOLVER_SECONDS if general else _POINT_SECONDS[scheme]
    return sets * (_CALL_SECONDS + len(panel.tasks) * points * each * max(size / 15, 0.5) ** 2)


def default_leave_one_out_seconds(panel: Panel, availability: str) -> float:
    """For an evaluation with no options. Every analysis of a panel goes by it, so that they tune alike."""
    rounds = len(panel.origins)
    return rounds / 4 * min(rounds, MAX_FOLDS) * fit_seconds(panel, availability, len(TUNING_GRID), "optimal")
