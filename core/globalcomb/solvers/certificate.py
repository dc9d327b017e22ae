"""The objective of given weights, and how far it can be from the optimum.

For prices yₖ that sum to zero over tasks, the penalty is at least Σₖ yₖ'wₖ − ‖yₖ‖²/4γ when q = 2, and
at least Σₖ yₖ'wₖ when q = 1 and no price exceeds γ. The tasks then separate, and each one's priced
loss has a lower bound by convexity. The bound holds for any weights, so it does not trust the solver.

Weights and prices are (L, G, m, p) throughout.
"""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.solvers.model import Group, Model

# Where γ exceeds the gradient by this factor, wₖ − w̄ is mostly rounding and no guide to the prices.
_STIFF = 1e7


class Point:
    """Weights of a group on a grid, with the product Σw that all their measures share."""

    def __init__(self, model: Model, group: Group, gammas: Floats, weights: Floats) -> None:
        self._model, self._group, self._weights = model, group, weights
        self._q = model.options.q
        self._gammas = gammas[:, None, None]
        self._scales = group.scales[:, None, :, None]
        self._lams = group.lams[:, None, None, None] / self._scales
        self._pull = (weights[..., None, :] @ group.covariances)[..., 0, :] / self._scales
        if self._q == 2:
            self._pull += self._lams * weights

    def losses(self) -> Floats:
        """(L, G, m): each task's scaled loss, shrinkage included."""
        losses = np.vecdot(self._pull, self._weights)
        if self._q == 1:
            losses += self._lams[..., 0] * np.abs(self._weights).sum(axis=-1)
        return losses

    def penalty(self) -> Floats:
        """(L, G): γ Σₖ ‖wₖ − w̄‖ to the power q."""
        departures = self._departures()
        spread = (departures * departures if self._q == 2 else np.abs(departures)).sum(axis=(2, 3))
        return np.where(spread > 0, self._gammas[:, 0, 0], 0.0) * spread

    def local_gaps(self) -> Floats:
        """(L, G, m): the most that each task alone could still gain."""
        return self._priced_gaps(2 * self._pull)

    def gap(self, prices: Floats | None) -> Floats:
        """(L, G): the most that the group's objective could still fall, for positive γ."""
        gradient, departures = 2 * self._pull, self._departures()
        finite = np.where(np.isinf(self._gammas), 0.0, self._gammas)
        if self._q == 2:
            stiff = self._gammas > _STIFF * np.abs(gradient).max(axis=(2, 3), keepdims=True)
            prices = (
                np.where(stiff, self.consensus_prices(), 2 * finite * departures)
                if stiff.any()
                else 2 * finite * departures
            )
            slack = (finite * departures - prices) * departures + prices * (prices / self._gammas) / 4
        else:
            offered = self.consensus_prices()
            if prices is not None:
                offered = np.where(np.isnan(prices), offered, prices)
            prices = affordable(offered, self._gammas)
            slack = finite * np.abs(departures) - prices * departures
        return self._priced_gaps(gradient + prices).sum(axis=2) + slack.sum(axis=(2, 3))

    def consensus_prices(self) -> Floats:
        """The prices at which every task would choose the same weights: the multipliers of a hard fit."""
        gradient = 2 * self._pull
        if self._q == 1 and self._model.options.scheme == "optimal":
            pooled, lams = gradient.sum(axis=2, keepdims=True), self._lams.sum(axis=2, keepdims=True)
            gradient = gradient + self._lams * _signs(pooled, lams, self._weights[:, :, :1])
        gradient = gradient - gradient.mean(axis=3, keepdims=True)
        return gradient.mean(axis=2, keepdims=True) - gradient

    def _departures(self) -> Floats:
        # Measured from the first task, so that identical vectors depart by exactly zero.
        offsets = self._weights - self._weights[:, :, :1]
        if self._q == 1:
            return offsets - np.median(offsets, axis=2, keepdims=True)
        return offsets - offsets.sum(axis=2, keepdims=True) / offsets.shape[2]

    def _priced_gaps(self, gradient: Floats) -> Floats:
        """(L, G, m): a bound on each task's gain, given the gradient of its priced, smooth loss."""
        weights = self._weights
        if self._model.options.scheme != "optimal":
            # On the simplex the tangent plane is lowest at a corner.
            return np.vecdot(gradient - gradient.min(axis=3, keepdims=True), weights)
        values, vectors, _ = self._model.spectrum
        curvature, kinks = values[self._group.tasks] / self._scales, 0.0
        if self._q == 2:
            curvature = curvature + self._lams
        else:
            signs = _signs(gradient, self._lams, weights)
            gradient = gradient + self._lams * signs
            kinks = (self._lams * (np.abs(weights) - signs * weights)).sum(axis=3)
        residual = (vectors[self._group.tasks] @ gradient[..., None])[..., 0]
        return np.vecdot(residual, residual / curvature) / 4 + kinks


def affordable(prices: Floats, gammas: Floats | float) -> Floats:
    """The (..., m, p) prices made valid for q = 1: summing to zero over tasks, and none beyond γ."""
    prices = prices - prices.mean(axis=-2, keepdims=True)
    return prices / np.maximum(np.abs(prices).max(axis=-2, keepdims=True) / gammas, 1.0)


def _signs(gradient: Floats, lams: Floats, weights: Floats) -> Floats:
    """The subgradient of ‖w‖₁ that comes closest to making `weights` stationary."""
    # The largest weight is positive, so its sign is known and fixes the multiplier of Σw = 1.
    lead = np.take_along_axis(gradient, weights.argmax(axis=-1, keepdims=True), axis=-1)
    return 1 + np.clip(lead - gradient, -2 * lams, 0.0) / np.where(lams > 0, lams, 1.0)
