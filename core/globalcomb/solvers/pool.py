"""Log-score linear pools of one group of tasks, with a bound that proves how good they are.

The objective, minimised over weights that are non-negative and sum to one, is

    sum over tasks k of  -sum_t log(P_k w_k)_t + lam |w_k|_q^q + gamma |shared - w_k|_q^q.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.solvers.pool_interior import minimise

_RELATIVE_GAP = 1e-7
_NEGLIGIBLE_WEIGHT = 1e-9
# Weaker sharing than this changes nothing in double precision, so it stands in for none.
_LEAST_GAMMA = 1e-13
_LARGEST_RIDGE = 1e30


@dataclass(frozen=True)
class PoolPath:
    weights: Floats  # (gammas, tasks, forecasters)
    objective: Floats  # (gammas,)
    lower_bound: Floats  # (gammas,): no weights have a lower objective
    proven: Mask  # (gammas,): whether the two agree


def solve_pools(likelihoods: Sequence[Floats], lam: float, gammas: Floats, q: int) -> PoolPath:
    """Fit at each gamma, 0 and infinity included.

    Each task has a (periods, forecasters) array that is finite, with something positive in every row.
    """
    table, offset = _stack(likelihoods)
    # The rest of lam adds only a constant: the 1-norm is one on the simplex, and a huge lam has made
    # the weights equal already.
    ridge = min(lam, _LARGEST_RIDGE) if q == 2 else 0.0
    offset += (lam - ridge) * len(table) / table.shape[2] ** (q - 1)
    iterates, pulls = _iterates(table, ridge, gammas, q)
    weights = _tidy(table, ridge, iterates, gammas, q)
    objective = _loss(table, ridge, weights) + _penalty(weights, gammas, q)
    bound = np.minimum(_lower_bound(table, ridge, iterates, pulls, gammas, q), objective)
    proven = objective - bound <= _RELATIVE_GAP * (1 + objective)
    return PoolPath(weights, objective + offset, bound + offset, proven)


def with_stand_ins(table: Floats) -> Floats:
    """(rows, forecasters) with each NaN replaced by the mean of its row, which must hold a number.

    An absent forecaster's weight thereby goes in equal parts to those present, and the score stays concave.
    """
    return np.where(np.isnan(table), np.nanmean(table, axis=1, keepdims=True), table)


def _stack(likelihoods: Sequence[Floats]) -> tuple[Floats, float]:
    """One (tasks, periods, forecasters) array with rows that peak at one, and the loss thereby set aside.

    Shorter tasks are padded with rows of ones, which score zero under any weights.
    """
    periods = max(1, *(len(task) for task in likelihoods))
    table, offset = np.ones((len(likelihoods), periods, likelihoods[0].shape[1])), 0.0
    for k, task in enumerate(likelihoods):
        peaks = task.max(axis=1, keepdims=True)
        table[k, : len(task)] = task / peaks
        offset -= float(np.log(peaks).sum())
    return table, offset


def _iterates(table: Floats, ridge: float, gammas: Floats, q: int) -> tuple[Floats, Floats]:
    tasks, periods, count = table.shape
    gammas = np.maximum(gammas if tasks > 1 else np.zeros_like(gammas), _LEAST_GAMMA)
    if q == 1:
        # At the hard optimum no slope exceeds the number of rows, so a larger gamma fuses every task.
        gammas = np.where(gammas >= tasks * periods, np.inf, gammas)
    kinked = (q == 1) & (gammas > _LEAST_GAMMA) & np.isfinite(gammas)
    weights, pulls = np.empty((2, len(gammas), tasks, count))
    for chosen, norm in ((kinked, 1), (~kinked, 2)):
        if chosen.any():
            weights[chosen], pulls[chosen] = minimise(table, ridge, gammas[chosen], norm)
    return weights, pulls


def _tidy(table: Floats, ridge: float, iterates: Floats, gammas: Floats, q: int) -> Floats:
    """Make zeros exact, and give all tasks one vector wherever that is no worse."""
    weights = np.where(iterates < _NEGLIGIBLE_WEIGHT, 0.0, iterates)
    weights /= weights.sum(axis=-1, keepdims=True)
    fused = np.broadcast_to(weights.mean(axis=1, keepdims=True), weights.shape)
    apart = _loss(table, ridge, weights) + _penalty(weights, gammas, q)
    return np.where((_loss(table, ridge, fused) <= apart)[:, None, None], fused, weights)


def _loss(table: Floats, ridge: float, weights: Floats) -> Floats:
    pooled = np.einsum("ktj,gkj->gkt", table, weights)
    return -np.log(pooled).sum(axis=(1, 2)) + ridge * (weights**2).sum(axis=(1, 2))


def _penalty(weights: Floats, gammas: Floats, q: int) -> Floats:
    # Measured from the first task, equal vectors are exactly zero apart, which gamma = inf needs.
    relative = weights - weights[:, :1]
    shared = (np.mean if q == 2 else np.median)(relative, axis=1, keepdims=True)
    distance = (np.abs(relative - shared) ** q).sum(axis=(1, 2))
    return np.where(distance > 0, gammas, 0.0) * distance


def _lower_bound(table: Floats, ridge: float, at: Floats, pulls: Floats, gammas: Floats, q: int) -> Floats:
    """A bound by weak duality, valid whatever `at` and `pulls` are and tight when they are optimal.

    Pulls that sum to zero over tasks price the sharing penalty from below and so part the tasks. Each
    task's convex loss then lies above its tangent at `at`, whose minimum is at a corner of the simplex.
    """
    pulls = np.where(gammas[:, None, None] > _LEAST_GAMMA, pulls - pulls.mean(axis=1, keepdims=True), 0.0)
    strength = np.maximum(gammas, _LEAST_GAMMA)
    if q == 1:
        pulls /= np.maximum(np.abs(pulls).max(axis=1, keepdims=True) / strength[:, None, None], 1)
    price = (pulls**2).sum(axis=(1, 2)) / 4 / strength if q == 2 else 0.0
    slopes = 2 * ridge * at - np.einsum("ktj,gkt->gkj", table, 1 / np.einsum("ktj,gkj->gkt", table, at))
    corners = (slopes + pulls).min(axis=-1).sum(axis=-1)
    return _loss(table, ridge, at) - (slopes * at).sum(axis=(1, 2)) + corners - price
