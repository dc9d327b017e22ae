import numpy as np
import pytest

from benchmarks.error_rates import band_missed
from benchmarks.synthetic_errors import KINDS, equal_losses
from globalcomb.inference.bands import mean_band, ratio_band
from globalcomb.inference.comparison import compare


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "overlap"), [(20, 1), (8, 4), (24, 4), (16, 8), (40, 8), (200, 1)])
def test_a_band_misses_the_truth_at_most_13_percent_of_the_time(kind, n, overlap):
    losses = equal_losses(KINDS[kind], 2000, 2, n, overlap)
    assert all(0.005 < band_missed(losses, overlap, truth) < 0.13 for truth in (0.5, 1, 1.5))


@pytest.mark.parametrize(("n", "overlap"), [(12, 4), (24, 1), (100, 8)])
def test_bands_hold_the_estimate_and_agree_with_the_test(n, overlap):
    losses, benchmark = equal_losses(KINDS["heavy-tailed"], 3000, 2, n, overlap).transpose(1, 0, 2)
    low, high = ratio_band(losses, benchmark, overlap)
    estimate = losses.mean(axis=1) / benchmark.mean(axis=1)
    assert ((low > 0) & (low < estimate) & (estimate < high) & np.isfinite(high)).all()
    differs = compare(losses, benchmark, overlap).p_value < 0.1
    np.testing.assert_array_equal((low > 1) | (high < 1), differs)
    low, high = mean_band(losses - benchmark, overlap)
    np.testing.assert_array_equal((low > 0) | (high < 0), differs)


def test_the_ends_of_a_long_series_band_are_where_the_test_turns():
    losses, benchmark = equal_losses(KINDS["correlated"], 1, 2, 200, 2)[0]
    ends = ratio_band(losses, benchmark, 2)
    np.testing.assert_allclose(compare(losses, ends[:, None] * benchmark, 2).p_value, 0.1)
    np.testing.assert_allclose(ratio_band(losses * 1e-200, benchmark * 1e-200, 2), ends)
    np.testing.assert_allclose(ratio_band(benchmark, losses, 2), 1 / ends[::-1])


def test_identical_proportional_and_perfect_losses():
    losses, perfect = equal_losses(KINDS["normal"], 1, 1, 100, 1)[0, 0], np.zeros(100)
    band = ratio_band(np.array([losses, losses / 2, perfect]), losses, 1)
    np.testing.assert_allclose(band, [[1, 0.5, 0]] * 2, atol=1e-7)
    assert ratio_band(np.array([perfect, losses]), perfect, 1).tolist() == [[1, np.inf]] * 2


@pytest.mark.parametrize(("n", "overlap"), [(0, 1), (7, 1), (15, 8)])
def test_a_short_series_has_no_band(n, overlap):
    for band in (ratio_band(np.ones((3, n)), np.ones(n), overlap), mean_band(np.ones((3, n)), overlap)):
        np.testing.assert_array_equal(band, np.full((2, 3), np.nan))
