"""The state of a search over subsets, and its descent to a point that no move of one task improves.

A task sees the others only through their mean weights (q = 2) or their range of medians (q = 1). Both come
from a running tally, so a move costs the same however many tasks there are.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from globalcomb.arrays import Floats, Ints
from globalcomb.solvers.compiled import add_row, clear_row, copy_row, helper, inlined, least_of_sum, padded
from globalcomb.solvers.subset_tree import TIE

NOBODY = -1
# The rows of the scratch matrix. LOW to HIGH is where the other tasks would like a weight to be.
_LOW, _HIGH, _JOIN, CHANGE, _SEEN = range(5)


class Walk(NamedTuple):
    """Where a search of m tasks stands. Rows are padded."""

    moments: Floats  # (m p, p): the scaled, shrunk matrices, end to end
    diagonals: Floats  # (m, p)
    state: Floats  # (2 m, p): the weights, and then the sums Σz that price every move
    kept: Floats  # the state that a failed kick returns to
    tally: Floats  # (p + 1, p): the sum of weights; then for each size, how many subsets hold a forecaster
    sizes: Ints  # (p + 1,): how many subsets of each size the tally holds
    members: Ints  # (p + 1,)
    scratch: Floats  # (5, p)


@register_jitable
def new_walk(tasks: int, p: int) -> Walk:
    width = padded(p)
    return Walk(
        np.zeros((tasks * p, width)),
        np.zeros((tasks, width)),
        np.zeros((2 * tasks, width)),
        np.zeros((2 * tasks, width)),
        np.zeros((p + 1, width)),
        np.zeros(p + 1, np.int64),
        np.zeros(p + 1, np.int64),
        np.zeros((5, width)),
    )


@inlined
def shape_of(walk: Walk) -> tuple[int, int]:
    return len(walk.diagonals), len(walk.sizes) - 1


@helper
def next_seed(seed: int) -> int:
    """Knuth's linear congruential generator, whose high bits are the good ones."""
    return seed * 6364136223846793005 + 1442695040888963407


@helper
def load(walk: Walk, matrices: Floats) -> None:
    tasks, p = shape_of(walk)
    for k in range(tasks):
        for j in range(p):
            copy_row(walk.moments, k * p + j, matrices[k], j)
            walk.diagonals[k, j] = matrices[k, j, j]


@helper
def assign(walk: Walk, task: int, weights: Floats) -> None:
    tasks, p = shape_of(walk)
    state = walk.state
    for j in range(p):
        state[task, j], state[tasks + task, j] = weights[j], 0.0
    for j in range(p):
        if weights[j] > 0:
            add_row(state, tasks + task, walk.moments, task * p + j, 1.0, p)


@helper
def flip(walk: Walk, task: int, forecaster: int) -> None:
    tasks, p = shape_of(walk)
    state = walk.state
    joins = state[task, forecaster] == 0
    add_row(state, tasks + task, walk.moments, task * p + forecaster, 1.0 if joins else -1.0, p)
    state[task, forecaster] = joins
    weight = 1 / _size(walk, task)
    for j in range(p):
        state[task, j] = weight if state[task, j] > 0 else 0.0


@helper
def descend(walk: Walk, gamma: float, q: int, task: int, frozen: int, alone: bool) -> bool:
    """Improve task after task until none can. False if a lone task just fell back to where it was.

    The `frozen` forecaster is left as it is until the descent first comes to rest.
    """
    tasks, p = shape_of(walk)
    pull = pull_of(gamma, q, tasks)
    recount(walk, q)
    calm = 0
    while calm < tasks:
        count(walk, task, -1, q)
        aim(walk, q)
        calm += 1
        while improve(walk, task, pull, q, frozen):
            calm = 1
        count(walk, task, 1, q)
        if frozen != NOBODY and (alone or calm == tasks):
            frozen, calm = NOBODY, 0
            continue
        if alone:
            alone, moved = False, False
            for j in range(p):
                moved |= walk.state[task, j] != walk.kept[task, j]
            if not moved:
                return False
        task = (task + 1) % tasks
    return True


