"""Wide, long and Nixtla tables, and outcomes in a second file."""

import numpy as np
import pandas as pd
import pytest

from globalcomb.data.files.layouts.registry import LAYOUTS
from globalcomb.data.files.read_options import LAYOUT_TITLES
from globalcomb.data.panel import Task
from globalcomb.data.synthetic import synthetic_survey
from tests.data.files.samples import QUARTERS, csv, long, nixtla, panel, reading, text, wide, workbook


def test_wide_is_one_task_one_step_ahead():
    table = wide()
    found = reading(csv(table))
    assert (found.layout, found.steps, found.notes) == ("wide", 1, ())
    assert found.panel.tasks == (Task("series", "series", "h1"),)
    assert found.panel.forecasters == ("Bär", "m2", "m10")
    assert found.panel.origins[:2] == ("2016Q4", "2017Q1")
    assert list(found.panel.targets[0]) == list(table["date"])
    assert np.array_equal(found.panel.forecasts[0], table[["Bär", "m2", "m10"]])
    assert np.array_equal(found.panel.actuals[0], table["actual"])
    assert list(found.panel.known_from[0]) == list(range(1, 13))


def test_steps_and_lag_delay_what_is_known():
    found = panel(wide(), steps=4, lag=1)
    assert (found.origins[0], found.targets[0, 0]) == ("2016Q1", "2017Q1")
    assert list(found.known_from[0, :3]) == [5, 6, 7]


def test_a_missing_period_does_not_count_as_a_step():
    found = panel(wide().drop(index=[2, 3]), steps=2)
    assert found.origins[:4] == ("2016Q3", "2016Q4", "2017Q3", "2017Q4")
    assert list(found.known_from[0, :3]) == [2, 2, 4]


def test_tasks_as_a_column_as_sheets_or_as_files_are_the_same():
    tables = {"gdp": wide(1), "cpi": wide(2)}
    stacked = pd.concat(table.assign(task=name) for name, table in tables.items())
    expected = panel(csv(stacked))
    assert expected.task_names == ("cpi", "gdp")
    assert np.array_equal(expected.actuals[1], tables["gdp"]["actual"])
    notes = pd.DataFrame({"About": ["Source", "Updated"], "this file": ["Us", "often"]})
    for source in (
        workbook({"notes": notes, **tables}),
        [csv(table, f"{name}.csv") for name, table in tables.items()],
        tables,
        stacked.rename(columns={"task": "country"}),
        stacked.rename(columns={"task": "Kennzahl"}),
    ):
        assert panel(source).digest == expected.digest


def test_long_gives_a_task_for_each_variable_and_horizon():
    table = long()
    found = panel(csv(table))
    assert found.tasks[:2] == (Task("gap-h1", "gap", "h1"), Task("gap-h2", "gap", "h2"))
    assert list(found.known_from[:, 0]) == [1, 2, 1, 2]
    expected = table.assign(task=table["variable"] + "-h" + table["horizon"].astype(str))
    merged = found.to_frame().merge(expected.drop(columns=["variable", "horizon"]))
    assert len(merged) == len(table) == found.answered.sum()


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.drop(columns="horizon"),
        lambda table: table.drop(columns="origin"),
        lambda table: table.drop(columns="target"),
        lambda table: table.drop(columns="target").assign(horizon=table["horizon"].map("t+{}".format)),
        lambda table: table.sample(frac=1, random_state=0).iloc[:, ::-1],
        lambda table: table.assign(
            id=range(len(table)), score=0.5, country="UK", source="x", updated="2024-01-01"
        ),
        lambda table: table.set_axis(["Series", "Forecast Date", "Date", "h", "Model", "yhat", "y"], axis=1),
        lambda table: table.set_axis(
            ["target", "date", "target_date", "step", "ID", "value", "observed"], axis=1
        ),
        lambda table: table.set_axis(
            ["indicator", "round", "period", "lead", "Haus", "forecast", "Outturn"], axis=1
        ),
        lambda table: table.pivot(
            index=["variable", "origin", "target", "actual"], columns="forecaster", values="forecast"
        ),
        lambda table: table.assign(actual=table["actual"].where(table["forecaster"] == "m2")),
        lambda table: pd.concat([table, table.head(5)]),
        lambda table: pd.concat(
            [table, table.assign(forecaster="Actual", forecast=table["actual"], origin=None, horizon=None)]
        ).drop(columns="actual"),
    ],
)
def test_long_in_other_words_is_the_same(change):
    assert panel(change(long())).digest == panel(long()).digest


