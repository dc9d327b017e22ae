import io

import pandas as pd
import pytest

from globalcomb.analyses.densities import DensityBacktest, score_path
from globalcomb.cli import main
from tests.analyses.densities.surveys import SMALL, SURVEY

OPTIONS = f"--demo --format csv --tasks {','.join(SMALL.tasks)} --grouping all --gammas 1,30,1000"


def run(capsys, words):
    code = main(["density", *words.split()])
    output = capsys.readouterr()
    return pd.read_csv(io.StringIO(output.out)) if code == 0 else None, output.err


def test_the_default_is_the_path_at_full_precision(capsys):
    table, said = run(capsys, f"{OPTIONS} --test {SMALL.test}")
    expected = score_path(DensityBacktest(SURVEY(), SMALL)).table
    assert table.log_score.to_numpy() == pytest.approx(expected.log_score.to_numpy(), rel=1e-14)
    assert "Synthetic" in said
    assert "proven optimal" in said


@pytest.mark.parametrize(
    ("words", "column"),
    [
        ("--show scores --test 2015", "versus_equal"),
        ("--show calibration --test 2015", "share"),
        ("--show weights", "weight"),
        ("--origin 2020Q2", "bin"),
        ("--threshold -0.5", "at_most"),
    ],
)
def test_each_table_can_be_asked_for(capsys, words, column):
    table, _ = run(capsys, f"{OPTIONS} --gamma 3 {words}")
    assert table[column].notna().any()
    assert set(table.task) == set(SMALL.tasks)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "data refresh"),
        ("--demo --show risk", "--threshold"),
        ("--demo --show path --origin 2020Q1", "--test"),
        ("--demo --floor 2", "floor"),
    ],
)
def test_bad_input_gets_one_plain_message(capsys, words, message):
    table, said = run(capsys, words)
    assert table is None
    assert message in said
    assert said.count("\n") == 1
