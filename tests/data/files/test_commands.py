import io
import os
import subprocess
import sys

import pandas as pd
import pytest

from globalcomb.cli import main
from tests.data.files.samples import long, wide


@pytest.fixture
def run(capsys):
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


def test_inspect_prints_the_rows_and_says_what_it_understood(run, tmp_path):
    table = long()
    table.drop(columns="actual").assign(remarks="x").to_csv(
        tmp_path / "f.csv", sep=";", decimal=",", index=False
    )
    table[["variable", "target", "actual"]].rename(columns={"actual": "Wert 2"}).to_parquet(
        tmp_path / "a.parquet"
    )
    options = [
        "--actuals",
        tmp_path / "a.parquet",
        "--column",
        "actual=Wert 2",
        "--lag",
        2,
        "--format",
        "csv",
    ]
    code, out, err = run("inspect", tmp_path / "f.csv", *options)
    printed = pd.read_csv(io.StringIO(out))
    assert (code, list(printed)) == (0, ["task", "origin", "target", "forecaster", "forecast", "actual"])
    assert printed["task"].is_monotonic_increasing
    assert sorted(printed["forecast"] - printed["actual"]) == sorted(table["forecast"] - table["actual"])
    assert {"Layout: long", "Publication lag: 2 periods", "  ignored: remarks"} <= set(err.splitlines())


def test_the_templates_hold_the_same_data_with_one_period_to_forecast(run, tmp_path):
    printed = []
    for layout in ("wide", "long"):
        (tmp_path / "file.csv").write_text(run("template", layout)[1])
        _, out, err = run("inspect", tmp_path / "file.csv")
        assert f"Layout: {layout}" in err
        assert "2 without" in err
        printed.append(out)
    assert printed[0] == printed[1]


def test_the_demo_is_labelled(run):
    _, out, err = run("inspect", "--demo", "--format", "csv")
    assert "synthetic" in err
    assert out.splitlines()[1].endswith(",synthetic")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["f.csv", "--demo"], "not both"),
        (["--actuals", "f.csv"], "need FILE"),
        (["f.csv", "--column", "actual"], "ROLE=NAME"),
        (["g.csv"], "g.csv cannot be read"),
        ([], "globalcomb data refresh"),
    ],
)
def test_bad_input_is_one_message(run, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    wide().to_csv("f.csv")
    code, out, err = run("inspect", *words)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_the_options_load_without_pandas():
    check = "import sys, globalcomb.cli.data; sys.exit('pandas' in sys.modules)"
    assert (
        subprocess.run(
            [sys.executable, "-c", check], env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        ).returncode
        == 0
    )
