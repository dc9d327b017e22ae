"""Compiles the kernels ahead of their first use."""

import numpy as np

from globalcomb.settings import SolverOptions
from globalcomb.solvers.problem import Problem


def compile_kernels() -> None:
    """Solve a tiny problem with every compiled kernel, which also stores the machine code on disk.

    It takes up to half a minute once after an install, and a moment on later starts. Any thread may call it.
    """
    from globalcomb.solvers.subset_tabu import tabu_in_turn, tabu_together  # importing Numba is slow too

    # Tasks that prefer different forecasters, so that the proof has subsets to join.
    covariances = np.array([np.diag([1.0, 4.0, 9.0]), np.diag([9.0, 4.0, 1.0])])
    for scheme in ("optimal-convex", "optimal-equal"):
        Problem(covariances, SolverOptions(scheme)).solve([0, 1], np.array([0.1]), np.ones(1))
    tabu_in_turn(covariances, 1.0, 2, np.full((2, 3), 1 / 3), 1, 1, 0)
    tabu_together(covariances, 1.0, 2, np.full((2, 3), 1 / 3), 1, 0)
