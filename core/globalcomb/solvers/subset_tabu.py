"""Tabu search over one task's subset, with the other tasks held where they are.

Every step makes the best flip that is allowed, even uphill, and forbids undoing it for a few steps. That
finds subsets whose members only help in company, which no descent reaches.
"""

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.solvers.compiled import helper, kernel
from globalcomb.solvers.subset_moves import (
    CHANGE,
    NOBODY,
    Walk,
    aim,
    assign,
    count,
    flip,
    load,
    new_walk,
    next_seed,
    price_flips,
    pull_of,
    recount,
)
from globalcomb.solvers.subset_tree import TIE

_LEAST_TENURE = 3


@kernel
def wander(
    matrices: Floats, gamma: float, q: int, start: Floats, passes: int, steps: int, seed: int
) -> Floats:
    """(m, p) weights no worse than `start`. In each pass, every task in turn walks `steps` steps."""
    tasks, p = start.shape
    walk, best, free_at = new_walk(tasks, p), start.copy(), np.zeros(p, np.int64)
    load(walk, matrices)
    for k in range(tasks):
        assign(walk, k, start[k])
    recount(walk, q)
    for turn in range(passes * tasks):
        task = turn % tasks
        count(walk, task, -1, q)
        aim(walk, q)
        seed = _walk(walk, task, pull_of(gamma, q, tasks), q, steps, seed, free_at, best[task])
        assign(walk, task, best[task])
        count(walk, task, 1, q)
    return best


@helper
def _walk(
    walk: Walk, task: int, pull: float, q: int, steps: int, seed: int, free_at: Ints, best: Floats
) -> int:
    """Writes the task's `best` weights on the way, and returns the next seed."""
    p, above_best, rounding = len(best), 0.0, TIE * 1e-3 * walk.diagonals[task, 0]
    for j in range(p):
        free_at[j] = 0
    for step in range(steps):
        price_flips(walk, task, pull, q)
        changes, change, chosen = walk.scratch[CHANGE], np.inf, NOBODY
        for j in range(p):
            # A forbidden flip is still made if it beats everything so far.
            if changes[j] < change and (free_at[j] <= step or above_best + changes[j] < -rounding):
                change, chosen = changes[j], j
        if chosen == NOBODY:
            continue
        flip(walk, task, chosen)
        seed, above_best = next_seed(seed), above_best + change
        free_at[chosen] = step + _LEAST_TENURE + ((seed >> 33) & 0xFFFF) % (p // 5 + 1)
        if above_best < -rounding:
            above_best = 0.0
            for j in range(p):
                best[j] = walk.state[task, j]
    return seed
