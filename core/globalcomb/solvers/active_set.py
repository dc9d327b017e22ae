"""Optimal convex weights by an active-set method that works task by task.

Given who has positive weight, each task's weights are an affine function of the centre w̄, so a
Newton step costs one small inverse a task and one for w̄: the time is linear in the number of tasks.
Supports are warm-started along the grid, but the weights depend on the final support alone.
"""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.solvers.compiled import add_row, clear_row, copy_matrix, helper, kernel, padded
from globalcomb.solvers.model import Algorithm, Group, Solution

_TOLERANCE = 1e-11  # of a multiplier, relative to the terms that it is summed from
_MOST_STEPS = 4
_PATIENCE = 4  # block exchanges without progress, before single steps that cannot cycle


class ActiveSet(Algorithm):
    def local(self, lams: Floats) -> Solution:
        alone = self._model.covariances[:, None]
        weights = solve_hard(alone, self._model.ridges(lams), np.ones((len(alone), len(lams), 1)))
        return Solution(weights.swapaxes(0, 1))

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        ridges = self._model.ridges(group.lams)
        tied = group.tied(gammas, ridges)
        soft = np.where(tied, np.inf, gammas)
        weights = solve_soft(group.covariances, ridges, group.scales, soft, group.local_weights > 0)
        if tied.any():
            weights[tied] = solve_hard(group.covariances, ridges, group.scales)[*tied.nonzero()[:2], None]
        return Solution(weights)


def solve_hard(covariances: Floats, ridges: Floats, scales: Floats) -> Floats:
    """(B, L, p): the one vector that is best for each group of (B, m, p, p), with (B, L, m) scales."""
    start = np.ones((*scales.shape[:2], 1, covariances.shape[-1]), dtype=bool)
    return solve_soft(covariances, ridges, scales, np.zeros(start.shape[:3]), start)[:, :, 0, 0]


class _Work(NamedTuple):
    """Scratch space for m tasks. Rows are padded, and stacks of matrices are laid end to end."""

    moments: Floats  # (m p, p): the scaled, shrunk Σ of each task
    free: Ints  # (m, p): 1 on the support
    members: Ints  # (m + 1, p): the support as a list; the last row is the union of all
    counts: Ints  # (m + 1,)
    stale: Ints  # (m,): 1 if the support changed since the task's inverse was taken
    inverses: Floats  # ((m + 1) p, p): each task's response to a gradient, then the centre's
    weights: Floats  # (m, p)
    gradient: Floats  # (m, p): half the Lagrangian's, so zero on the support at a solution
    slack: Floats  # (m,): gradients smaller than this are rounding
    feasible: Floats  # (m, p): the last feasible point of a descent
    rows: Floats  # (3, p)
    places: Ints  # (p,): where each forecaster is in the union


@kernel
def solve_soft(covariances: Floats, ridges: Floats, scales: Floats, gammas: Floats, start: Mask) -> Floats:
    """(B, L, G, n, p) weights at (B, L, G) values of γ, from the (B, L, n, p) support `start`.

    With n = 1 the tasks are pooled. Points where γ is infinite are skipped.
    """
    count, _, tasks, size = start.shape
    width = padded(size)
    work = _Work(
        np.zeros((tasks * size, width)),
        np.zeros((tasks, size), np.int64),
        np.zeros((tasks + 1, size), np.int64),
        np.zeros(tasks + 1, np.int64),
        np.zeros(tasks, np.int64),
        np.zeros(((tasks + 1) * size, width)),
        np.zeros((tasks, width)),
        np.zeros((tasks, width)),
        np.zeros(tasks),
        np.zeros((tasks, width)),
        np.zeros((3, width)),
        np.zeros(size, np.int64),
    )
    weights = np.zeros((count, len(ridges), gammas.shape[2], tasks, size))
    for b in range(count):
        for i in range(len(ridges)):
            _load(work, covariances[b], ridges[i], scales[b, i])
            if tasks > 1 or i == 0:  # otherwise the support is carried on, as it is from γ to γ
                copy_matrix(work.free, start[b, i])
            for g in range(gammas.shape[2]):
                if gammas[b, i, g] < np.inf:
                    _minimise(work, gammas[b, i, g])
                    copy_matrix(weights[b, i, g], work.weights)
    return weights