@helper
def objective(walk: Walk, gamma: float, q: int) -> float:
    """Of the state that a descent has just left."""
    tasks, p = shape_of(walk)
    state, scratch = walk.state, walk.scratch
    aim_of(walk, 0, q)
    loss, spread = 0.0, 0.0
    for j in range(p):
        low, high, own = scratch[_LOW, j], scratch[_HIGH, j], state[0, j]
        centre = low + (own - low) / tasks if q == 2 else min(max(own, low), high)
        losses, spreads = 0.0, 0.0
        for k in range(tasks):
            losses += state[k, j] ** 2 * state[tasks + k, j]
            spreads += (state[k, j] - centre) ** 2 if q == 2 else abs(state[k, j] - centre)
        loss, spread = loss + losses, spread + spreads
    return loss + gamma * spread


@inlined
def _size(walk: Walk, task: int) -> int:
    size = 0
    for j in range(walk.state.shape[1]):
        size += walk.state[task, j] > 0
    return size


@helper
def recount(walk: Walk, q: int) -> None:
    tasks, p = shape_of(walk)
    clear_row(walk.tally, 0)
    for size in range(p + 1 if q == 1 else 0):
        if walk.sizes[size]:
            walk.sizes[size] = 0
            clear_row(walk.tally, size)
    for k in range(tasks):
        count(walk, k, 1, q)


@inlined
def count(walk: Walk, task: int, sign: int, q: int) -> None:
    """Put a task into the tally, or take it out."""
    p = shape_of(walk)[1]
    if q == 2:
        add_row(walk.tally, 0, walk.state, task, float(sign), p)
        return
    size = _size(walk, task)
    walk.sizes[size] += sign
    for j in range(p):
        walk.tally[size, j] += sign * (walk.state[task, j] > 0)


