"""The intervals of the current edition, on synthetic panels whose errors are known."""

from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from benchmarks.interval_study import pooled_on
from benchmarks.synthetic_errors import swinging
from globalcomb.inference.pooled_intervals import _quantile
from globalcomb.notes import kind_of
from tests.panels import make_panel

AVERAGE = gc.Settings(schemes=["equal"], gamma=0.0, lam=0.1)


def windows(series=150, horizons=4, rounds=3):
    """Series of all sizes, whose errors grow with the horizon, and the last round's truth."""
    rng, panel = np.random.default_rng(0), make_panel(series, horizons, rounds, forecasters=4)
    size = np.repeat(10 ** rng.uniform(0, 4, series), horizons)[:, None]
    noise = 0.05 * size * np.sqrt(np.tile(np.arange(1, horizons + 1), series))[:, None]
    centre = size * np.ones(rounds)
    answers = centre[..., None] + noise[..., None] * rng.normal(0, [0.5, 1, 1, 3], panel.forecasts.shape)
    truth = centre + noise * rng.normal(size=centre.shape)
    known_from = np.tile(np.arange(1, rounds + 1), (len(size), 1))
    actuals = np.where(known_from < rounds, truth, np.nan)
    return replace(panel, forecasts=answers, actuals=actuals, known_from=known_from), truth[:, -1]


def held(table, truth):
    assert table.lower.notna().all()
    return ((table.lower <= truth) & (truth <= table.upper)).to_numpy()


@pytest.mark.parametrize("settings", [None, gc.Settings(gamma=1.0)], ids=["recommended", "paper"])
@pytest.mark.parametrize(("level", "low", "high"), [(0.5, 0.44, 0.58), (0.8, 0.75, 0.86), (0.99, 0.97, 1)])
def test_many_series_make_up_for_few_windows(settings, level, low, high):
    panel, truth = windows()
    assert low <= held(gc.forecast(panel, settings, level=level).table, truth).mean() <= high


def test_one_window_serves_new_series_and_horizons_that_were_never_backtested():
    panel, truth = windows(rounds=2)
    new, far = panel.series % 3 == 0, np.arange(len(truth)) % 4 > 1
    panel.forecasts[new | far, 0] = panel.actuals[new | far, 0] = np.nan
    inside = held(gc.forecast(panel).table, truth)
    assert 0.7 < inside[new].mean() < 0.9 and 0.7 < inside[far].mean() < 0.9


@pytest.mark.parametrize("errors", [1, 3])
def test_errors_too_few_to_rank_still_keep_the_level(errors):
    draws = np.abs(np.random.default_rng(0).normal(size=(2000, errors + 1)))
    assert np.mean([own[0] <= _quantile(own[1:], 0.8) for own in draws]) == pytest.approx(0.8, abs=0.03)


def test_the_best_forecasters_absence_widens_the_intervals_and_is_named():
    rng, panel = np.random.default_rng(0), make_panel(300, 1, 12, forecasters=3, open_rows=1)
    truth = rng.normal(50, 5, panel.actuals.shape)
    panel.actuals[:, :-1] = truth[:, :-1]
    panel.forecasts[:] = truth[..., None] + rng.normal(0, [0.1, 0.3, 0.3], panel.forecasts.shape)
    panel.forecasts[..., 1:] += rng.normal(0, 2, (*truth.shape, 1))  # they agree, and are wrong together
    assert "absent" not in map(kind_of, gc.forecast(panel).notes)
    panel.forecasts[:, -1, 0] = np.nan
    result = gc.forecast(replace(panel))
    assert 0.68 < held(result.table, truth[:, -1]).mean() < 0.93
    assert ["f0" in own for own in result.notes if kind_of(own) == "absent"] == [True]


def day_and_night():
    rng, panel = np.random.default_rng(0), make_panel(1, 1, 336, forecasters=3)
    sun = 100 * np.sin(np.arange(336) * np.pi / 12).round(6).clip(0)
    panel.actuals[0] = sun * rng.lognormal(0, 0.2, 336)
    panel.forecasts[0] = sun[:, None] * rng.lognormal(0, 0.1, (336, 3))
    return panel


