"""Hubs as they are cloned."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from globalcomb import Settings, forecast
from globalcomb.data.files import limits, read, read_panel
from tests.data.files.samples import backtest, csv, followed, panel, reading, refusal, same_figures

TABLE = backtest("W-SAT", rounds=8, series=("06", "US"))
TARGETS = {"wk inc bug hosp": 1.0, "wk inc bug prop visits": 1e-4}
FORECASTS = pd.concat(
    TABLE.set_axis(
        ["location", "reference_date", "target_end_date", "horizon", "model_id", "value", "observation"],
        axis=1,
    ).assign(target=target, value=TABLE["forecast"] * scale, observation=TABLE["actual"] * scale)
    for target, scale in TARGETS.items()
)
TRUTH = FORECASTS[["target", "location", "target_end_date", "observation"]].drop_duplicates()
OUTPUT = pd.concat(
    FORECASTS.drop(columns="observation").assign(
        output_type="quantile", output_type_id=level, value=FORECASTS["value"] * factor
    )
    for level, factor in ((0.1, 0.8), (0.5, 1), (0.9, 1.3))
)


def write(path, table):
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_parquet(path, index=False) if path.suffix == ".parquet" else table.to_csv(path, index=False)


@pytest.fixture
def hub(tmp_path):
    """One team sends CSV, and the other Parquet with its columns in another order."""
    root = tmp_path / "bug-hub"
    for (model, day), rows in OUTPUT.groupby(["model_id", "reference_date"]):
        name, rows = f"{model}/{day.date()}-{model}", rows.drop(columns="model_id")
        write(
            root / "model-output" / (name + (".csv" if model == "ash" else ".parquet")),
            rows if model == "ash" else rows.iloc[:, ::-1],
        )
    write(root / "auxiliary-data" / "locations.csv", pd.DataFrame({"location": ["06"], "population": [39]}))
    write(root / "ensembles" / "2030-01-05-hub.csv", OUTPUT.head())
    (root / "model-output" / "README.md").write_text("How to submit")
    return root


def of_target(target):
    return (
        TRUTH[TRUTH["target"] == target]
        .drop(columns="target")
        .set_axis(["location", "date", "value"], axis=1)
    )


HOSP, VISITS = map(of_target, TARGETS)
STALE = TRUTH.assign(observation=TRUTH["observation"] * 0.9)


@pytest.mark.parametrize(
    "files",
    [
        {"time-series.csv": TRUTH, "oracle-output.csv": STALE, "target-hosp.csv": HOSP.assign(value=1)},
        {
            "time-series.parquet": pd.concat(
                [STALE.assign(as_of="2030-01-01"), TRUTH.assign(as_of="2030-01-02")]
            )
        },
        {
            f"time-series/target={name.replace(' ', '%20')}/part-0.parquet": rows.drop(columns="target")
            for name, rows in TRUTH.groupby("target")
        },
        {
            f"time-series/location={name}/part-0.csv": rows.drop(columns="location")
            for name, rows in TRUTH.groupby("location")
        },
        {
            "hospital.csv": HOSP,
            "visits.csv": VISITS,
            "archive/hospital_2030-01-12.csv": HOSP.assign(value=1),
            "places.csv": HOSP[["location", "location"]],
        },
        {"a.csv": HOSP, "b.csv": VISITS, "rates.csv": HOSP.assign(value=HOSP["value"] / 39)},
        {
            "ERVISS/latest.csv": TRUTH[TRUTH["location"] == "06"],
            "FluID/latest.csv": TRUTH[TRUTH["location"] == "US"],
            "ERVISS/snapshots/2030-02-01.csv": STALE,
        },
        {"2030-03-01-truth.csv": STALE, "2030-04-01-truth.csv": TRUTH},
        {"truth.csv": HOSP.rename(columns={"value": "admitted"}).assign(share=VISITS["value"].to_numpy())},
        {
            "truth.csv": TRUTH.replace(
                {"target": dict(zip(TARGETS, ["hospitalisations", "visits"], strict=True))}
            )
        },
    ],
    ids=[
        "standard",
        "vintages",
        "by target",
        "by place",
        "named",
        "unnamed",
        "sources",
        "dated",
        "columns",
        "other words",
    ],
)
def test_a_hub_s_root_gives_its_forecasts_and_its_current_outcomes(hub, files):
    for name, table in files.items():
        write(hub / "target-data" / name, table)
    assert same_figures(panel(hub).quantiles, panel(OUTPUT, TRUTH).quantiles)
    assert panel(hub).tasks == panel(OUTPUT, TRUTH).tasks


def test_a_hub_as_an_archive_and_with_the_user_s_own_outcomes(hub):
    write(hub / "target-data" / "time-series.csv", TRUTH)
    archive = shutil.make_archive(str(hub.parent / "main"), "zip", hub.parent, hub.name)
    assert panel(archive).digest == panel(OUTPUT, TRUTH).digest
    assert panel(hub, STALE).digest == panel(OUTPUT, STALE).digest


def test_a_bad_value_is_found_in_its_own_file_and_row(hub):
    write(hub / "target-data" / "time-series.csv", TRUTH)
    path = hub / "model-output" / "ash" / "2030-01-19-ash.csv"
    rows = pd.read_csv(path, dtype=str)
    rows.loc[9, "value"] = "12x"
    write(path, rows)
    assert "2030-01-19-ash.csv, row 11, column 'value': '12x'" in str(refusal(hub))


def test_tasks_are_picked_before_outcomes_are_matched(hub):
    write(
        hub / "target-data" / "time-series.csv",
        pd.concat([TRUTH, STALE[STALE["target"].str.contains("visits")]]),
    )
    assert "conflicting outcomes" in str(refusal(hub))
    found = read(hub, tasks=["wk inc bug hosp"])
    assert found.panel.digest == panel(OUTPUT[OUTPUT["target"] == "wk inc bug hosp"], TRUTH).digest
    assert "Only the chosen tasks were read" in found.assumptions[0]
    assert read_panel(hub, tasks="wk inc bug hosp US-h2").task_names == ("wk inc bug hosp US-h2",)


def test_elsewhere_a_selection_cuts_the_panel_only_if_the_whole_is_refused():
    assert len(read(OUTPUT, TRUTH, tasks=["US"]).panel.tasks) == 8
    twins = pd.concat(
        [
            OUTPUT.assign(target=name)[: len(TABLE) * 6][OUTPUT["target"].to_numpy() == "wk inc bug hosp"]
            for name in ("flu", "rsv")
        ]
    )
    found = read(twins, HOSP, tasks=["rsv"])
    assert found.selected == ("rsv 06", "rsv US")
    assert "cannot be read with them" in found.assumptions[0]
    tied = followed(refusal(twins, HOSP), twins, HOSP, choice=1).rows
    assert set(tied.dropna()["task"].str[:3]) == {"rsv"}


@pytest.mark.parametrize("spelling", ["6", "California", "CA"])
def test_a_place_whose_spelling_changes(spelling):
    def respelled(table, date):
        late = (table[date] > "2030-02-15") & (table["location"] == "06")
        return table.assign(location=table["location"].mask(late, spelling))

    truth = respelled(TRUTH, "target_end_date") if spelling != "California" else TRUTH
    nation = np.where(truth["target_end_date"] > "2030-02-01", "United States", "US")
    truth = truth.assign(location_name=np.where(truth["location"] == "US", nation, "California"))
    found = reading(csv(respelled(OUTPUT, "reference_date")), csv(truth))
    assert found.panel.digest == panel(OUTPUT, TRUTH).digest
    assert f"'{spelling}' as '06'" in found.notes[0]


def test_the_european_hub_s_earlier_format_with_daily_counts(tmp_path):
    rows = OUTPUT[OUTPUT["target"] == "wk inc bug hosp"]
    legacy = pd.DataFrame(
        {
            "forecast_date": rows["reference_date"]
            + pd.to_timedelta(np.where(rows["model_id"] == "ash", 1, 2), unit="D"),
            "target": rows["horizon"].astype(str) + " wk ahead inc hosp",
            **{name: rows[name] for name in ("target_end_date", "location", "value", "model_id")},
            "type": "quantile",
            "quantile": rows["output_type_id"],
        }
    )
    legacy = pd.concat([legacy, legacy[legacy["quantile"] == 0.9].assign(type="point", quantile=None)])
    for (model, day), own in legacy.groupby(["model_id", "forecast_date"]):
        write(tmp_path / "data-processed" / model / f"{day.date()}-{model}.csv", own.drop(columns="model_id"))
    days = pd.concat(
        HOSP.assign(date=HOSP["date"] - pd.Timedelta(days=back), value=HOSP["value"] / 7) for back in range(7)
    )
    write(tmp_path / "data-truth" / "ECDC" / "truth_ECDC-Incident Hospitalizations.csv", days)
    write(
        tmp_path / "data-truth" / "ECDC" / "truth_ECDC-Incident Deaths.csv",
        days.assign(value=days["value"] / 20),
    )
    found, expected = panel(tmp_path), panel(rows, TRUTH)
    assert (found.task_names[0], found.origins[0], found.frequency) == (
        "wk inc hosp 06-h1",
        "2030-01-07",
        "weekly",
    )
    assert np.array_equal(found.forecasts, expected.forecasts)
    assert np.allclose(found.actuals, expected.actuals)


def test_respicast_s_first_horizon_lies_before_its_origin():
    rows = OUTPUT[OUTPUT["target"] == "wk inc bug hosp"].rename(columns={"reference_date": "origin_date"})
    rows = rows.assign(origin_date=rows["origin_date"] + pd.Timedelta(days=10), target="ILI incidence")
    truth = HOSP.rename(columns={"date": "truth_date"}).assign(year_week=HOSP["date"].dt.strftime("%G-W%V"))
    found = panel(csv(rows), csv(truth, "latest-ILI_incidence.csv"))
    assert np.array_equal(found.actuals, panel(OUTPUT, TRUTH).actuals[:4])
    assert list(found.known_from[:2, 0]) == [1, 2]


def test_a_forecast_counts_as_one_row_however_many_its_quantiles(monkeypatch):
    source = csv(OUTPUT.sort_values(["model_id", "reference_date", "target", "location", "horizon"]))
    expected = panel(OUTPUT, TRUTH).digest
    monkeypatch.setattr(limits, "ROWS", replace(limits.ROWS, most=len(OUTPUT) // 2))
    assert panel(source, TRUTH).digest == expected


def test_a_hub_over_the_limit_is_refused_before_any_file_is_opened(hub):
    write(hub / "target-data" / "time-series.csv", TRUTH)
    with (hub / "model-output" / "elm" / "2031-01-04-elm.csv").open("wb") as file:
        file.truncate(limits.MEGABYTES.most * limits.MEGABYTE)
    assert "limit of 1,000 MB" in str(refusal(hub))


def add_model(hub, name, metadata):
    for day, rows in OUTPUT.groupby("reference_date"):
        pooled = rows.groupby(list(rows.columns.drop(["model_id", "value"])), as_index=False)["value"].mean()
        write(hub / "model-output" / name / f"{day.date()}-{name}.csv", pooled)
    (hub / "model-metadata").mkdir(exist_ok=True)
    (hub / "model-metadata" / f"{name}.yml").write_text(f"team_name: Bugs\r\n{metadata}\r\n")


def test_the_hub_s_own_ensemble_is_a_benchmark_but_for_the_earlier_editions(hub):
    write(hub / "target-data" / "time-series.csv", TRUTH)
    alone = panel(hub)
    add_model(hub, "Bug-blend", "team_model_designation: ensemble")
    add_model(hub, "Bug-ensemble", "ensemble_of_hub_models: TRUE")
    found = panel(shutil.make_archive(hub, "zip", hub.parent, hub.name))
    assert same_figures(found.quantiles, alone.quantiles) and found.ensemble.forecasters == ("Bug-ensemble",)
    assert np.allclose(found.ensemble.quantiles.forecasts[:, :, 0], alone.quantiles.forecasts.mean(axis=2))
    whole = panel(hub, keep=["Bug-blend", "Bug-ensemble"])
    assert whole.ensemble is None and found.has_digest(replace(whole, quantiles=None).digest)
    second = Settings(recommended=True, edition=2)
    tables = (forecast(own, second, origin=found.origins[-1]).table for own in (found, whole))
    pd.testing.assert_frame_equal(*tables)


def test_a_team_s_ensemble_of_its_own_models_is_a_forecaster(hub):
    add_model(hub, "oak-ensemble", "ensemble_of_models: true\nensemble_of_hub_models: false")
    assert "oak-ensemble" in panel(hub).forecasters


def later(*columns, days):
    return lambda rows: rows.assign(**{name: rows[name] + pd.Timedelta(days=days) for name in columns})


@pytest.mark.parametrize(
    "slip",
    [
        later("target_end_date", days=7),
        later("target_end_date", days=-365),
        later("reference_date", days=-7),
        later("reference_date", "target_end_date", days=1),
        later("reference_date", "target_end_date", days=-7),
        lambda rows: rows.assign(target_end_date="2030-13-45"),
    ],
)
def test_one_misdated_submission_is_left_out(hub, slip):
    write(hub / "target-data" / "time-series.csv", TRUTH)
    path = hub / "model-output" / "ash" / "2030-01-19-ash.csv"
    write(path, slip(pd.read_csv(path, parse_dates=["reference_date", "target_end_date"], dtype={0: str})))
    found = reading(hub)
    path.unlink()
    assert found.panel.digest == panel(hub).digest
    assert len(found.notes) == 1 and path.name in found.notes[0]


@pytest.mark.parametrize("early", [0, 1, 2, 6])
def test_tasks_json_gives_the_round_s_column_and_the_unit_of_horizons(tmp_path, early):
    """A round so many days before Saturday has that Saturday as its first target, unless it is that day."""
    rows = OUTPUT.assign(sent=OUTPUT["reference_date"] + pd.Timedelta(days=(7 - early) % 7))
    write(tmp_path / "model-output" / "all.csv", rows.drop(columns=["reference_date", "target_end_date"]))
    write(tmp_path / "target-data" / "time-series.csv", TRUTH)
    tasks = [{"target_metadata": [{"time_unit": "week"}]}]
    described = {"round_id_from_variable": True, "round_id": "sent", "model_tasks": tasks}
    (tmp_path / "hub-config").mkdir()
    (tmp_path / "hub-config" / "tasks.json").write_text(json.dumps({"rounds": [described]}))
    found, expected = panel(tmp_path), panel(OUTPUT, TRUTH)
    assert found.frequency == "weekly" and np.array_equal(found.targets, expected.targets)
    assert np.allclose(found.actuals, expected.actuals)


def test_a_broken_tasks_json_is_passed_over_with_a_note(hub):
    (hub / "hub-config").mkdir()
    (hub / "hub-config" / "tasks.json").write_text('{"rounds": [')
    assert "tasks.json does not describe" in reading(hub).notes[0]
