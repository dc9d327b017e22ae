"""Tabu search over subsets: of one task with the others held where they are, or of all tasks at once.

Every step makes the best flip that is allowed, even uphill, and forbids undoing it for a few steps. That
finds subsets whose members only help in company, which no descent reaches.
"""

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.solvers import subset_moves as moves
from globalcomb.solvers.compiled import helper, inlined, kernel
from globalcomb.solvers.subset_moves import CHANGE, NOBODY, Walk
from globalcomb.solvers.subset_tree import TIE

_LEAST_TENURE = 3


@kernel
def tabu_in_turn(
    matrices: Floats, gamma: float, q: int, start: Floats, passes: int, steps: int, seed: int
) -> Floats:
    """(m, p) weights no worse than `start`. In each pass, every task in turn walks `steps` steps."""
    tasks, p = start.shape
    walk, best, free_at = moves.new_walk(tasks, p), start.copy(), np.zeros(p, np.int64)
    _begin(walk, matrices, q, start)
    for turn in range(passes * tasks):
        task = turn % tasks
        moves.count(walk, task, -1, q)
        moves.aim(walk, q)
        seed = _walk(walk, task, moves.pull_of(gamma, q, tasks), q, steps, seed, free_at, best[task])
        moves.assign(walk, task, best[task])
        moves.count(walk, task, 1, q)
    return best


@kernel
def tabu_together(matrices: Floats, gamma: float, q: int, start: Floats, steps: int, seed: int) -> Floats:
    """(m, p) weights no worse than `start`. Any task may take each step, so two can change in concert."""
    tasks, p = start.shape
    walk, best, free_at = moves.new_walk(tasks, p), start.copy(), np.zeros((tasks, p), np.int64)
    _begin(walk, matrices, q, start)
    above_best, rounding = 0.0, TIE * 1e-3 * walk.diagonals[0, 0]
    for step in range(steps):
        change, mover, chosen = np.inf, NOBODY, NOBODY
        for task in range(tasks):
            moves.count(walk, task, -1, q)
            moves.aim(walk, q)
            moves.price_flips(walk, task, moves.pull_of(gamma, q, tasks), q)
            moves.count(walk, task, 1, q)
            own, j = _best_flip(walk, free_at[task], step, above_best + rounding)
            if own < change:
                change, mover, chosen = own, task, j
        if chosen == NOBODY:
            continue
        moves.count(walk, mover, -1, q)
        moves.flip(walk, mover, chosen)
        moves.count(walk, mover, 1, q)
        seed, above_best = moves.next_seed(seed), above_best + change
        free_at[mover, chosen] = step + _tenure(seed, tasks * p // 10)
        if above_best < -rounding:
            above_best = 0.0
            for k in range(tasks):
                for j in range(p):
                    best[k, j] = walk.state[k, j]
    return best


@helper
def _begin(walk: Walk, matrices: Floats, q: int, start: Floats) -> None:
    moves.load(walk, matrices)
    for k in range(len(start)):
        moves.assign(walk, k, start[k])
    moves.recount(walk, q)


@inlined
def _best_flip(walk: Walk, free_at: Ints, step: int, above_best: float) -> tuple[float, int]:
    """Of the flips just priced. A forbidden one is still made if it beats everything so far."""
    changes, change, chosen = walk.scratch[CHANGE], np.inf, NOBODY
    for j in range(len(free_at)):
        if changes[j] < change and (free_at[j] <= step or above_best + changes[j] < 0):
            change, chosen = changes[j], j
    return change, chosen


@inlined
def _tenure(seed: int, spread: int) -> int:
    return _LEAST_TENURE + ((seed >> 33) & 0xFFFF) % (spread + 1)


@helper
def _walk(
    walk: Walk, task: int, pull: float, q: int, steps: int, seed: int, free_at: Ints, best: Floats
) -> int:
    """Writes the task's `best` weights on the way, and returns the next seed."""
    p, above_best, rounding = len(best), 0.0, TIE * 1e-3 * walk.diagonals[task, 0]
    for j in range(p):
        free_at[j] = 0
    for step in range(steps):
        moves.price_flips(walk, task, pull, q)
        change, chosen = _best_flip(walk, free_at, step, above_best + rounding)
        if chosen == NOBODY:
            continue
        moves.flip(walk, task, chosen)
        seed, above_best = moves.next_seed(seed), above_best + change
        free_at[chosen] = step + _tenure(seed, p // 5)
        if above_best < -rounding:
            above_best = 0.0
            for j in range(p):
                best[j] = walk.state[task, j]
    return seed