def test_intervals_follow_the_size_of_the_forecast():
    result = gc.forecast(day_and_night())
    sizes = result.coverage.set_index("size")
    assert sizes.coverage["zero"] == 1 and sizes.coverage.drop("zero").between(0.7, 0.9).all()
    assert sizes.coverage_n.sum() == result.evidence.coverage_n.sum()
    nights = result.record[result.record.equal == 0][24:]
    assert (nights.upper - nights.lower).max() < 0.5
    assert not any("depends on the size" in own for own in result.findings)


def test_a_gap_in_coverage_by_size_is_called_out():
    result = gc.forecast(day_and_night(), gc.Settings(recommended=True, edition=2))
    assert any("ones, against 100% for zero ones" in own for own in result.findings)


def test_neither_units_nor_the_tasks_shown_change_an_interval():
    panel = make_panel(3, 2, 25, missing=0.1, open_rows=1)
    table = gc.forecast(panel).table
    alone = gc.forecast(panel, gc.Settings(recommended=True, tasks=["v1"])).table
    np.testing.assert_allclose(alone.upper, table.upper[table.variable == "v1"])
    unit = np.repeat([1e-9, 1.0, 1e12], 2)[:, None]
    scaled = replace(panel, forecasts=panel.forecasts * unit[..., None], actuals=panel.actuals * unit)
    own, other = (gc.forecast(each, AVERAGE).table for each in (panel, scaled))
    np.testing.assert_allclose(other.upper, own.upper * own.variable.map({"v0": 1e-9, "v1": 1, "v2": 1e12}))


def test_the_record_holds_the_intervals_that_were_given_at_the_time():
    panel = make_panel(3, 2, 25, missing=0.1)
    panel.forecasts[0, 12:] = panel.forecasts[3, :5] = np.nan
    record, then = gc.forecast(panel).record, gc.forecast(panel, origin="12").table
    np.testing.assert_allclose(record.upper[record.origin == "12"], then.upper)


@pytest.mark.parametrize("wild", ["actuals", "forecasts"])
def test_one_wild_round_does_not_widen_later_intervals(wild):
    panel = make_panel(4, 1, 40)
    usual = gc.forecast(panel, AVERAGE).table
    getattr(panel, wild)[0, 20] *= 1e20
    table = gc.forecast(panel, AVERAGE).table
    assert (table.upper - table.lower < 1.4 * (usual.upper - usual.lower)).all()


@pytest.mark.parametrize("value", [0.0, 7.0])
def test_forecasts_that_were_never_wrong_have_no_width(value):
    panel = make_panel(2, 1, 20)
    panel.forecasts[:] = panel.actuals[:] = value
    table = gc.forecast(panel).table
    np.testing.assert_allclose(table[["lower", "upper"]], value, atol=1e-9)


def test_tasks_that_are_always_exact_do_not_narrow_the_others():
    panel = make_panel(60, 1, 40)
    panel.forecasts[::2] = panel.actuals[::2, :, None]
    record = gc.forecast(panel).record
    late = record[record.origin.astype(int) > 15]
    exact = late.task.isin(panel.task_names[::2])
    assert (late.upper - late.lower)[exact].max() < 1e-6
    assert 0.75 < held(late[~exact], late.actual[~exact]).mean() < 0.87


@pytest.mark.parametrize("case", [("blocks", 10, 1, 8), ("cycle", 40, 1, 4), ("walk", 50, 4, 8)], ids=str)
def test_they_hold_in_calm_and_in_storm(case):
    weather = swinging(*case, tasks=40)
    inside = np.abs(weather.errors) <= pooled_on(weather)
    assert 0.73 < inside[weather.calm].mean() < 0.9 and 0.73 < inside[weather.storm].mean() < 0.9
