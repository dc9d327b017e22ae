import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from tests.solvers import plain

ERRORS = plain.errors_of(0, 2, 3)


def with_cell(value):
    errors = ERRORS.copy()
    errors[1, 4, 2] = value
    return errors


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"errors": None}, "either errors or covariances"),
        ({"covariances": [np.eye(3)]}, "either errors or covariances"),
        ({"errors": []}, "at least one task"),
        ({"errors": "errors.csv"}, "must be a list"),
        ({"errors": [np.ones(5)]}, r"task 0 have shape \(5,\)"),
        ({"errors": [np.ones((5, 3)), np.ones((5, 4))]}, "task 1 have 4 columns but the first task's have 3"),
        ({"errors": with_cell(np.inf)}, "task 1 are infinite at row 4, column 2"),
        ({"errors": with_cell(1e200)}, "task 1 are too large"),
        ({"errors": [ERRORS[0], np.full((4, 3), np.nan)]}, "task 1 are all missing"),
        ({"errors": [[["a", "b"]]]}, "real numbers"),
        ({"errors": None, "covariances": [np.ones((2, 3))]}, "must be square"),
        ({"errors": None, "covariances": [[[1, 0.5], [0, 1]]]}, "not symmetric"),
        ({"errors": None, "covariances": [[[1, np.nan], [np.nan, 1]]]}, "missing values"),
        ({"errors": None, "covariances": [[[1, 2], [2, 1]]], "repair": False}, "Leave repair on"),
        ({"gamma": -1}, "gamma must be zero or more"),
        ({"gamma": np.nan}, "gamma must be zero or more"),
        ({"gamma": [1, 2]}, "use combine_path"),
        ({"lam": -0.1}, "lam must be zero or more"),
        ({"lam": np.inf}, "lam must be finite"),
        ({"q": 3}, "There is no q 3"),
        ({"scheme": "best"}, "Choose from: equal, optimal"),
        ({"solver": "cplex"}, "Choose from: auto, builtin, gurobi"),
        ({"groups": [1]}, "one label for each of the 2 tasks"),
        ({"budget": 0}, "budget must be"),
    ],
)
def test_bad_input_names_the_place_and_the_remedy(arguments, message):
    with pytest.raises(gc.InputError, match=message):
        gc.combine(**{"errors": ERRORS, **arguments})


def test_an_input_error_is_a_value_error():
    with pytest.raises(ValueError, match="square"):
        gc.near_pd(np.ones((2, 3)))


def test_frames_are_matched_by_column_name_and_named_in_the_result():
    growth, prices = (pd.DataFrame(task, columns=["a", "b", "c"]) for task in ERRORS)
    fit = gc.combine({"growth": growth, "prices": prices[["c", "a", "b"]]}, groups={"prices": 1, "growth": 1})
    np.testing.assert_array_equal(fit.weights, gc.combine(ERRORS).weights)
    assert fit.to_frame().loc["prices", "c"] == fit.weights[1, 2]


def test_lengths_may_differ_and_the_input_is_left_alone():
    padded = ERRORS.copy()
    padded[1, 20:] = np.nan
    before = padded.copy()
    np.testing.assert_array_equal(gc.combine([ERRORS[0], ERRORS[1, :20]]).weights, gc.combine(padded).weights)
    np.testing.assert_array_equal(padded, before)


def test_errors_are_not_centred():
    biased = np.column_stack([np.full(8, 2.0), np.resize([1.0, -1.0], 8)])
    np.testing.assert_allclose(gc.combine([biased], lam=0).weights, [[0.2, 0.8]])


def test_a_pair_that_never_overlaps_gets_the_mean_correlation():
    errors = ERRORS[0].copy()
    errors[:15, 0] = errors[15:, 1] = np.nan
    with pytest.warns(gc.GlobalcombWarning, match="1 pairs of forecasters never answered"):
        fit = gc.combine([errors])
    size = np.sqrt(np.nanmean(errors**2, axis=0))
    first, second = (np.nanmean(errors[:, j] * errors[:, 2]) / size[j] / size[2] for j in (0, 1))
    mean = (first + second) / 2
    filled = np.array([[1, mean, first], [mean, 1, second], [first, second, 1]]) * np.outer(size, size)
    np.testing.assert_allclose(fit.weights, gc.combine(covariances=[filled]).weights, atol=1e-9)
    assert fit.filled_pairs.tolist() == [1]


def test_leave_one_out_against_a_loop_over_combine():
    errors, gammas = plain.errors_of(1, 2, 4, periods=10), [0, 0.5, np.inf]
    tuned = gc.cross_validate(errors, gammas=gammas, lams=[0.1])
    for g, gamma in enumerate(gammas):
        fits = [gc.combine(np.delete(errors, row, axis=1), gamma=gamma).weights for row in range(10)]
        losses = np.mean(
            [(weights * errors[:, row]).sum(axis=1) ** 2 for row, weights in enumerate(fits)], axis=0
        )
        np.testing.assert_allclose(tuned.losses[:, 0, g], losses)


def test_ties_go_to_the_larger_gamma_and_lam():
    tuned = gc.cross_validate(ERRORS, scheme="equal", gammas=[1, 5, 2], lams=[0.3, 7, 1])
    assert (tuned.gamma.tolist(), tuned.lam.tolist()) == ([5, 5], [7, 7])


def test_the_library_writes_no_cache(isolated_home):
    gc.cross_validate(ERRORS, gammas=[1, 2], lams=[0.1])
    assert not isolated_home.exists()


def test_groups_in_a_series_are_read_by_their_labels():
    errors = dict(zip("abc", np.random.default_rng(0).normal(size=(3, 20, 4)), strict=True))
    expected = gc.combine(errors, groups=[1, 1, 2]).weights.tolist()
    assert gc.combine(errors, groups=pd.Series({"c": 2, "a": 1, "b": 1})).weights.tolist() == expected
    assert gc.combine(errors, groups=pd.Series([1, 1, 2])).weights.tolist() == expected
    assert (
        gc.combine(list(errors.values()), groups=pd.Series([2, 1, 1], [2, 0, 1])).weights.tolist() == expected
    )
    with pytest.raises(gc.InputError, match="no entry for task 'c'"):
        gc.combine(errors, groups=pd.Series({"a": 1, "b": 1, "z": 2}))
