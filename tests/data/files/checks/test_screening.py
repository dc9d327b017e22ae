"""What is no forecaster is left out by its values, and no real one is."""

import numpy as np
import pandas as pd
import pytest

from globalcomb.data.files.checks import screening
from tests.data.files.samples import csv, followed, panel, planning, reading, refusal

DERIVED = {
    "error": lambda t: t.ash - t.actual,
    "error the other way": lambda t: t.actual - t.ash,
    "absolute error": lambda t: (t.elm - t.actual).abs(),
    "squared error": lambda t: (t.elm - t.actual) ** 2,
    "percentage error": lambda t: (100 * (t.actual - t.ash) / t.actual).round(1),
    "fraction": lambda t: ((t.ash - t.actual).abs() / t.actual).round(3),
    "of the forecast": lambda t: (100 * (t.ash - t.actual) / t.ash).round(2),
    "symmetric": lambda t: 200 * (t.ash - t.actual).abs() / (t.ash.abs() + t.actual.abs()),
    "accuracy": lambda t: (100 - 100 * ((t.ash - t.actual) / t.actual).abs()).round(1),
    "attainment": lambda t: (100 * t.actual / t.elm).round(1),
    "error with a blank outcome as 0": lambda t: t.ash - t.actual.fillna(0),
    "copy": lambda t: t.actual,
    "copy, then a forecast": lambda t: t.actual.fillna(t.ash),
    "rounding": lambda t: t.actual.round(),
    "cut off": lambda t: np.floor(t.actual),
    "thousands": lambda t: t.actual / 1000,
    "revenue": lambda t: (t.actual * 2.49).round(2),
    "change": lambda t: t.actual.diff(),
}


@pytest.mark.parametrize("level", [100.0, 0.0])
@pytest.mark.parametrize("kind", DERIVED)
def test_a_column_made_from_the_outcome_is_left_out(kind, level):
    table = planning(level=level)
    source = csv(table.assign(oak=DERIVED[kind](table)))
    found = reading(source)
    assert found.panel.forecasters == ("ash", "elm")
    assert found.notes[0].startswith("Left out 'oak', which")
    assert found.notes[0].mentions == (("keep", ["oak"]),)


def test_however_many_there_are_and_in_whichever_layout():
    table = planning()
    wide = table.assign(**{f"c{at}": make(table) for at, make in enumerate(DERIVED.values())})
    long = wide.melt(["month", "actual"], var_name="model", value_name="forecast")
    across = wide.set_index("month").T.reset_index(names="Key figure")
    for source in (wide, long, csv(across)):
        assert panel(source).digest == panel(table).digest
    assert "c0" in panel(wide, keep=["c0"]).forecasters


def test_errors_of_figures_that_are_shown_rounded():
    exact = planning(digits=8)
    shown = exact.assign(x=exact.ash - exact.actual, z=100 * (exact.elm / exact.actual - 1)).round(1)
    assert panel(shown).forecasters == ("ash", "elm")


def test_the_error_of_a_forecast_that_is_not_in_the_file():
    table = planning()
    assert panel(table.assign(oak=planning(5).ash - table.actual)).forecasters == ("ash", "elm")


@pytest.mark.parametrize(
    "bounds",
    [
        lambda t: {"x": t.ash - 6, "z": t.ash + 6},
        lambda t: {"x": (t.ash * 0.92).round(1), "z": (t.ash * 1.09).round(1)},
        lambda t: {"x": t.ash - np.linspace(5, 9, 24), "z": t.ash + np.linspace(5, 9, 24)},
        lambda t: {"Low case": t.ash - planning(1).ash / 10, "High case": t.ash + planning(2).ash ** 3 / 1e5},
        lambda t: {"P10": t.elm - np.resize([3, 9, 5], 24), "P90": t.elm + np.resize([8, 2], 24)},
        lambda t: {"upper95": t.elm + np.resize([8, 2], 24)},
    ],
)
def test_the_bounds_of_an_interval_are_left_out(bounds):
    table = planning()
    found = reading(table.assign(**bounds(table)))
    assert found.panel.forecasters == ("ash", "elm")
    assert "a bound of the interval" in found.notes[0]


