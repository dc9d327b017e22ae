"""Outcomes with a row for each period and a column for each vintage."""

import numpy as np
import pandas as pd
import pytest

from tests.data.files.samples import csv, panel, reading, workbook

QUARTERS = pd.period_range("1998Q1", periods=16, freq="Q")
FIRST = (100 + np.random.default_rng(0).normal(0.5, 1, 16).cumsum()).round(2)


def matrix(header, delay=1):
    """A quarter comes out `delay` quarters later, and every later vintage adds 0.1 to it."""
    columns = {
        header(vintage): [
            FIRST[at] + 0.1 * (number - at - delay) if number - at >= delay else np.nan for at in range(16)
        ]
        for number, vintage in enumerate(QUARTERS)
        if number >= 4
    }
    return pd.DataFrame({"DATE": QUARTERS.strftime("%Y:Q%q"), **columns})


def forecasts():
    noise = np.random.default_rng(1).normal(size=(2, 15))
    return pd.DataFrame(
        {
            "origin": QUARTERS[:-1],
            "target": QUARTERS[1:],
            "ash": FIRST[1:] + noise[0],
            "elm": FIRST[1:] + noise[1],
        }
    )


@pytest.mark.parametrize(
    "header",
    [
        lambda quarter: quarter.strftime("GDP%yQ%q"),
        lambda quarter: f"GDP{quarter.year % 100:02}M{3 * quarter.quarter - 1}",
        lambda quarter: quarter.end_time.strftime("GDPC1_%Y%m15"),
        lambda quarter: quarter.end_time.strftime("%Y-%m-01"),
        str,
    ],
)
def test_first_or_latest_release(header):
    first, latest = (
        reading(forecasts(), workbook({"a": matrix(header)}), outturn=name) for name in ("first", "latest")
    )
    assert first.panel.actuals[0, 2:14] == pytest.approx(FIRST[3:15])
    assert latest.panel.actuals[0, 2:14] == pytest.approx(FIRST[3:15] + 0.1 * np.arange(11, -1, -1))
    assert [
        any("truly real-time" in note for note in one.panel.provenance.notes) for one in (first, latest)
    ] == [True, False]


@pytest.mark.parametrize("delay", [1, 6])
def test_a_backtest_waits_for_the_very_figure_that_it_trains_on(delay):
    found = panel(forecasts(), csv(matrix(str, delay)), outturn="first")
    assert list(found.known_from[0, :8]) == [max(4, at + 1 + delay) for at in range(8)]


def test_forecasts_of_growth_meet_a_matrix_of_levels():
    rates = forecasts().assign(ash=np.linspace(0.2, 0.9, 15), elm=0.5)
    assert "levels against rates" in reading(rates, matrix(str)).notes[0]
    found = panel(rates, matrix(str), growth="period", outturn="first")
    assert found.actuals[0, 5] == pytest.approx(100 * (FIRST[6] / (FIRST[5] + 0.1) - 1))
    assert found.forecasts[0, 5, 1] == 0.5


@pytest.mark.parametrize(("outturn", "growth"), [("first", -3.80), ("latest", -8.47)])
def test_the_philadelphia_fed_s_real_time_data(real_data, outturn, growth):
    folder = real_data / "us-spf"
    found = panel(folder / "Individual_RGDP.xlsx", folder / "ROUTPUTQvQd.xlsx", outturn=outturn)
    at = found.origins.index("2008Q4")
    assert found.actuals[0, at] == pytest.approx(growth, abs=0.005)
    assert found.unit("growth-h1") == found.select(["growth-h1"]).unit("growth") == "% annualised"
    assert found.origins[found.known_from[0, at]] == "2009Q1"
    # The government's shutdown delayed this one.
    assert found.origins[found.known_from[0, found.origins.index("1995Q4")]] == "1996Q2"
