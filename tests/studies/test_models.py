import numpy as np
import pandas as pd
import pytest

from globalcomb.errors import GlobalcombWarning, InputError
from globalcomb.runtime.runner import Runner
from globalcomb.studies.models import forecasts, kinds
from globalcomb.studies.models.forecasts import forecast_series
from globalcomb.studies.models.kinds import rolling_forecasts
from globalcomb.studies.models.series import read_series
from globalcomb.studies.models.split_sample import across_series, compare

SIMPLE = ("naive", "seasonal-naive", "drift")


def made_series(count=3, length=40):
    rng = np.random.default_rng(0)
    season = np.resize([4.0, -1, -5, 2], length)
    values = {f"s{k}": 100 + season + rng.normal(0.3, 0.5, length).cumsum() for k in range(count)}
    return pd.DataFrame({"period": pd.period_range("2000Q1", periods=length, freq="Q").astype(str), **values})


def long(wide):
    return wide.melt("period", var_name="series_id")


def read(frame, **options):
    return read_series(("series.csv", frame.to_csv(index=False, **options).encode()))


@pytest.mark.parametrize("kind", kinds.KINDS)
@pytest.mark.slow
def test_each_model_reads_the_latest_value_and_never_a_later_one(kind):
    if kind not in SIMPLE:
        pytest.importorskip("statsforecast", reason="the models extra is not installed")
    values = made_series()["s0"].to_numpy()
    shocked = values + 3.0 * (np.arange(40) >= 34)
    before, after = (rolling_forecasts(each, kind, 4, 30, 10) for each in (values, shocked))
    np.testing.assert_array_equal(before[:5], after[:5])
    assert (before[5:] != after[5:]).any()
    # Only the two that know no season may do as badly as the seasonal swing.
    assert np.sqrt(np.mean((values[30:] - before) ** 2)) < (7 if kind in ("naive", "drift") else 3)


def test_tbats_carries_its_state_forward_as_statsforecast_does():
    models = pytest.importorskip("statsforecast.models", reason="the models extra is not installed")
    from statsforecast.tbats import calcTBATSFaster

    values = made_series()["s0"].to_numpy()
    fit = models.AutoTBATS(4, use_boxcox=False, use_arma_errors=False).fit(values[:30]).model_
    filtered = calcTBATSFaster(values.copy(), fit["w_transpose"], fit["g"], fit["F"], fit["seed_states"])[0]
    np.testing.assert_allclose(rolling_forecasts(values, "tbats", 4, 30, 10), filtered[0, 30:])


def test_simple_models_give_their_formulas_in_the_long_layout():
    wide = made_series()
    result = forecast_series(read(wide), Runner(), SIMPLE)
    assert list(result.table) == ["origin", "target", "task", "forecaster", "forecast", "actual"]
    assert len(result.table) == 3 * 3 * 24
    first, y = result.table.query("task == 's1' and origin == '2003Q4'"), wide["s1"]
    assert set(first["target"]) == {"2004Q1"}
    np.testing.assert_allclose(first["forecast"], [y[15], y[12], y[15] + (y[15] - y[0]) / 15])
    np.testing.assert_allclose(first["actual"], y[16])
    assert "refitted every 3 periods" in result.description


def test_models_are_refitted_at_the_interval(monkeypatch):
    monkeypatch.setitem(kinds.KINDS, "naive", lambda history, season: lambda values: len(history))
    assert rolling_forecasts(np.zeros(11), "naive", 1, 4, 3).tolist() == [4, 4, 4, 7, 7, 7, 10]


def test_a_failing_model_becomes_missing_with_a_warning_even_from_the_cache():
    # The season is longer than the first histories.
    series, runner = read(made_series()), Runner()
    for _ in range(2):
        with pytest.warns(GlobalcombWarning, match="seasonal-naive failed on s0, s1, s2, so 12 of its"):
            table = forecast_series(series, runner, SIMPLE, season=20, refit=1).table
    assert table.groupby("forecaster").size().to_dict() == {"drift": 72, "naive": 72, "seasonal-naive": 60}
    assert np.isfinite(compare(table, ["optimal"], runner)["relative_msfe"]).all()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(forecasts, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="'models' extra"):
        forecast_series(read(made_series()), Runner())