@pytest.mark.parametrize(
    "values",
    [
        [4711] * 24,
        np.arange(24) + 5001,
        np.random.default_rng(0).integers(1e6, 1e7, 24),
        np.resize(np.arange(1, 13), 24),
    ],
    ids=["constant", "counter", "codes", "month"],
)
def test_an_identifier_is_left_out(values):
    found = reading(planning().assign(oak=values))
    assert found.panel.forecasters == ("ash", "elm")
    assert found.notes[0].startswith("Left out 'oak'")


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("average", ["mean", "median"])
def test_the_average_of_the_others_is_pointed_out_and_can_be_left_out(average, long):
    table = planning().assign(oak=planning(1).ash, fir=planning(2).ash)
    table["all"] = table.iloc[:, 2:].agg(average, axis=1).round(1)
    source = table.melt(["month", "actual"], var_name="model", value_name="forecast") if long else table
    (note,) = reading(source).notes
    assert f"'all' is the {average} of the others" in note
    assert followed(note, source).panel.forecasters == ("ash", "elm", "fir", "oak")


HONEST = {
    "naive": lambda t: t.actual.shift(),
    "moving average": lambda t: t.actual.shift().rolling(3).mean(),
    "flat budget": lambda t: 120,
    "zero": lambda t: 0,
    "always above another": lambda t: t.ash + 5,
    "twin": lambda t: t.ash,
    "whole numbers": lambda t: t.elm.round(),
    "very good": lambda t: (t.actual + np.resize([0.7, -0.4, 0.2, -0.9, 0.5], 24)).fillna(100),
    "once absurd": lambda t: planning(7).ash.mask(t.index == 5, 1e6),
}


@pytest.mark.parametrize("name", ["Error correction", "Max"])
@pytest.mark.parametrize("kind", HONEST)
def test_an_odd_forecaster_is_kept(kind, name):
    if kind in {"always above another", "flat budget"} and name == "Max":
        name = "oak"
    table = planning()
    assert name in panel(table.assign(**{name: HONEST[kind](table)})).forecasters


def simulated(seed):
    """Smooth or noisy, coarse or fine, sticky or intermittent, with biased and naive forecasters."""
    random = np.random.default_rng(seed)
    rows, count = random.choice([6, 12, 30, 80]), random.choice([2, 3, 6, 25])
    steps = random.normal(size=rows + 1) * (random.random(rows + 1) < random.choice([0.2, 1]))
    signal = (
        random.choice([0, 3, 100])
        + steps.cumsum() * random.choice([0, 1])
        + random.choice([0, 0.5]) * np.arange(rows + 1)
    )
    actual = signal + random.choice([0, 0.3, 2]) * random.normal(size=rows + 1)
    seen = signal[1:] if random.random() < 0.5 else actual[:-1]
    noise = random.uniform(0.3, 2, count) * random.normal(size=(rows, count))
    forecasts = (
        seen[:, None]
        + random.choice([0, 2]) * random.normal(size=count)
        + noise
        + random.normal(size=(rows, 1))
    )
    table = pd.DataFrame(forecasts).add_prefix("m").assign(naive=actual[:-1], actual=actual[1:])
    table = table.clip(lower=0) if random.random() < 0.2 else table
    return table.round(random.choice([0, 1, 4])).assign(
        date=pd.period_range("2030-01", periods=rows, freq="M").astype(str)
    )


def test_no_simulated_forecaster_is_dropped():
    """The later seeds are biased far beyond the outcomes' size."""
    for seed in [*range(12), 72, 277, 284, 307, 439, 468, 498, 564]:
        table = simulated(seed)
        one = panel(table, keep=list(table))
        assert screening.impostors(one, one.forecasters, (), one.forecasters) == {}


def test_keeping_someone_who_is_not_there_is_refused():
    assert "no forecaster 'oka'" in str(refusal(planning(), keep=["oka"]))


def test_no_real_file_loses_a_forecaster_or_gets_a_warning(real_data):
    for path in [*(real_data / "panels").iterdir(), *(real_data / "samples").iterdir()]:
        assert all(note.startswith("Quantiles that cross") for note in reading(path).notes)
    folder = real_data / "us-spf"
    for name, outcomes in (("RGDP", "GDPC1"), ("CPI", "CPIAUCSL"), ("UNEMP", "UNRATE")):
        notes = reading(folder / f"Individual_{name}.xlsx", folder / f"{outcomes}.csv").notes
        assert all(note.startswith(("Until 1991", "Outcomes are FRED's")) for note in notes)
