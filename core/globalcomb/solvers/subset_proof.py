"""Proves a soft optimal-equal fit, improves on it, or bounds how far from the best it is.

Prices split the objective into a constant, one priced loss a task, and one term a pair of tasks that
is never negative. The sum of each task's least priced loss is therefore a lower bound. A better fit
can only use subsets whose priced loss is within the remaining gap of that least, so those are listed
and joined by a second branch and bound. The reach grows in steps: when the budget runs out, the last
step that was finished still raises the bound.
"""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.runtime.threads import checkpoint
from globalcomb.solvers.active_set import solve_soft
from globalcomb.solvers.certificate import affordable
from globalcomb.solvers.compiled import inlined, kernel
from globalcomb.solvers.subset_tree import TIE, scan

_PAIRS_A_NODE = 32  # comparing this many pairs of subsets takes about as long as one node
_MOST_NUMBERS = 1 << 23  # in the lists of subsets: 64 MB
_REACHES = (0.2, 0.45, 1.0)  # shares of the gap


class SoftFit(NamedTuple):
    """One grid point: scaled, shrunk (m, p, p) matrices with their least curvatures, γ and q."""

    matrices: Floats
    curvatures: Floats
    gamma: float
    q: int


def prove(fit: SoftFit, weights: Floats, value: float, budget: int) -> tuple[Floats, float, bool]:
    """From (m, p) `weights` of objective `value`: weights no worse, a bound, and whether the two meet."""
    proof = _Proof(fit, weights, budget)
    gap, cleared = value * (1 - TIE) - proof.base, 0.0
    for reach in gap * np.array(_REACHES if gap > 0 else ()):
        checkpoint()
        better, left = proof.best_within(reach, TIE * value)
        weights = weights if better is None else better
        if proof.budget < 0:
            return weights, proof.base + cleared, False
        cleared = left
        if better is not None:
            break
    return weights, proof.base + cleared, True


