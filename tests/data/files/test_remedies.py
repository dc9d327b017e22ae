"""A refusal shows the header and the roles, and its remedy gives the right panel."""

import doctest
import inspect
import re
import tomllib
from pathlib import Path

import pytest

from globalcomb.data.files import limits, read_panel, reader
from globalcomb.data.files.read_options import READ_OPTIONS, ReadOptions, remedies
from tests.data.files.samples import backtest, csv, followed, observed, panel, planning, refusal, same_figures

LONG = backtest().drop(columns="h")
CODED = LONG.assign(
    series=LONG["series"].map({"north": 1, "south": 2}), model=LONG["model"].map({"ash": 1, "elm": 2})
)
SPARSE = LONG[LONG["origin"].dt.month % 2 == 0]
ONE = LONG[LONG["series"] == "north"]


@pytest.mark.parametrize(
    ("source", "actuals", "expected"),
    [
        (planning().rename(columns={"actual": "Umsatz"}).iloc[:, [0, 2, 3, 1]], None, planning()),
        (LONG.rename(columns={"origin": "target", "target": "origin"}), None, LONG),
        (CODED.rename(columns={"series": "Filiale"}), None, LONG),
        (CODED.rename(columns={"model": "Haus"}), None, LONG),
        (LONG.rename(columns={"forecast": "Zahl"}).assign(Kosten=LONG["forecast"] * 0.37), None, LONG),
        (SPARSE.assign(horizon="short"), None, SPARSE),
        (planning().assign(outcome=planning().actual + 1), None, planning()),
        (ONE.drop(columns="actual"), observed(ONE).assign(series="Nord"), ONE),
    ],
    ids=["outcome", "swapped", "task", "forecaster", "forecast", "horizon", "two outcomes", "other name"],
)
def test_the_first_remedy_gives_the_right_panel(source, actuals, expected):
    error = refusal(csv(source), actuals)
    assert f"The header of file.csv is '{source.columns[0]}', '{source.columns[1]}'" in str(error)
    assert same_figures(followed(error, csv(source), actuals).panel, panel(expected))
    for choice in range(len(remedies(error.advice.mentions))):
        assert followed(error, csv(source), actuals, choice).scored


def test_a_refusal_says_which_column_was_taken_for_what():
    message = str(refusal(csv(CODED.rename(columns={"series": "Filiale"}))))
    assert (
        "taken as origin: origin; target: target; forecaster: model; forecast: forecast; actual: actual."
        in message
    )


def test_options_that_were_stored_before_the_newer_ones_existed_still_load():
    assert ReadOptions(layout="long", columns=[["actual", "y"]], ignore=[], day_first=None).keep == ()


def test_read_panel_documents_every_option_and_its_example_runs():
    documented = re.findall(r"^(\w+) : ", inspect.getdoc(read_panel), re.MULTILINE)
    assert documented == ["source", "actuals", "tasks", *READ_OPTIONS]
    assert doctest.testmod(reader) == (0, 4)


def test_the_upload_page_takes_what_the_reader_takes():
    config = tomllib.loads((Path(__file__).parents[3] / ".streamlit" / "config.toml").read_text())
    assert config["server"]["maxUploadSize"] == limits.MEGABYTES.most
