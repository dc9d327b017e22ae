"""The same forecasts under other names and in other shapes give the same panel."""

import numpy as np
import pandas as pd
import pytest

from tests.data.files.samples import csv, panel, planning, reading, refusal


def forecasts(frequency="QS", horizons=(1, 2)):
    random = np.random.default_rng(0)
    dates = pd.date_range("2030-01-01", periods=16, freq=frequency)
    outcomes = random.normal(200, 20, len(dates)).round(2)
    rows = [
        (dates[at], dates[at + h], model, round(outcomes[at + h] + random.normal(0, 5), 2), outcomes[at + h])
        for at in range(14)
        for h in horizons
        for model in ("ash", "elm")
    ]
    return pd.DataFrame(rows, columns=["origin", "target", "model", "forecast", "actual"])


def outcomes(table):
    return table[["target", "actual"]].drop_duplicates()


def assert_same(found, table):
    expected = panel(table)
    assert found.forecasters == expected.forecasters
    for name in ("forecasts", "actuals"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))


@pytest.mark.parametrize(
    "names", ["fyear fqtr tyear tqtr", "Prognosejahr Prognosequartal Zieljahr Zielquartal"]
)
def test_parts_of_dates_after_any_word(names):
    table = forecasts()
    parts = [getattr(table[date].dt, part) for date in ("origin", "target") for part in ("year", "quarter")]
    assert_same(panel(csv(table.iloc[:, 2:].assign(**dict(zip(names.split(), parts, strict=True))))), table)


@pytest.mark.parametrize(("frequency", "part"), [("QS", "quarter"), ("MS", "month")])
def test_a_year_and_its_numbered_periods(frequency, part):
    table = forecasts(frequency, (1,))
    dates = table.target.dt
    assert_same(panel(csv(table.iloc[:, 2:].assign(Year=dates.year, Period=getattr(dates, part)))), table)


def test_last_year_and_last_month_may_be_forecasters():
    assert panel(csv(planning().rename(columns={"ash": "last year", "elm": "last month"}))).forecasters == (
        "last month",
        "last year",
    )


@pytest.mark.parametrize("name", ["published", "edition", "last_updated"])
def test_any_date_that_alone_tells_the_rows_apart_is_the_origin(name):
    table = forecasts()
    assert_same(panel(csv(table.rename(columns={"origin": name}))), table)


def test_rounds_named_after_seasons():
    rows = [
        (f"{season} {year}", year, 2.0 + year % 3, 1.5 + year % 4 + at, 2.5 + year % 5)
        for year in range(2030, 2036)
        for at, season in enumerate(["Spring", "Autumn"])
    ]
    found = panel(csv(pd.DataFrame(rows, columns=["edition", "year", "actual", "ash", "elm"])))
    assert (found.task_names, found.origins[:2]) == (("series-0q", "series-2q"), ("2030Q2", "2030Q4"))


@pytest.mark.parametrize(("run", "lead"), [("run", "step"), ("init", "fhour"), ("Lauf", "Vorlauf (h)")])
def test_a_run_beside_a_lead_is_the_origin(run, lead):
    table = forecasts("D")
    hours = (table.target - table.origin).dt.days * 24
    runs = table[["model", "forecast"]].assign(**{run: table.origin, lead: hours})
    assert_same(panel(csv(runs), csv(outcomes(table), "observed.csv")), table)


@pytest.mark.parametrize("name", ["{}/{:%Y-%m-%d}.csv", "{}_{:%Y-%m}.csv"])
def test_a_file_for_each_model_and_round(name, tmp_path):
    table = forecasts("MS")
    for (model, origin), own in table.groupby(["model", "origin"]):
        (path := tmp_path / name.format(model, origin)).parent.mkdir(exist_ok=True)
        own[["target", "forecast"]].to_csv(path, index=False)
    assert_same(panel(tmp_path, outcomes(table)), table)


@pytest.mark.parametrize("name", ["{model}_{series}.csv", "{series}-{model}.csv"])
def test_a_file_for_each_model_and_series(name):
    table = forecasts("MS", (1,))
    files = [
        csv(
            own[["forecast", "actual"]].mul(size).assign(date=own.target),
            name.format(model=model, series=series),
        )
        for model, own in table.groupby("model")
        for series, size in (("north", 1), ("south", 2))
    ]
    found = panel(files)
    assert (found.task_names, found.forecasters) == (("north", "south"), ("ash", "elm"))
    np.testing.assert_array_equal(found.forecasts[1], 2 * panel(table).forecasts[0])


def sheet(table, *keys, period="%Y-%m"):
    rows = pd.concat([outcomes(table).assign(model="Actual", forecast=lambda own: own.actual), table])
    rows = rows.assign(origin=rows.origin.dt.strftime("%Y-%m").fillna(""))
    across = rows.pivot_table("forecast", ["model", *keys], "target")
    return across.rename(columns=lambda date: date.strftime(period)).reset_index()