@helper
def _load(work: _Work, covariances: Floats, ridge: float, scales: Floats) -> None:
    """Scale and shrink the tasks, pooling them if `work` is for one."""
    tasks, size = work.free.shape
    moments = work.moments
    for row in range(len(moments)):
        clear_row(moments, row)
    for k in range(len(covariances)):
        top, factor = k % tasks * size, 1 / scales[k]
        for i in range(size):
            for j in range(size):
                moments[top + i, j] += covariances[k, i, j] * factor
            moments[top + i, i] += ridge * factor


@helper
def _minimise(work: _Work, gamma: float) -> None:
    """Exchange in blocks while that makes progress; then stay feasible, and descend at every step."""
    tasks, size = work.free.shape
    for k in range(tasks):
        work.stale[k] = True
    fewest, patience = tasks * size + 1, _PATIENCE
    for _ in range(30 * tasks * size):
        _solve_support(work, gamma)
        if patience:
            wrong = _exchange(work)
            if not wrong:
                return
            patience = _PATIENCE if wrong < fewest else patience - 1
            fewest = min(fewest, wrong)
            if not patience:
                _retreat(work)
        elif not _advance(work) and not _admit(work):
            return
    # Only rounding can cycle. The certificate says how good the last feasible point is.
    copy_matrix(work.weights, work.feasible)


@helper
def _exchange(work: _Work) -> int:
    """Drop everyone with a negative weight and admit everyone who would help. Returns how many."""
    tasks, size = work.free.shape
    wrong = 0
    for k in range(tasks):
        for j in range(size):
            if work.weights[k, j] < 0 if work.free[k, j] else work.gradient[k, j] < -work.slack[k]:
                work.free[k, j] = not work.free[k, j]
                work.stale[k] = True
                wrong += 1
    return wrong


@helper
def _retreat(work: _Work) -> None:
    """Start the descent from equal weights on the support."""
    tasks, size = work.free.shape
    for k in range(tasks):
        count = 0
        for j in range(size):
            count += work.free[k, j]
        for j in range(size):
            work.feasible[k, j] = work.free[k, j] / count


@helper
def _advance(work: _Work) -> bool:
    """Move the feasible point towards the weights. If one hits zero on the way, drop it and say so."""
    tasks, size = work.free.shape
    step, task, blocker = 1.0, -1, -1
    for k in range(tasks):
        for j in range(size):
            if work.weights[k, j] < 0:
                reach = work.feasible[k, j] / (work.feasible[k, j] - work.weights[k, j])
                if reach <= step:
                    step, task, blocker = reach, k, j
    for k in range(tasks):
        for j in range(size):
            work.feasible[k, j] = max(0.0, (1 - step) * work.feasible[k, j] + step * work.weights[k, j])
    if task >= 0:
        work.free[task, blocker], work.feasible[task, blocker], work.stale[task] = False, 0.0, True
    return task >= 0


@helper
def _admit(work: _Work) -> bool:
    """Free each task's most promising forecaster, and say whether there was any."""
    tasks, size = work.free.shape
    admitted = False
    for k in range(tasks):
        best, steepest = -1, -work.slack[k]
        for j in range(size):
            if not work.free[k, j] and work.gradient[k, j] < steepest:
                best, steepest = j, work.gradient[k, j]
        if best >= 0:
            work.free[k, best] = work.stale[k] = admitted = True
    return admitted


@helper
def _solve_support(work: _Work, gamma: float) -> None:
    """The best weights on the support, of any sign: Newton steps from equal weights on it."""
    tasks = len(work.free)
    for k in range(tasks):
        clear_row(work.weights, k)
        if work.stale[k]:
            _factor_task(work, k, gamma)
        for a in range(work.counts[k]):
            work.weights[k, work.members[k, a]] = 1 / work.counts[k]
    if tasks > 1:
        _factor_centre(work, gamma)
    # One step is exact but for rounding; the others refine it when Σ is nearly singular.
    for steps in range(_MOST_STEPS + 1):
        if (_measure(work, gamma) and steps) or steps == _MOST_STEPS:
            return
        _newton_step(work, gamma)


@helper
def _factor_task(work: _Work, k: int, gamma: float) -> None:
    """Pₖ: the inverse of Σₖ + γI over the moves that stay on the support and keep the sum."""
    size = work.free.shape[1]
    top, members, inverses, rows = k * size, work.members, work.inverses, work.rows
    count = 0
    for j in range(size):
        members[k, count] = j
        count += work.free[k, j]
    work.counts[k], work.stale[k] = count, False
    for a in range(count):
        row = top + members[k, a]
        for b in range(count):
            inverses[top + a, b] = work.moments[row, members[k, b]]
        for b in range(count, padded(count)):
            inverses[top + a, b] = 0.0
        inverses[top + a, a] += gamma
    _invert(inverses, top, count)
    clear_row(rows, 0)
    for a in range(count):
        add_row(rows, 0, inverses, top + a, 1.0, count)
    total = 0.0
    for a in range(count):
        total += rows[0, a]
    for a in range(count):
        add_row(inverses, top + a, rows, 0, -rows[0, a] / total, count)


