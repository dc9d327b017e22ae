import numpy as np
import pytest

import globalcomb as gc
from tests.panels import make_panel


def test_a_record_is_against_the_mean_on_the_rounds_answered_and_known():
    panel = make_panel(missing=0.3)
    row = gc.forecasters(panel, origin="30").table.set_index(["task", "forecaster"]).loc["v0-h2", "f3"]
    answers, outcomes = panel.forecasts[1, :29], panel.actuals[1, :29]
    own = ~np.isnan(answers[:, 3])
    errors, of_mean = (answers[own, 3] - outcomes[own]), np.nanmean(answers[own], axis=1) - outcomes[own]
    assert (row.n, row.bias) == (own.sum(), pytest.approx(errors.mean()))
    assert row.relative_msfe == pytest.approx((errors @ errors) / (of_mean @ of_mean))


def test_the_weights_are_those_behind_the_forecast():
    panel = make_panel(missing=0.3)
    both = gc.forecasters(panel, origin="30").table.merge(
        gc.forecast(panel, origin="30").contributions, how="left", on=["task", "forecaster"]
    )
    np.testing.assert_allclose(both.weight_x, both.weight_y.fillna(0))
    assert both.reason[both.weight_y.isna()].str.contains("no answer in this round").all()


def test_participation_counts_from_the_first_answer_and_nobody_is_listed_before_it():
    panel = make_panel(variables=1, horizons=1)
    panel.forecasts[0, :30, 4] = panel.forecasts[0, 35:37, 4] = np.nan
    assert gc.forecasters(panel).table.participation.tolist() == [1, 1, 1, 1, 0.8]
    assert "f4" not in set(gc.forecasters(panel, origin="29").table.forecaster)
    assert "no record in this task yet" in gc.forecasters(panel, origin="30").table.reason.iloc[-1]


def test_the_reason_follows_the_record():
    best, *_, worst = gc.forecasters(make_panel(origins=120)).table.query("task == 'v0-h1'").reason
    assert best.startswith("More than an equal share") and "better than most" in best
    assert "worse than most" in worst
