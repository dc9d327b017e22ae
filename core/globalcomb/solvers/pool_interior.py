"""A primal-dual interior-point method for one group's log-score pools, at many values of gamma at once.

With P the likelihoods, c the shared weights and y the pull of c on each task, it solves

    2 ridge w - P'v + y - z + nu = 0,    v (P w) = 1,    w z = 0,    sum of y over tasks = 0,

where y = 2 gamma (w - c) for q = 2. For q = 1, w - c = above - below, two more positive variables whose
multipliers are gamma - y and gamma + y. Tasks meet only in c, so a Newton step inverts one small matrix
a task and one more for c. Arrays are (gammas, tasks, ...), and each gamma takes its own steps.
"""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Mask

_MAX_STEPS = 80
_TOLERANCE = 1e-11
_TO_BOUNDARY = 0.995
# Proximal terms, relative to the problem's curvature. They keep Newton's matrices well conditioned where
# the optimum is flat or the tasks are fused, and do not move the solution.
_GIVE, _DAMPING = 1e-8, 1e-8


class _Point(NamedTuple):
    """An iterate, or a direction."""

    primal: Floats  # (G, m, p): w; or for q = 1 (G, m, 3p): w, above, below
    dual: Floats  # their multipliers
    inverse: Floats  # (G, m, T): v
    pull: Floats  # (G, m, p): y
    shared: Floats  # (G, 1, p): c

    def take(self, chosen: Mask) -> "_Point":
        return _Point(*(part[chosen] for part in self))


def minimise(likelihoods: Floats, ridge: float, gammas: Floats, q: int) -> tuple[Floats, Floats]:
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
