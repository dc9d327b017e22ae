import numpy as np
import pytest

import globalcomb as gc
from globalcomb.analyses.outlook import conformal_radius
from tests.panels import make_panel


def test_one_future_row_and_two_forecasters():
    panel = make_panel(variables=1, horizons=1, origins=30, forecasters=2, open_rows=1)
    (row,) = gc.forecast(panel).table.itertuples()
    answers = panel.forecasts[0, -1]
    assert (row.origin, row.target, row.forecasters) == ("29", "30", 2)
    assert (row.lowest, row.equal, row.highest) == (answers.min(), answers.mean(), answers.max())
    assert row.lowest < row.forecast < row.highest
    assert row.lower < row.forecast < row.upper
    assert row.drivers.startswith("f0 (")


def test_weights_and_pulls_account_for_the_forecast():
    result = gc.forecast(make_panel(open_rows=3, missing=0.2))
    parts = result.contributions.assign(share=lambda d: d.weight * d.answer).groupby(["task", "origin"])
    assert result.table.groupby("task").size().tolist() == [2, 3, 2, 3]
    np.testing.assert_allclose(parts.share.sum(), result.table.forecast)
    np.testing.assert_allclose(parts.pull.sum(), result.table.forecast - result.table.equal, atol=1e-12)


def test_coverage_is_measured_on_intervals_given_at_the_time():
    result = gc.forecast(make_panel(variables=8, origins=90, open_rows=2), gc.Settings(gamma=1.0))
    record = result.record[result.record.task == "v0-h2"]
    errors, radii = (record.actual - record.forecast).to_numpy(), (record.upper - record.forecast).to_numpy()
    assert radii[30] == pytest.approx(conformal_radius(errors[:29], 0.8))
    row = result.table[result.table.task == "v0-h2"].iloc[0]
    assert row.coverage_n == np.isfinite(radii).sum() == 55
    assert row.coverage == (np.abs(errors) <= radii).sum() / 55
    assert result.table.coverage.mean() == pytest.approx(0.8, abs=0.05)


def test_the_conformal_rank():
    assert conformal_radius(-np.arange(1.0, 10), 0.8) == 8
    assert conformal_radius(np.arange(1.0, 5), 0.8) == 4
    assert np.isnan(conformal_radius(np.arange(1.0, 4), 0.8))


@pytest.mark.parametrize("origins", [1, 2, 4])
def test_a_very_short_history_gives_a_forecast_without_an_interval(origins):
    result = gc.forecast(make_panel(variables=1, horizons=1, origins=origins, open_rows=1))
    assert np.isfinite(result.table.forecast).all()
    assert result.table.lower.isna().all()
    assert any("too few past errors" in finding for finding in result.findings)


def test_a_gap_in_old_outcomes_is_not_an_open_target():
    panel = make_panel()
    panel.actuals[0, 5] = np.nan
    result = gc.forecast(panel)
    assert result.table.empty
    assert "already has an outcome" in result.notes[0]


def test_the_recommended_weights_on_a_survey_are_those_behind_its_forecast():
    panel = gc.survey_panel(demo=True).select(["growth-1y"])
    drivers = gc.forecast(panel).contributions
    weights = gc.fitted_weights(panel, gc.Settings(recommended=True)).table
    np.testing.assert_allclose(weights.weight, drivers[drivers.origin == panel.origins[-1]].weight)