class _Proof:
    """The priced tasks of one fit, their least losses, and what remains of the budget."""

    def __init__(self, fit: SoftFit, weights: Floats, budget: int) -> None:
        self._fit, self.budget = fit, budget
        capacity = min(budget, _MOST_NUMBERS // weights.shape[1]) + 1
        self._subsets, self._losses = np.empty((capacity, weights.shape[1])), np.empty(capacity)
        self._prices = prices = _relaxed_prices(fit, weights)
        self._priced = fit.matrices + (prices[:, :, None] + prices[:, None, :]) / 2
        self._floors = np.einsum("ki,kij,kj->k", weights, self._priced, weights)
        for k in range(len(weights)):
            self._floors[k] = self._scan(k, self._floors[k], self.budget // (len(weights) - k), False, 0)[1]
        self.base = self._floors.sum() - ((prices**2).sum() / (4 * fit.gamma) if fit.q == 2 else 0.0)

    def best_within(self, reach: float, rounding: float) -> tuple[Floats | None, float]:
        """The best weights under `reach` above the base, if any, and how far above it they are.

        The answer is complete unless the budget has gone negative.
        """
        fit, tasks = self._fit, len(self._floors)
        edges = np.zeros(tasks + 1, dtype=np.int64)
        for k, cutoff in enumerate(self._floors + reach):
            rows, missed = self._scan(k, cutoff, self.budget, True, edges[k])
            edges[k + 1] = edges[k] + rows
            if self.budget < 0 or missed < cutoff - rounding:
                self.budget = -1
                return None, reach
        owners = np.repeat(np.arange(tasks), np.diff(edges))
        excess = np.maximum(self._losses[: edges[-1]] - self._floors[owners], 0.0)
        order = np.lexsort((excess, owners))
        subsets, pairs = self._subsets[order], self.budget * _PAIRS_A_NODE
        picked, reach, pairs = _join(fit, subsets, excess[order], edges, self._prices, reach, pairs)
        self.budget = pairs // _PAIRS_A_NODE
        return subsets[picked] if picked[0] >= 0 else None, reach

    def _scan(self, task: int, cutoff: float, nodes: int, listing: bool, first_row: int) -> tuple[int, float]:
        matrix, curvature = self._priced[task], self._fit.curvatures[task]
        found, losses = self._subsets[first_row:], self._losses[first_row:]
        rows, bound, used = scan(matrix, curvature, cutoff, nodes, listing, found, losses)
        self.budget -= used
        return rows, bound


def _relaxed_prices(fit: SoftFit, weights: Floats) -> Floats:
    """(m, p): the multipliers of optimal convex weights, which suit the subsets nearly as well."""
    tasks = len(weights)
    # An absolute departure of one weight costs as much as a squared one at this γ.
    gamma = fit.gamma if fit.q == 2 else fit.gamma * np.count_nonzero(weights) / tasks
    unscaled, gammas = np.ones((1, 1, tasks)), np.full((1, 1, 1), gamma)
    relaxed = solve_soft(fit.matrices[None], np.zeros(1), unscaled, gammas, weights[None, None] > 0)[0, 0, 0]
    prices = 2 * gamma * (relaxed - relaxed.mean(axis=0))
    # With q = 1, a higher price could make a pair's term negative.
    return affordable(prices, np.inf if fit.q == 2 else fit.gamma * tasks / (2 * tasks - 2))


@kernel
def _join(
    fit: SoftFit, subsets: Floats, excess: Floats, edges: Ints, prices: Floats, reach: float, pairs: int
) -> tuple[Ints, float, int]:
    """Pick one subset a task so that the objective is least and under `reach` above the priced bound.

    Task k's subsets are rows edges[k] to edges[k + 1], by rising `excess`. Each choice adds its pair
    terms to the subsets of later tasks and strikes out those that no longer fit.
    Returns the rows picked (-1 if none fit), the reach that is left and the unspent `pairs`.
    """
    tasks, picked = len(prices), np.full(len(prices), -1)
    # One row a depth: the surviving subsets, their costs so far, and where each task's begin.
    alive, costs = np.zeros((tasks, len(excess)), np.int64), np.zeros((tasks, len(excess)))
    starts, cheapest = np.zeros((tasks, tasks + 1), np.int64), np.zeros((tasks, tasks))
    cursor, path, spent = np.zeros(tasks, np.int64), np.zeros(tasks, np.int64), np.zeros(tasks)
    for row in range(len(excess)):
        alive[0, row], costs[0, row] = row, excess[row]
    for k in range(tasks + 1):
        starts[0, k] = edges[k]
    depth = 0
    while depth >= 0 and pairs >= 0:
        if cursor[depth] == starts[depth, depth + 1]:
            depth -= 1
            continue
        path[depth], paid = alive[depth, cursor[depth]], spent[depth] + costs[depth, cursor[depth]]
        cursor[depth] += 1
        pairs -= 1
        if depth == tasks - 1:
            paid += _beyond_pairs(subsets, path, fit.gamma) if fit.q == 1 and paid < reach else 0.0
            if paid < reach:
                reach = paid
                for k in range(tasks):
                    picked[k] = path[k]
            continue
        least, kept = paid, 0
        for k in range(depth + 1, tasks):
            least += cheapest[depth, k]
        for k in range(depth + 1, tasks):
            if least >= reach:
                break
            least -= cheapest[depth, k]
            starts[depth + 1, k], lowest = kept, np.inf
            for place in range(starts[depth, k], starts[depth, k + 1]):
                row, cost = alive[depth, place], costs[depth, place]
                if least + excess[row] >= reach:
                    break
                pairs -= 1
                if least + cost < reach:
                    cost += _pair(fit, subsets[path[depth]], subsets[row], prices[depth], prices[k])
                if least + cost < reach:
                    alive[depth + 1, kept], costs[depth + 1, kept] = row, cost
                    kept, lowest = kept + 1, min(lowest, cost)
            cheapest[depth + 1, k] = lowest
            least += lowest
        if least < reach:
            depth += 1
            starts[depth, tasks], cursor[depth], spent[depth] = kept, 0, paid
    return picked, reach, pairs


@inlined
def _pair(fit: SoftFit, one: Floats, other: Floats, price: Floats, other_price: Floats) -> float:
    """Two tasks' share of the penalty, less what the prices already charge for it."""
    gamma, tasks = fit.gamma, len(fit.matrices)
    total, shift = 0.0, 0.5 / gamma
    if fit.q == 2:
        for j in range(len(one)):
            total += (one[j] - other[j] - shift * (price[j] - other_price[j])) ** 2
        return gamma / tasks * total
    own, charged = gamma / (tasks - 1), 1 / tasks
    for j in range(len(one)):
        total += own * abs(one[j] - other[j]) - charged * (price[j] - other_price[j]) * (one[j] - other[j])
    return total


@inlined
def _beyond_pairs(subsets: Floats, path: Ints, gamma: float) -> float:
    """With q = 1 and four or more tasks, pairs fall short of the distances to the median: by this much."""
    total = 0.0
    for j in range(subsets.shape[1]):
        nearest, between = np.inf, 0.0
        for centre in path:
            distance = 0.0
            for row in path:
                distance += abs(subsets[row, j] - subsets[centre, j])
            nearest, between = min(nearest, distance), between + distance
        total += nearest - between / (2 * (len(path) - 1))
    return gamma * total
