"""A clear reading is taken with a note. Otherwise the refusal asks, and its first remedy is right."""

import doctest
import inspect
import pickle
import re
import tomllib
from pathlib import Path

import pytest

from globalcomb.data.files import limits, read, read_panel, reader
from globalcomb.data.files.read_options import READ_OPTIONS, ReadOptions, remedies
from tests.data.files.samples import backtest, csv, observed, panel, planning, refusal, same_figures

LONG = backtest().drop(columns="h")
CODED = LONG.assign(
    series=LONG["series"].map({"north": 1, "south": 2}), model=LONG["model"].map({"ash": 1, "elm": 2})
)
SPARSE = LONG[LONG["origin"].dt.month % 2 == 0]
ONE = LONG[LONG["series"] == "north"]


@pytest.mark.parametrize(
    ("source", "actuals", "expected"),
    [
        (planning().dropna().rename(columns={"actual": "Umsatz"}), None, planning().dropna()),
        (LONG.rename(columns={"origin": "target", "target": "origin"}), None, LONG),
        (CODED.rename(columns={"model": "Haus"}), None, LONG),
        (SPARSE.assign(horizon="short"), None, SPARSE),
        (planning().assign(outcome=planning().actual + 1), None, planning()),
        (ONE.drop(columns="actual"), observed(ONE).assign(series="Nord"), ONE),
    ],
    ids=["outcome", "swapped", "forecaster", "horizon", "two outcomes", "other name"],
)
def test_the_first_suggestion_gives_the_right_panel(source, actuals, expected):
    error = refusal(csv(source), actuals)
    readings = [read(csv(source), actuals, one.options) for one in error.suggestions]
    assert same_figures(readings[0].panel, panel(expected))
    assert all(one.scored for one in readings)
    assert [one.remedy for one in error.suggestions] == remedies(error.advice.mentions)
    assert len(str(error)) < 330


def test_a_refusal_carries_the_first_rows_and_their_roles():
    source = planning().dropna().rename(columns={"actual": "Umsatz"})
    error = pickle.loads(pickle.dumps(refusal(csv(source))))
    (table,) = error.tables
    assert table.columns == (("month", "target"), *((name, "forecasts") for name in ("Umsatz", "ash", "elm")))
    assert table.first_rows[0] == ("2030-01", *map(str, source.iloc[0, 1:]))
    assert (error.problem, error.suggestions[0].words) == (
        "file.csv: no column of outcomes was found.",
        "'Umsatz' as the outcome",
    )


def test_a_column_takes_the_role_that_the_user_gives_it():
    source, options = planning().assign(weight=planning(1).ash, shop="a", aisle="b"), ReadOptions()
    wishes = [("weight", "forecasts"), ("ash", "ignored"), ("shop", "task"), ("aisle", "task")]
    for header, role in [*wishes, ("ash", "forecasts"), ("shop", "ignored")]:
        options = read(source, None, options).tables[0].corrected(options, header, role)
        assert dict(read(source, None, options).tables[0].columns)[header] == role
    assert options == ReadOptions(columns={"task": "aisle"}, ignore=["shop"], keep=["weight", "ash"])


def test_options_that_were_stored_before_the_newer_ones_existed_still_load():
    assert ReadOptions(layout="long", columns=[["actual", "y"]], ignore=[], day_first=None).keep == ()


def test_read_panel_documents_every_option_and_its_example_runs():
    documented = re.findall(r"^(\w+) : ", inspect.getdoc(read_panel), re.MULTILINE)
    assert documented == ["source", "actuals", "tasks", *READ_OPTIONS]
    assert doctest.testmod(reader) == (0, 4)


def test_the_upload_page_takes_what_the_reader_takes():
    config = tomllib.loads((Path(__file__).parents[3] / ".streamlit" / "config.toml").read_text())
    assert config["server"]["maxUploadSize"] == limits.MEGABYTES.most
