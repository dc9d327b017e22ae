import numpy as np
import pytest

from benchmarks.error_rates import dropped
from benchmarks.synthetic_errors import KINDS, equal_losses
from globalcomb.inference.comparison import compare
from globalcomb.inference.confidence_set import confidence_set


@pytest.mark.parametrize("kind", ["normal", "heavy-tailed and correlated", "persistent"])
@pytest.mark.parametrize(("methods", "n", "overlap"), [(2, 24, 4), (4, 20, 1), (6, 40, 8), (16, 40, 4)])
def test_equal_methods_are_all_kept_at_least_87_percent_of_the_time(kind, methods, n, overlap):
    assert 0.01 < dropped(equal_losses(KINDS[kind], 600, methods, n, overlap), overlap) < 0.13


def test_with_normal_losses_the_rate_is_the_stated_one_however_they_are_correlated():
    rng = np.random.default_rng(0)
    losses = rng.normal(size=(6, 6)) ** 3 @ rng.normal(size=(4000, 6, 20))
    assert dropped(losses, 1) == pytest.approx(0.1, abs=0.02)


def test_the_worse_are_dropped_and_the_best_are_kept():
    losses = equal_losses(KINDS["correlated"], 400, 6, 100, 1)
    losses[:, :3] *= 2
    kept = confidence_set(losses, 1) >= 0.1
    assert kept[:, :3].mean() < 0.05
    assert kept[:, 3:].all(axis=1).mean() > 0.87


def test_two_methods_give_the_tests_own_p_value():
    losses = equal_losses(KINDS["normal"], 20, 2, 30, 2)
    p_values = confidence_set(losses, 2)
    np.testing.assert_allclose(p_values.min(axis=1), compare(losses[:, 0], losses[:, 1], 2).p_value)
    assert (p_values[np.arange(20), losses.mean(axis=2).argmin(axis=1)] == 1).all()


def test_order_units_twins_and_other_tasks_change_nothing():
    losses = equal_losses(KINDS["correlated"], 60, 5, 40, 1) * np.linspace(1, 1.5, 5)[:, None]
    p_values, order = confidence_set(losses, 1), [3, 0, 4, 0, 1, 2, 3]
    np.testing.assert_allclose(confidence_set(losses[:, order] * 1e-30, 1), p_values[:, order])
    np.testing.assert_allclose(confidence_set(losses[57:58], 1), p_values[57:58])


def test_constant_gaps_one_method_and_short_series():
    losses = equal_losses(KINDS["normal"], 1, 1, 30, 1)
    np.testing.assert_allclose(confidence_set(losses + np.array([[1], [0], [2]]), 1), [[0, 1, 0]], atol=1e-9)
    assert confidence_set(losses, 1).tolist() == [[1]]
    assert confidence_set(np.zeros((1, 3, 30)), 1).tolist() == [[1, 1, 1]]
    np.testing.assert_array_equal(confidence_set(np.ones((2, 3, 7)), 1), np.full((2, 3), np.nan))
