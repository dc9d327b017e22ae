"""Synthetic forecast errors whose truth is known, for the studies of error rates and for their tests."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from globalcomb.arrays import Floats, Ints, Mask

_BURN_IN = 40


@dataclass(frozen=True)
class Kind:
    """How errors are drawn. Each has variance 1 and adds up the shocks of `overlap` rounds."""

    correlation: float = 0.0  # between methods
    tails: int | None = None  # degrees of freedom of Student's t; None is normal
    persistence: float = 0.0  # of the shocks from one round to the next

    def errors(
        self, rng: np.random.Generator, shape: tuple[int, ...], overlap: int, between_tasks: float = 0.0
    ) -> Floats:
        """(replications, methods, tasks, n) errors of equally good methods."""
        return self.add_up(self.shocks(rng, shape, between_tasks), overlap)

    def shocks(self, rng: np.random.Generator, shape: tuple[int, ...], between_tasks: float = 0.0) -> Floats:
        replications, methods, tasks, n = shape

        def of_methods(count: int) -> Floats:
            own = self._draw(rng, (replications, count, tasks, n + _BURN_IN))
            shared = self._draw(rng, (replications, count, 1, n + _BURN_IN)) if between_tasks else 0.0
            return _mix(shared, own, between_tasks)

        shocks = _mix(of_methods(1), of_methods(methods), self.correlation)
        return lfilter([1], [1, -self.persistence], shocks) if self.persistence else shocks

    def add_up(self, shocks: Floats, overlap: int) -> Floats:
        lags = np.abs(np.arange(overlap)[:, None] - np.arange(overlap))
        variance = (self.persistence**lags).sum() / (1 - self.persistence**2)
        sums = shocks.cumsum(axis=-1)
        return (sums[..., _BURN_IN:] - sums[..., _BURN_IN - overlap : -overlap]) / np.sqrt(variance)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        if self.tails is None:
            return rng.standard_normal(shape)
        return rng.standard_t(self.tails, shape) * np.sqrt(1 - 2 / self.tails)


KINDS = {
    "normal": Kind(),
    "correlated": Kind(correlation=0.9),
    "heavy-tailed": Kind(tails=3),
    "heavy-tailed and correlated": Kind(correlation=0.9, tails=3),
    "persistent": Kind(correlation=0.5, persistence=0.5),
}


def equal_losses(kind: Kind, replications: int, methods: int, n: int, overlap: int, seed: int = 0) -> Floats:
    """(replications, methods, n) squared errors."""
    rng = np.random.default_rng([seed, methods, n, overlap])
    return kind.errors(rng, (replications, methods, 1, n), overlap)[:, :, 0] ** 2


def task_losses(kind: Kind, rng: np.random.Generator, overlaps: Ints, n: int, between_tasks: float) -> Floats:
    """(2, tasks, n) squared errors of two equally good methods, on tasks whose sizes differ widely."""
    shocks = kind.shocks(rng, (1, 2, len(overlaps), n), between_tasks)[0]
    errors = np.empty((2, len(overlaps), n))
    for overlap in np.unique(overlaps):
        errors[:, overlaps == overlap] = kind.add_up(shocks[:, overlaps == overlap], overlap)
    return (errors * 10.0 ** (np.arange(len(overlaps)) % 5)[:, None]) ** 2


@dataclass(frozen=True, eq=False)
class Weather:
    """(tasks, rounds) arrays of a panel whose error size swings tenfold, and its forecasters' spread too."""

    errors: Floats
    known_from: Ints
    spread: Floats
    calm: Mask  # the third of the rounds with the smallest errors
    storm: Mask


def swinging(
    pattern: str, period: int, overlap: int, forecasters: int, tasks: int = 200, rounds: int = 150
) -> Weather:
    """`pattern` is "blocks", "cycle" or "walk". The first third of the rounds is neither calm nor storm."""
    rng = np.random.default_rng([period, overlap, forecasters])
    phase = (np.arange(rounds) + rng.integers(period, size=(tasks, 1))) / period
    walk = lfilter([1], [1, 1 / period - 1], rng.standard_normal((tasks, 2 * rounds)))[:, rounds:]
    height = {
        "blocks": np.floor(2 * phase) % 2,
        "cycle": (1 + np.sin(2 * np.pi * phase)) / 2,
        "walk": (walk - walk.min(axis=1, keepdims=True)) / np.ptp(walk, axis=1, keepdims=True),
    }[pattern]
    shared = Kind().errors(rng, (1, 1, tasks, rounds), overlap)[0, 0]
    errors = 10**height * (shared + 0.7 * rng.standard_normal((forecasters, tasks, rounds)))
    late, (low, high) = np.arange(rounds) >= rounds // 3, np.quantile(height, [1 / 3, 2 / 3])
    known_from = np.tile(np.arange(rounds) + overlap, (tasks, 1))
    calm, storm = late & (height <= low), late & (height >= high)
    return Weather(errors.mean(axis=0), known_from, errors.std(axis=0), calm, storm)


def _mix(shared: Floats | float, own: Floats, correlation: float) -> Floats:
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