@helper
def _factor_centre(work: _Work, gamma: float) -> None:
    """The inverse of Σₖ (I − γPₖ) over the union of the supports."""
    tasks, size = work.free.shape
    top, members, inverses, places = tasks * size, work.members, work.inverses, work.places
    count = 0
    for j in range(size):
        used = 0
        for k in range(tasks):
            used |= work.free[k, j]
        members[tasks, count], places[j] = j, count
        count += used
    work.counts[tasks] = count
    for a in range(count):
        for b in range(padded(count)):
            inverses[top + a, b] = 0.0
        inverses[top + a, a] = tasks
    for k in range(tasks):
        for a in range(work.counts[k]):
            row = top + places[members[k, a]]
            if work.counts[k] == count:
                add_row(inverses, row, inverses, k * size + a, -gamma, count)
                continue
            for b in range(work.counts[k]):
                inverses[row, places[members[k, b]]] -= gamma * inverses[k * size + a, b]
    _invert(inverses, top, count)


@helper
def _invert(stack: Floats, top: int, size: int) -> None:
    """Gauss-Jordan in place on the positive definite matrix that starts at row `top`."""
    for pivot in range(size):
        scale = 1 / stack[top + pivot, pivot]
        stack[top + pivot, pivot] = 1.0
        for j in range(size):
            stack[top + pivot, j] *= scale
        for i in range(size):
            if i != pivot:
                factor = stack[top + i, pivot]
                add_row(stack, top + i, stack, top + pivot, -factor, size)
                stack[top + i, pivot] = -factor * scale


@helper
def _newton_step(work: _Work, gamma: float) -> None:
    """Each task answers its own gradient, the centre moves, and each task follows the centre."""
    tasks, size = work.free.shape
    rows = work.rows
    clear_row(rows, 1)
    for k in range(tasks):
        _respond(work, k, work.gradient, k, -1.0)
        for a in range(work.counts[k]):
            work.weights[k, work.members[k, a]] += rows[0, a]
            rows[1, work.members[k, a]] += rows[0, a]
    if tasks > 1:
        _respond(work, tasks, rows, 1, 1.0)
        for a in range(work.counts[tasks]):
            rows[1, work.members[tasks, a]] = rows[0, a]
        for k in range(tasks):
            _respond(work, k, rows, 1, gamma)
            for a in range(work.counts[k]):
                work.weights[k, work.members[k, a]] += rows[0, a]
    for k in range(tasks):
        total = 0.0
        for j in range(size):
            total += work.weights[k, j]
        for j in range(size):
            work.weights[k, j] /= total


@helper
def _respond(work: _Work, block: int, source: Floats, row: int, factor: float) -> None:
    """rows[0] = factor · (a block's inverse) · source[row], listed in the order of its members."""
    count, top = work.counts[block], block * work.free.shape[1]
    clear_row(work.rows, 0)
    for a in range(count):
        add_row(work.rows, 0, work.inverses, top + a, factor * source[row, work.members[block, a]], count)


@helper
def _measure(work: _Work, gamma: float) -> bool:
    """Update the gradient, and say whether it vanishes on the support."""
    tasks, size = work.free.shape
    weights, gradient, rows = work.weights, work.gradient, work.rows
    clear_row(rows, 2)
    for k in range(tasks):
        clear_row(gradient, k)
        add_row(rows, 2, weights, k, 1 / tasks, size)
    settled = True
    for k in range(tasks):
        count, magnitude, level = work.counts[k], 0.0, 0.0
        add_row(gradient, k, weights, k, gamma, size)
        add_row(gradient, k, rows, 2, -gamma, size)
        for a in range(count):
            j = work.members[k, a]
            add_row(gradient, k, work.moments, k * size + j, weights[k, j], size)
            magnitude += weights[k, j] ** 2 * work.moments[k * size + j, j]
        for a in range(count):
            level += gradient[k, work.members[k, a]]
        for j in range(size):
            gradient[k, j] -= level / count
        work.slack[k] = _TOLERANCE * (magnitude + 1e-4 * gamma)
        for a in range(count):
            settled &= abs(gradient[k, work.members[k, a]]) <= work.slack[k]
    return settled
