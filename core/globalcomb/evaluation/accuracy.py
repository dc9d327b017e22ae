"""Is a difference in loss more than luck? Tests and bands for short, overlapping series of losses.

`overlap` is the number of forecasts made before the first one's outcome is known: losses fewer than that
many periods apart share their shocks. Every function is seeded, and says so when the data is too little.
"""

import math
from dataclasses import dataclass

import numpy as np

from globalcomb.arrays import Floats

LEVEL = 0.05
CONFIDENCE = 0.9  # of the bands and of the model confidence set
TOO_LITTLE_DATA = "too little data"
_FEWEST_PERIODS = 8
_TEST_OVERLAPS, _BAND_OVERLAPS = 3, 2  # the fewest non-overlapping stretches that a series must span
_REPLICATIONS = 999
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Comparison:
    """A Diebold-Mariano test. A negative statistic favours the method over the benchmark."""

    n: int
    statistic: float
    p_value: float  # two-sided; NaN with too little data
    verdict: str  # "better", "worse", "no clear difference", "identical" or TOO_LITTLE_DATA


def enough_to_test(n: int, overlap: int) -> bool:
    return n >= max(_FEWEST_PERIODS, _TEST_OVERLAPS * overlap)


def diebold_mariano(losses: Floats, benchmark: Floats, overlap: int = 1) -> Comparison:
    """Test for equal mean loss, with Harvey, Leybourne and Newbold's correction and Student's t."""
    from scipy.special import stdtr

    difference, n = losses - benchmark, len(losses)
    if not enough_to_test(n, overlap):
        return Comparison(n, math.nan, math.nan, TOO_LITTLE_DATA)
    if _identical(losses, benchmark):
        return Comparison(n, 0.0, 1.0, "identical")
    difference = difference / np.abs(difference).max()
    correction = (n + 1 - 2 * overlap + overlap * (overlap - 1) / n) / n
    variance = max(_long_run_variance(difference, overlap), np.finfo(float).tiny)
    statistic = float(difference.mean() * math.sqrt(n * correction) / math.sqrt(variance))
    p_value = float(2 * stdtr(n - 1, -abs(statistic)))
    verdict = "no clear difference" if p_value >= LEVEL else "better" if statistic < 0 else "worse"
    return Comparison(n, statistic, p_value, verdict)


def _long_run_variance(series: Floats, overlap: int) -> float:
    """Autocovariances up to the overlap, summed; with Bartlett's weights if that sum is not positive."""
    centred, n = series - series.mean(), len(series)
    covariances = np.array([centred[lag:] @ centred[: n - lag] for lag in range(overlap)]) / n
    plain = 2 * covariances.sum() - covariances[0]
    if plain > _ROUNDING * covariances[0]:
        return float(plain)
    return float(2 * covariances @ (1 - np.arange(overlap) / overlap) - covariances[0])


def confidence_set(losses: Floats, overlap: int = 1) -> Floats:
    """Hansen, Lunde and Nason's p-value for each column of (periods, methods) losses.

    A method is in the set when its value is at least 1 − CONFIDENCE. All NaN with too little data.
    """
    if not enough_to_test(len(losses), overlap):
        return np.full(losses.shape[1], np.nan)
    twin = [next(j for j in range(i + 1) if _identical(own, losses[:, j])) for i, own in enumerate(losses.T)]
    distinct, place = np.unique(twin, return_inverse=True)
    if len(distinct) == 1:
        return np.ones(losses.shape[1])
    from arch.bootstrap import MCS

    # The test divides by each pair's spread and cannot break ties, so a constant gap needs a trace of noise.
    scaled = losses[:, distinct] / np.abs(losses).mean()
    scaled = scaled + 1e-12 * np.random.default_rng(0).standard_normal(scaled.shape)
    block = _block_length(len(losses), overlap)
    test = MCS(scaled, 1 - CONFIDENCE, _REPLICATIONS, block, bootstrap="circular", seed=0)
    test.compute()
    return test.pvalues.sort_index().to_numpy(dtype=float)[:, 0][place]


def ratio_band(losses: Floats, benchmark: Floats, overlap: int = 1) -> Floats:
    """(2, methods): a pointwise block-bootstrap band for each column's mean loss over the benchmark's."""
    n = len(losses)
    if n < max(_FEWEST_PERIODS, _BAND_OVERLAPS * overlap):
        return np.full((2, losses.shape[1]), np.nan)
    counts = _resampled_counts(n, _block_length(n, overlap))
    ratios = ratio(counts @ losses, (counts @ benchmark)[:, None])
    return np.quantile(ratios, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0, method="nearest")


def mean_band(values: Floats, overlap: int = 1) -> Floats:
    """(2, columns): the same band for the mean of each column of (periods, columns) values."""
    return ratio_band(values, np.ones(len(values)), overlap)


def ratio(loss: Floats, benchmark: Floats) -> Floats:
    """loss / benchmark, where two perfect forecasts are equally good."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loss == benchmark, 1.0, loss / benchmark)


def holm_survivors(p_values: Floats) -> np.ndarray:
    """Which tests stay significant at LEVEL once the number of tests is allowed for. NaN is no test."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    survivors = np.zeros(len(p_values), dtype=bool)
    survivors[order] = np.logical_and.accumulate(p_values[order] < LEVEL / np.arange(len(order), 0, -1))
    return survivors


def _identical(losses: Floats, others: Floats) -> bool:
    return bool(np.abs(losses - others).max() <= _ROUNDING * np.abs(others).max())


def _block_length(n: int, overlap: int) -> int:
    return max(overlap, round(n ** (1 / 3)))


def _resampled_counts(n: int, block: int) -> Floats:
    """(replications, n): how often each period is drawn by the circular block bootstrap."""
    starts = np.random.default_rng(0).integers(n, size=(_REPLICATIONS, math.ceil(n / block), 1))
    drawn = ((starts + np.arange(block)) % n).reshape(_REPLICATIONS, -1)[:, :n]
    cells = drawn + n * np.arange(_REPLICATIONS)[:, None]
    return np.bincount(cells.ravel(), minlength=_REPLICATIONS * n).reshape(-1, n).astype(float)
