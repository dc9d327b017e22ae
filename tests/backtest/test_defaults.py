"""What depends on the data: the test window, the tuning, the folds and the overlap."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from globalcomb.backtest.design import Design
from globalcomb.runtime.runner import Runner
from tests.panels import make_panel


def dated(count, step, spelling):
    times = pd.period_range("1900-01-01", periods=count + 1, freq=step).strftime(spelling).to_numpy(dtype=str)
    panel = make_panel(variables=1, horizons=1, origins=count, forecasters=2)
    return replace(panel, origins=tuple(times[:-1]), targets=times[None, 1:], frequency="dated")


@pytest.mark.parametrize(
    ("count", "step", "spelling", "scored"),
    [
        (20, "Q", "%YQ%q", 8),
        (400, "Q", "%YQ%q", 40),
        (800, "M", "%Y-%m", 120),
        (2400, "h", "%Y-%m-%dT%H:%M", 600),
        (12_000, "h", "%Y-%m-%dT%H:%M", 2500),
    ],
)
def test_the_default_window_suits_the_frequency_and_the_length(count, step, spelling, scored):
    panel = dated(count, step, spelling)
    assert Design(panel, gc.Settings()).scored.sum() == scored
    assert Design(panel, gc.Settings(edition=1)).scored.sum() == min(scored, 40)


def test_an_untypical_last_two_days_do_not_decide_the_verdict():
    panel = dated(2400, "h", "%Y-%m-%dT%H:%M")
    panel.forecasts[0, :-48, 1] += 3
    panel.forecasts[0, -48:, 0] += 3
    result = gc.evaluate(panel)
    assert "is better than equal weights" in result.findings[0]
    assert result.notes[0].startswith("Scored 600 of 2,400 targets")


def test_a_large_file_tunes_forward_and_says_so_unless_told_otherwise():
    small, large = make_panel(), make_panel(variables=2, horizons=1, origins=3000)
    assert Design(small, gc.Settings()).settings.tuning == "loo"
    usual, told = (
        gc.fitted_weights(large, gc.Settings(groupings="all", tuning=own)) for own in (None, "loo")
    )
    assert (usual.settings.tuning, told.settings.tuning) == ("forward", "loo")
    assert [note for note in usual.notes if "tuning='loo'" in note]
    assert not told.notes


def test_slow_work_is_announced_before_it_starts():
    said = []

    def stop(*_):
        raise KeyboardInterrupt

    large = make_panel(variables=1000, horizons=1, origins=100, forecasters=15)
    with pytest.raises(KeyboardInterrupt):
        gc.evaluate(large, gc.Settings(tuning="loo"), Runner(progress=stop, notify=said.append))
    gc.evaluate(make_panel(), gc.Settings(tuning="loo"), Runner(notify=said.append))
    (warning,) = said
    assert "tuning='forward'" in warning


@pytest.fixture
def far_apart():
    """Horizons of 1 and 8 rounds: a window of 6 leaves no round that is known in both."""
    panel = make_panel(variables=3, horizons=8, origins=50)
    return panel.select([name for name in panel.task_names if name.endswith(("h1", "h8"))])


@pytest.mark.parametrize("availability", ["complete", "ragged", "everyone"])
@pytest.mark.parametrize("window", [6, 9])
def test_a_group_validates_on_its_own_folds(far_apart, availability, window):
    settings = gc.Settings(groupings="variables", window=window, availability=availability, min_responses=0)
    near = [name for name in far_apart.task_names if name.endswith("h1")]
    result = gc.fitted_weights(far_apart, settings)
    alone = gc.fitted_weights(far_apart, replace(settings, tasks=near)).table
    np.testing.assert_allclose(result.table[result.table.task.isin(near)].weight, alone.weight)
    assert result.table.gamma.min() < 1000
    assert not result.notes


@pytest.mark.parametrize("changes", [{"groupings": "all"}, {"groupings": "variables", "preset": "paper"}])
def test_tuning_with_nothing_to_validate_on_says_so(far_apart, changes):
    notes = gc.fitted_weights(far_apart, gc.Settings(window=6, **changes)).notes
    assert any("For 6 of 6 forecasts, tuning had nothing to validate on" in note for note in notes)


def test_overlap_counts_a_tasks_own_rounds():
    panel = make_panel(variables=2, horizons=4, origins=60).select(["v0-h4", "v1-h4"])
    panel.forecasts[1, np.arange(60) % 4 > 0] = np.nan
    assert Design(panel, gc.Settings()).overlaps().tolist() == [4, 1]


def test_the_papers_schemes_refuse_too_many_tasks_before_any_fit(monkeypatch):
    monkeypatch.setattr("globalcomb.methods.fitted.MOST_TASKS", 3)
    panel = make_panel()
    with pytest.raises(gc.InputError, match="up to 3 tasks, and this data has 4"):
        gc.globalisation_path(panel)
    assert len(gc.fitted_weights(panel, gc.Settings(tasks=["v0"], gamma=1.0)).table)
    assert len(gc.forecast(panel, origin="39").table) == 4
