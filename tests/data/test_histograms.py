import numpy as np
import pytest

from globalcomb.data.histograms import Histograms, bin_labels, bin_of

USUAL = np.array([-0.5, 0.0, 0.5, 1.0, 1.5, 2.0])
OFFSET = np.array([-0.7, -0.2, 0.3, 0.8, 1.3, 1.8, 2.3])


@pytest.mark.parametrize(
    ("starts", "outcome", "label"),
    [
        (USUAL, 1.9, "1.5 to 1.9"),
        (USUAL, 1.949, "1.5 to 1.9"),
        (USUAL, 1.95, "2.0 or more"),
        (USUAL, 2.0, "2.0 or more"),
        (USUAL, 1.45, "1.5 to 1.9"),
        (USUAL, -0.04, "0.0 to 0.4"),
        (USUAL, -0.05, "-0.5 to -0.1"),
        (USUAL, -0.5, "-0.5 to -0.1"),
        (USUAL, -14.0, "-0.6 or less"),
        (OFFSET, 2.2, "1.8 to 2.2"),
        (OFFSET, 0.1 + 0.2, "0.3 to 0.7"),
        (OFFSET, -0.8, "-0.8 or less"),
    ],
)
def test_an_outcome_is_rounded_before_it_is_binned(starts, outcome, label):
    assert bin_labels(starts)[bin_of(starts, outcome)] == label


def test_questions_keep_their_own_grids_and_unusable_rows_are_no_answer():
    wide = np.array([[0, 0, np.nan], [30, -1, 90]])
    questions = {
        (0, 1): (np.array([1.0, 2.0]), wide),
        (0, 0): (np.array([5.0]), np.array([[1.0, 1], [0, 2]])),
    }
    histograms = Histograms.collect((1, 3, 2), questions)
    np.testing.assert_array_equal(histograms.probabilities(0, 0), [[0.5, 0.5], [0, 1]])
    np.testing.assert_array_equal(histograms.probabilities(0, 1), [[np.nan] * 3, [0.25, 0, 0.75]])
    assert histograms.answered[0].tolist() == [[True, True], [False, True], [False, False]]
