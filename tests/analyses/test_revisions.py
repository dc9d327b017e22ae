import numpy as np
import pytest

import globalcomb as gc
from tests.panels import make_panel

PARTS = ["answers", "membership", "weights"]
EQUAL = gc.Settings(schemes="equal")


def last_two(before, now):
    panel = make_panel(variables=1, horizons=1, forecasters=len(now))
    panel.forecasts[0, -2:] = before, now
    return panel


@pytest.mark.parametrize("settings", [None, EQUAL, gc.Settings(gamma=1.0, availability="ragged")])
def test_the_parts_add_up_to_the_change_between_two_forecasts(settings):
    panel = make_panel(missing=0.3, forecasters=7)
    result = gc.changes(panel, settings, origin="30")
    before, now = (gc.forecast(panel, settings, origin=own).table for own in ("29", "30"))
    table = result.table
    np.testing.assert_allclose(table[["previous", "forecast"]].T, [before.forecast, now.forecast])
    np.testing.assert_allclose(table[PARTS].sum(axis=1), now.change)
    np.testing.assert_allclose(
        result.movers.groupby("task").total.sum() + table.correction.values, now.change
    )


@pytest.mark.parametrize(
    ("before", "now", "parts", "mover"),
    [
        ([1, 2, 3], [1, 2, 6], [1, 0, 0], "f2"),
        ([1, 2, np.nan], [1, 2, 6], [0, 1.5, 0], "f2"),
        ([9, 2, 4], [np.nan, 2, 4], [0, -2, 0], "f0"),
        ([9, 2, 4], [np.nan, 3, 5], [1, -2, 0], "f0"),
        ([1, np.nan, np.nan], [np.nan, 2, 6], [0, 3, 0], "f2"),
    ],
)
def test_each_cause_lands_in_its_own_part(before, now, parts, mover):
    result = gc.changes(last_two(before, now), EQUAL)
    assert result.table[PARTS].iloc[0].tolist() == pytest.approx(parts)
    assert f"The largest movers were {mover} (" in result.findings[0]
    assert "a new target" in result.findings[0] and "revised" not in result.findings[0]


def test_unchanged_answers_leave_only_the_weights():
    row = gc.changes(last_two([1, 2, 6], [1, 2, 6]), gc.Settings(gamma=1.0)).table.iloc[0]
    assert (row.answers, row.membership) == (0, 0)
    assert row.weights == pytest.approx(row.forecast - row.previous)
    assert row.weights != 0


def test_a_task_is_compared_with_its_own_round_before():
    panel = make_panel(horizons=1)
    panel.forecasts[0, 36:39] = panel.forecasts[1, :39] = np.nan
    result = gc.changes(panel)
    assert result.table[["task", "previous_origin"]].values.tolist() == [["v0-h1", "35"]]
    assert "There is no earlier round for v1-h1." in result.notes


def test_the_first_round_and_several_methods_are_refused():
    with pytest.raises(gc.InputError, match="no earlier round"):
        gc.changes(make_panel(), origin="0")
    with pytest.raises(gc.InputError, match="one method"):
        gc.changes(make_panel(), gc.Settings(groupings=["all", "horizons"]))
