"""The interval score against a reference, and the pools against their definitions."""

import numpy as np
import pytest
import scoringrules
from scipy import optimize, stats

from globalcomb.losses.pinball import Pinball
from globalcomb.methods.quantiles.learner import equal_pool
from globalcomb.methods.quantiles.pooling import at_level, linear_pools, trimmed_means

HUB = [0.01, 0.025, *(np.arange(1, 20) / 20), 0.975, 0.99]
NORMAL = stats.norm.ppf(HUB)


def test_the_loss_is_the_weighted_interval_score_of_scoringrules():
    rng = np.random.default_rng(0)
    outcomes, quantiles = rng.normal(0, 2, 50), np.sort(rng.normal(size=(50, 23)))
    alphas, lower, upper = 2 * np.array(HUB[:11]), quantiles[:, :11], quantiles[:, :11:-1]
    intervals = scoringrules.interval_score(outcomes, lower, upper, alphas, backend="numpy")
    published = (np.abs(outcomes - quantiles[:, 11]) / 2 + intervals @ alphas / 2) / 11.5
    ours = Pinball(HUB)(outcomes, quantiles)
    np.testing.assert_allclose(ours, published)
    np.testing.assert_allclose(
        ours, scoringrules.crps_quantile(outcomes, quantiles, np.array(HUB), backend="numpy")
    )


def test_a_linear_pool_has_the_quantiles_of_the_mixture():
    means, spreads, weights = np.array([0, 1, 3.0]), np.array([1, 0.5, 2]), np.array([0.5, 0.3, 0.2])
    answers = means[:, None] + spreads[:, None] * NORMAL
    exact = [
        optimize.brentq(lambda x, p=p: weights @ stats.norm.cdf(x, means, spreads) - p, -9, 19) for p in HUB
    ]
    np.testing.assert_allclose(linear_pools(answers[None], weights[None, None], HUB)[0, 0], exact, atol=0.08)


@pytest.mark.parametrize("answer", [NORMAL, NORMAL.clip(0), np.full(23, 7.0)])
def test_a_pool_of_like_answers_is_that_answer(answer):
    answers = np.array([[answer, answer, np.full(23, np.nan), np.full(23, 1e30)]])
    np.testing.assert_allclose(equal_pool(answers, HUB)[0], answer, atol=1e-6)


def test_the_median_of_two_distant_answers_lies_between_them():
    assert equal_pool(np.array([[NORMAL, NORMAL + 20]]), HUB)[0, 11] == pytest.approx(10, abs=1e-3)


def test_a_trimmed_mean_keeps_the_middle_of_the_weight():
    answers, weights = np.array([[[9.0], [1], [2]]]), np.array([[[0.45, 0.1, 0.45], [1, 0, 0]]])
    np.testing.assert_allclose(trimmed_means(answers, weights)[0, :, 0], [0.75 * 2 + 0.25 * 9, 9])


@pytest.mark.parametrize("level", [0.001, 0.1, 0.33, 0.999])
def test_other_levels_are_exact_for_a_normal_distribution(level):
    assert at_level(5 + 2 * NORMAL, HUB, level) == pytest.approx(stats.norm.ppf(level, 5, 2))
