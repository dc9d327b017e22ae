"""Time as people record it."""

import numpy as np
import pandas as pd
import pytest

from tests.data.files.samples import backtest, csv, followed, observed, panel, reading, refusal, same_figures


def on_weekdays(table, **days):
    return table.assign(origin=table["origin"] + pd.to_timedelta(table["model"].map(days), unit="D"))


@pytest.mark.parametrize("dropped", [[], ["h"]])
@pytest.mark.parametrize(("early", "late"), [(1, 2), (2, 4), (2, 6), (-1, 2)])
def test_teams_who_date_a_week_s_round_differently_are_one_round(early, late, dropped):
    table = backtest("W-SAT", (1, 2, 3)).drop(columns=dropped)
    split = on_weekdays(table, ash=early, elm=late)
    found = reading(split)
    assert found.panel.digest == panel(on_weekdays(table, ash=late, elm=late)).digest
    assert len(followed(found.notes[0], split).panel.origins) == 24


def test_a_round_keeps_its_date_when_the_late_team_is_absent_and_a_revision_counts():
    table = on_weekdays(backtest("W-SAT"), ash=1, elm=2)
    third = table["origin"].between("2030-01-20", "2030-01-21")
    revised = table[(table["origin"] == "2030-01-06")].assign(
        origin=pd.Timestamp("2030-01-07"), forecast=99.0
    )
    found = panel(pd.concat([table[~third | (table["model"] == "ash")], revised]))
    assert found.origins[:3] == ("2030-01-07", "2030-01-14", "2030-01-21")
    assert found.forecasts[0, 0, 0] == 99


def test_runs_at_different_hours_of_a_day_are_one_round():
    table = backtest("D").drop(columns="h")
    assert (
        panel(on_weekdays(table, ash=0.25, elm=0.5)).digest
        == panel(on_weekdays(table, ash=0.5, elm=0.5)).digest
    )


def test_rounds_that_everyone_answers_are_never_merged():
    table = backtest("W-SAT").drop(columns="h")
    twice = pd.concat([on_weekdays(table, ash=2, elm=2), on_weekdays(table, ash=5, elm=5)])
    found = panel(twice)
    assert (len(found.origins), [task.horizon for task in found.tasks[:4]]) == (24, ["2d", "5d", "9d", "12d"])
    assert len(panel(twice, round_length="week").origins) == 12


@pytest.mark.parametrize("labelled", [False, True])
def test_this_year_and_next_from_quarterly_rounds_are_eight_leads(labelled):
    random = np.random.default_rng(0)
    rows = [
        (
            str(quarter),
            quarter.year + ahead,
            ["current", "next"][ahead],
            (quarter.year + ahead) % 7,
            *random.normal(3, 1, 2),
        )
        for quarter in pd.period_range("2020Q1", periods=20, freq="Q")
        for ahead in (0, 1)
    ]
    table = pd.DataFrame(rows, columns=["origin", "target", "horizon", "actual", "ash", "elm"])
    found = reading(table if labelled else table.drop(columns="horizon"))
    assert [task.horizon for task in found.panel.tasks] == [f"{lead}q" for lead in range(8)]
    assert found.rows.groupby(["task", "target"])["origin"].nunique().max() == 1
    pooled = followed(found.assumptions[0], table)
    assert len(pooled.panel.tasks) == 2
    assert "leads are pooled" in pooled.notes[0]


def in_parts(table, name, prefix, *units):
    dates = table[name].dt
    parts = {unit: dates.isocalendar()[unit] if "week" in units else getattr(dates, unit) for unit in units}
    return table.drop(columns=name).assign(**{prefix + unit: values for unit, values in parts.items()})


@pytest.mark.parametrize(
    ("frequency", "units"),
    [
        ("QS", ("year", "quarter")),
        ("MS", ("year", "month")),
        ("W-MON", ("year", "week")),
        ("D", ("year", "month", "day")),
        ("h", ("date", "hour")),
    ],
)
@pytest.mark.parametrize(
    ("origin", "target"),
    [("origin_", "target_"), ("Survey ", ""), ("", "target "), ("forecast_", None), (None, "")],
)
def test_dates_split_over_several_columns(frequency, units, origin, target):
    table = split = backtest(frequency).drop(columns="h")
    for name, prefix in (("origin", origin), ("target", target)):
        split = split if prefix is None else in_parts(split, name, prefix, *units)
    assert panel(csv(split)).digest == panel(table).digest


