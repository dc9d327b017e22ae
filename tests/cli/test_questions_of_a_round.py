"""`forecast --origin`, `changes` and `forecasters`, and how many tasks are printed."""

import io

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from tests.panels import make_panel


@pytest.fixture
def many(tmp_path):
    make_panel(variables=40, horizons=1, origins=20, open_rows=1).to_frame().to_csv(
        tmp_path / "many.csv", index=False
    )
    return tmp_path / "many.csv"


@pytest.mark.parametrize(
    ("command", "first_columns"),
    [
        ("forecast", "task,origin,target,forecast"),
        ("changes", "task,previous,forecast,answers,membership,weights"),
        ("forecasters", "task,forecaster,weight,n,relative_msfe,bias"),
    ],
)
def test_a_command_prints_what_the_library_gives(run, many, command, first_columns):
    printed = run(command, many, "--origin", "15", "--format", "csv").out
    assert printed.startswith(first_columns)
    table = getattr(gc, command)(gc.read_panel(many), origin="15").table.select_dtypes("number")
    np.testing.assert_allclose(pd.read_csv(io.StringIO(printed))[table.columns], table)


@pytest.mark.parametrize("command", ["forecast", "changes", "forecasters", "evaluate", "path", "weights"])
def test_a_terminal_summarises_many_tasks_and_searches_them(run, many, command):
    options = ("--gamma", "1", "--gammas", "1", "--grouping", "all")
    summary, found = run(command, many, *options).out, run(command, many, *options, "--search", "V17").out
    names = [f"v{k}-h1" for k in range(40)]
    assert sum(name in summary for name in names) == {"forecast": 20, "forecasters": 0}.get(command, 10)
    assert max(map(len, (summary + found).splitlines())) <= 100
    assert [name for name in names if name in found] == ["v17-h1"]


def test_a_round_that_does_not_exist_names_those_that_do(run, many):
    outcome = run("forecast", many, "--origin", "77")
    assert (outcome.code, "from 0 to 19" in outcome.err) == (2, True)
