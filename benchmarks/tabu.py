"""A long tabu search for optimal equal weights, which shares no code with the built-in one.

Every step makes the best single flip that is not forbidden, even uphill, and forbids undoing it for a while.
"""

import numpy as np
from numba import njit

from globalcomb.arrays import Floats

_STEPS_A_RUN = 400


def objective(matrices: Floats, weights: Floats, gamma: float, q: int) -> float:
    centre = weights.mean(axis=0) if q == 2 else np.median(weights, axis=0)
    losses = np.einsum("ki,kij,kj->", weights, matrices, weights)
    return float(losses + gamma * (np.abs(weights - centre) ** q).sum())


def tabu_search(matrices: Floats, gamma: float, q: int, runs: int) -> Floats:
    """The best (m, p) weights of many runs, for scaled and shrunk (m, p, p) matrices."""
    rng, (tasks, p, _) = np.random.default_rng(0), matrices.shape
    best, least = np.ones((tasks, p)), np.inf
    if tasks > 1:
        best = tabu_search(matrices.sum(axis=0)[None], 0.0, 2, runs // 8).repeat(tasks, axis=0)
        least = objective(matrices, best, gamma, q)
    for run in range(runs):
        # By turns: afresh with one subset for all, near one task's best subset, and near the best fit.
        base = (np.zeros(p), best[rng.integers(tasks)], best, best)[run % 4] > 0
        noise = rng.random((tasks, p) if run % 4 == 3 else p) < rng.uniform(0.05, 0.3)
        start = np.broadcast_to(base ^ noise, (tasks, p)).astype(float, order="C")
        start[start.sum(axis=1) == 0] = 1.0
        tenures = rng.integers(2, rng.integers(8, 25 + 4 * tasks), _STEPS_A_RUN)
        chosen = _run(matrices, gamma, q, start, tenures)
        weights = chosen / chosen.sum(axis=1, keepdims=True)
        if (value := objective(matrices, weights, gamma, q)) < least:
            best, least = weights, value
    return best


@njit(cache=True, error_model="numpy")
def _run(matrices: Floats, gamma: float, q: int, chosen: Floats, tenures: np.ndarray) -> Floats:
    """The best 0-1 matrix on one walk from `chosen`."""
    tasks, p = chosen.shape
    sums, changes, free_at = (matrices * chosen[:, None, :]).sum(axis=2), np.empty((tasks, p)), 0 * chosen
    low, high = np.zeros((tasks, p)), np.zeros((tasks, p))
    best, level, lowest = chosen.copy(), 0.0, 0.0
    for step, tenure in enumerate(tenures):
        if tasks > 1:
            _others(chosen, q, low, high)
        _price_flips(
            matrices, gamma * (1 - 1 / tasks) if q == 2 else gamma, q, chosen, sums, low, high, changes
        )
        change, k, j = np.inf, 0, 0
        for task in range(tasks):
            for one in range(p):
                own = changes[task, one]
                if own < change and (free_at[task, one] <= step or level + own < lowest - 1e-12):
                    change, k, j = own, task, one
        for one in range(p):
            sums[k, one] += (1 - 2 * chosen[k, j]) * matrices[k, j, one]
        chosen[k, j], free_at[k, j], level = 1 - chosen[k, j], step + tenure, level + change
        if level < lowest - 1e-12:
            best, lowest = chosen.copy(), level
    return best


@njit(cache=True, error_model="numpy")
def _others(chosen: Floats, q: int, low: Floats, high: Floats) -> None:
    """For each weight, the other tasks' mean (q = 2) or the two ends of their range of medians (q = 1)."""
    tasks, p = chosen.shape
    shares = 1 / chosen.sum(axis=1)
    order = np.argsort(-shares)
    for j in range(p):
        total = 0.0
        for k in range(tasks):
            total += chosen[k, j] * shares[k]
        for k in range(tasks):
            low[k, j] = high[k, j] = (total - chosen[k, j] * shares[k]) / (tasks - 1) if q == 2 else 0.0
            rank = 0
            for other in order[: tasks if q == 1 and total else 0]:
                if other != k and chosen[other, j]:
                    high[k, j] += shares[other] * (rank == (tasks - 2) // 2)
                    low[k, j] += shares[other] * (rank == (tasks - 1) // 2)
                    rank += 1


@njit(cache=True, error_model="numpy")
def _price_flips(
    matrices: Floats,
    pull: float,
    q: int,
    chosen: Floats,
    sums: Floats,
    low: Floats,
    high: Floats,
    changes: Floats,
) -> None:
    """What each flip would add to the objective."""
    tasks, p = chosen.shape
    for k in range(tasks):
        size, total = chosen[k].sum(), 0.0
        now, more, fewer = 1 / size, 1 / (size + 1), 1 / max(size - 1, 1)
        grown, shrunk = 0.0, 0.0
        for j in range(p):
            if chosen[k, j]:
                total, paid = total + sums[k, j], _distance(now, low[k, j], high[k, j], q)
                grown += _distance(more, low[k, j], high[k, j], q) - paid
                shrunk += _distance(fewer, low[k, j], high[k, j], q) - paid
        for j in range(p):
            sign, weight, resized = (-1, fewer, shrunk) if chosen[k, j] else (1, more, grown)
            loss = (total + 2 * sign * sums[k, j] + matrices[k, j, j]) * weight**2 - total * now**2
            own = _distance(weight, low[k, j], high[k, j], q) - _distance(0.0, low[k, j], high[k, j], q)
            changes[k, j] = loss + pull * (resized + sign * own) if size + sign else np.inf


@njit(cache=True)
def _distance(weight: float, low: float, high: float, q: int) -> float:
    return (weight - low) ** 2 if q == 2 else max(low - weight, weight - high, 0.0)
