import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.backtest.design import Design
from globalcomb.runtime.cache import ResultCache, disk_cache
from globalcomb.runtime.runner import Runner
from globalcomb.settings import TUNING_GRID
from tests.panels import make_panel, weight_matrix

GRID = (0.01, 1.0, 100.0)


def weights_at(panel, origin, **settings):
    settings = gc.Settings(**{"groupings": "all", "min_responses": 0, **settings})
    return gc.fitted_weights(panel, settings, origins=[str(origin)]).table


def scaled_errors(panel, rows):
    errors = panel.actuals[:, :, None] - panel.forecasts
    return [errors[k, own] / panel.actuals[k, own].std(ddof=1) for k, own in enumerate(rows)]


@pytest.mark.parametrize("scheme", ["optimal", "optimal-convex", "optimal-equal"])
def test_a_round_is_the_library_fit_on_what_was_known(scheme):
    panel = make_panel()
    table = weights_at(panel, 30, schemes=scheme, gamma=0.5, groupings="horizons")
    fit = gc.combine(
        scaled_errors(panel, panel.known_from <= 30), scheme=scheme, gamma=0.5, lam=0.1, groups=[0, 0, 1, 1]
    )
    np.testing.assert_allclose(weight_matrix(table, panel), fit.weights, atol=1e-9)


def test_tuning_is_the_librarys_leave_one_out():
    panel = make_panel(variables=3, horizons=1)
    table = weights_at(panel, 30, lam=None, gammas=GRID)
    tuned = gc.cross_validate(scaled_errors(panel, panel.known_from <= 30), gammas=GRID, lams=TUNING_GRID)
    np.testing.assert_allclose(weight_matrix(table, panel), tuned.weights, atol=1e-9)
    assert table.groupby("task").gamma.first().tolist() == list(tuned.gamma)


@pytest.mark.parametrize(
    ("settings", "rows"),
    [({"window": 10}, range(20, 30)), ({"skip_training": ["5:12", "30:"]}, [*range(4), *range(12, 29)])],
)
def test_windows_and_skipped_periods_choose_the_training_rows(settings, rows):
    panel = make_panel(horizons=1)
    fit = gc.combine(scaled_errors(panel, [list(rows)] * 2), gamma=1.0, lam=0.1)
    table = weights_at(panel, 30, gamma=1.0, **settings)
    np.testing.assert_allclose(weight_matrix(table, panel), fit.weights, atol=1e-9)


def test_discounting_weighs_squared_errors_by_age():
    panel = make_panel(horizons=1)
    shares = 0.9 ** np.arange(30)[::-1]
    moments = [e.T * shares @ e / shares.sum() for e in scaled_errors(panel, panel.known_from <= 30)]
    table = weights_at(panel, 30, gamma=1.0, discount=0.9)
    fit = gc.combine(covariances=moments, gamma=1.0, lam=0.1)
    np.testing.assert_allclose(weight_matrix(table, panel), fit.weights, atol=1e-9)


def test_forward_validation_picks_the_gamma_with_the_best_record():
    panel = make_panel(horizons=1, origins=60)
    table = weights_at(panel, 59, tuning="forward", gammas=GRID)
    record = gc.globalisation_path(panel, gc.Settings(groupings="all", gammas=GRID, test="20:59")).table
    record = record[record.gamma.isin(GRID)]
    assert set(record.n) == {40}
    best = record.loc[record.groupby("task").msfe.idxmin()]
    assert table.groupby("task").gamma.first().tolist() == best.gamma.tolist()


def test_a_tuned_grouping_gives_the_weights_of_the_grouping_it_names():
    panel = make_panel(seed=3)
    tuned = weights_at(panel, 35, groupings="tuned", gammas=GRID)
    assert tuned.chosen_grouping.nunique() > 1
    for (task, grouping), rows in tuned.groupby(["task", "chosen_grouping"]):
        fixed = weights_at(panel, 35, groupings=grouping, gammas=GRID)
        assert rows.weight.tolist() == fixed[fixed.task == task].weight.tolist()


