"""Quantiles from `forecast`: what they promise, how accurate they are, and how they are judged."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from globalcomb.charts.outlook_charts import fan_chart, latest_round, quantile_coverage_chart
from globalcomb.losses.pinball import Pinball
from globalcomb.methods.quantiles.learner import learn_quantiles
from tests.panels import LEVELS, make_panel, make_quantile_panel

PANEL = make_quantile_panel()
KEYS = ["task", "origin", "target"]


@pytest.fixture(scope="module")
def result():
    return gc.forecast(PANEL)


def grid(table):
    return table.forecast.to_numpy().reshape(-1, table["quantile"].nunique())


def with_values(values, panel=PANEL):
    return panel.with_quantiles(panel.quantiles.levels, values)


def learned(values, outcomes=PANEL.actuals):
    own = learn_quantiles(values, outcomes, PANEL.known_from, PANEL.series, LEVELS)
    return np.einsum("trp,trpl->trl", own.weights, np.nan_to_num(values)) + own.correction


def assert_coherent(result):
    for table, quantiles in ((result.table, result.quantiles), (result.record, result.quantile_record)):
        assert list(quantiles) == [*KEYS, "quantile", "forecast"]
        assert quantiles[KEYS].drop_duplicates().to_numpy().tolist() == table[KEYS].to_numpy().tolist()
        assert (np.diff(grid(quantiles)) >= 0).all()
        np.testing.assert_array_equal(table[["lower", "upper"]], grid(quantiles)[:, [1, 5]])
        assert table.forecast.between(table.lower, table.upper).all()


def test_the_interval_comes_from_the_quantiles_and_the_point_is_as_without_them(result):
    assert_coherent(result)
    alone = gc.forecast(replace(PANEL, quantiles=None))
    pd.testing.assert_series_equal(result.table.forecast, alone.table.forecast)
    assert alone.quantiles.empty and alone.quantile_record.empty and alone.quantile_coverage.empty


def test_a_point_far_from_the_quantiles_still_lies_in_its_interval():
    assert_coherent(gc.forecast(replace(PANEL, forecasts=PANEL.forecasts + 5)))


@pytest.mark.parametrize(
    "options", [{"recommended": True, "edition": 1}, {"recommended": True, "edition": 2}, {}]
)
def test_other_methods_ignore_quantiles(options):
    settings, panel = gc.Settings(gamma=1.0, **options), make_quantile_panel(1, 10)
    result = gc.forecast(panel, settings)
    pd.testing.assert_frame_equal(result.table, gc.forecast(replace(panel, quantiles=None), settings).table)
    assert result.quantiles.empty


def test_sparse_counts_keep_their_zeros_and_their_bounds():
    counts = np.floor(PANEL.quantiles.forecasts - 4).clip(0)
    panel = with_values(
        counts, replace(PANEL, forecasts=counts[..., 3], actuals=np.floor(PANEL.actuals - 4).clip(0))
    )
    result = gc.forecast(panel, gc.Settings(recommended=True, bounds="0:3"))
    assert_coherent(result)
    values = grid(result.quantile_record)
    assert values.min() == 0 and values.max() == 3 and (values[:, 1] == 0).mean() > 0.8


def test_a_filter_on_forecasters_holds_for_quantiles_too():
    values = PANEL.quantiles.forecasts.copy()
    values[:, :, 0] += 3
    values[:, :15, 0] = np.nan
    settings = gc.Settings(recommended=True, availability="ragged", min_responses=10)
    late = gc.forecast(with_values(values), settings).quantiles
    values = np.where(np.arange(4)[:, None] == 0, np.nan, values)
    np.testing.assert_allclose(late.forecast, gc.forecast(with_values(values), settings).quantiles.forecast)


def test_nothing_later_changes_a_round():
    values, later = PANEL.quantiles.forecasts.copy(), PANEL.known_from > 10
    values[:, 11:] *= 3
    changed = learned(values, np.where(later, 50.0, PANEL.actuals))
    np.testing.assert_array_equal(changed[:, :11], learned(PANEL.quantiles.forecasts)[:, :11])


def test_units_and_the_choice_of_tasks_change_nothing(result):
    values = PANEL.quantiles.forecasts
    np.testing.assert_allclose(
        learned(1e-9 * values, 1e-9 * PANEL.actuals) / 1e-9, learned(values), atol=1e-5
    )
    some = gc.forecast(PANEL, gc.Settings(recommended=True, tasks=("v2",))).quantiles
    np.testing.assert_allclose(
        some.forecast, result.quantiles[result.quantiles.task.isin(some.task)].forecast
    )


@pytest.mark.parametrize("forecasters", [2, 4])
@pytest.mark.parametrize(("levels", "value"), [(slice(None), 1e30), (-1, 1e30), (0, -1e30), (-1, np.inf)])
def test_an_absurd_answer_counts_as_none(forecasters, levels, value):
    wild, without = (PANEL.quantiles.forecasts[:, :, :forecasters].copy() for _ in range(2))
    wild[0, [0, 9, -1], 0, levels], without[0, [0, 9, -1], 0] = value, np.nan
    np.testing.assert_allclose(learned(wild), learned(without), atol=1e-6)


def test_an_absurd_answer_is_named():
    values = PANEL.quantiles.forecasts.copy()
    values[0, 9, 3, -1] = 1e30
    wild = gc.forecast(with_values(values))
    assert "Absurd quantiles were set aside, in 1 answer of f3." in wild.notes


@pytest.mark.parametrize(("confidence", "at_first"), [(0.6, 0.97), (1.0, 0.8), (2.0, 0.48)])
def test_one_window_of_many_series_teaches_the_width(confidence, at_first):
    record = gc.forecast(make_quantile_panel(300, 4, (0.2, 0.2, 0.2), confidence)).record
    held = record.actual.between(record.lower, record.upper).groupby(record.origin).mean()
    assert held["0"] == pytest.approx(at_first, abs=0.06) and 0.74 < held["1"] < 0.92


def test_one_window_of_many_series_teaches_whom_to_trust():
    summary = gc.forecast(make_quantile_panel(100, 4, (0.2, 2.0, 2.0))).summary
    assert summary.relative_loss[0] < 0.85 and summary.verdict[0] == "better"


def test_a_short_record_does_not_reward_narrow_intervals():
    summary = gc.forecast(make_quantile_panel(400, 2, (0.2, 0.2, 0.2), confidence=1.6)).summary
    assert summary.relative_loss[0] < 0.98 and summary.verdict[0] == "better"


def test_the_verdict_and_the_ranking_go_by_the_interval_score():
    values = PANEL.quantiles.forecasts[:2].copy()
    values[:, :, 0] = values[:, :, 0, 3:4] + 9 * (values[:, :, 0] - values[:, :, 0, 3:4])  # the best points
    panel = with_values(values, PANEL.select(["v0"]))
    hub = replace(panel, forecasters=("official",), forecasts=panel.forecasts[..., 2:3], quantiles=None)
    result = gc.forecast(replace(panel, ensemble=hub.with_quantiles(LEVELS, values[:, :, 2:3])))
    summary, known = result.summary.set_index("benchmark"), ~np.isnan(panel.actuals)
    assert list(summary.index) == ["median", "average", "linear-pool", "hub-ensemble", "best-forecaster"]
    assert "WIS" in result.findings[0] and summary.name["best-forecaster"] == "f1"
    informed, loss = np.nonzero(known)[1] > 0, Pinball(LEVELS)
    ours = loss(panel.actuals[known], grid(result.quantile_record))[informed].sum()
    for key, benchmark in (("median", np.median(values, axis=2)), ("hub-ensemble", values[:, :, 2])):
        theirs = loss(panel.actuals, benchmark)[known][informed].sum()
        assert summary.relative_loss[key] == pytest.approx(ours / theirs)
    assert gc.forecasters(panel).overall.forecaster.iloc[-1] == "f0"
    assert "MAE" in gc.forecast(panel, gc.Settings(recommended=True, loss="absolute")).findings[0]
    assert "MSFE" in gc.forecast(panel, gc.Settings(recommended=True, loss="squared")).findings[0]


@pytest.mark.parametrize(("level", "word", "inner"), [(0.9, "interpolated", 1), (0.99, "extrapolated", 0)])
def test_a_level_that_the_file_lacks_is_read_off_the_others(level, word, inner):
    result = gc.forecast(PANEL, level=level)
    values = grid(result.quantiles)
    assert (result.table.lower < values[:, inner]).all() and (
        result.table.upper > values[:, -1 - inner]
    ).all()
    assert any(word in note for note in result.notes)


def test_rows_without_quantiles_keep_an_interval_from_past_errors():
    values = PANEL.quantiles.forecasts.copy()
    values[0] = np.nan
    result = gc.forecast(with_values(values))
    assert "v0-h1" not in set(result.quantiles.task) and result.table.lower.notna().all()
    assert any("Nobody gave quantiles" in note for note in result.notes)


def test_quantiles_for_the_open_round_alone_leave_the_verdict_to_the_points():
    panel = make_panel(horizons=1, open_rows=1)
    values = np.where(np.isnan(panel.actuals)[..., None], panel.forecasts, np.nan)[..., None] + [-9, 0, 9]
    result = gc.forecast(panel.with_quantiles((0.1, 0.5, 0.9), values))
    np.testing.assert_allclose(result.table.upper - result.table.lower, 18, rtol=0.1)
    assert "MSFE" in result.findings[0] and result.quantile_record.empty and result.quantile_coverage.empty


def test_the_charts_show_the_tables(result):
    rows = latest_round(result.table)
    chart = fan_chart(rows, result.quantiles, result.panel)
    shown = np.concatenate([trace.y for trace in chart.data if trace.name == "80% interval"])
    np.testing.assert_array_equal(np.sort(shown), np.sort(rows[["lower", "upper"]], axis=None))
    assert {trace.hovertext for trace in chart.data if "team" in trace.name} == set(PANEL.forecasters)
    below = (result.record.actual.to_numpy()[:, None] <= grid(result.quantile_record)).mean(axis=0)
    np.testing.assert_allclose(quantile_coverage_chart(result.quantile_coverage).data[0].y, below)
