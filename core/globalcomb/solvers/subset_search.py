"""Good subsets for a group of tasks, by iterated local search.

Each task in turn adds, drops or swaps forecasters while that helps. Such moves stall when γ ties
the tasks together, so the search is kicked by moves that change many tasks at once. The random
numbers come from a fixed seed, and the starts from the grid point's own data.
"""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.solvers.compiled import add_row, copy_row, helper, kernel, padded
from globalcomb.solvers.subset_tree import TIE

_SEED = 20240126
_NOBODY = -1
_DRIFT = 0.01  # of one task's loss
# The rows of the scratch matrix. LOW to HIGH is where the other tasks would like a weight to be.
_LOW, _HIGH, _JOIN, _SORTED = range(4)


@kernel
def search(matrices: Floats, gammas: Floats, q: int, starts: Floats, kicks: int) -> tuple[Floats, Floats]:
    """For each of L problems, the best (L, G, m, p) weights found at its (L, G) γ, and their objectives.

    `matrices` is (L, m, p, p), scaled and shrunk; `starts` is (L, n, m, p) weights to descend from.
    Where γ is infinite the first start is returned.
    """
    problems, tasks, p, _ = matrices.shape
    moments = np.zeros((tasks * p, padded(p)))
    # A state is m rows of weights and then m rows of Σz, the sums that price every move.
    trial, kept = np.zeros((2 * tasks, padded(p))), np.zeros((2 * tasks, padded(p)))
    scratch = np.zeros((4, padded(max(p, tasks))))
    best, values = np.zeros((problems, gammas.shape[1], tasks, p)), np.zeros(gammas.shape)
    for i in range(problems):
        for row in range(tasks * p):
            copy_row(moments, row, matrices[i, row // p], row % p)
        for g in range(gammas.shape[1]):
            for k in range(tasks):
                copy_row(best[i, g], k, starts[i, 0], k)
            if gammas[i, g] < np.inf:
                values[i, g] = _iterate(
                    moments, trial, kept, scratch, gammas[i, g], q, starts[i], kicks, best[i, g]
                )
    return best, values


@helper
def _iterate(
    moments: Floats,
    trial: Floats,
    kept: Floats,
    scratch: Floats,
    gamma: float,
    q: int,
    starts: Floats,
    kicks: int,
    best: Floats,
) -> float:
    """Descend from each start and then from each kick. Writes the `best` and returns its objective."""
    tasks, p = best.shape
    seed, least, current = np.int64(_SEED), np.inf, np.inf
    for step in range(len(starts) + kicks):
        seed = seed * 6364136223846793005 + 1442695040888963407
        draw = (seed >> 16) & ((1 << 47) - 1)
        first, frozen, alone = draw % tasks, _NOBODY, False
        if step < len(starts):
            for k in range(tasks):
                _assign(moments, trial, k, starts[step, k])
        else:
            frozen, alone = _kick(moments, trial, first, draw // tasks)
        if _descend(moments, trial, kept, scratch, gamma, q, first, frozen, alone):
            value = _objective(trial, scratch, p, gamma, q)
            if value < least * (1 - TIE):
                least = value
                for k in range(tasks):
                    for j in range(p):
                        best[k, j] = trial[k, j]
            # Slightly worse states are kept too, which lets the search cross ridges.
            if value < current or (step >= len(starts) and value < least * (1 + _DRIFT / tasks)):
                current = value
                for row in range(2 * tasks):
                    copy_row(kept, row, trial, row)
                continue
        for row in range(2 * tasks):
            copy_row(trial, row, kept, row)
    return least


@helper
def _kick(moments: Floats, state: Floats, task: int, draw: int) -> tuple[int, bool]:
    """Disturb the state. Returns a forecaster to leave alone at first, and whether only `task` moved."""
    tasks = len(state) // 2
    p = len(moments) // tasks
    kind, draw = draw % 8, draw // 8
    if kind == 0 and tasks > 1:
        # Another task, or every task, copies this one's subset.
        other = draw % tasks
        for k in range(tasks):
            if k != task and other in (task, k):
                _assign(moments, state, k, state[task])
        return _NOBODY, False
    member, anyone = draw % p, draw // p % p
    while state[task, member] == 0:
        member = (member + 1) % p
    alone = kind > 4 or tasks == 1
    for k in range(tasks):
        if k == task or not alone:
            if kind % 3 != 0 and state[k, anyone] == 0:
                _flip(moments, state, k, anyone)
            if kind % 3 != 1 and 0 < state[k, member] < 1:
                _flip(moments, state, k, member)
    return member if kind % 3 == 0 else anyone, alone


@helper
def _descend(
    moments: Floats,
    state: Floats,
    kept: Floats,
    scratch: Floats,
    gamma: float,
    q: int,
    task: int,
    frozen: int,
    alone: bool,
) -> bool:
    """Improve task after task until none can. False if a lone task just fell back to where it was."""
    tasks = len(state) // 2
    p = len(moments) // tasks
    calm = 0
    while calm < tasks:
        _aim(state, scratch, task, p, q)
        pull = gamma * (1 - 1 / tasks) if q == 2 else gamma
        calm += 1
        while _improve(moments, state, scratch, task, pull, q, frozen):
            calm = 1
        if frozen != _NOBODY and (alone or calm == tasks):
            frozen, calm = _NOBODY, 0
            continue
        if alone:
            alone, moved = False, False
            for j in range(p):
                moved |= state[task, j] != kept[task, j]
            if not moved:
                return False
        task = (task + 1) % tasks
    return True


@helper
def _aim(state: Floats, scratch: Floats, task: int, p: int, q: int) -> None:
    """Given the others, a task pays for its distance from their mean, or from their range of medians."""
    tasks = len(state) // 2
    if q == 2 or tasks < 3:
        for j in range(p):
            scratch[_LOW, j] = 0.0
        for k in range(tasks):
            if k != task:
                add_row(scratch, _LOW, state, k, 1 / (tasks - 1), p)
        copy_row(scratch, _HIGH, scratch, _LOW)
        return
    for j in range(p):
        count = 0
        for k in range(tasks):
            if k != task:
                place, count = count, count + 1
                while place and scratch[_SORTED, place - 1] > state[k, j]:
                    scratch[_SORTED, place] = scratch[_SORTED, place - 1]
                    place -= 1
                scratch[_SORTED, place] = state[k, j]
        scratch[_LOW, j], scratch[_HIGH, j] = scratch[_SORTED, (count - 1) // 2], scratch[_SORTED, count // 2]


@helper
def _fee(low: float, high: float, weight: float, q: int) -> float:
    """How much further from its aim a forecaster is at `weight` than at zero."""
    return weight * (weight - 2 * low) if q == 2 else max(low - weight, weight - high, 0.0) - low


@helper
def _improve(
    moments: Floats, state: Floats, scratch: Floats, task: int, pull: float, q: int, frozen: int
) -> bool:
    """Make the task's best single addition, removal or swap, if any lowers the objective."""
    tasks = len(state) // 2
    p = len(moments) // tasks
    weights, sums, top = state[task], state[tasks + task], task * p
    low, high, join = scratch[_LOW], scratch[_HIGH], scratch[_JOIN]
    size, total = 0, 0.0
    for j in range(p):
        size += weights[j] > 0
        total += sums[j] if weights[j] > 0 else 0.0
    now, more, fewer = 1 / size, 1 / (size + 1), 1 / max(size - 1, 1)
    # What resizing alone would change, before anyone comes or goes.
    grown, shrunk = total * (more**2 - now**2), total * (fewer**2 - now**2)
    for j in range(p):
        if weights[j] > 0:
            paid = _fee(low[j], high[j], now, q)
            grown += pull * (_fee(low[j], high[j], more, q) - paid)
            shrunk += pull * (_fee(low[j], high[j], fewer, q) - paid)
    gain, enters, leaves = -TIE * (abs(total) + pull) * now**2, _NOBODY, _NOBODY
    for j in range(p):
        rise = 2 * sums[j] + moments[top + j, j] if weights[j] == 0 and j != frozen else np.inf
        join[j] = rise * now**2 + pull * _fee(low[j], high[j], now, q)
        change = grown + rise * more**2 + pull * _fee(low[j], high[j], more, q)
        if change < gain:
            gain, enters = change, j
    for i in range(p):
        if weights[i] == 0 or i == frozen:
            continue
        fall = moments[top + i, i] - 2 * sums[i]
        change = shrunk + fall * fewer**2 - pull * _fee(low[i], high[i], fewer, q)
        if change < gain and size > 1:
            gain, enters, leaves = change, _NOBODY, i
        without = fall * now**2 - pull * _fee(low[i], high[i], now, q)
        for j in range(p):
            change = without + join[j] - 2 * now**2 * moments[top + i, j]
            if change < gain:
                gain, enters, leaves = change, j, i
    if enters != _NOBODY:
        _flip(moments, state, task, enters)
    if leaves != _NOBODY:
        _flip(moments, state, task, leaves)
    return enters != leaves


@helper
def _flip(moments: Floats, state: Floats, task: int, forecaster: int) -> None:
    tasks = len(state) // 2
    p = len(moments) // tasks
    joins = state[task, forecaster] == 0
    add_row(state, tasks + task, moments, task * p + forecaster, 1.0 if joins else -1.0, p)
    state[task, forecaster], size = joins, 0
    for j in range(p):
        size += state[task, j] > 0
    for j in range(p):
        state[task, j] = 1 / size if state[task, j] > 0 else 0.0


@helper
def _assign(moments: Floats, state: Floats, task: int, weights: Floats) -> None:
    tasks = len(state) // 2
    p = len(moments) // tasks
    for j in range(p):
        state[task, j], state[tasks + task, j] = weights[j], 0.0
    for j in range(p):
        if weights[j] > 0:
            add_row(state, tasks + task, moments, task * p + j, 1.0, p)


@helper
def _objective(state: Floats, scratch: Floats, p: int, gamma: float, q: int) -> float:
    tasks = len(state) // 2
    _aim(state, scratch, 0, p, q)
    loss, spread = 0.0, 0.0
    for j in range(p):
        low, high, own = scratch[_LOW, j], scratch[_HIGH, j], state[0, j]
        centre = low + (own - low) / tasks if q == 2 else min(max(own, low), high)
        for k in range(tasks):
            loss += state[k, j] ** 2 * state[tasks + k, j]
            spread += (state[k, j] - centre) ** 2 if q == 2 else abs(state[k, j] - centre)
    return loss + gamma * spread
