"""Tabu search over subsets: of one task with the others held where they are, or of all tasks at once.

Every step makes the best flip that is allowed, even uphill, and forbids undoing it for a few steps. That
finds subsets whose members only help in company, which no descent reaches.
"""

import numpy as np
from numba.extending import register_jitable

from globalcomb.arrays import Floats, Ints
from globalcomb.solvers import subset_moves as moves
from globalcomb.solvers.compiled import clear_row, copy_matrix, helper, kernel
from globalcomb.solvers.subset_moves import CHANGE, NOBODY, Walk
from globalcomb.solvers.subset_tree import TIE

_LEAST_TENURE = 3


@kernel
def tabu_in_turn(
    matrices: Floats, gamma: float, q: int, start: Floats, passes: int, steps: int, seed: int
) -> Floats:
    """(m, p) weights no worse than `start`. In each pass, every task in turn walks `steps` steps."""
    walk, best, free_at = _begin(matrices, q, start)
    for turn in range(passes * len(start)):
        task = turn % len(start)
        moves.count(walk, task, -1, q)
        moves.aim(walk, q)
        seed = _walk(walk, task, gamma, q, steps, seed, free_at, best)
        moves.assign(walk, task, best[task])
        moves.count(walk, task, 1, q)
    return best


@kernel
def tabu_together(matrices: Floats, gamma: float, q: int, start: Floats, steps: int, seed: int) -> Floats:
    """(m, p) weights no worse than `start`. Any task may take each step, so two can change in concert."""
    walk, best, free_at = _begin(matrices, q, start)
    _walk(walk, NOBODY, gamma, q, steps, seed, free_at, best)
    return best


@register_jitable
def _begin(matrices: Floats, q: int, start: Floats) -> tuple[Walk, Floats, Ints]:
    walk = moves.new_walk(len(start), start.shape[1])
    moves.load(walk, matrices)
    for k in range(len(start)):
        moves.assign(walk, k, start[k])
    moves.recount(walk, q)
    return walk, start.copy(), np.zeros(start.shape, np.int64)


@helper
def _walk(
    walk: Walk, only: int, gamma: float, q: int, steps: int, seed: int, free_at: Ints, best: Floats
) -> int:
    """Writes the `best` weights on the way, and returns the next seed.

    The `only` task that moves is out of the tally, and its aim is set. If it is NOBODY, any task may move.
    """
    (tasks, p), together = best.shape, only == NOBODY
    first, last, spread = (0, tasks, tasks * p // 10) if together else (only, only + 1, p // 5)
    above_best, rounding = 0.0, TIE * 1e-3 * walk.diagonals[first, 0]
    pull, changes = moves.pull_of(gamma, q, tasks), walk.scratch[CHANGE]
    for task in range(first, last):
        clear_row(free_at, task)
    for step in range(steps):
        change, mover, chosen, slack = np.inf, NOBODY, NOBODY, above_best + rounding
        for task in range(first, last):
            if together:
                moves.aim_of(walk, task, q)
            moves.price_flips(walk, task, pull, q)
            for j in range(p):
                # A forbidden flip is still made if it beats everything so far.
                if changes[j] < change and (free_at[task, j] <= step or slack + changes[j] < 0):
                    change, mover, chosen = changes[j], task, j
        if chosen == NOBODY:
            continue
        if together:
            moves.count(walk, mover, -1, q)
        moves.flip(walk, mover, chosen)
        if together:
            moves.count(walk, mover, 1, q)
        seed, above_best = moves.next_seed(seed), above_best + change
        free_at[mover, chosen] = step + _LEAST_TENURE + ((seed >> 33) & 0xFFFF) % (spread + 1)
        if above_best < -rounding:
            above_best = 0.0
            copy_matrix(best[first:last], walk.state[first:last])
    return seed
