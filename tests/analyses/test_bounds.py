"""Forecasts and intervals stay within the possible values, and no bound is invented."""

from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.backtest.design import Design
from globalcomb.data.panel import Task
from globalcomb.notes import is_warning, kind_of
from tests.panels import make_panel


def panel_of(outcomes, noise, name="v", clip=(None, None), open_answer=None):
    """Three forecasters of (series, rounds) outcomes, of which the last round's are not yet known."""
    series, rounds = outcomes.shape
    answers = np.clip(
        outcomes[..., None] + np.random.default_rng(1).normal(0, noise, (series, rounds, 3)), *clip
    )
    if open_answer is not None:
        answers[:, -1] = open_answer
    return replace(
        make_panel(variables=series, horizons=1, origins=rounds, forecasters=3),
        tasks=tuple(Task(f"{name}_{k}", f"{name}_{k}", "h1") for k in range(series)),
        forecasts=answers,
        actuals=np.where(np.arange(rounds) < rounds - 1, outcomes, np.nan),
    )


def uniform(low, high, series=6):
    return np.random.default_rng(0).uniform(low, high, (series, 30))


SALES = np.floor(uniform(-4, 9).clip(0))


@pytest.mark.parametrize(
    ("panel", "low", "high"),
    [
        pytest.param(panel_of(SALES, 2, open_answer=-1), 0, np.inf, id="sales, whatever the models say"),
        pytest.param(panel_of(uniform(0.1, 9), 1, clip=(0, None)), 0, np.inf, id="amounts"),
        pytest.param(panel_of(uniform(0, 1).round(), 0.4, clip=(0, 1)), 0, 1, id="probabilities"),
        pytest.param(panel_of(uniform(0, 1), 0.2, clip=(0, 1)), 0, 1, id="shares"),
        pytest.param(panel_of(uniform(60, 110).clip(0, 100), 9), 0, 100, id="often at 100"),
        pytest.param(panel_of(uniform(0.1, 0.9), 0.02, "pct visits"), 0, 100, id="small percentages"),
        pytest.param(panel_of(uniform(60, 99), 0.1), 0, np.inf, id="under 100 by chance"),
        pytest.param(panel_of(uniform(0.2, 0.9), 0.01, open_answer=1.2), 0, np.inf, id="rising past 1"),
        pytest.param(panel_of(uniform(1, 4), 0.1, "GDP growth"), -np.inf, np.inf, id="growth above zero"),
        pytest.param(panel_of(uniform(1, 4), 0.1, open_answer=-2), -np.inf, np.inf, id="a foreseen turn"),
        pytest.param(panel_of(uniform(-1, 4), 0.1), -np.inf, np.inf, id="has been negative"),
    ],
)
def test_what_is_inferred(panel, low, high):
    result, bounds = gc.forecast(panel), Design(panel, gc.Settings()).bounds
    assert set(bounds.low[:, -1]) == {low} and set(bounds.high[:, -1]) == {high}
    assert result.table[["lower", "forecast", "upper"]].stack().between(low, high).all()
    assert [kind_of(own) for own in result.notes].count("bounds") == np.isfinite(low)


def test_one_series_of_zeros_and_ones_among_sales_has_no_ceiling():
    panel = panel_of(np.vstack([SALES[:1].clip(0, 1), SALES[1:]]), 0.01)
    assert np.isinf(Design(panel, gc.Settings(tasks=["v_0"])).bounds.high).all()


def test_a_later_negative_outcome_lifts_the_floor_only_once_it_is_known():
    panel = panel_of(SALES, 1)
    before = Design(panel, gc.Settings()).bounds.low
    panel.actuals[0, 20] = -1
    after = Design(panel, gc.Settings()).bounds.low
    np.testing.assert_array_equal(after[:, :21], before[:, :21])
    assert (before[0, 20:] == 0).all() and np.isinf(after[0, 21:]).all()


@pytest.mark.parametrize("method", [{"recommended": True}, {"gamma": 1.0}])
def test_given_bounds_hold_everywhere_and_the_parts_still_add_up(method):
    result = gc.forecast(panel_of(uniform(-2, 2), 1), gc.Settings(bounds="-1:1", **method))
    for rows in (result.table, result.record):
        assert rows[["lower", "forecast", "upper"]].stack().dropna().between(-1, 1).all()
    assert (result.table.forecast.abs() == 1).any()
    assert [is_warning(own) for own in result.notes if kind_of(own) == "bounds"] == [True]
    parts = result.contributions
    weighted = (parts.weight * parts.answer).groupby(parts.task).sum().to_numpy()
    np.testing.assert_allclose(weighted + result.table.correction, result.table.forecast)
    checked = result.record.dropna(subset="lower")
    held = checked.actual.between(checked.lower, checked.upper).groupby(checked.task).mean()
    np.testing.assert_allclose(result.table.coverage, held)


@pytest.mark.parametrize("choice", [{"bounds": "none"}, {"edition": 2}])
def test_nothing_is_inferred_on_request_or_in_an_earlier_edition(choice):
    result = gc.forecast(panel_of(SALES, 2, open_answer=-3), gc.Settings(recommended=True, **choice))
    assert (result.table.forecast < 0).all()


def test_the_survey_has_no_floor():
    assert np.isinf(Design(gc.survey_panel(demo=True), gc.Settings(preset="real-time")).bounds.low).all()
