"""Pointwise confidence bands that agree with the test of `comparison`."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.inference.comparison import CONFIDENCE, FEWEST_ROUNDS, differences, ratio
from globalcomb.inference.cosines import critical_value, project, standard_error

_FEWEST_OVERLAPS = 2


def ratio_band(losses: Floats, benchmark: Floats, overlap: int = 1) -> Floats:
    """(2, ...): a band for the mean of (..., n) losses over the benchmark's. NaN with too little data."""
    gaps = losses - benchmark
    if _too_short(gaps.shape[-1], overlap):
        return np.full((2, *gaps.shape[:-1]), np.nan)
    gaps = differences(losses, benchmark)
    estimate = np.where(gaps.any(axis=-1), ratio(losses.mean(axis=-1), benchmark.mean(axis=-1)), 1.0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reach = np.nan_to_num(_margin(gaps, overlap) / np.abs(gaps.mean(axis=-1)))
        return np.sort([estimate ** (1 - reach), estimate ** (1 + reach)], axis=0)


def mean_band(values: Floats, overlap: int = 1) -> Floats:
    """(2, ...): a band for the mean of (..., n) values. NaN with too little data."""
    if _too_short(values.shape[-1], overlap):
        return np.full((2, *values.shape[:-1]), np.nan)
    mean, margin = values.mean(axis=-1), _margin(values, overlap)
    return np.array([mean - margin, mean + margin])


def _too_short(n: int, overlap: int) -> bool:
    return n < max(FEWEST_ROUNDS, _FEWEST_OVERLAPS * overlap)


def _margin(series: Floats, overlap: int) -> Floats:
    return critical_value(CONFIDENCE, series.shape[-1], overlap) * standard_error(project(series, overlap))
