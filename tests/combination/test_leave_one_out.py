"""The batched folds against a loop that deletes each row and calls `combine_path`."""

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.combination import grid_fits
from globalcomb.combination.grid_fits import Ask, fold_losses
from globalcomb.combination.moments import Sample
from globalcomb.settings import SolverOptions
from tests.solvers import plain

GROUPS = ((0, 3), (1, 2, 5), (4,), (6, 7))
LAMS, GAMMAS = np.array([0.01, 1]), np.array([0, 0.5, np.inf])
ERRORS = plain.errors_of(0, 8, 4, periods=14, missing=0.04)


def losses_of(scheme, ragged, lams=LAMS, gammas=GAMMAS):
    sample = Sample(ERRORS, np.ones((8, 4), dtype=bool), ragged=ragged)
    ask = Ask(SolverOptions(scheme), GROUPS, lams, gammas)
    return fold_losses(sample, np.ones((8, 14), dtype=bool), [ask])[0]


def by_loop(scheme, ragged):
    totals = np.zeros((len(LAMS), len(GAMMAS), 8, 3))
    for row, group in ((row, list(group)) for row in range(14) for group in GROUPS):
        answered = ~np.isnan(ERRORS[:, row])
        for place, task in enumerate(group):
            kept = answered[task] if ragged else answered.all(axis=0)
            if kept.sum() >= 2:
                rest = np.delete(ERRORS[group], row, axis=1)[:, :, kept]
                weights = gc.combine_path(rest, scheme=scheme, lams=LAMS, gammas=GAMMAS).weights
                totals[:, :, task] += (weights[:, :, place] @ ERRORS[task, row, kept])[..., None] ** [0, 2, 4]
    return totals


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("scheme", ["equal", *plain.FITTED])
def test_folds_against_a_plain_loop(scheme, ragged, monkeypatch):
    expected = by_loop(scheme, ragged)
    np.testing.assert_allclose(losses_of(scheme, ragged), expected, rtol=1e-7)
    monkeypatch.setattr(grid_fits, "_BATCH", 200)
    np.testing.assert_allclose(losses_of(scheme, ragged), expected, rtol=1e-7)


@pytest.mark.parametrize("scheme", plain.FITTED)
def test_a_points_losses_have_the_same_bits_on_any_grid(scheme):
    np.testing.assert_array_equal(
        losses_of(scheme, True, LAMS[1:], GAMMAS[1:2]), losses_of(scheme, True)[1:, 1:2]
    )
