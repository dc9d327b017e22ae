import numpy as np
import pytest

import globalcomb as gc
from tests.panels import make_panel

LOCAL, SOFT = (gc.Settings(groupings="all", gamma=own, test="15:") for own in (0.0, 5.0))


def test_it_agrees_with_the_evaluation_of_the_same_pair():
    panel = make_panel(missing=0.2)
    soft = gc.evaluate(panel, SOFT).table.query("combination == 'soft'")
    result = gc.compare(panel, LOCAL, SOFT)
    np.testing.assert_allclose(result.table[["second_msfe", "p_value"]], soft[["msfe", "p_local"]])
    np.testing.assert_allclose(
        result.table.second_forecast, gc.forecast(panel, SOFT, origin="39").table.forecast
    )
    assert result.differences.values.tolist() == [["gamma", "0", "5"]]


def test_only_shared_targets_are_scored():
    result = gc.compare(make_panel(), gc.Settings(recommended=True, tasks=["v1"], test=":30"), SOFT)
    assert result.table[["task", "n"]].values.tolist() == [["v1-h1", 16], ["v1-h2", 16]]
    with pytest.raises(gc.InputError, match="share no scored target"):
        gc.compare(make_panel(), gc.Settings(test=":10"), SOFT)


def test_a_method_is_the_same_as_itself():
    assert gc.compare(make_panel(), SOFT, SOFT).findings == (
        "The second gives the same forecasts as the first.",
    )
