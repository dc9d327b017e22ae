"""The Bank of England's, Hubverse's and the Philadelphia Fed's layouts."""

import numpy as np
import pandas as pd
import pytest

from globalcomb.errors import InputError
from tests.data.files.samples import boe, csv, hubverse, panel, philadelphia, reading, same_figures, workbook


def test_boe_levels_leave_out_backdata_and_warn_of_rebasing():
    found = reading(*map(csv, boe()))
    assert (found.layout, found.lag) == ("boe", (1, 1))
    assert (found.panel.task_names, found.panel.forecasters) == (("gdp-h0", "gdp-h1"), ("bvar", "mpr"))
    assert (found.panel.origins[0], *found.panel.targets[:, 0]) == ("2019Q2", "2019Q2", "2019Q3")
    assert list(found.panel.known_from[:, 0]) == [1, 2]
    assert any("repeat published data" in note for note in found.notes)
    assert any("rebased" in note for note in found.notes)


@pytest.mark.parametrize(("outturn", "vintage"), [("first", 6), ("latest", 11)])
def test_boe_first_or_latest_outturn(outturn, vintage):
    assert panel(*boe(), outturn=outturn).actuals[0, 0] == pytest.approx(100 * 1.1**vintage * 1.01**5)


@pytest.mark.parametrize("backdata", [True, False])
@pytest.mark.parametrize(
    ("growth", "actual", "mpr"),
    [
        ("period", 1.01, [1.02, 1.02]),
        ("annualised", 1.01**4, [1.02**4] * 2),
        ("year", 1.01**4, [1.01**3 * 1.02, 1.01**2 * 1.02**2]),
    ],
)
def test_boe_growth_is_taken_within_each_vintage(growth, actual, mpr, backdata):
    forecasts, outturns = boe()
    found = panel(forecasts[backdata | (forecasts["forecast_horizon"] >= 0)], outturns, growth=growth)
    assert found.task_names == ("gdp-h0", "gdp-h1")
    assert np.allclose(1 + found.forecasts[:, :, 1].T / 100, mpr)
    assert np.allclose(1 + found.actuals[:, :5] / 100, actual)


def test_boe_growth_never_borrows_a_base_from_a_later_vintage():
    forecasts, outturns = boe()
    last = outturns[outturns["vintage_date"] == outturns["vintage_date"].max()]
    found = reading(forecasts[forecasts["forecast_horizon"] >= 0], last, growth="period")
    assert list(found.panel.answered[0, :, 0]) == [False] * 6 + [True]
    assert "Left out 12 forecasts" in found.notes[0]


def test_boe_outturns_in_one_vintage_are_known_by_the_usual_lag():
    forecasts, outturns = boe()
    found = panel(forecasts, outturns[outturns["vintage_date"] == outturns["vintage_date"].max()])
    assert list(found.known_from[0]) == list(range(1, 8))


def test_boe_outturns_are_not_known_before_their_first_vintage():
    forecasts, outturns = boe()
    assert list(panel(forecasts, outturns[outturns["forecast_horizon"] < -2]).known_from[0, :3]) == [3, 4, 5]


def test_boe_backcasts_that_differ_are_forecasts():
    forecasts, outturns = boe()
    forecasts.loc[(forecasts["forecast_horizon"] == -1) & (forecasts["source"] == "mpr"), "value"] += 1
    found = panel(forecasts, outturns)
    assert found.task_names == ("gdp-h-1", "gdp-h0", "gdp-h1")
    assert list(found.known_from[:, 0]) == [1, 2, 3]


def test_boe_extra_columns_and_one_file_change_nothing():
    forecasts, outturns = boe()
    expected = panel(forecasts, outturns).digest
    extra = forecasts.assign(unique_id=forecasts["source"], source="Bank", metric="levels", label="x")
    assert panel(extra, outturns.assign(metric="levels")).digest == expected
    assert panel(forecasts, outturns.assign(source="ONS")).digest == expected
    assert panel([csv(outturns, "a.csv"), csv(forecasts, "b.csv")]).digest == expected
    assert panel(pd.concat([forecasts, outturns.assign(source="outturn")])).digest == expected
    assert panel(pd.concat([forecasts, outturns])).digest == expected


def test_boe_metrics_are_kept_apart():
    forecasts, outturns = (
        pd.concat([table.assign(metric="levels"), table.assign(metric="yoy", value=table["value"] / 100)])
        for table in boe()
    )
    found = panel(forecasts, outturns)
    assert found.task_names[::2] == ("gdp levels-h0", "gdp yoy-h0")
    assert found.actuals[0, 0] == pytest.approx(100 * found.actuals[2, 0])
    assert panel(forecasts, outturns, growth="period").digest == panel(*boe(), growth="period").digest


@pytest.mark.parametrize(("point", "above"), [("auto", 1), ("median", 1), ("mean", 2)])
def test_hubverse_takes_the_median_or_the_mean(point, above):
    found = reading(*map(csv, hubverse()), point=point)
    assert (found.layout, found.panel.frequency, found.notes) == ("hubverse", "weekly", ())
    assert found.panel.task_names == ("inc flu 06-h0", "inc flu 06-h1", "inc flu US-h0", "inc flu US-h1")
    assert list(found.panel.actuals[:, 0]) == [101, 102, 901, 902]
    assert (found.panel.forecasts == found.panel.actuals[..., None] + above).all()


