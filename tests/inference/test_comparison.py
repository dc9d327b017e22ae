import numpy as np
import pytest
from scipy import fft, stats

from benchmarks.error_rates import rejected
from benchmarks.synthetic_errors import KINDS, equal_losses
from globalcomb.inference.comparison import compare, ratio


def test_without_overlap_it_is_the_cosine_t_test():
    losses, benchmark = equal_losses(KINDS["normal"], 1, 2, 40, 1)[0]
    mean, *cosines = fft.dct(losses - benchmark, norm="ortho")[:8]
    statistic = mean / np.sqrt(np.mean(np.square(cosines)))
    test = compare(losses, benchmark, 1)
    assert (test.statistic, test.p_value) == pytest.approx((statistic, 2 * stats.t.sf(abs(statistic), 7)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "overlap"), [(12, 1), (20, 1), (12, 4), (24, 4), (40, 8), (200, 8)])
def test_equal_methods_are_told_apart_at_most_7_percent_of_the_time(kind, n, overlap):
    assert 0.01 < rejected(equal_losses(KINDS[kind], 2000, 2, n, overlap), overlap) < 0.07


@pytest.mark.parametrize(("n", "overlap", "least"), [(24, 1, 0.45), (100, 4, 0.9)])
def test_a_halved_loss_is_found(n, overlap, least):
    losses = equal_losses(KINDS["correlated"], 500, 2, n, overlap)
    assert (compare(losses[:, 0] / 2, losses[:, 1], overlap).verdict == "better").mean() > least
    assert (compare(losses[:, 0], losses[:, 1] / 2, overlap).verdict == "worse").mean() > least


def test_identical_and_constant_differences():
    losses = np.arange(1.0, 13)
    test = compare(np.array([losses * (1 + 1e-15), losses - 1, losses + 1]), losses, 1)
    assert test.verdict.tolist() == ["identical", "better", "worse"]
    assert (test.statistic[0], test.p_value[0]) == (0, 1)
    assert compare(np.zeros(12), np.zeros(12), 1).verdict == "identical"


@pytest.mark.parametrize(
    ("n", "overlap", "tested"), [(0, 1, False), (7, 1, False), (8, 1, True), (12, 4, True), (12, 5, False)]
)
def test_too_little_data(n, overlap, tested):
    test = compare(np.ones((3, n)), np.full(n, 2.0), overlap)
    assert test.verdict.tolist() == ["better" if tested else "too little data"] * 3
    assert np.isnan(test.p_value).tolist() == [not tested] * 3


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_and_neighbours_in_the_batch_do_not_matter(unit):
    losses = equal_losses(KINDS["normal"], 5, 2, 30, 2)
    together = compare(losses[:, 0], losses[:, 1], 2).p_value
    assert compare(losses[3, 0] * unit, losses[3, 1] * unit, 2).p_value == pytest.approx(together[3])


def test_the_ratio_of_perfect_forecasts():
    assert ratio(np.array([0.0, 1, 0, 1]), np.array([0.0, 0, 1, 2])).tolist() == [1, np.inf, 0, 0.5]


@pytest.mark.parametrize("wild", [1e30, np.inf])
def test_one_wild_loss_does_not_make_methods_identical(wild):
    losses, benchmark = np.ones(20), np.full(20, 2.0)
    benchmark[3] = wild
    assert compare(losses, benchmark, 1).verdict == "no clear difference"
    losses[3] = wild
    assert compare(losses, benchmark, 1).verdict == "better"
