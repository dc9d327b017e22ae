"""What must hold for every method that the engine runs."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.backtest.design import Design
from globalcomb.backtest.engine import backtest
from globalcomb.methods.fitted import Fitted
from globalcomb.methods.recommendation import recommended
from globalcomb.methods.rivals import RIVALS, all_rivals
from globalcomb.methods.rivals.known import each_round
from tests.panels import make_panel


def record_at(panel, origin, **settings):
    design = Design(panel, gc.Settings(groupings="all", **settings))
    rows = design.combinable(design.asked & (np.arange(len(panel.origins)) == origin))
    methods = [Fitted(design, {"soft": (0.1, 10.0)}), recommended(design, alone=False), *all_rivals(design)]
    return backtest(design, methods, rows, weighed=rows)


@pytest.mark.parametrize("availability", ["everyone", "ragged", "complete"])
@pytest.mark.parametrize("tuning", ["loo", "forward"])
def test_no_method_uses_what_came_later(availability, tuning):
    panel, other = make_panel(missing=0.1, forecasters=8), make_panel(missing=0.5, forecasters=8, seed=1)
    changed = replace(
        panel,
        forecasts=np.where((np.arange(40) > 25)[:, None], other.forecasts, panel.forecasts),
        actuals=np.where(panel.known_from > 25, other.actuals, panel.actuals),
    )
    before, after = (record_at(own, 25, availability=availability, tuning=tuning) for own in (panel, changed))
    np.testing.assert_allclose(before.forecasts, after.forecasts, rtol=1e-12)


def test_every_forecast_is_its_weights_times_the_answers():
    panel = make_panel(missing=0.3)
    record = record_at(panel, 30)
    np.testing.assert_allclose(record.weights.sum(axis=2), 1)
    assert not record.weights[:, ~panel.answered[:, 30]].any()
    products = (record.weights * np.nan_to_num(panel.forecasts[:, 30])).sum(axis=2)
    np.testing.assert_allclose(record.forecasts, products + record.offsets)


def test_the_order_of_forecasters_changes_nothing():
    panel = make_panel(missing=0.3)
    turned = replace(panel, forecasts=panel.forecasts[:, :, ::-1])
    np.testing.assert_allclose(record_at(turned, 30).forecasts, record_at(panel, 30).forecasts, rtol=1e-7)


def test_a_new_rival_is_a_function_and_a_line(monkeypatch):
    def highest(known):
        return known.answers == np.nanmax(known.answers, axis=1, keepdims=True)

    monkeypatch.setitem(RIVALS, "highest", each_round(highest))
    panel = make_panel(missing=0.2)
    result = gc.evaluate(panel, gc.Settings(gamma=1.0, test="31:"), rivals=True)
    own = result.detail.query("scheme == 'highest' and task == 'v0-h1'")
    assert own.forecast.tolist() == np.nanmax(panel.forecasts[0, 30:], axis=1).tolist()
    assert result.summary.scheme.iloc[-1] == "highest"


def test_a_paths_memory_grows_in_line_with_its_points():
    panel, peaks = gc.survey_panel(demo=True), []
    for count in (1, 15, 60):  # the first run pays for the imports
        tracemalloc.start()
        gc.globalisation_path(panel, gc.Settings(gammas=np.geomspace(0.01, 100, count).tolist()))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 5 * peaks[1]
