"""Exports as tools write them. Each is built from one table, and must give its figures back."""

import numpy as np
import pandas as pd
import pytest

from tests.data.files.samples import (
    backtest,
    csv,
    followed,
    observed,
    panel,
    reading,
    refusal,
    same_figures,
    text,
    workbook,
)

ONE_STEP = backtest(horizons=(1,)).drop(columns="h")
TWO_STEPS = backtest().drop(columns="h")


def by_model(table, make, ending="csv"):
    parts = {model: make(rows.drop(columns="model")) for model, rows in table.groupby("model")}
    if ending == "csv":
        return [csv(part, f"{model}.csv") for model, part in parts.items()]
    return [workbook({"Sheet1": part}, f"{model}.xlsx") for model, part in parts.items()]


def modeltime(table, names):
    shared = {
        ".index": table["target"],
        "id": table["series"],
        "date": table["target"],
        "value": table["actual"],
    }
    number = table["model"].map({"ash": 1, "elm": 2})
    point = {
        ".value": table["forecast"],
        ".conf_lo": table["forecast"] - 6,
        ".conf_hi": table["forecast"] + 6,
    }
    predictions = pd.DataFrame(
        {".model_id": number, ".model_desc": names(number), ".key": "prediction", **point, **shared}
    )
    actual = pd.DataFrame({".model_desc": "ACTUAL", ".key": "actual", ".value": table["actual"], **shared})
    return csv(pd.concat([predictions, actual.drop_duplicates()]), na_rep="NA")


@pytest.mark.parametrize(
    ("names", "forecasters"),
    [
        (lambda number: number.map({1: "ETS", 2: "LM"}), ("ETS", "LM")),
        (lambda number: "ARIMA", ("ARIMA 1", "ARIMA 2")),
        (
            lambda number: number.map({1: "A", 2: "B"}).mask(
                (number.index > 40) & (number == 1), "UPDATE: A2"
            ),
            ("A", "B"),
        ),
    ],
)
def test_modeltime(names, forecasters):
    found = panel(modeltime(ONE_STEP, names))
    assert same_figures(found, panel(ONE_STEP))
    assert (found.task_names, found.forecasters) == (("north", "south"), forecasters)


def test_modeltime_s_residuals():
    table = ONE_STEP.set_axis(["id", "origin", ".index", ".model_desc", ".prediction", ".actual"], axis=1)
    table = table.drop(columns="origin").assign(
        **{".type": "Test", ".residuals": table[".actual"] - table[".prediction"]}
    )
    assert panel(csv(table)).digest == panel(ONE_STEP).digest


@pytest.mark.parametrize(("frequency", "form"), [("MS", "%Y %b"), ("W-MON", "%G W%V")])
def test_fable_with_keys_and_its_tsibble_of_outcomes(frequency, form):
    table = backtest(frequency).drop(columns="h")
    columns = {
        ".id": table["origin"].rank(method="dense").astype(int),
        "Branch": table["series"],
        ".model": table["model"],
        "When": table["target"].dt.strftime(form),
        "Trips": table["forecast"].map("t(N({:.0f}, 25))".format),
        ".mean": table["forecast"],
    }
    outcomes = observed(table, series="Branch", target="When", actual="Trips").assign(
        Price=np.linspace(95, 105, 26)
    )
    assert panel(csv(pd.DataFrame(columns)), csv(outcomes, "data.csv")).digest == panel(table).digest


def prophet(rows):
    point = {
        "yhat": rows["forecast"],
        "yhat_lower": rows["forecast"] - 5.5,
        "yhat_upper": rows["forecast"] + 6,
    }
    return pd.DataFrame({"ds": rows["target"], **point, "y": rows["actual"], "cutoff": rows["origin"]})


@pytest.mark.parametrize(("frequency", "later"), [("D", "0h"), ("D", "12h"), ("MS", "0h"), ("MS", "400h")])
def test_prophet_s_cross_validation_with_cutoffs_anywhere(frequency, later):
    table = backtest(frequency, series=["north"]).drop(columns="h")
    found = panel(by_model(table.assign(origin=table["origin"] + pd.Timedelta(later)), prophet))
    assert (found.task_names, found.forecasters) == (("series-h1", "series-h2"), ("ash", "elm"))
    assert np.array_equal(found.forecasts, panel(table).forecasts)


