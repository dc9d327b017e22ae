"""Seeded, synthetic problems of 50 forecasters by 5 tasks, whose optimal equal weights are hard to find."""

from typing import Any

import numpy as np
from scipy.special import ndtr

import globalcomb as gc

TASKS, FORECASTERS = 5, 50


def subset_case(seed: int) -> dict[str, Any]:
    """The arguments of `combine` for one case. Most follow the paper's simulation, and some a survey."""
    rng = np.random.default_rng([2024, seed])
    related, rho = rng.choice([0, 1 / 3, 2 / 3, 1]), rng.choice([0.25, 0.5, 0.75, 0.75, 0.9])
    periods, lam = rng.choice([25, 50, 50, 100]), rng.choice([0.001, 0.1, 0.1, 0.1, 1])
    q, shock = rng.choice([1, 2, 2]), rng.choice([0, 0, 0, 0, 2])
    # Beyond these ranges the tasks stay apart or agree outright, and the fit is easy.
    gamma = 10 ** rng.uniform(-1, 1.5) if q == 2 else 10 ** rng.uniform(-2, -0.3)
    normals = rng.normal(size=(TASKS + 1, FORECASTERS))
    skill = 1 + 2 * ndtr(np.sqrt(related) * normals[0] + np.sqrt(1 - related) * normals[1:])
    places = np.arange(FORECASTERS)
    root = np.linalg.cholesky(rho ** np.abs(places[:, None] - places))
    errors = rng.normal(size=(TASKS, periods, FORECASTERS)) @ root.T * skill[:, None]
    errors += shock * rng.normal(size=(TASKS, periods, 1))
    moments = np.array([gc.near_pd(task.T @ task / periods) for task in errors])
    return {
        **{"covariances": moments, "scheme": "optimal-equal", "repair": False},
        **{"gamma": float(gamma), "lam": float(lam), "q": int(q)},
    }
