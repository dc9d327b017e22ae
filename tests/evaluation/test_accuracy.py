import numpy as np
import pytest
import statsmodels.api as sm
from arch.bootstrap import CircularBlockBootstrap
from scipy import stats

from globalcomb.evaluation.accuracy import confidence_set, diebold_mariano, holm_survivors, ratio_band


def overlapping_losses(rng, n, overlap, methods=2):
    """Equally good methods, whose errors add up `overlap` shocks."""
    shocks = rng.normal(size=(n + overlap - 1, methods))
    return np.lib.stride_tricks.sliding_window_view(shocks, overlap, axis=0).sum(axis=2) ** 2


def test_one_step_ahead_it_is_the_paired_t_test():
    losses, benchmark = overlapping_losses(np.random.default_rng(0), 15, 1).T
    test, reference = diebold_mariano(losses, benchmark), stats.ttest_rel(losses, benchmark)
    assert (test.statistic, test.p_value) == pytest.approx((reference.statistic, reference.pvalue))


def test_with_overlap_it_is_a_corrected_hac_t_statistic():
    losses, benchmark = overlapping_losses(np.random.default_rng(1), 40, 4).T
    options = {"maxlags": 3, "kernel": "uniform", "use_correction": False}
    hac = sm.OLS(losses - benchmark, np.ones(40)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    assert diebold_mariano(losses, benchmark, 4).statistic == pytest.approx(
        hac * np.sqrt((41 - 8 + 12 / 40) / 40)
    )


def test_a_negative_long_run_variance_falls_back_on_bartletts_weights():
    # Mean 0.5, variance 1, first autocovariance −0.9: the plain sum is −0.8 and Bartlett's is 0.1.
    test = diebold_mariano(np.tile([3.5, 1.5], 5), np.full(10, 2.0), 2)
    assert test.statistic == pytest.approx(0.5 / np.sqrt(0.1 / 10) * np.sqrt(0.72))
    assert test.verdict == "worse"


def test_identical_constant_and_short_series():
    losses = np.arange(1.0, 13)
    assert diebold_mariano(losses * (1 + 1e-15), losses).verdict == "identical"
    assert diebold_mariano(losses, losses + 1).verdict == "better"
    for n, overlap in ((0, 1), (7, 1), (12, 5)):
        test = diebold_mariano(losses[:n], losses[:n] * 2, overlap)
        assert (test.verdict, test.n, np.isnan(test.p_value)) == ("too little data", n, True)


@pytest.mark.parametrize(
    ("n", "overlap", "most"),
    [(8, 1, 0.06), (40, 1, 0.06), (12, 4, 0.13), (40, 4, 0.09), (24, 8, 0.15), (80, 8, 0.09)],
)
def test_size_under_the_null(n, overlap, most):
    """The correction leaves the test too eager under overlap; docs/evidence.md gives these sizes."""
    rng = np.random.default_rng(n)
    tests = [diebold_mariano(*overlapping_losses(rng, n, overlap).T, overlap) for _ in range(2000)]
    size = np.mean([test.p_value < 0.05 for test in tests])
    assert 0.025 < size < most


def test_the_confidence_set_drops_the_clearly_worse_and_treats_twins_alike():
    good = overlapping_losses(np.random.default_rng(2), 60, 1)
    p_values = confidence_set(np.column_stack([good[:, 0] + 3, good[:, 0], good[:, 1], good[:, 0]]))
    assert p_values[0] < 0.01
    assert p_values[1] == p_values[3]
    assert min(p_values[1:]) >= 0.1
    assert max(p_values) == 1


def test_the_confidence_set_of_two_methods_of_twins_and_of_few_periods():
    losses = overlapping_losses(np.random.default_rng(3), 30, 1)
    assert confidence_set(losses * [1, 30]).tolist() == [1, pytest.approx(0, abs=0.02)]
    assert confidence_set(losses[:, [0, 0]]).tolist() == [1, 1]
    assert np.isnan(confidence_set(losses[:7])).all()


def test_the_confidence_set_keeps_equally_good_methods():
    rng = np.random.default_rng(4)
    kept = np.mean([(confidence_set(overlapping_losses(rng, 60, 1, 3)) >= 0.1).all() for _ in range(100)])
    assert 0.78 < kept < 0.97


def test_bands_agree_with_archs_bootstrap():
    losses, benchmark = overlapping_losses(np.random.default_rng(5), 60, 4).T
    bootstrap = CircularBlockBootstrap(4, losses, benchmark, seed=1)
    reference = bootstrap.conf_int(lambda a, b: np.array([a.mean() / b.mean()]), 4000, "percentile", 0.9)
    np.testing.assert_allclose(ratio_band(losses[:, None], benchmark, 4), reference, rtol=0.06)
    assert np.isnan(ratio_band(losses[:7, None], benchmark[:7])).all()


def test_holm_stops_at_the_first_failure():
    p_values = np.array([0.03, np.nan, 0.001, 0.02, 0.04])
    assert holm_survivors(p_values).tolist() == [False, False, True, False, False]