def test_prophet_s_prediction_gives_the_future_and_not_its_fit_to_the_past():
    table, files = backtest("D", (1,), series=["north"]).drop(columns="h"), []
    for model, rows in table.groupby("model"):
        predicted = (
            prophet(rows).drop(columns=["y", "cutoff"]).assign(trend=99.5, additive_terms=0.25, weekly=0.25)
        )
        files += [csv(prophet(rows[:-1]), f"{model}_cv.csv"), csv(predicted, f"{model}_forecast.csv")]
    found = reading(files)
    assert same_figures(found.panel, panel(table.assign(actual=table["actual"][:-2])))
    assert "a model's fit" in found.notes[0]


def autogluon(rows):
    levels = {f"0.{tenth}": rows["forecast"] + tenth - 4 for tenth in range(1, 10)}
    return pd.DataFrame(
        {"item_id": rows["series"], "timestamp": rows["target"], "mean": rows["forecast"], **levels}
    )


def test_autogluon_as_a_file_for_each_model_or_with_windows():
    outcomes, first = (
        observed(TWO_STEPS, series="item_id", target="timestamp", actual="target"),
        backtest().query("h == 1"),
    )
    assert panel(by_model(first, autogluon), outcomes).has_digest(panel(first).digest)
    windows = autogluon(TWO_STEPS).assign(model=TWO_STEPS["model"], window=TWO_STEPS["origin"].dt.month)
    assert panel(csv(windows), outcomes).has_digest(panel(TWO_STEPS).digest)
    assert np.allclose(panel(windows, outcomes, point="median").forecasts, panel(TWO_STEPS).forecasts + 1)


@pytest.mark.parametrize(
    ("column", "levels", "names"),
    [
        ("quantile_level", [0.25, 0.5, 0.75], ["predicted", "observed"]),
        ("quantile", [0.25, 0.5, 0.75], ["prediction", "true_value"]),
        ("sample_id", [1, 2, 3], ["predicted", "observed"]),
    ],
)
def test_scoringutils(column, levels, names):
    table = backtest("W-SAT")
    rows = pd.concat(
        table.assign(**{column: level}, forecast=table["forecast"] + off)
        for level, off in zip(levels, (-4, 0, 9), strict=True)
    )
    rows = rows.set_axis(
        ["location", "forecast_date", "target_end_date", "horizon", "model", *names, column], axis=1
    )
    rows = pd.concat(
        [
            rows.assign(target_type=kind, location_name=rows["location"].str.title())
            for kind in ("Cases", "Deaths")
        ]
    )
    unforecast = rows.head(30)[["location", "location_name", "target_type", names[1]]].assign(
        target_end_date=pd.Timestamp("2029-12-01")
    )
    found = panel(csv(pd.concat([unforecast, rows]), na_rep="NA"))
    assert same_figures(found.select(["north Cases", "south Cases"]), panel(table))


def portal(sources=("001", "002", "AVG", "NUM")):
    """Growth for three quarters after the survey's start, and inflation for twelve months."""
    random = np.random.default_rng(0)
    rows = [
        (f"SPF.{frequency}.U2.{topic}.POINT.{lead}.Q.{source}", period, round(random.normal(2, 0.3), 1))
        for quarter in pd.period_range("2030Q1", periods=10, freq="Q")
        for frequency, topic, lead, period in (
            ("Q", "RGDP", "P9M", (quarter + 2).strftime("%Y-Q%q")),
            ("M", "HICP", "P12M", str(quarter.asfreq("M", "start") + 11)),
        )
        for source in sources
    ]
    return pd.DataFrame(rows, columns=["KEY", "TIME_PERIOD", "OBS_VALUE"])


def web_export(title, frequency, form, name):
    periods = pd.period_range("2030-01", periods=40, freq=frequency)
    values = np.random.default_rng(1).normal(2, 0.4, 40).round(1)
    return csv(
        pd.DataFrame({"DATE": periods.end_time.date, "TIME PERIOD": periods.strftime(form), title: values}),
        name,
        quoting=1,
    )