@pytest.mark.parametrize(("horizons", "known"), [((1,), [2]), ((0, 1), [1, 2]), ((-1, 0, 1), [1, 2, 3])])
def test_hubverse_outcomes_come_after_the_last_round_that_forecasts_them(horizons, known):
    assert list(panel(*hubverse(horizons)).known_from[: len(horizons), 0]) == known


def test_hubverse_as_a_hub_stores_it(tmp_path):
    output, truth = hubverse()
    for (model, day), rows in output.groupby(["model_id", "reference_date"]):
        (tmp_path / model).mkdir(exist_ok=True)
        rows.drop(columns="model_id").to_csv(tmp_path / model / f"{day}-{model}.csv", index=False)
    assert panel(tmp_path, truth).digest == panel(output, truth).digest


def test_hubverse_target_data_in_its_other_forms():
    output, truth = hubverse()
    expected = panel(output, truth)
    series = truth.rename(columns={"date": "target_end_date", "value": "observation"}).assign(
        target="inc flu"
    )
    revised = pd.concat([series.assign(as_of="2024-01-06", observation=0), series.assign(as_of="2024-02-03")])
    oracle = series.rename(columns={"observation": "oracle_value"}).assign(
        output_type="quantile", output_type_id="NA"
    )
    for target_data in (
        pd.concat([series, series.assign(target="deaths", observation=1)]),
        revised,
        pd.concat([oracle, oracle.assign(output_type="pmf", output_type_id="large", oracle_value=1)]),
        truth.replace({"location": {"06": "6"}}),
    ):
        assert same_figures(panel(output, csv(target_data)), expected)


def test_hubverse_targets_without_a_point_or_a_date_are_left_out_aloud():
    output, truth = hubverse()
    peak = output.head(2).assign(target="peak", horizon=None, target_end_date=None)
    found = reading(pd.concat([output, peak]), truth)
    assert found.panel.digest == panel(output, truth).digest
    assert "left out 1 forecast" in found.notes[0]


def test_hubverse_target_data_must_say_which_target_it_is_of():
    output, truth = hubverse()
    with pytest.raises(InputError, match="would serve each of"):
        panel(pd.concat([output, output.assign(target="deaths")]), truth)


def fred(name, frequency, values):
    dates = pd.date_range("2016-10-01", periods=len(values), freq=frequency)
    return csv(pd.DataFrame({"observation_date": dates, name: values}), f"{name}.csv")


def test_us_growth_is_taken_within_a_row():
    found = reading(workbook({"RGDP": philadelphia()}), fred("GDPC1", "QS", 100 * 1.005 ** np.arange(20)))
    assert found.panel.task_names == tuple(f"growth-h{ahead}" for ahead in range(5))
    assert (found.panel.forecasters, found.panel.targets[4, 0]) == (("1", "20"), "2018Q1")
    assert np.allclose(found.panel.forecasts, [100 * (1.01**4 - 1), 100 * (1.02**4 - 1)])
    assert np.allclose(found.panel.actuals, 100 * (1.005**4 - 1))
    assert list(found.panel.known_from[:, 0]) == [1, 2, 3, 4, 5]
    assert "Federal Reserve Bank of Philadelphia" in found.panel.provenance.credit


def test_us_monthly_outcomes_become_complete_quarters():
    books = [workbook({code: philadelphia(code)}, f"{code}.xlsx") for code in ("CPI", "UNEMP")]
    found = panel(
        [*books, fred("UNRATE", "MS", np.arange(8.0)), fred("CPIAUCSL", "MS", np.arange(100.0, 108))]
    )
    assert found.forecasts[0, 0, 0] == 101
    assert found.actuals[[0, 5], 0] == pytest.approx([100 * ((104 / 101) ** 4 - 1), 4])
    assert np.isnan(found.actuals[:, 1]).all()


def test_us_outcomes_of_another_variable_are_refused():
    with pytest.raises(InputError, match="'growth' \\(FRED's GDPC1\\)"):
        panel(philadelphia(), fred("UNRATE", "MS", np.arange(8.0)))


def test_the_us_survey_as_published(real_data):
    folder = real_data / "us-spf"
    found = panel(sorted(folder.glob("Individual_*.xlsx")), sorted(folder.glob("*.csv")))
    assert {task.variable for task in found.tasks} == {"growth", "inflation", "unemployment"}
    assert (len(found.tasks), found.origins[0], found.origins[-1]) == (15, "1968Q4", "2022Q2")
    # A wrong unit, or a shift by one quarter, would put the median nowcast far from the outcome.
    nowcasts = (
        found.to_frame()
        .query("origin == target")
        .groupby(["task", "origin"])[["forecast", "actual"]]
        .median()
    )
    miss = (nowcasts["forecast"] - nowcasts["actual"]).abs().groupby("task").median()
    assert (miss < [2, 1, 0.15]).all()