@inlined
def aim(walk: Walk, q: int) -> None:
    """A task pays for its distance from the tallied tasks' mean, or from their range of medians."""
    tasks, p = shape_of(walk)
    scratch, others = walk.scratch, tasks - 1
    clear_row(scratch, _LOW)
    if q == 2:
        add_row(scratch, _LOW, walk.tally, 0, 1 / max(others, 1), p)
        return
    clear_row(scratch, _HIGH)
    clear_row(scratch, _SEEN)
    # From the largest weight down, until half of the others are passed.
    for size in range(1, p + 1):
        if walk.sizes[size]:
            add_row(scratch, _SEEN, walk.tally, size, 1.0, p)
            weight, upper, lower = 1 / size, float((others - 1) // 2), float(others // 2)
            for j in range(scratch.shape[1]):
                scratch[_HIGH, j] = max(scratch[_HIGH, j], weight if scratch[_SEEN, j] > upper else 0.0)
                scratch[_LOW, j] = max(scratch[_LOW, j], weight if scratch[_SEEN, j] > lower else 0.0)


@inlined
def aim_of(walk: Walk, task: int, q: int) -> None:
    """The aim of a task that stays in the tally."""
    count(walk, task, -1, q)
    aim(walk, q)
    count(walk, task, 1, q)


@inlined
def _fee(scratch: Floats, j: int, weight: float, q: int) -> float:
    """How much further from its aim a forecaster is at `weight` than at zero."""
    low = scratch[_LOW, j]
    return weight * (weight - 2 * low) if q == 2 else max(low - weight, weight - scratch[_HIGH, j], 0.0) - low


@inlined
def _resizing(walk: Walk, task: int, pull: float, q: int) -> tuple[int, float, float, float]:
    """Lists the members. Returns their number, z'Σz, and what growing or shrinking alone would change."""
    tasks, p = shape_of(walk)
    state, scratch, members = walk.state, walk.scratch, walk.members
    sums, size = tasks + task, 0
    for j in range(p):
        members[np.uint64(size)] = j
        size += state[task, j] > 0
    now, more, fewer = 1 / size, 1 / (size + 1), 1 / max(size - 1, 1)
    total, paid, paid_more, paid_fewer = 0.0, 0.0, 0.0, 0.0
    for a in range(size):
        j = members[a]
        total, paid = total + state[sums, j], paid + _fee(scratch, j, now, q)
        paid_more, paid_fewer = paid_more + _fee(scratch, j, more, q), paid_fewer + _fee(scratch, j, fewer, q)
    grown = total * (more**2 - now**2) + pull * (paid_more - paid)
    shrunk = total * (fewer**2 - now**2) + pull * (paid_fewer - paid)
    return size, total, grown, shrunk


@inlined
def price_flips(walk: Walk, task: int, pull: float, q: int) -> None:
    """Fill the scratch's row CHANGE with what each forecaster's joining or leaving would cost."""
    state, scratch, sums = walk.state, walk.scratch, len(walk.diagonals) + task
    size, _, grown, shrunk = _resizing(walk, task, pull, q)
    more, fewer, shrunk = 1 / (size + 1), 1 / max(size - 1, 1), shrunk if size > 1 else np.inf
    for j in range(scratch.shape[1]):
        own, cross = walk.diagonals[task, j], 2 * state[sums, j]
        joining = grown + (own + cross) * more**2 + pull * _fee(scratch, j, more, q)
        leaving = shrunk + (own - cross) * fewer**2 - pull * _fee(scratch, j, fewer, q)
        scratch[CHANGE, j] = leaving if state[task, j] > 0 else joining


@helper
def pull_of(gamma: float, q: int, tasks: int) -> float:
    """The price of a task's distance from its aim, given that the centre follows it a little."""
    return gamma * (1 - 1 / tasks) if q == 2 else gamma


@inlined
def improve(walk: Walk, task: int, pull: float, q: int, frozen: int) -> bool:
    """Make the task's best single addition, removal or swap, if any lowers the objective."""
    tasks, p = shape_of(walk)
    moments, state, scratch, members = walk.moments, walk.state, walk.scratch, walk.members
    size, total, grown, shrunk = _resizing(walk, task, pull, q)
    sums, now, more, fewer = tasks + task, 1 / size, 1 / (size + 1), 1 / max(size - 1, 1)
    _price_outsiders(walk, task, now, more, pull, q, frozen)
    gain, enters, leaves = -TIE * (abs(total) + pull) * now**2, NOBODY, NOBODY
    if grown + least_of_sum(scratch, CHANGE, scratch, _LOW, 0.0) < gain:
        for j in range(p):
            if grown + scratch[CHANGE, j] < gain:
                gain, enters = grown + scratch[CHANGE, j], j
    for a in range(size):
        i = members[a]
        if i == frozen:
            continue
        fall = walk.diagonals[task, i] - 2 * state[sums, i]
        change = shrunk + fall * fewer**2 - pull * _fee(scratch, i, fewer, q)
        if change < gain and size > 1:
            gain, enters, leaves = change, NOBODY, i
        without, factor = fall * now**2 - pull * _fee(scratch, i, now, q), -2 * now**2
        if without + least_of_sum(scratch, _JOIN, moments, task * p + i, factor) < gain:
            for j in range(p):
                change = without + (scratch[_JOIN, j] + factor * moments[task * p + i, j])
                if change < gain:
                    gain, enters, leaves = change, j, i
    if enters != NOBODY:
        flip(walk, task, enters)
    if leaves != NOBODY:
        flip(walk, task, leaves)
    return enters != leaves


@inlined
def _price_outsiders(
    walk: Walk, task: int, now: float, more: float, pull: float, q: int, frozen: int
) -> None:
    """What each forecaster would cost in another's place (JOIN) and as an extra member (CHANGE)."""
    tasks, p = shape_of(walk)
    state, scratch = walk.state, walk.scratch
    for j in range(scratch.shape[1]):
        rise = 2 * state[tasks + task, j] + walk.diagonals[task, j]
        rise = rise if (state[task, j] == 0) & (j != frozen) & (j < p) else np.inf
        scratch[_JOIN, j] = rise * now**2 + pull * _fee(scratch, j, now, q)
        scratch[CHANGE, j] = rise * more**2 + pull * _fee(scratch, j, more, q)