def test_the_ecb_portal_s_two_exports():
    outcomes = [
        web_export(
            "Gross domestic product (MNA.Q.Y.I10.W2.S1.S1.B.B1GQ._Z._Z._Z.EUR.LR.GY)", "Q", "%YQ%q", "a.csv"
        ),
        web_export("HICP - Overall index (ICP.M.U2.N.000000.4.ANR)", "M", "%Y%b", "b.csv"),
    ]
    found = reading(csv(portal()), outcomes)
    assert (found.panel.task_names, found.panel.forecasters) == (("HICP", "RGDP"), ("001", "002"))
    assert (found.panel.origins[0], *found.panel.targets[:, 0]) == ("2029Q4", "2030-12", "2030Q3")
    assert not np.isnan(found.panel.actuals).any()
    assert found.panel.known_from[1, 0] == 4
    assert "AVG" in followed(found.notes[0], csv(portal()), outcomes).panel.forecasters
    growth = portal()[lambda rows: rows["KEY"].str.contains("RGDP")]
    by_column = growth.assign(KEY="Forecast (" + growth["KEY"] + ")").pivot(
        index="TIME_PERIOD", columns="KEY", values="OBS_VALUE"
    )
    assert (
        panel(csv(by_column.reset_index(names="TIME PERIOD")), outcomes).digest
        == panel(growth, outcomes).digest
    )


def test_the_portal_s_web_export_serves_as_anyone_s_outcomes():
    outcomes = web_export("HICP - Overall index (ICP.M.U2.N.000000.4.ANR)", "M", "%Y%b", "export.csv")
    months = pd.period_range("2030-01", periods=12, freq="M")
    forecasts = pd.DataFrame(
        {"task": "inflation", "date": months, "ash": np.linspace(1.7, 2.2, 12), "elm": 2.05}
    )
    assert list(panel(forecasts, outcomes).actuals[0]) == list(
        np.random.default_rng(1).normal(2, 0.4, 12).round(1)
    )


def test_focus_with_revisions_and_targets_of_several_lengths():
    random = np.random.default_rng(0)
    rows = [
        (
            bank,
            "IPCA",
            "null",
            kind,
            f"{month}-{day + bank % 3:02}",
            target,
            round(level + random.normal(0, 0.05), 2) + 0.3 * (day < 10),
        )
        for month in pd.period_range("2030-01", periods=12, freq="M")
        for bank in (811, 812)
        for day in (3, 20)
        for kind, target, level in (
            ("Mensal", month.strftime("%m/%Y"), 0.5),
            ("Trimestral", f"{month.quarter}/2030", 1.5),
            ("Anual", "2030", 6),
        )
    ]
    header = [
        "Instituicao",
        "Indicador",
        "IndicadorDetalhe",
        "Periodicidade",
        "Data",
        "DataReferencia",
        "Valor",
    ]
    outcomes = text(
        "data;valor", *(f"01/{month:02}/2030;0,{40 + month}" for month in range(1, 13)), name="sgs.csv"
    )
    found = reading(csv(pd.DataFrame(rows, columns=header), decimal=","), outcomes, day_first=True)
    monthly = found.rows[found.rows["task"].str.startswith("IPCA Mensal")]
    assert (len(found.panel.origins), len(monthly), len(found.panel.tasks)) == (12, 24, 16)
    assert monthly["forecast"].max() < 0.65
    assert list(monthly["actual"][:4]) == [0.41, 0.41, 0.42, 0.42]
    assert "2030Q4" in found.panel.targets


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("column", ["forecast", "value", "mean", "sold"])
@pytest.mark.parametrize("outcomes", ["beside", "apart"])
def test_one_file_for_each_model(column, outcomes, ending):
    table = ONE_STEP[ONE_STEP["series"] == "north"].drop(columns=["series", "origin"])
    dropped = ["actual"] * (outcomes == "apart")
    files = by_model(
        table, lambda rows: rows.drop(columns=dropped).rename(columns={"forecast": column}), ending
    )
    apart = table[["target", "actual"]].drop_duplicates() if dropped else None
    assert panel(files, apart).digest == panel(table).digest


