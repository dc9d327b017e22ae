"""The objective of given weights, and how far it can be from the optimum.

For prices yₖ that sum to zero over tasks, the penalty is at least Σₖ yₖ'wₖ − ‖yₖ‖²/4γ when q = 2, and
at least Σₖ yₖ'wₖ when q = 1 and no price exceeds γ. The tasks then separate, and each one's priced
loss has a lower bound by convexity. The bound holds for any weights, so it does not trust the solver.

Weights and prices are (L, G, m, p) throughout. For a batch of groups, every shape has B in front.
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
        self._scales = group.scales[..., None, :, None]
        self._lams = group.lams[:, None, None, None] / self._scales
        products = weights[..., None, :] @ group.covariances[..., None, None, :, :, :]
        self._pull = products[..., 0, :] / self._scales
        if self._q == 2:
            self._pull += self._lams * weights

    def losses(self) -> Floats:
        """(L, G, m): each task's scaled loss, shrinkage included."""
        losses = np.vecdot(self._pull, self._weights)
        if self._q == 1:
            losses += self._lams[..., 0] * np.abs(self._weights).sum(axis=-1)
        return losses

    def objective(self) -> Floats:
        """(L, G): the losses and the penalty."""
        return self.losses().sum(axis=-1) + penalty(self._weights, self._gammas[:, 0, 0], self._q)

    def local_gaps(self) -> Floats:
        """(L, G, m): the most that each task alone could still gain."""
        return self._priced_gaps(2 * self._pull)

    def gap(self, prices: Floats | None) -> Floats:
        """(L, G): the most that the group's objective could still fall, for positive γ."""
        gradient, departures = 2 * self._pull, _departures(self._weights, self._q)
        finite = np.where(np.isinf(self._gammas), 0.0, self._gammas)
        if self._q == 2:
            stiff = self._gammas > _STIFF * np.abs(gradient).max(axis=(-2, -1), keepdims=True)
            prices = 2 * finite * departures
            if stiff.any():
                prices = np.where(stiff, self.consensus_prices(), prices)
            slack = (finite * departures - prices) * departures + prices * (prices / self._gammas) / 4
        else:
            offered = self.consensus_prices()
            if prices is not None:
                offered = np.where(np.isnan(prices), offered, prices)
            prices = affordable(offered, self._gammas)
            slack = finite * np.abs(departures) - prices * departures
        return self._priced_gaps(gradient + prices).sum(axis=-1) + slack.sum(axis=(-2, -1))

    def consensus_prices(self) -> Floats:
        """The prices at which every task would choose the same weights: the multipliers of a hard fit."""
        gradient = 2 * self._pull
        if self._q == 1 and self._model.options.scheme == "optimal":
            pooled, lams = gradient.sum(axis=-2, keepdims=True), self._lams.sum(axis=-2, keepdims=True)
            share = self._lams / np.where(lams > 0, lams, 1.0)
            gradient = gradient + share * _relief(pooled, lams, self._weights[..., :1, :])
        gradient = gradient - gradient.mean(axis=-1, keepdims=True)
        return gradient.mean(axis=-2, keepdims=True) - gradient

    def _priced_gaps(self, gradient: Floats) -> Floats:
        """(L, G, m): a bound on each task's gain, given the gradient of its priced, smooth loss."""
        weights, lams = self._weights, self._lams
        # On the simplex the tangent plane is lowest at a corner.
        rise = gradient - gradient.min(axis=-1, keepdims=True)
        if self._model.options.scheme != "optimal":
            return np.vecdot(rise, weights)
        if self._q == 2:
            return self._newton_gain(gradient, lams)
        # So it is off the simplex too, if λ outweighs every slope.
        negative = 2 * lams * np.maximum(-weights, 0.0)
        outweighs = rise.max(axis=-1) <= 2 * lams[..., 0]
        corner = np.where(outweighs, (rise * weights + negative).sum(axis=-1), np.inf)
        relief = _relief(gradient, lams, weights)
        kinks = (negative - relief * weights).sum(axis=-1)
        return np.minimum(corner, kinks + self._newton_gain(gradient + relief, 0.0))

    def _newton_gain(self, gradient: Floats, ridges: Floats | float) -> Floats:
        """(L, G, m): what a quadratic loss with this gradient gains at its minimum."""
        values, vectors, _ = self._model.spectrum
        tasks = self._group.tasks[..., None, None, :]
        curvature = values[tasks] / self._scales + ridges
        residual = (vectors[tasks] @ gradient[..., None])[..., 0]
        return np.vecdot(residual, residual / curvature) / 4


def penalty(weights: Floats, gammas: Floats, q: int) -> Floats:
    """(..., G): γ Σₖ ‖wₖ − w̄‖ of (..., G, m, p) weights. Tasks that agree pay nothing, even at infinite γ."""
    departures = _departures(weights, q)
    spread = (departures * departures if q == 2 else np.abs(departures)).sum(axis=(-2, -1))
    return np.where(spread > 0, gammas, 0.0) * spread


def _departures(weights: Floats, q: int) -> Floats:
    # Measured from the first task, so that identical vectors depart by exactly zero.
    offsets = weights - weights[..., :1, :]
    if q == 1:
        return offsets - np.median(offsets, axis=-2, keepdims=True)
    return offsets - offsets.sum(axis=-2, keepdims=True) / offsets.shape[-2]


def affordable(prices: Floats, gammas: Floats | float) -> Floats:
    """The (..., m, p) prices made valid for q = 1: summing to zero over tasks, and none beyond γ."""
    prices = prices - prices.mean(axis=-2, keepdims=True)
    return prices / np.maximum(np.abs(prices).max(axis=-2, keepdims=True) / gammas, 1.0)


def _relief(gradient: Floats, lams: Floats, weights: Floats) -> Floats:
    """The subgradient of λ(‖w‖₁ − Σw), from −2λ to 0, that comes closest to making `weights` stationary."""
    # The largest weight is positive, so it gets none and fixes the multiplier of Σw = 1.
    lead = np.take_along_axis(gradient, weights.argmax(axis=-1, keepdims=True), axis=-1)
    return np.clip(lead - gradient, -2 * lams, 0.0)
