"""Combined forecasts go back under the input's own keys."""

import io
from functools import partial

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from tests.data.files.samples import backtest, csv, hubverse, panel, philadelphia, workbook

FIGURES = ["globalcomb", "globalcomb-lo-80", "globalcomb-hi-80"]


def plan():
    """Two numbered stores, whose last month is open."""
    rows = backtest(horizons=(1,), series=(7, 12)).pivot(
        index=["series", "target", "actual"], columns="model", values="forecast"
    )
    table = rows.reset_index().set_axis(["Store", "Month", "Actual", "ash", "elm"], axis=1)
    return table.assign(Actual=table["Actual"].where(table["Month"] < table["Month"].max()))


def parquet(table):
    return "plan.parquet", table.to_parquet(index=False)


def read_back(source):
    if isinstance(source, pd.DataFrame):
        return source
    read = {"csv": pd.read_csv, "xlsx": partial(pd.read_excel, engine="calamine"), "parquet": pd.read_parquet}
    return read[source[0].partition(".")[2]](io.BytesIO(source[1]))


@pytest.mark.parametrize(
    "saved",
    [
        lambda table: table.astype({"Store": "int16"}),
        lambda table: table.assign(Month=table["Month"].dt.to_period("M"), Store=pd.Categorical(table.Store)),
        lambda table: table.assign(Month=table["Month"].dt.tz_localize("UTC")),
        lambda table: csv(table, date_format="%d.%m.%Y"),
        lambda table: csv(table.assign(Store="s" + table["Store"].astype(str)), date_format="%b-%y"),
        lambda table: workbook({"Plan": table}),
        lambda table: parquet(table.assign(Month=table["Month"].dt.date, Store=table["Store"].astype(str))),
    ],
)
def test_the_export_joins_onto_the_input_however_it_was_saved(saved):
    source = saved(plan())
    given, export = read_back(source), gc.forecast(panel(source)).export()
    assert list(export) == ["Store", "Month", *FIGURES]
    assert export.dtypes[:2].equals(given.dtypes[:2])
    joined = given.merge(export, how="left", validate="one_to_one")
    assert joined["globalcomb"].notna().equals(joined["Actual"].isna())
    assert (joined["globalcomb"] / joined["ash"]).dropna().between(0.8, 1.2).all()


def test_the_keys_survive_a_selection_and_leave_the_digest_alone():
    whole = panel(plan())
    assert whole.digest == panel(csv(plan().rename(columns={"Month": "date"}))).digest
    export = gc.forecast(whole.select(["12"]), origin="2030-06", level=0.9).export()
    assert export.iloc[:, :2].to_numpy().tolist() == [[12, pd.Timestamp("2030-07-01")]]
    assert list(export)[3:] == ["globalcomb-lo-90", "globalcomb-hi-90"]


def test_what_no_column_says_is_spelled_out():
    sheets = {str(store): rows.drop(columns="Store") for store, rows in plan().groupby("Store")}
    assert gc.forecast(panel(workbook(sheets))).export()["task"].tolist() == ["7", "12"]
    gdp = pd.DataFrame({"observation_date": pd.date_range("2016-01-01", periods=15, freq="QS")})
    survey = gc.forecast(panel(philadelphia(), gdp.assign(GDPC1=100 * 1.01**gdp.index))).export()
    assert list(survey)[:4] == ["YEAR", "QUARTER", "task", "target"]


def test_a_hub_gets_a_submission_for_its_latest_round():
    output, truth = hubverse()
    output = output.assign(disease="flu")
    result = gc.forecast(panel(csv(output), csv(truth[truth["date"] < "2023-12-09"])))
    submission = result.export()
    tasks = ["reference_date", "target", "horizon", "target_end_date", "location", "disease"]
    assert list(submission) == [*tasks, "output_type", "output_type_id", "value"]
    assert set(submission["reference_date"]) == {"2023-12-09"} and set(submission["location"]) == {"06", "US"}
    assert submission["output_type_id"].tolist() == [0.25, 0.5] * 4
    latest = result.quantiles[result.quantiles["origin"] == "2023-12-09"]
    assert submission["value"].tolist() == latest["forecast"].tolist()


def test_an_older_hub_s_targets_keep_their_horizons():
    output, truth = hubverse()
    output = output.assign(target=(output["horizon"] + 1).astype(str) + " wk ahead inc flu")
    output = output.drop(columns="horizon").rename(
        columns={"output_type": "type", "output_type_id": "quantile"}
    )
    submission = gc.forecast(panel(csv(output), truth), origin="2023-12-02").export()
    assert set(submission["target"]) == set(output["target"]) and "horizon" not in submission


def test_a_hub_of_medians_gets_medians():
    output, truth = hubverse()
    medians = output[output["output_type"] == "mean"].assign(output_type="median")
    result = gc.forecast(panel(medians, truth), origin="2023-12-02")
    assert result.export()["value"].tolist() == result.table["forecast"].tolist()
    assert set(result.export()["output_type"]) == {"median"}


@pytest.mark.filterwarnings("ignore")  # statsforecast's own
@pytest.mark.parametrize(("library", "level"), [("pandas", None), ("polars", [50, 80])])
def test_one_line_follows_statsforecast(library, level):
    statsforecast, frames = pytest.importorskip("statsforecast"), pytest.importorskip(library)
    from statsforecast.models import HistoricAverage, Naive

    months, random = pd.date_range("2030-01-01", periods=30, freq="MS"), np.random.default_rng(0)
    series = {"unique_id": np.repeat(["a", "b", "c"], 30), "ds": np.tile(months, 3)}
    history = frames.DataFrame(series | {"y": 50 + random.normal(size=90)})
    models = statsforecast.StatsForecast([Naive(), HistoricAverage()], "MS" if level is None else "1mo")
    past = models.cross_validation(df=history, h=2, n_windows=4, step_size=2, level=level)
    future = models.forecast(df=history, h=2, level=level)
    assert gc.forecast(panel(past)).export().empty
    export = gc.forecast(panel([past, future])).export()
    inner = ["globalcomb-lo-50", "globalcomb-hi-50"] if level else []
    assert list(export) == ["unique_id", "ds", *FIGURES[:2], *inner, FIGURES[2]]
    keys = (future if level is None else future.to_pandas())[["unique_id", "ds"]]
    pd.testing.assert_frame_equal(export[["unique_id", "ds"]], keys)
    assert (np.diff(export.iloc[:, 3:]) > 0).all() and export["globalcomb"].between(47, 53).all()