def test_one_file_for_each_model_with_a_column_for_each_series():
    files = by_model(
        ONE_STEP, lambda rows: rows.pivot(index="target", columns="series", values="forecast").reset_index()
    )
    outcomes = observed(ONE_STEP).pivot(index="target", columns="series", values="actual")
    assert panel(files, outcomes).digest == panel(ONE_STEP).digest


def sheet(form="%b-%y", outcome="Actuals"):
    rows = pd.concat([ONE_STEP, observed(ONE_STEP, actual="forecast").assign(model=outcome)])
    table = rows.pivot(index=["series", "model"], columns="target", values="forecast")
    table.columns = table.columns.strftime(form) if form else table.columns
    return table.reset_index(names=["Article", "Line"]).rename_axis(columns=None)


@pytest.mark.parametrize(
    "source",
    [
        lambda: csv(sheet()),
        lambda: csv(sheet("%Y%m"), sep=";", decimal=","),
        lambda: csv(sheet(outcome="Actual sales").iloc[:, [1, 0, *range(2, 14)]]),
        lambda: csv(sheet().assign(Total=1200.5, **{"2030": 1100.5})),
        lambda: csv(sheet().assign(Article=["north", None, None, "south", None, None])),
        lambda: csv(
            pd.concat([sheet()["Article"].str.upper().add(" coast").rename("Text"), sheet()], axis=1).iloc[
                :, [1, 0, *range(2, 15)]
            ]
        ),
        lambda: ("plan.csv", b"Demand plan\nUnits,thousands\n\n" + csv(sheet())[1]),
        lambda: ("plan.csv", b",,2030" + b"," * 10 + b",2031\n" + csv(sheet("%b"))[1]),
        lambda: workbook({"Plan": sheet("")}, startrow=2),
        lambda: workbook(
            {
                line: rows.drop(columns="Line").rename(columns={"Article": "SKU"})
                for line, rows in sheet().groupby("Line")
            }
        ),
        lambda: sheet(""),
    ],
    ids=[
        "plain",
        "numbers",
        "keys swapped",
        "totals",
        "merged",
        "text",
        "title",
        "two rows",
        "excel",
        "sheets",
        "frame",
    ],
)
def test_periods_across_the_top(source):
    assert panel(source()).digest == panel(ONE_STEP).digest


def test_a_planning_sheet_whose_outcomes_have_another_name():
    source = csv(sheet(outcome="Shipped"))
    assert "columns={'actual': 'Shipped'}" in str(refusal(source))
    assert panel(source, columns={"actual": "Shipped"}).digest == panel(ONE_STEP).digest


def test_a_planning_sheet_s_bad_cell_is_found_where_it_is():
    table = sheet().astype(object)
    table.loc[4, "Apr-30"] = "tbc"
    assert "row 6, column 'Apr-30': 'tbc' is not a number" in str(refusal(csv(table)))


def test_one_file_for_each_model_with_its_intervals():
    def with_intervals(rows):
        point = rows["forecast"]
        return pd.DataFrame(
            {
                "series": rows["series"],
                "date": rows["target"],
                "Point Forecast": point,
                "Lo 80": point - 4,
                "Hi 80": point + 4,
            }
        )

    assert panel(by_model(ONE_STEP, with_intervals), observed(ONE_STEP)).has_digest(panel(ONE_STEP).digest)


@pytest.mark.parametrize("named", [True, False])
def test_outcome_rows_under_any_headers(named):
    outcomes = observed(ONE_STEP, actual="forecast").assign(model="ACTUAL" if named else None, kind="actual")
    table = pd.concat([ONE_STEP.assign(kind="prediction", top=ONE_STEP["forecast"] + 5), outcomes]).drop(
        columns=["origin", "actual"]
    )
    table = table.rename(columns={"forecast": "amount"} | ({"model": "what"} if named else {}))
    assert panel(csv(table)).digest == panel(ONE_STEP).digest


def test_a_column_for_each_horizon():
    table = (
        backtest().pivot(index=["series", "origin", "model"], columns="h", values="forecast").add_prefix("t+")
    )
    assert panel(table, observed(TWO_STEPS)).digest == panel(TWO_STEPS).digest
