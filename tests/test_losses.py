import numpy as np
import pytest

from globalcomb.losses import ABSOLUTE, LOSSES, SQUARED
from globalcomb.losses.logarithmic import Logarithmic
from globalcomb.losses.pinball import Pinball


def test_losses_of_numbers():
    outcomes, forecasts = np.array([1.0, 5.0]), np.array([4.0, 3.0])
    assert SQUARED(outcomes, forecasts).tolist() == [9, 4]
    assert ABSOLUTE(outcomes, forecasts).tolist() == [3, 2]


@pytest.mark.parametrize("loss", [*LOSSES.values(), Pinball([0.1, 0.5, 0.9])], ids=lambda loss: loss.name)
def test_a_loss_grows_with_the_power_of_the_unit_that_it_declares(loss):
    outcome, forecasts = np.array(1.0), np.array([0.5, 2.0, 4.0])
    np.testing.assert_allclose(loss(2 * outcome, 2 * forecasts), 2**loss.power * loss(outcome, forecasts))


def test_the_pinball_loss_of_a_median_is_its_absolute_error():
    assert Pinball([0.5])(np.array([1.0, 5.0]), np.array([[4.0], [3.0]])).tolist() == [3, 2]


def test_the_log_score_reads_the_outcomes_bin():
    found = Logarithmic()(np.array([1, np.nan]), np.array([[0.75, 0.25], [0.5, 0.5]]))
    np.testing.assert_allclose(found, [np.log(4), np.nan])
