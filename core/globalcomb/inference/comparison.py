"""Is a difference in mean loss more than luck? A Diebold-Mariano test for short, overlapping series."""

from dataclasses import dataclass

import numpy as np

from globalcomb.arrays import Floats, Ints, Labels, Mask
from globalcomb.inference.cosines import t_statistic, two_sided_p

LEVEL = 0.05
CONFIDENCE = 0.9  # of the bands and of the model confidence set
TOO_LITTLE_DATA = "too little data"
FEWEST_ROUNDS = 8
_FEWEST_OVERLAPS = 3  # stretches without a shared shock that a series must span
_ROUNDING, _HUGE = 1e-9, 1e300


@dataclass(frozen=True, eq=False)
class Comparison:
    """Tests of equal mean loss, as arrays of one shape."""

    statistic: Floats  # negative favours the method over the benchmark
    p_value: Floats  # two-sided; NaN with too little data
    verdict: Labels  # "better", "worse", "no clear difference", "identical" or TOO_LITTLE_DATA

    @classmethod
    def of(cls, statistic: Floats, p_value: Floats, same: Mask) -> "Comparison":
        verdict = np.select(
            [np.isnan(p_value), same, p_value >= LEVEL, statistic < 0],
            [TOO_LITTLE_DATA, "identical", "no clear difference", "better"],
            "worse",
        )
        return cls(np.asarray(statistic), np.asarray(p_value), verdict)

    @classmethod
    def untested(cls, shape: tuple[int, ...] = ()) -> "Comparison":
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.full(shape, TOO_LITTLE_DATA))


def enough_to_test(n: int | Ints, overlap: int | Ints) -> bool:
    """Whether a series of this length and overlap, or any of several, can be tested."""
    return bool(np.any(n >= np.maximum(FEWEST_ROUNDS, _FEWEST_OVERLAPS * overlap)))


def compare(losses: Floats, benchmark: Floats, overlap: int = 1) -> Comparison:
    """Test each series of (..., n) losses against the benchmark's, which are broadcast to them."""
    *shape, n = np.broadcast_shapes(losses.shape, benchmark.shape)
    if not enough_to_test(n, overlap):
        return Comparison.untested(tuple(shape))
    gaps = differences(losses, benchmark)
    statistic = t_statistic(gaps, overlap)
    return Comparison.of(statistic, two_sided_p(statistic, n, overlap), np.asarray(~gaps.any(axis=-1)))


def differences(losses: Floats, benchmark: Floats) -> Floats:
    """losses − benchmark, and exactly zero for a series that differs by rounding alone."""
    gaps, sizes = finite(losses) - finite(benchmark), np.abs(finite(benchmark))
    # Beside one wild loss, every other round's difference would pass for rounding.
    second_largest = np.partition(sizes, -2, axis=-1)[..., -2, None]
    same = (np.abs(gaps) <= _ROUNDING * np.maximum(sizes, second_largest)).all(axis=-1, keepdims=True)
    return np.where(same, 0.0, gaps)


def finite(losses: Floats) -> Floats:
    """A loss that overflowed, as of an absurd answer, counts as merely huge."""
    return np.clip(losses, -_HUGE, _HUGE)


def ratio(loss: Floats, benchmark: Floats) -> Floats:
    """loss / benchmark, where two perfect forecasts are equally good."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loss == benchmark, 1.0, np.divide(loss, benchmark))