def test_a_horizon_may_have_a_unit():
    table = long((4,)).drop(columns="target").assign(horizon="1y")
    found = panel(table)
    assert (found.tasks[0], found.targets[0, 0]) == (Task("gap", "gap", "1y"), "2018Q1")


def test_a_file_for_each_forecaster():
    files = [
        csv(part.drop(columns="forecaster"), f"{name}.csv") for name, part in long().groupby("forecaster")
    ]
    assert panel(files).digest == panel(long()).digest


def test_what_inspect_prints_reads_back():
    survey = synthetic_survey().panel
    again = panel(survey.to_frame().assign(data="synthetic"))
    assert set(again.tasks) == set(survey.tasks)
    assert again.provenance.synthetic
    pd.testing.assert_frame_equal(again.to_frame(), survey.to_frame())


@pytest.mark.parametrize(("nearest", "known"), [(1, 3), (0, 4), (-1, 5)])
def test_a_period_that_is_still_forecast_is_not_yet_known(nearest, known):
    assert panel(long((nearest, 3))).known_from[1, 0] == known


def test_origins_inside_a_period_have_not_seen_it():
    table = long((1,))
    days = pd.to_timedelta(40 + table["forecaster"].str.len(), unit="D")
    found = panel(table.assign(origin=pd.PeriodIndex(table["origin"], freq="Q").start_time + days))
    assert found.origins == tuple(QUARTERS.astype(str))
    assert found.known_from[0, 0] == 2


def test_monthly_rounds_for_a_year_s_outcome_may_be_pooled_in_one_task():
    months = pd.period_range("2019-01", periods=24, freq="M")
    table = pd.DataFrame(
        {"origin": months, "target": months.year, "actual": months.year - 2000.0, "a": 1.5, "b": 2.5}
    )
    assert len(panel(table).tasks) == 12
    found = panel(table, pool_leads=True)
    assert (len(found.tasks), found.frequency, found.origins[1]) == (1, "annual", "2019-02")
    assert list(found.known_from[0]) == [12] * 12 + [24] * 12


def test_rows_without_an_outcome_are_kept_and_rows_without_forecasts_are_not():
    found = panel(text("date,actual,a,b", "2019,1,,", "2020,2,2.5,", "2021,,3.5,3"))
    assert list(found.targets[0]) == ["2020", "2021"]
    assert np.array_equal(found.actuals[0], [2, np.nan], equal_nan=True)


def test_columns_that_are_not_forecasters_are_left_out():
    table = wide()
    extras = {
        "notes": "fine",
        "source": "us",
        "n": range(1, 13),
        "year": QUARTERS.year,
        "ok": True,
        "blank": np.nan,
    }
    assert panel(csv(table.assign(**extras))).digest == panel(table).digest
    assert panel(("file.csv", table.to_csv().encode())).digest == panel(table).digest


def test_forecasters_may_bear_the_names_of_roles():
    names = ["survey", "model", "forecast", "h", "y", "data", "mean"]
    table = wide()[["date", "actual"]].assign(**{name: wide(seed)["m2"] for seed, name in enumerate(names)})
    assert set(panel(table).forecasters) == set(names)


def test_a_column_far_from_the_others_is_left_out_but_a_named_forecaster_only_pointed_out():
    table = wide().assign(rain=np.linspace(0.5, 3, 12))
    assert "Left out 'rain'" in reading(table).notes[0]
    stacked = table.melt(["date", "actual"], var_name="model", value_name="forecast")
    assert "'rain' is far" in reading(stacked).notes[0]


