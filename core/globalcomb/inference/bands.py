"""Pointwise confidence bands. Each leaves out "no difference" exactly when the test rejects at its level."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.inference.comparison import CONFIDENCE, FEWEST_ROUNDS, differences, finite, ratio
from globalcomb.inference.cosines import critical_value, project, standard_error

_FEWEST_OVERLAPS = 2
_WIDEST = 2  # in margins of the test; a tighter limit misses too often when errors are heavy-tailed


def ratio_band(losses: Floats, benchmark: Floats, overlap: int = 1) -> Floats:
    """(2, ...): a band for the mean of (..., n) losses over the benchmark's. NaN with too little data.

    It is Fieller's band: the ratios R for which the mean of losses − R × benchmark is not significant.
    On a short series that band often has no end, so it is kept within finite limits.
    """
    *shape, n = np.broadcast_shapes(losses.shape, benchmark.shape)
    if _too_short(n, overlap):
        return np.full((2, *shape), np.nan)
    losses, benchmark = finite(losses), finite(benchmark)
    gaps = differences(losses, benchmark)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        estimate = ratio(losses.mean(axis=-1), benchmark.mean(axis=-1))
        size = (losses + benchmark).mean(axis=-1, keepdims=True)
        gap, base = project(gaps / size, overlap), project(benchmark / size, overlap)
        critical = critical_value(CONFIDENCE, n, overlap)
        low, high = _fieller(gap, base, critical)
        lowest, highest = _limits(gap, base, critical)
    band = np.fmin(np.fmax(low, lowest), estimate), np.fmax(np.fmin(high, highest), estimate)
    return np.where(gaps.any(axis=-1), band, 1.0)


def mean_band(values: Floats, overlap: int = 1) -> Floats:
    """(2, ...): a band for the mean of (..., n) values. NaN with too little data."""
    *shape, n = values.shape
    if _too_short(n, overlap):
        return np.full((2, *shape), np.nan)
    mean = values.mean(axis=-1)
    margin = critical_value(CONFIDENCE, n, overlap) * standard_error(project(values, overlap))
    return np.array([mean - margin, mean + margin])


def _too_short(n: int, overlap: int) -> bool:
    return n < max(FEWEST_ROUNDS, _FEWEST_OVERLAPS * overlap)


def _fieller(gap: Floats, base: Floats, critical: float) -> tuple[Floats, Floats]:
    """From the projections of the difference and of the benchmark: R is inside where a x² − 2 b x + c ≤ 0.

    Here x = R − 1, which keeps the digits of a ratio near 1.
    """

    def product(first: Floats, second: Floats) -> Floats:
        both = first * second
        return both[..., 0] - critical**2 * both[..., 1:].mean(axis=-1)

    a, b, c = product(base, base), product(base, gap), product(gap, gap)
    root = np.sqrt(np.maximum(b**2 - a * c, 0.0))
    # With a ≤ 0 the set is two rays or the whole line. If it leaves out 1, keep the estimate's ray.
    ends_below = (a > 0) | ((c > 0) & (gap[..., 0] > 0))
    ends_above = (a > 0) | ((c > 0) & (gap[..., 0] < 0))
    low = np.where(ends_below, 1 + (b - root) / a, 0.0)
    return np.maximum(low, 0.0), np.where(ends_above, 1 + (b + root) / a, np.inf)


def _limits(gap: Floats, base: Floats, critical: float) -> Floats:
    """The test's margin, widened, as a factor on either side of the estimate."""
    excess = np.maximum(gap[..., 0] / base[..., 0], -1.0)
    # The difference of two means is the log of their ratio times their logarithmic mean.
    logarithmic_mean = np.where(excess == 0, base[..., 0], gap[..., 0] / np.log1p(excess))
    factor = np.exp(_WIDEST * critical * standard_error(gap) / logarithmic_mean)
    return np.array([(1 + excess) / factor, (1 + excess) * factor])