def test_blending_moves_weights_towards_equal():
    panel = make_panel()
    pure, blended = (weights_at(panel, 30, gamma=1.0, blend=share).weight for share in (0, 0.25))
    np.testing.assert_allclose(blended, 0.75 * pure + 0.25 / 5)


@pytest.mark.parametrize(
    "settings",
    [{}, {"tuning": "forward", "rule": "one-se"}, {"recommended": True}, {"window": 12, "discount": 0.9}],
)
def test_real_time_weights_ignore_later_data(settings):
    panel, other = make_panel(missing=0.25), make_panel(missing=0.6, seed=1)
    later = np.arange(40) > 25
    changed = replace(
        panel,
        forecasts=np.where(later[:, None], other.forecasts, panel.forecasts),
        actuals=np.where(panel.known_from > 25, np.where(later, np.nan, other.actuals), panel.actuals),
    )
    before, after = (weights_at(each, 25, min_responses=None, **settings) for each in (panel, changed))
    assert before.equals(after)


def test_the_ragged_rule_is_the_papers_when_everyone_answers_everything():
    panel = make_panel()
    panel.forecasts[:, np.random.default_rng(0).random((40, 5)) < 0.2] = np.nan  # whole rounds skipped
    panel.actuals[1, 7] = np.nan
    tables = [
        gc.evaluate(panel, gc.Settings(availability=rule), confidence_set=False).table
        for rule in ("ragged", "complete")
    ]
    assert tables[0].equals(tables[1])


def test_the_ragged_rule_uses_each_tasks_respondents_and_still_shares():
    panel = make_panel(horizons=1, forecasters=6)
    panel.forecasts[0, 39, 3:] = panel.forecasts[1, 39, :3] = np.nan
    with pytest.raises(gc.InputError, match="ragged"):
        weights_at(panel, 39, availability="complete")
    weights = weight_matrix(weights_at(panel, 39, gamma=2.0, availability="ragged"), panel)
    errors = scaled_errors(panel, panel.known_from <= 39)
    for task, own in enumerate([slice(0, 3), slice(3, 6)]):
        fit = gc.combine([each[:, own] for each in errors], gamma=2.0, lam=0.1)
        np.testing.assert_allclose(weights[task, own], np.asarray(fit.weights)[task], atol=1e-9)
    np.testing.assert_allclose(weights.sum(axis=1), 1)


def test_the_filter_adapts_to_a_short_panel_and_names_whom_it_drops():
    panel = make_panel(origins=16)
    panel.forecasts[:, :13, 4] = np.nan
    result = gc.fitted_weights(panel, gc.Settings(gamma=1.0, availability="ragged"))
    assert sorted(set(result.table.forecaster)) == ["f0", "f1", "f2", "f3"]
    assert any("too short a record" in note and note.endswith("f4.") for note in result.notes)


def test_each_grid_point_is_solved_once_across_restarts(isolated_home):
    panel, settings = make_panel(), gc.Settings(groupings="all", gammas=GRID, test="31:40")
    rounds = 11

    def solves(settings, analysis=gc.globalisation_path):
        runner = Runner(ResultCache(isolated_home / "results" / "v1.sqlite"))
        analysis(panel, settings, runner)
        return runner.solved

    first = Runner(disk_cache())
    gc.globalisation_path(panel, settings, first)
    assert first.solved == rounds * (len(GRID) + 2)
    assert solves(settings) == 0
    assert solves(replace(settings, gamma=7.0)) == rounds
    assert solves(replace(settings, gamma=7.0), partial(gc.evaluate, confidence_set=False)) == 0
    assert solves(replace(settings, gamma=1.0), gc.fitted_weights) == 0
    assert solves(replace(settings, scale=False)) == first.solved
    panel.forecasts[0, 0, 0] += 1e-9
    assert solves(settings) == first.solved