def test_corrections_name_the_columns():
    table = wide().rename(columns={"actual": "Umsatz", "date": "Wann"}).assign(other=1.5)
    assert panel(table, columns={"actual": "umsatz"}, ignore=["Other"]).digest == panel(wide()).digest


@pytest.mark.parametrize(
    ("frequency", "name"),
    [
        ("D", "daily"),
        ("h", "hourly"),
        ("W-SAT", "weekly"),
        ("MS", "monthly"),
        ("QE", "quarterly"),
        ("B", "business-daily"),
    ],
)
def test_nixtla_at_any_frequency(frequency, name):
    found = reading(csv(nixtla(frequency)))
    assert (found.layout, found.panel.frequency) == ("nixtla", name)
    assert found.panel.forecasters == ("ETS", "Naive")
    assert found.panel.task_names == ("H1-h1", "H1-h2", "H2-h1", "H2-h2")
    assert list(found.panel.forecasts[1, 1]) == [15.25, 14.25]
    assert (found.panel.known_from == np.arange(1, 9)).all()


def test_nixtla_with_counted_periods_and_overlapping_windows():
    table = nixtla(step=1)
    found = panel(table.assign(ds=table["ds"].dt.day, cutoff=table["cutoff"].dt.day).drop(columns="ETS"))
    assert (found.frequency, found.origins[4:6], found.forecasters) == (
        "index",
        ("9", "10"),
        ("ETS", "Naive"),
    )
    assert list(found.known_from[:2, 0]) == [1, 2]


def outcomes_of(table):
    return table[["variable", "target", "actual"]].drop_duplicates()


@pytest.mark.parametrize(
    "shape",
    [
        lambda rows: rows,
        lambda rows: rows.set_axis(["Series", "date", "value"], axis=1).assign(
            note="x", Series=rows["variable"].str.upper()
        ),
        lambda rows: rows.pivot(index="target", columns="variable", values="actual").assign(other=1.0),
        lambda rows: rows.assign(
            target=pd.PeriodIndex(rows["target"], freq="Q").end_time.strftime("%d.%m.%Y")
        ),
        lambda rows: [
            csv(part.drop(columns="variable"), f"{name}_actuals.csv")
            for name, part in rows.groupby("variable")
        ],
        lambda rows: workbook(
            {name: part.drop(columns="variable") for name, part in rows.groupby("variable")}
        ),
    ],
)
def test_outcomes_in_a_second_file(shape):
    table = long()
    assert panel(table.drop(columns="actual"), shape(outcomes_of(table))).digest == panel(table).digest


def test_outcomes_on_a_sheet_of_their_own():
    table = long()
    book = workbook({"Forecasts": table.drop(columns="actual"), "Actuals": outcomes_of(table)})
    assert panel(book).digest == panel(table).digest


@pytest.mark.parametrize("column", ["actual", "GDP growth"])
def test_a_lone_task_s_outcomes_need_not_bear_its_name(column):
    table = wide()
    outcomes = table[["date", "actual"]].rename(columns={"actual": column})
    assert panel(table.drop(columns="actual"), outcomes).digest == panel(table).digest


def test_quarterly_targets_in_months_meet_monthly_outcomes_on_their_own_month():
    months = pd.period_range("2019-01", periods=12, freq="M")
    found = reading(
        pd.DataFrame({"date": months[2::3], "a": 1.5, "b": 2.5}),
        pd.DataFrame({"date": months, "y": months.month}),
    )
    assert list(found.panel.actuals[0]) == [3, 6, 9, 12]
    assert "its own date" in found.notes[0]


def test_the_published_samples(real_data):
    electricity = panel(real_data / "samples" / "electricity.csv")
    assert (electricity.forecasts.shape, electricity.actuals[0, 0]) == ((1, 123, 5), 36420)
    sales = panel(real_data / "samples" / "nixtla_cross_validation.csv")
    assert (sales.forecasts.shape, sales.forecasters) == ((280, 3, 3), ("AutoDeepAR", "AutoNHITS", "AutoTFT"))


def test_every_layout_has_a_title():
    assert list(LAYOUTS) == list(LAYOUT_TITLES)
