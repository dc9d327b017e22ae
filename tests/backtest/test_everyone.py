"""The rule that fills each missing answer with the round's mean."""

from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from tests.panels import make_panel, weight_matrix


def weights_at(panel, origin, **settings):
    table = gc.fitted_weights(panel, gc.Settings(groupings="all", **settings), origins=[str(origin)]).table
    return weight_matrix(table, panel)


def filled_errors(panel, origin):
    answers = np.where(panel.answered, panel.forecasts, np.nanmean(panel.forecasts, axis=2, keepdims=True))
    known = panel.known_from <= origin
    return [
        (panel.actuals[k, rows, None] - answers[k, rows]) / panel.actuals[k, rows].std(ddof=1)
        for k, rows in enumerate(known)
    ]


def spread(weights, present):
    return present * (
        weights + (weights * ~present).sum(axis=1, keepdims=True) / present.sum(axis=1, keepdims=True)
    )


@pytest.mark.parametrize(
    "options",
    [{"scheme": name} for name in ("equal", "optimal", "optimal-convex", "optimal-equal")]
    + [{"scheme": "optimal", "q": 1}],
    ids=str,
)
def test_a_round_is_one_fit_on_filled_errors_with_the_absent_weight_spread(options):
    panel = make_panel(forecasters=7, missing=0.25)
    fit = gc.combine(filled_errors(panel, 30), gamma=0.5, **options)
    own = weights_at(panel, 30, gamma=0.5, schemes=options["scheme"], q=options.get("q", 2))
    np.testing.assert_allclose(own, spread(fit.weights, panel.answered[:, 30]), atol=1e-7)


def test_tuning_leaves_out_filled_rows():
    panel = make_panel(variables=3, horizons=1, forecasters=7, missing=0.25)
    tuned = gc.cross_validate(filled_errors(panel, 30), gammas=(0.01, 1, 100), lams=[0.1])
    own = weights_at(panel, 30, gammas=(0.01, 1, 100))
    np.testing.assert_allclose(own, spread(tuned.weights, panel.answered[:, 30]), atol=1e-9)


def test_equal_weights_are_the_mean_of_all_respondents():
    result = gc.evaluate(make_panel(missing=0.4), gc.Settings(schemes="equal"))
    np.testing.assert_allclose(result.detail.forecast, result.detail.all_respondents)
    assert result.table.relative_to_all.equals(result.table.relative_msfe)
    assert not any("average only" in text for text in (*result.findings, *result.notes))


@pytest.mark.parametrize(
    "changes", [{}, {"window": 9}, {"discount": 0.8}, {"skip_training": "12:15"}], ids=str
)
def test_running_sums_agree_with_sums_made_afresh(changes):
    panel = make_panel(missing=0.2)
    panel.known_from[0, 22] = 31  # an outcome that arrives out of turn
    panel.forecasts[:, 25:, 1] = np.nan  # and a forecaster who leaves
    settings = gc.Settings(groupings="all", gamma=1.0, **changes)
    rounds = [str(origin) for origin in range(20, 40)]
    together = gc.fitted_weights(panel, settings, origins=rounds).table.set_index(
        ["origin", "task", "forecaster"]
    )
    for origin in rounds[::3]:
        # A filter that removes nobody takes the path that holds every row.
        alone = gc.fitted_weights(panel, replace(settings, min_responses=1), origins=[origin]).table
        np.testing.assert_allclose(together.loc[origin].weight, alone.weight, atol=1e-10)


def test_a_newcomer_is_combined_at_once_and_one_who_left_is_not_fitted():
    panel = make_panel(forecasters=6)
    panel.forecasts[:, :30, 5] = panel.forecasts[:, 20:, 0] = np.nan
    fit = gc.combine([own[:, 1:] for own in filled_errors(panel, 30)], gamma=1.0)
    weights = weights_at(panel, 30, gamma=1.0)
    np.testing.assert_allclose(weights[:, 1:], fit.weights, atol=1e-9)
    assert (weights[:, 5] > 0.1).all()


def test_those_whom_a_filter_removes_count_as_absent():
    panel, without = make_panel(), make_panel()
    panel.forecasts[:, :25, 4] = without.forecasts[:, :, 4] = np.nan
    np.testing.assert_allclose(weights_at(panel, 30, min_responses=10), weights_at(without, 30), atol=1e-10)


def test_it_is_the_default_for_files_alone():
    assert gc.fitted_weights(make_panel(), gc.Settings(gamma=1)).settings.availability == "everyone"
    assert gc.fitted_weights(make_panel(), gc.Settings(gamma=1, edition=1)).settings.availability == "ragged"
    assert (
        gc.fitted_weights(make_panel(), gc.Settings(gamma=1, preset="paper")).settings.availability
        == "complete"
    )


def test_fewer_than_all_respondents_is_said_and_measured():
    panel = make_panel(missing=0.15, forecasters=8)
    settings = gc.Settings(availability="complete", gamma=1.0, groupings="all")
    result, path = gc.evaluate(panel, settings), gc.globalisation_path(panel, settings)
    assert "about 4 of 7 respondents" in result.findings[1]
    assert all(any("relative_to_all" in note for note in own.notes) for own in (result, path))
    soft = result.detail.query("combination == 'soft' and task == 'v0-h1'")
    mean = np.nanmean(panel.forecasts[0, soft.origin.astype(int)], axis=1)
    expected = ((soft.forecast - soft.actual) ** 2).sum() / ((mean - soft.actual) ** 2).sum()
    assert result.table.query("combination == 'soft'").relative_to_all.iloc[0] == pytest.approx(expected)
    assert path.table.query("gamma == 1").relative_to_all.iloc[0] == pytest.approx(expected)
