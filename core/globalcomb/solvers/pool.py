"""Log-score linear pools of one group of tasks, with a bound that proves how good they are.

The objective, minimised over weights that are non-negative and sum to one, is

    sum over tasks k of  -sum_t log(P_k w_k)_t + lam |w_k|_q^q + gamma |shared - w_k|_q^q.

A primal-dual interior-point method takes many values of gamma at once.
With P the likelihoods, c the shared weights and y the pull of c on each task, it solves

    2 ridge w - P'v + y - z + nu = 0,    v (P w) = 1,    w z = 0,    sum of y over tasks = 0,

where y = 2 gamma (w - c) for q = 2. For q = 1, w - c = above - below, two more positive variables whose
multipliers are gamma - y and gamma + y. Tasks meet only in c, so a Newton step inverts one small matrix
a task and one more for c. Arrays are (gammas, tasks, ...), and each gamma takes its own steps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.solvers.certificate import affordable, penalty
from globalcomb.solvers.model import GridFit

_RELATIVE_GAP = 1e-7
_NEGLIGIBLE_WEIGHT = 1e-9
# Weaker sharing than this changes nothing in double precision, so it stands in for none.
_LEAST_GAMMA = 1e-13
_LARGEST_RIDGE = 1e30
_MAX_STEPS = 80
_TOLERANCE = 1e-11
_TO_BOUNDARY = 0.995
# Proximal terms, relative to the problem's curvature. They keep Newton's matrices well conditioned where
# the optimum is flat or the tasks are fused, and do not move the solution.
_GIVE, _DAMPING = 1e-8, 1e-8


def solve_pools(likelihoods: Sequence[Floats], lam: float, gammas: Floats, q: int) -> GridFit:
    """Fit at each gamma, 0 and infinity included. The result has no axis for lam.

    Each task has a (periods, forecasters) array that is finite, with something positive in every row.
    """
    table, offset = _stack(likelihoods)
    # The rest of lam adds only a constant: the 1-norm is one on the simplex, and a huge lam has made
    # the weights equal already.
    ridge = min(lam, _LARGEST_RIDGE) if q == 2 else 0.0
    offset += (lam - ridge) * len(table) / table.shape[2] ** (q - 1)
    iterates, pulls = _iterates(table, ridge, gammas, q)
    weights = _tidy(table, ridge, iterates, gammas, q)
    objective = _loss(table, ridge, weights) + penalty(weights, gammas, q)
    bound = np.minimum(_lower_bound(table, ridge, iterates, pulls, gammas, q), objective)
    proven = objective - bound <= _RELATIVE_GAP * (1 + objective)
    return GridFit(weights, objective + offset, bound + offset, proven)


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
            weights[chosen], pulls[chosen] = _minimise(table, ridge, gammas[chosen], norm)
    return weights, pulls


def _tidy(table: Floats, ridge: float, iterates: Floats, gammas: Floats, q: int) -> Floats:
    """Make zeros exact, and give all tasks one vector wherever that is no worse."""
    weights = np.where(iterates < _NEGLIGIBLE_WEIGHT, 0.0, iterates)
    weights /= weights.sum(axis=-1, keepdims=True)
    fused = np.broadcast_to(weights.mean(axis=1, keepdims=True), weights.shape)
    apart = _loss(table, ridge, weights) + penalty(weights, gammas, q)
    return np.where((_loss(table, ridge, fused) <= apart)[:, None, None], fused, weights)


def _loss(table: Floats, ridge: float, weights: Floats) -> Floats:
    pooled = np.einsum("ktj,gkj->gkt", table, weights)
    return -np.log(pooled).sum(axis=(1, 2)) + ridge * (weights**2).sum(axis=(1, 2))


def _lower_bound(table: Floats, ridge: float, at: Floats, pulls: Floats, gammas: Floats, q: int) -> Floats:
    """A bound by weak duality, valid whatever `at` and `pulls` are and tight when they are optimal.

    Pulls that sum to zero over tasks price the sharing penalty from below and so part the tasks. Each
    task's convex loss then lies above its tangent at `at`, whose minimum is at a corner of the simplex.
    """
    strength = np.maximum(gammas, _LEAST_GAMMA)
    pulls = affordable(pulls, strength[:, None, None] if q == 1 else np.inf)
    pulls[gammas <= _LEAST_GAMMA] = 0.0
    price = (pulls**2).sum(axis=(1, 2)) / 4 / strength if q == 2 else 0.0
    slopes = 2 * ridge * at - np.einsum("ktj,gkt->gkj", table, 1 / np.einsum("ktj,gkj->gkt", table, at))
    corners = (slopes + pulls).min(axis=-1).sum(axis=-1)
    return _loss(table, ridge, at) - (slopes * at).sum(axis=(1, 2)) + corners - price


class _Point(NamedTuple):
    """An iterate, or a direction."""

    primal: Floats  # (G, m, p): w; or for q = 1 (G, m, 3p): w, above, below
    dual: Floats  # their multipliers
    inverse: Floats  # (G, m, T): v
    pull: Floats  # (G, m, p): y
    shared: Floats  # (G, 1, p): c

    def take(self, chosen: Mask) -> "_Point":
        return _Point(*(part[chosen] for part in self))


def _minimise(likelihoods: Floats, ridge: float, gammas: Floats, q: int) -> tuple[Floats, Floats]:
    """Weights and pulls, each (gammas, tasks, forecasters), for likelihoods (tasks, periods, forecasters).

    Every gamma must be positive, and finite if q = 1. Every period needs a positive likelihood.
    """
    point = _start(likelihoods, ridge, gammas, q)
    weights, pulls = np.empty_like(point.pull), np.empty_like(point.pull)
    running = np.arange(len(gammas))
    for _ in range(_MAX_STEPS):
        weights[running], pulls[running] = point.primal[..., : weights.shape[-1]], point.pull
        unfinished = _error(likelihoods, ridge, gammas[running], point) > _TOLERANCE
        if not unfinished.any():
            break
        if not unfinished.all():
            running, point = running[unfinished], point.take(unfinished)
        point = _Newton(likelihoods, ridge, gammas[running], point).step()
    return weights / weights.sum(axis=-1, keepdims=True), pulls


def _start(likelihoods: Floats, ridge: float, gammas: Floats, q: int) -> _Point:
    tasks, periods, count = likelihoods.shape
    weights = np.full((len(gammas), tasks, count), 1 / count)
    primal, dual = weights, np.full_like(weights, 1 + 0.1 * periods + ridge / count)
    if q == 1:
        price = np.broadcast_to(gammas[:, None, None], weights.shape)
        split = weights * dual / price
        primal, dual = np.concatenate([primal, split, split], -1), np.concatenate([dual, price, price], -1)
    return _Point(primal, dual, 1 / _apply(likelihoods, weights), np.zeros_like(weights), weights[:, :1])


def _error(likelihoods: Floats, ridge: float, gammas: Floats, point: _Point) -> Floats:
    """(G,): how far the conditions that Newton's method only approximates are from holding."""
    weights, above, below = _split(point.primal, point)
    slack = point.pull / (2 * gammas[:, None, None]) if above.size == 0 else above - below
    link = np.abs(weights - point.shared - slack) * np.minimum(gammas, 1)[:, None, None]
    scores = np.abs(point.inverse * _apply(likelihoods, weights) - 1)
    others = np.maximum(link.max(axis=(1, 2)), scores.max(axis=(1, 2)))
    return np.maximum(_mean_product(point.primal, point.dual)[:, 0, 0] / (1 + ridge), 0.1 * others)