def test_parts_under_any_names_can_be_joined_by_hand():
    table = backtest("QS")
    split = in_parts(table, "origin", "x", "year", "quarter").rename(
        columns={"xyear": "Jg", "xquarter": "Vj"}
    )
    assert panel(split, columns={"origin": "Jg+Vj"}).digest == panel(table).digest


@pytest.mark.parametrize("order", [["a", "b"], ["b", "a"]])
@pytest.mark.parametrize("horizons", [(1, 2), (3,)])
def test_of_two_dates_under_any_names_the_earlier_is_the_origin(horizons, order):
    table = backtest(horizons=horizons).drop(columns="h")
    renamed = table.rename(columns={"origin": "a", "target": "b"})[
        [*order, "series", "model", "forecast", "actual"]
    ]
    assert panel(renamed).digest == panel(table).digest


def test_other_dates_beside_the_target_are_no_origin():
    table = backtest("W-SUN", (1,)).drop(columns=["h", "origin"]).rename(columns={"target": "date"})
    others = {
        "begins": table["date"] - pd.Timedelta(days=6),
        "period": table["date"].dt.to_period("M"),
        "sent": table["date"] + pd.Timedelta(days=9),
    }
    for name, values in others.items():
        assert panel(table.assign(**{name: values})).digest == panel(table).digest


@pytest.mark.parametrize(
    ("name", "form", "step"),
    [(".id", "{}", 1), ("fold", "{}", 2), ("k", "{}", 1), ("window", "Slice{:02}", 2)],
)
@pytest.mark.parametrize("wide", [False, True])
def test_a_fold_s_number_gives_its_origin(name, form, step, wide):
    table = backtest().drop(columns="h")
    number = table["origin"].rank(method="dense").astype(int)
    table = table[number % step == 0]
    folds = table.assign(**{name: number.map(form.format)}).drop(columns="origin")
    if wide:
        folds = folds.pivot(
            index=["series", name, "target", "actual"], columns="model", values="forecast"
        ).reset_index()
    assert panel(csv(folds)).digest == panel(table).digest


@pytest.mark.parametrize("frequency", ["MS", "ME", "W-SAT", "B", "h"])
@pytest.mark.parametrize("files", [1, 2])
def test_rows_of_the_future_need_no_origin(frequency, files):
    table = backtest(frequency).drop(columns="h")
    last = table["origin"] == table["origin"].max()
    table["actual"] = table["actual"].mask(table["target"] > table["origin"].max())
    parts = [table[~last], table[last].drop(columns=["origin", "actual"])]
    source = csv(pd.concat(parts)) if files == 1 else [csv(parts[0], "cv.csv"), csv(parts[1], "future.csv")]
    assert panel(source).digest == panel(table).digest


def test_a_past_row_without_an_origin_is_refused():
    table = backtest().drop(columns="h")
    assert "row 5: the origin's date is missing" in str(
        refusal(csv(table.assign(origin=table["origin"].mask(table.index == 3))))
    )


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize(
    ("frequency", "name", "lead"),
    [
        ("D", "lead_time", lambda h: 24 * h),
        ("6h", "step", lambda h: 6 * h),
        ("W-SAT", "horizon", lambda h: 7 * h),
        ("QS", "horizon", lambda h: 3 * h),
        ("30min", "lead", lambda h: 30 * h),
        ("D", "lead_hours", lambda h: 24 * h),
        ("6h", "Horizon (hours)", lambda h: 6 * h),
        ("6h", "lead", lambda h: pd.to_timedelta(6 * h, unit="h").astype(str)),
        ("D", "lead", lambda h: h.map(lambda steps: f"PT{24 * steps}H")),
        ("D", "lead", lambda h: h),
    ],
)
def test_leads_in_any_unit(frequency, name, lead, apart):
    table = backtest(frequency, (1, 2, 3), rounds=20)
    given = table.drop(columns=["h", "target", *["actual"] * apart]).assign(**{name: lead(table["h"])})
    rows = [
        found.to_frame().drop(columns="task")
        for found in (panel(csv(given), observed(table) if apart else None), panel(table))
    ]
    assert rows[0].merge(rows[1]).shape == rows[1].shape