def test_short_series_are_left_out_or_refused():
    rows = long(made_series())
    rows = rows[(rows["series_id"] != "s2") | (rows["period"] > "2008")]
    with pytest.warns(GlobalcombWarning, match="under 10 values: s2"):
        assert set(forecast_series(read(rows), Runner(), SIMPLE).table["task"]) == {"s0", "s1"}
    with pytest.raises(InputError, match="longer series"):
        forecast_series(read(made_series(length=9)), Runner(), SIMPLE)


def test_layouts_and_habits_of_saving_give_the_same_series():
    wide = made_series()
    clean = read(wide)
    shuffled = long(wide).sample(frac=1, random_state=0).assign(remark="x")
    nixtla = long(wide).set_axis(["ds", "unique_id", "y"], axis=1)
    nixtla["ds"] = pd.PeriodIndex(nixtla["ds"], freq="Q").to_timestamp()
    for other in (read(shuffled), read(nixtla), read(wide[::-1], sep=";", decimal=",")):
        assert (other.frequency, other.periods) == ("quarterly", clean.periods)
        pd.testing.assert_frame_equal(pd.DataFrame(other.values), pd.DataFrame(clean.values))


def test_numbered_periods_are_split_in_numerical_order():
    dated, numbered = made_series(), made_series().assign(period=range(1, 41))
    tables = [forecast_series(read(each), Runner(), SIMPLE, season=4).table for each in (dated, numbered)]
    pd.testing.assert_frame_equal(*(compare(table, ["optimal"], Runner()) for table in tables))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda rows: rows.drop(5), "rows 6 and 7: 's0' has a gap after 2001Q1"),
        (lambda rows: pd.concat([rows, rows[:1].assign(value=0)]), "'s0' has two values for 2000Q1"),
        (lambda rows: rows[["period", "series_id"]], "holds no series"),
    ],
)
def test_a_damaged_file_names_the_place(damage, message):
    with pytest.raises(InputError, match=message):
        read(damage(long(made_series())))


@pytest.fixture(scope="module")
def panel_table():
    return forecast_series(read(made_series(length=100)), Runner(), SIMPLE).table


def test_the_comparison_does_not_depend_on_a_series_units(panel_table):
    rescaled = panel_table.copy()
    rescaled.loc[rescaled["task"] == "s1", ["forecast", "actual"]] *= 1e6
    plain = compare(panel_table, ["optimal-convex"], Runner())
    pd.testing.assert_frame_equal(compare(rescaled, ["optimal-convex"], Runner()), plain, rtol=1e-6)
    assert set(plain["n"]) == {12}
    summary = across_series(plain).set_index("combination")
    assert summary.loc["soft", "relative_msfe"] == pytest.approx(plain["relative_msfe"][6:].mean())
    assert summary.loc["soft", "relative_msfe"] < 0.5


def test_the_last_fifth_is_scored_and_never_tuned_on(panel_table):
    changed = panel_table.copy()
    changed.loc[changed["target"] >= "2022Q1", "actual"] += 50
    before, after = (compare(table, ["optimal"], Runner()) for table in (panel_table, changed))
    pd.testing.assert_frame_equal(before[["gamma", "lam"]], after[["gamma", "lam"]])
    assert (after["msfe"] > 100 * before["msfe"]).all()


def test_a_series_that_misses_a_part_of_the_split_is_left_out(panel_table):
    late = panel_table[(panel_table["task"] != "s0") | (panel_table["target"] > "2018Q1")]
    with pytest.warns(GlobalcombWarning, match="Left out of the comparison.*s0"):
        assert set(compare(late, ["optimal"], Runner())["task"]) == {"s1", "s2"}


@pytest.mark.parametrize(
    ("name", "count", "frequency"),
    [("quarterly_macro_57", 57, "quarterly"), ("weekly_finance_17", 17, "weekly")],
)
def test_the_m4_files_are_read(real_data, name, count, frequency):
    series = read_series(real_data / "m4" / f"{name}.csv")
    assert (len(series.values), series.frequency) == (count, frequency)
    assert {len(values) for values in series.values.values()} == {len(series.periods)}
