"""How far the mean of a short, serially correlated series strays by chance.

A series' projections on slow cosines vary about as much as its mean does, are nearly independent of each
other, and ignore its level. So they serve as the sample of a t test. This is the equal-weighted cosine
estimator of Lazarus, Lewis, Stock and Watson (2018).
"""

from functools import lru_cache

import numpy as np

from globalcomb.arrays import Floats


def degrees_of_freedom(n: int, overlap: int) -> int:
    """How many cosines are slow enough to vary as the mean does."""
    return max(2, int(min(0.6 * n ** (2 / 3), 0.8 * n / overlap) + 1e-9))


def project(series: Floats, overlap: int) -> Floats:
    """(..., 1 + degrees of freedom): the mean, then draws of the mean's error."""
    return series @ _basis(series.shape[-1], overlap)


def standard_error(projections: Floats) -> Floats:
    return np.sqrt(np.mean(projections[..., 1:] ** 2, axis=-1))


def t_statistic(series: Floats, overlap: int) -> Floats:
    """The mean over its standard error; 0 for a series of zeros, and huge for any other constant."""
    size = np.abs(series).max(axis=-1, keepdims=True)
    projections = project(series / np.where(size > 0, size, 1.0), overlap)
    return projections[..., 0] / np.maximum(standard_error(projections), 1e-12)


def two_sided_p(statistic: Floats, n: int, overlap: int) -> Floats:
    from scipy.special import stdtr

    return 2 * stdtr(degrees_of_freedom(n, overlap), -np.abs(statistic))


def critical_value(confidence: float, n: int, overlap: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom(n, overlap), (1 + confidence) / 2))


@lru_cache(maxsize=32)
def _basis(n: int, overlap: int) -> Floats:
    """(n, 1 + degrees of freedom): the mean's weights, then each cosine, scaled to vary as much."""
    frequencies = np.pi * np.arange(degrees_of_freedom(n, overlap) + 1) / n
    waves = np.cos(np.outer(np.arange(n) + 0.5, frequencies))
    variances = _variances(waves, overlap)
    return waves * np.sqrt(variances[0] / variances) / n


def _variances(waves: Floats, overlap: int) -> Floats:
    """Of the projections of squared errors, when each error is the sum of `overlap` equal shocks.

    Under overlap a cosine varies less than the mean does, and a test that ignores this rejects too often.
    """
    variances = (waves**2).sum(axis=0)
    for lag in range(1, min(overlap, len(waves))):
        variances += 2 * (1 - lag / overlap) ** 2 * (waves[lag:] * waves[:-lag]).sum(axis=0)
    return variances