def test_daily_runs_with_leads_of_hours_and_their_outcomes_beside_them():
    table = backtest("6h", (1, 2, 3, 4, 5), rounds=48)
    table = table[table["origin"].dt.hour == 0]
    assert same_figures(panel(table.drop(columns=["target", "h"]).assign(lead=6 * table["h"])), panel(table))


def test_the_outcomes_overrule_a_lead_that_looks_like_hours_and_the_user_overrules_both():
    table = backtest("D", (24,), rounds=60)
    given, outcomes = table.drop(columns=["target", "actual"]), observed(backtest("D", (24,), rounds=60))
    found = reading(given, outcomes)
    assert found.panel.digest == panel(table).digest
    assert "24 of the daily periods" in found.assumptions[0]
    assert panel(given, outcomes, lead_unit="hours").targets[0, 0] == "2030-01-02"


def on_the_wall(table, zone):
    dates = [name for name in ("origin", "target") if name in table]
    return table.assign(
        **{name: table[name].dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None) for name in dates}
    )


@pytest.mark.parametrize(
    ("zone", "start", "hours"),
    [("Europe/Berlin", "2030-10-26 18:00", 1), ("America/New_York", "2030-11-02 22:00", -5)],
)
@pytest.mark.parametrize(
    "shape", ["target alone", "both", "lead", "outcomes apart", "newest first", "half-hourly"]
)
def test_an_hour_that_repeats(zone, start, hours, shape):
    single = shape in {"target alone", "newest first", "half-hourly"}
    table = backtest(
        "30min" if shape == "half-hourly" else "h", (1,) if single else (1, 2, 3), rounds=30, start=start
    )
    dropped = ["origin", "h"] if single else ["target"] if shape == "lead" else ["h"]
    local, outcomes = on_the_wall(table.drop(columns=dropped), zone), None
    if shape == "outcomes apart":
        local, outcomes = local.drop(columns="actual"), on_the_wall(observed(table), zone)
    found = reading(csv(local[::-1] if shape == "newest first" else local), outcomes)
    assert found.panel.digest == panel(on_the_wall(table, f"Etc/GMT{-hours:+}")).digest
    assert "winter time" in found.notes[0]


@pytest.mark.parametrize("dropped", ["target", "h"])
def test_an_hour_that_is_skipped(dropped):
    table = backtest("h", (1, 2, 3), rounds=30, start="2030-03-30 18:00")
    found = panel(on_the_wall(table.drop(columns=dropped), "Europe/Berlin"))
    assert found.digest == panel(on_the_wall(table, "Etc/GMT-1")).digest


def test_a_repeated_hour_on_an_ordinary_night_is_refused():
    table = backtest("h", (1,), rounds=30, start="2030-06-01 18:00").drop(columns=["origin", "h"])
    twice = table["target"].mask(table["target"] == "2030-06-02 03:00", pd.Timestamp("2030-06-02 02:00"))
    assert "conflicting outcomes" in str(refusal(table.assign(target=twice)))


def test_a_date_beside_the_year_that_has_the_outcome_is_the_origin():
    random = np.random.default_rng(0)
    rows = [
        (f"{year}-{month:02}-{day}", year, name, random.normal(2, 1), year % 7 + 0.5)
        for year in range(2020, 2030)
        for month in (2, 5, 11)
        for name, day in (("ash", 10), ("elm", 14))
    ]
    found = panel(pd.DataFrame(rows, columns=["date", "year", "forecaster", "forecast", "actual"]))
    assert (found.frequency, found.task_names) == ("annual", ("series-0q", "series-2q", "series-3q"))
