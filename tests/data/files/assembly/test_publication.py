"""A round learns only from what had been published, whichever vintage is scored."""

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from tests.data.files.samples import csv, panel, philadelphia, reading

MONTHS = pd.period_range("2028-01", periods=30, freq="M")


def files(seed):
    """Each outcome comes out one to three months late, and is revised at some time in the next two years."""
    random = np.random.default_rng(seed)
    truth = 100 + 5 * random.normal(size=len(MONTHS))
    forecasts = pd.DataFrame({"origin": MONTHS - 1, "target": MONTHS})
    for name, error in {"ash": 1, "elm": 3, "oak": 5}.items():
        forecasts[name] = truth + error * random.normal(size=len(MONTHS))
    first = pd.DataFrame(
        {"date": MONTHS, "as_of": MONTHS + random.integers(1, 4, len(MONTHS)), "actual": truth}
    )
    revised = first.assign(as_of=first["as_of"] + random.integers(1, 25, len(MONTHS)))
    revised["actual"] = forecasts["oak"] + 2 * random.normal(size=len(MONTHS))  # hindsight favours the worst
    return forecasts, pd.concat([first, revised])


@pytest.mark.parametrize("seed", range(4))
def test_later_data_never_changes_an_earlier_forecast(seed):
    forecasts, outcomes = files(seed)
    today = MONTHS[10 + 5 * seed]
    then = panel(forecasts[forecasts["origin"] <= today], outcomes[outcomes["as_of"] <= today])
    figures = ["forecast", "lower", "upper"]
    expected = gc.forecast(then, origin=str(today)).table[figures]
    for outturn in ("first", "latest"):
        found = gc.forecast(panel(forecasts, outcomes, outturn=outturn), origin=str(today)).table[figures]
        pd.testing.assert_frame_equal(found, expected)


def test_first_releases_stand_beside_the_scored_vintage_with_their_dates():
    forecasts, outcomes = files(0)
    outcomes.iloc[3, 1], outcomes.iloc[33, 1] = MONTHS[20], MONTHS[21]  # over a year late
    found, first = panel(forecasts, outcomes), outcomes[: len(MONTHS)]
    assert np.array_equal(found.first_actuals[0], first["actual"])
    assert np.array_equal(found.actuals[0], outcomes["actual"][len(MONTHS) :])
    assert np.array_equal(found.known_from[0], (MONTHS - 1).searchsorted(first["as_of"]))
    assert (found.known_from[0, 3], found.earlier_reading.known_from[0, 3]) == (21, 4)


@pytest.mark.parametrize("dates", [["2030-04"], ["2031-01", "2031-02"]])
def test_a_snapshot_does_not_date_its_history(dates):
    forecasts, outcomes = files(0)
    history = outcomes[:26]
    found = reading(forecasts, pd.concat(history.assign(as_of=date) for date in dates))
    assert np.array_equal(found.panel.known_from[0, :25], np.arange(1, 26))
    assert "earlier rounds learn from its figures" in " ".join(found.assumptions)


@pytest.mark.parametrize(("gone", "said", "lost"), [([21], "2017-10", 0), ([21, 22], "after 2017-09", 2)])
def test_a_month_that_fred_lacks_is_bridged_and_a_longer_gap_is_named(gone, said, lost):
    months = pd.date_range("2016-01-01", periods=72, freq="MS")
    prices = pd.DataFrame({"observation_date": months, "CPIAUCSL": 200.0 + np.arange(72)})
    whole = panel(philadelphia("CPI"), csv(prices)).actuals[0]
    prices.loc[gone, "CPIAUCSL"] = np.nan
    found = reading(philadelphia("CPI"), csv(prices))
    kept = ~np.isnan(found.panel.actuals[0])
    assert np.allclose(found.panel.actuals[0, kept], whole[kept]) and (~kept).sum() == lost
    assert any("CPIAUCSL" in note and said in note for note in found.notes)