@pytest.mark.parametrize("scheme", ["optimal", "optimal-convex", "optimal-equal"])
def test_results_do_not_depend_on_the_cache_or_the_threads(scheme):
    panel = make_panel(missing=0.1, origins=24)
    settings = gc.Settings(schemes=scheme, groupings="all", lam=None, gammas=GRID, test="22:")
    patchy = Runner(threads=3)
    gc.evaluate(panel, replace(settings, lam=TUNING_GRID[3], gammas=GRID[1:]), patchy, confidence_set=False)
    cached, fresh = (
        gc.evaluate(panel, settings, r, confidence_set=False).detail for r in (patchy, Runner(threads=1))
    )
    assert cached[["gamma", "lam"]].equals(fresh[["gamma", "lam"]])
    np.testing.assert_allclose(cached.forecast, fresh.forecast, rtol=1e-12)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_units_do_not_matter(unit):
    panel = make_panel(missing=0.1, origins=24)
    scaled = replace(panel, forecasts=panel.forecasts * unit, actuals=panel.actuals * unit)
    settings = gc.Settings(groupings="all", recommended=True)
    plain, other = (
        gc.evaluate(each, settings, rivals=True, confidence_set=False).table for each in (panel, scaled)
    )
    np.testing.assert_allclose(other.relative_msfe, plain.relative_msfe, rtol=1e-6)


def _perfect(panel):
    panel.forecasts[:, :, 0] = panel.actuals


def _all_perfect(panel):
    panel.forecasts[:] = panel.actuals[:, :, None]


def _duplicated(panel):
    panel.forecasts[:, :, 1] = panel.forecasts[:, :, 0]


def _constant_outcome(panel):
    panel.actuals[0] = 3.0


def _task_without_outcomes(panel):
    panel.actuals[0] = np.nan


def _lone_respondent(panel):
    panel.forecasts[0, :, 1:] = np.nan


@pytest.mark.parametrize(
    "spoil",
    [_perfect, _all_perfect, _duplicated, _constant_outcome, _task_without_outcomes, _lone_respondent],
)
def test_degenerate_panels_give_finite_results(spoil):
    panel = make_panel(origins=12, forecasters=14)
    spoil(panel)
    schemes = ("equal", "optimal", "optimal-convex", "optimal-equal")
    settings = gc.Settings(schemes=schemes, groupings="all", lam=0.0, gammas=GRID, test="1:")
    result = gc.evaluate(panel, replace(settings, recommended=True), rivals=True)
    assert np.isfinite(result.table.msfe).all()
    assert result.table.relative_msfe.notna().all()
    weights = gc.fitted_weights(panel, settings).table
    np.testing.assert_allclose(weights.groupby(["scheme", "task"]).weight.sum(), 1)


def test_scoring_follows_targets_and_skips():
    design = Design(make_panel(), gc.Settings(test="21:30", skip_scoring=["24:25"]))
    for targets, rows in zip(design.panel.targets, design.scored, strict=True):
        assert targets[rows].astype(int).tolist() == [21, 22, 23, 26, 27, 28, 29, 30]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"test": "90:99"}, "within 1:41"),
        ({"test": "2019Q1:"}, "not a period"),
        ({"tasks": ["v9"]}, "no task 'v9'"),
        ({"min_responses": 99}, "Lower the minimum"),
        ({"groupings": "v0-h1+v7"}, "matches at 'v7'"),
        ({"groupings": "v0-h1|v0-h1"}, "twice"),
        ({"groupings": ""}, "no grouping"),
        ({"lam": -1}, "lam must be"),
        ({"lam": math.inf}, "lam must be"),
        ({"gammas": [1, math.nan]}, "gammas must be"),
        ({"window": 2.5}, "whole number"),
        ({"rule": "median"}, "best, one-se, average"),
        ({"schemes": []}, "at least one scheme"),
    ],
)
def test_bad_settings_name_the_remedy(settings, message):
    with pytest.raises(gc.InputError, match=message):
        gc.evaluate(make_panel(), gc.Settings(**settings))
