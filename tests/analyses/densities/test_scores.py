import math

import numpy as np
import pytest

from globalcomb.analyses import histogram_scores as scores

STARTS = np.array([2.0, 3.0, 3.5])
POOL = np.array([0.1, 0.4, 0.3, 0.2])


def test_scores_match_a_hand_calculation():
    assert scores.ranked_probability_score(POOL, 2) == pytest.approx(0.1**2 + 0.5**2 + 0.2**2)
    assert scores.ranked_probability_score(np.eye(4), 1).tolist() == [1, 0, 1, 2]


def test_an_outcome_is_spread_over_its_bins_quantiles():
    assert scores.quantile_shares(POOL, 1) == pytest.approx([0, 0.25, 0.25, 0.25, 0.25, 0, 0, 0, 0, 0])


def test_a_true_distribution_is_exactly_calibrated():
    truth = np.random.default_rng(0).dirichlet(np.ones(7))
    expected = sum(chance * scores.quantile_shares(truth, hit) for hit, chance in enumerate(truth))
    assert expected == pytest.approx([0.1] * 10)


@pytest.mark.parametrize(
    ("threshold", "expected"),
    [
        (2.9, (0.5, 0.5, 0.5)),  # 3.0 or more: whole bins
        (2.95, (0.5, 0.5, 0.5)),
        (3.0, (0.2 + 0.3 * 4 / 5, 0.2, 0.5)),  # 3.0 itself is not above 3
        (2.3, (0.5 + 0.4 * 6 / 10, 0.5, 0.9)),
        (3.4, (0.2, 0.2, 0.2)),
        (1.9, (0.9, 0.9, 0.9)),
        (3.5, (math.nan, 0.0, 0.2)),
        (-4.0, (math.nan, 0.9, 1.0)),
    ],
)
def test_the_chance_of_passing_a_threshold(threshold, expected):
    assert scores.probability_above(POOL, STARTS, threshold) == pytest.approx(expected, nan_ok=True)


def test_a_figure_on_the_threshold_is_neither_above_nor_below():
    above, below = (own(POOL, STARTS, 3.0)[0] for own in (scores.probability_above, scores.probability_below))
    assert (below, above) == pytest.approx((0.5, 0.2 + 0.3 * 4 / 5))
    assert scores.probability_below(POOL, STARTS, 1.0)[1:] == pytest.approx((0, 0.1))