def test_a_planning_sheet_with_a_row_for_each_round_and_one_of_outcomes():
    table = forecasts("MS")
    assert_same(panel(csv(sheet(table, "origin").rename(columns={"origin": "Snapshot"}))), table)


def test_fiscal_periods_across_the_top():
    table = forecasts("MS", (1,))
    assert_same(panel(csv(sheet(table, period="FY%y P%m"))), table)


def test_a_total_is_not_of_the_region_above_it():
    rows = sheet(forecasts("MS", (1,)))
    both = pd.concat([rows.assign(Product="P", Region="North"), rows.assign(Product="Total", Region="")])
    both = pd.concat([both[:3].assign(Region="South"), both])[["Product", "Region", *rows.columns]]
    assert panel(csv(both)).task_names == ("P North", "P South", "Total all")


def test_a_refusal_shows_the_header_and_not_the_row_of_outcomes():
    rows = sheet(forecasts("MS", (1,)), period="X%Y.%m")
    rows.iloc[0, -1] = np.nan
    assert "is 'model', 'X2030.02'" in str(refusal(csv(rows)))


def test_of_a_forecast_and_its_error_the_one_near_the_outcome_is_taken():
    table = forecasts()
    file = csv(table.rename(columns={"forecast": "Schätzung"}).assign(Fehler=table.forecast - table.actual))
    assert "'Schätzung' was taken as the forecast" in reading(file).notes[0]
    assert_same(panel(file), table)


@pytest.mark.parametrize("header", ["%Y%m", "Vintage %b %Y", "release_%Y_m%m"])
@pytest.mark.parametrize("split", [False, True])
def test_other_vintage_matrices(header, split):
    table = forecasts()
    dates, values = outcomes(table).target, outcomes(table).actual
    matrix = pd.DataFrame({"Year": dates.dt.year, "Quarter": dates.dt.quarter} if split else {"date": dates})
    for last in dates:
        matrix[(last + pd.DateOffset(months=4)).strftime(header)] = (values + (dates < last))[dates <= last]
    assert_same(panel(csv(table.drop(columns="actual")), csv(matrix, "m.csv"), outturn="first"), table)


def test_a_matrix_with_its_periods_last_or_without_rows():
    table = forecasts()
    file, known = csv(table.drop(columns="actual")), outcomes(table)
    matrix = pd.DataFrame({f"GDP35Q{n}": known.actual for n in (1, 2, 3)}).assign(date=known.target)
    assert_same(panel(file, csv(matrix, "m.csv")), table)
    assert "m.csv has no rows" in str(refusal(file, csv(matrix[:0], "m.csv")))


def test_a_planning_sheet_s_labels_in_any_case():
    rows = sheet(forecasts("MS", (1,)))
    both = pd.concat([rows.assign(SKU="A"), rows.assign(SKU=["b", "B", "B"], model=rows.model.str.upper())])
    assert panel(csv(both[["SKU", *rows.columns]])).forecasts.shape == (2, 14, 2)


def test_the_focus_survey_s_statistics_are_no_forecasters():
    table = forecasts("MS").query("model == 'ash'")
    statistics = pd.DataFrame(
        {
            "Indicador": "IPCA",
            "Data": table.origin + pd.Timedelta(days=9),
            "DataReferencia": table.target.dt.strftime("%m/%Y"),
            "Media": table.forecast,
            "Mediana": table.forecast.round(),
            "DesvioPadrao": 0.1,
            "numeroRespondentes": 90,
        }
    )
    found = reading(csv(statistics), outcomes(table))
    assert found.panel.forecasters == ("Media", "Mediana")
    assert "statistics" in found.notes[0]


def test_a_nested_modeltime_table_with_numbered_series():
    table = forecasts("MS", (1,))
    rows = pd.concat([outcomes(table).assign(model="ACTUAL", forecast=lambda own: own.actual), table])
    rows = pd.DataFrame({".model_desc": rows.model, ".index": rows.target, ".value": rows.forecast})
    nested = pd.concat([rows.assign(**{".value": rows[".value"] * dept}, dept=dept) for dept in (3, 8)])
    assert panel(csv(nested)).task_names == ("3", "8")


@pytest.mark.parametrize("kind", ["steep trend", "small counts"])
def test_very_good_forecasters_raise_no_alarm(kind):
    random = np.random.default_rng(0)
    if kind == "steep trend":
        actual = (1000 * 1.02 ** np.arange(150) + random.normal(0, 3, 150)).round()
        models = {"best": actual + random.normal(0, 0.6, 150), "good": actual + random.normal(0, 3, 150)}
        models = {name: values.round() for name, values in models.items()} | {
            "naive": np.r_[980, actual[:-1]]
        }
    else:
        actual = random.poisson(1.2, 40)
        models = {name: (actual + random.normal(0, sd, 40)).round(2) for name, sd in (("a", 0.15), ("b", 1))}
    months = pd.period_range("2030-01", periods=len(actual), freq="M").astype(str)
    found = reading(csv(pd.DataFrame({"month": months, "actual": actual, **models})))
    assert (set(found.panel.forecasters), found.notes) == (set(models), ())
