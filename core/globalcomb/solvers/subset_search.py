"""Good subsets for a group of tasks, by iterated local search.

Each task in turn adds, drops or swaps forecasters while that helps. Such moves stall when γ ties
the tasks together, so the search is kicked by moves that change many tasks at once. The random
numbers come from a fixed seed, and the starts from the grid point's own data.
"""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.solvers import subset_moves as moves
from globalcomb.solvers.compiled import copy_matrix, helper, kernel
from globalcomb.solvers.subset_moves import NOBODY, Walk
from globalcomb.solvers.subset_tree import TIE

SEED = 20240126
_DRIFT = 0.01  # of one task's loss


@kernel
def search(
    matrices: Floats, gammas: Floats, q: int, starts: Floats, kicks: int, seed: int
) -> tuple[Floats, Floats]:
    """For each of L problems, the best (L, G, m, p) weights found at its (L, G) γ, and their objectives.

    `matrices` is (L, m, p, p), scaled and shrunk; `starts` is (L, n, m, p) weights to descend from.
    Where γ is infinite the first start is returned.
    """
    problems, tasks, p, _ = matrices.shape
    walk = moves.new_walk(tasks, p)
    best, values = np.zeros((problems, gammas.shape[1], tasks, p)), np.zeros(gammas.shape)
    for i in range(problems):
        moves.load(walk, matrices[i])
        for g in range(gammas.shape[1]):
            copy_matrix(best[i, g], starts[i, 0])
            if gammas[i, g] < np.inf:
                values[i, g] = _iterate(walk, gammas[i, g], q, starts[i], kicks, seed, best[i, g])
    return best, values


@helper
def _iterate(walk: Walk, gamma: float, q: int, starts: Floats, kicks: int, seed: int, best: Floats) -> float:
    """Descend from each start and then from each kick. Writes the `best` and returns its objective."""
    tasks, trial, kept = len(best), walk.state, walk.kept
    least, current = np.inf, np.inf
    for step in range(len(starts) + kicks):
        seed = moves.next_seed(seed)
        draw = (seed >> 16) & ((1 << 47) - 1)
        first, frozen, alone = draw % tasks, NOBODY, False
        if step < len(starts):
            for k in range(tasks):
                moves.assign(walk, k, starts[step, k])
        else:
            frozen, alone = _kick(walk, first, draw // tasks)
        if moves.descend(walk, gamma, q, first, frozen, alone):
            value = moves.objective(walk, gamma, q)
            if value < least * (1 - TIE):
                least = value
                copy_matrix(best, trial)
            # Slightly worse states are kept too, which lets the search cross ridges.
            if value < current or (step >= len(starts) and value < least * (1 + _DRIFT / tasks)):
                current = value
                copy_matrix(kept, trial)
                continue
        copy_matrix(trial, kept)
    return least


@helper
def _kick(walk: Walk, task: int, draw: int) -> tuple[int, bool]:
    """Disturb the state. Returns a forecaster to leave alone at first, and whether only `task` moved."""
    (tasks, p), state = moves.shape_of(walk), walk.state
    kind, draw = draw % 8, draw // 8
    if kind == 0 and tasks > 1:
        # Another task, or every task, copies this one's subset.
        other = draw % tasks
        for k in range(tasks):
            if k != task and other in (task, k):
                moves.assign(walk, k, state[task])
        return NOBODY, False
    member, anyone = draw % p, draw // p % p
    while state[task, member] == 0:
        member = (member + 1) % p
    alone = kind > 4 or tasks == 1
    for k in range(tasks):
        if k == task or not alone:
            if kind % 3 != 0 and state[k, anyone] == 0:
                moves.flip(walk, k, anyone)
            if kind % 3 != 1 and 0 < state[k, member] < 1:
                moves.flip(walk, k, member)
    return member if kind % 3 == 0 else anyone, alone
