"""Small invented files in cases/, each shaped like one that was once misread or refused."""

import io
from pathlib import Path

import pandas as pd
import pytest

from globalcomb.cli import main
from globalcomb.notes import is_warning
from tests.data.files.samples import reading, refusal

CASES = Path(__file__).parent / "cases"
TWO_TARGETS = ["target-hospital-admissions.csv", "target-ed-visits-prop.csv"]


def case(name, forecasts, outcomes=()):
    return [CASES / name / file for file in forecasts], [CASES / name / file for file in outcomes]


@pytest.fixture
def run(capsys, monkeypatch):
    def in_case(name, *words):
        monkeypatch.chdir(CASES / name)
        code, (out, err) = main([*words, "--format", "csv"]), capsys.readouterr()
        assert code == 0, err
        return pd.read_csv(io.StringIO(out), dtype={"target": str}), err

    return in_case


FILES = {
    "ecb-portal-export": (["spf.csv"], ["hicp.csv"]),
    "error-columns-as-forecasters": (["plan.csv"],),
    "fable-fold-id": (["joined.csv"],),
    "fable-fold-id/": (["fc.csv"], ["sales.csv"]),
    "fixed-event-one-interval": (["f.csv"],),
    "focus-two-dates": (["f.csv"], ["ipca.csv"]),
    "hub-two-targets": (["forecasts.csv"], TWO_TARGETS),
    "lead-in-hours": (["forecasts.csv"], ["observed.csv"]),
    "modeltime-forecast-table": (["fc.csv"],),
    "months-across": (["plan.csv"],),
    "nixtla-cv-plus-future": (["cv.csv", "future.csv"],),
    "sunday-monday-origins": (["f.csv"],),
}
# The frequency, the tasks, rounds, forecasters and forecasts, and one forecast with its outcome.
READINGS = """
ecb-portal-export, quarterly 1 14 3 42, 2027Q1, 2028Q1, 901, 1.9, 2.0
error-columns-as-forecasters, monthly 1 16 2 32, 2029-12, 2030-01, Sales Forecast, 99.1, 102.1
fable-fold-id, monthly 2 12 2 48, 2030-01, 2030-03, ets, 93.3, 98.0
fable-fold-id/, monthly 2 12 2 48, 2030-01, 2030-03, ets, 93.3, 98.0
fixed-event-one-interval, annual 2 28 2 56, 2020Q4, 2020, ash, 2.19, 2.0
focus-two-dates, monthly 1 16 3 48, 2030-01, 2030-01, 811, 0.49, 0.51
hub-two-targets, weekly 2 14 2 56, 2031-01-04, 2031-01-04, team-ash, 299.0, 300.0
hub-two-targets, weekly 2 14 2 56, 2031-01-04, 2031-01-04, team-ash, 0.0302, 0.0299
lead-in-hours, daily 1 26 2 52, 2031-05-01, 2031-05-02, north, 5.5, 5.2
modeltime-forecast-table, monthly 1 16 2 32, 2029-12, 2030-01, ETS, 101.9, 102.1
months-across, monthly 2 16 3 96, 2029-12, 2030-01, Statistical, 109.0, 102.0
nixtla-cv-plus-future, monthly 2 13 2 52, 2030-01, 2030-03, ETS, 104.2, 98.0
sunday-monday-origins, weekly 1 14 3 42, 2030-12-30, 2031-01-04, team-ash, 292.0, 300.0
"""


@pytest.mark.parametrize("line", READINGS.strip().splitlines(), ids=lambda line: line.partition(",")[0])
def test_each_case_is_read_as_it_is(line):
    name, size, *row = line.split(", ")
    found = reading(*case(name, *FILES[name]))
    assert " ".join(map(str, [found.panel.frequency, *found.panel.forecasts.shape, len(found.rows)])) == size
    assert row in found.rows.drop(columns="task").astype(str).to_numpy().tolist()
    assert not [note for note in found.notes if is_warning(note)]


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (case("error-columns-as-forecasters", ["plan.csv"]), {"ignore": ["Stat Error", "Sales APE"]}),
        (
            case("modeltime-forecast-table", ["fc.csv"]),
            {"layout": "long", "columns": {"forecaster": ".model_desc", "forecast": ".value"}},
        ),
        (
            case("focus-two-dates", ["f.csv"], ["ipca.csv"]),
            {
                "layout": "long",
                "columns": {
                    "origin": "Data",
                    "target": "DataReferencia",
                    "forecaster": "Instituicao",
                    "forecast": "Valor",
                },
            },
        ),
    ],
)
def test_the_reading_is_what_corrections_by_hand_give(files, options):
    columns = ["origin", "target", "forecaster", "forecast", "actual"]
    pd.testing.assert_frame_equal(reading(*files).rows[columns], reading(*files, **options).rows[columns])


def test_the_ecb_s_round_files_are_sent_to_the_command_that_reads_them():
    assert "globalcomb data import --rounds" in str(refusal(CASES / "ecb-rounds-as-file" / "rounds"))


def test_each_lead_of_a_fixed_event_has_an_interval_of_its_own(run):
    table, _ = run("fixed-event-one-interval", "forecast", "f.csv")
    table = table.set_index("origin")
    widths = (table["upper"] - table["lower"]) / 2
    assert list(table.loc[["2033Q1", "2033Q4"], "equal"]) == pytest.approx([2.075, 1.935])
    assert 1.2 < widths["2033Q1"] < 2.4
    assert 0.05 < widths["2033Q4"] < 0.3


def test_the_future_rows_and_the_split_round_are_forecast(run):
    table, _ = run("nixtla-cv-plus-future", "forecast", "cv.csv", "future.csv")
    assert table[["origin", "target", "equal"]].to_numpy().tolist() == [
        ["2031-02", "2031-03", 98.0],
        ["2031-02", "2031-04", 98.75],
    ]
    table, err = run("sunday-monday-origins", "forecast", "f.csv")
    assert (list(table["target"]), list(table["equal"])) == (["2031-04-05"], [279.0])
    assert "--round-length exact" in err


@pytest.mark.parametrize("name", ["wk inc bug hosp 07", "wk inc bug hosp"])
def test_one_of_a_hub_s_targets_is_forecast_from_its_own_outcomes(run, name):
    table, _ = run(
        "hub-two-targets", "forecast", "forecasts.csv", "--actuals", TWO_TARGETS[0], "--tasks", name
    )
    assert (list(table["task"]), list(table["target"])) == (["wk inc bug hosp 07"], ["2031-04-05"])


def test_what_was_left_out_and_assumed_is_said_with_the_results(run):
    _, err = run("error-columns-as-forecasters", "evaluate", "plan.csv")
    for words in ("--keep 'Stat Error'", "--keep 'Sales APE'", "--steps", "--lag"):
        assert err.count(words) == 1
    _, err = run("lead-in-hours", "evaluate", "forecasts.csv", "--actuals", "observed.csv")
    assert "24 was read as 24 hours. If that is wrong, set --lead-unit periods." in err