class _Newton:
    """The Newton system at one iterate, factorised once for Mehrotra's predictor and corrector."""

    def __init__(self, likelihoods: Floats, ridge: float, gammas: Floats, point: _Point) -> None:
        self.likelihoods, self.ridge, self.point = likelihoods, ridge, point
        self.gammas = gammas[:, None, None]
        self.weights = _split(point.primal, point)[0]
        self.pooled = _apply(likelihoods, self.weights)
        self.ratio = point.dual / point.primal
        barrier, above, below = _split(self.ratio, point)
        give = 0.5 / self.gammas + np.zeros_like(barrier) if above.size == 0 else 1 / above + 1 / below
        self.stiffness = 1 / (give + _GIVE / (1 + ridge))

        blocks = likelihoods.mT @ (likelihoods * (point.inverse / self.pooled)[..., None])
        _diagonal(blocks)[...] += 2 * ridge + barrier + self.stiffness + _DAMPING * (1 + ridge)
        # The inverse of each task's matrix on the directions that keep its weights summing to one.
        self.response = np.linalg.inv(blocks)
        sums = self.response.sum(axis=-1)
        self.response -= sums[..., :, None] * (sums / sums.sum(axis=-1, keepdims=True))[..., None, :]
        self.schur = -np.einsum("gki,gkij,gkj->gij", self.stiffness, self.response, self.stiffness)
        _diagonal(self.schur)[...] += self.stiffness.sum(axis=1) * (1 + 1e-14)

    def step(self) -> _Point:
        point = self.point
        gap = _mean_product(point.primal, point.dual)
        trial = self._direction(np.zeros_like(point.primal))
        length = self._longest(trial)
        reached = _mean_product(point.primal + length * trial.primal, point.dual + length * trial.dual)
        centre = np.maximum(gap * (reached / gap) ** 3, 0.1 * _TOLERANCE)
        direction = self._direction(centre - length * trial.primal * trial.dual)
        length = self._longest(direction)
        return _Point(*(part + length * change for part, change in zip(point, direction, strict=True)))

    def _direction(self, products: Floats) -> _Point:
        """The step towards primal * dual = products, and all the other conditions."""
        point, weights, stiffness = self.point, self.weights, self.stiffness
        _, above, below = _split(products / point.dual, point)
        slack = point.pull / (2 * self.gammas) if above.size == 0 else above - below
        stretch = slack - (weights - point.shared)
        force = _apply(self.likelihoods.mT, 1 / self.pooled) - 2 * self.ridge * weights - point.pull
        force += _split(products, point)[0] / weights
        force -= (force * weights).sum(axis=-1, keepdims=True)  # a constant does nothing but cost digits
        alone = _apply(self.response, force + stiffness * stretch)
        imbalance = (point.pull + stiffness * (alone - stretch)).sum(axis=1)
        shared = np.linalg.solve(self.schur, imbalance[..., None]).mT
        move = alone + _apply(self.response, stiffness * shared)
        pull = stiffness * (move - shared - stretch)

        dual = _split(products, point)[0] / weights - _split(self.ratio, point)[0] * (weights + move)
        primal = move
        if above.size:
            dual = np.concatenate([dual, -pull, pull], axis=-1)
            primal = (products - point.primal * (point.dual + dual)) / point.dual
            primal[..., : move.shape[-1]] = move
        inverse = (1 - point.inverse * _apply(self.likelihoods, weights + move)) / self.pooled
        return _Point(primal, dual, inverse, pull, shared)

    def _longest(self, direction: _Point) -> Floats:
        """(G, 1, 1): the step length, at most 1, that keeps every positive variable positive."""
        falls = [
            (change / part).min(axis=(1, 2)) for part, change in zip(self.point[:3], direction, strict=False)
        ]
        return (_TO_BOUNDARY / np.maximum(-np.min(falls, axis=0), _TO_BOUNDARY))[:, None, None]


def _split(values: Floats, point: _Point) -> tuple[Floats, Floats, Floats]:
    """The parts that belong to w, above and below. The last two are empty for q = 2."""
    count = point.pull.shape[-1]
    return values[..., :count], values[..., count : 2 * count], values[..., 2 * count :]


def _apply(matrices: np.ndarray, vectors: np.ndarray) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _mean_product(first: Floats, second: Floats) -> Floats:
    return (first * second).mean(axis=(1, 2), keepdims=True)


def _diagonal(matrices: Floats) -> Floats:
    return np.einsum("...ii->...i", matrices)
