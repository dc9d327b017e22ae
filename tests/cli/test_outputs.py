import shlex
from functools import partial

import pandas as pd
import pytest

import globalcomb as gc
from globalcomb.data.files.templates import template

READERS = {
    ".csv": pd.read_csv,
    ".xlsx": partial(pd.read_excel, engine="openpyxl"),
    ".parquet": pd.read_parquet,
}


@pytest.fixture
def own(tmp_path):
    table = template().replace({"synthetic-sales": "=1+1"}).rename(columns={"task": "Product"})
    table.to_csv(tmp_path / "own.csv", index=False)
    return tmp_path / "own.csv"


def test_each_kind_of_output_holds_the_export_and_keeps_names_as_text(run, own):
    files = [own.with_name(f"out{ending}") for ending in READERS]
    assert run("forecast", own, *(word for file in files for word in ("-o", file))).code == 0
    expected = gc.forecast(gc.read_panel(own)).export()
    for file in files:
        table = READERS[file.suffix](file)
        assert list(table) == list(expected) and table.globalcomb.tolist() == pytest.approx(
            expected.globalcomb
        )
        assert ("'=1+1" if file.suffix == ".csv" else "=1+1") in set(table.Product)


def test_an_output_is_refused_before_the_work_and_never_replaces_the_input(run, own):
    before = own.read_bytes()
    for words, message in (
        (["-o", own], "also an input"),
        (["-o", "a.pdf"], ".parquet"),
        (["--quantiles"], "no q"),
    ):
        outcome = run("forecast", own, *words)
        assert (outcome.code, outcome.out, message in outcome.err) == (2, "", True)
    assert own.read_bytes() == before


def test_a_file_with_every_outcome_prints_its_weights_and_the_verdict(run, own):
    template().dropna().to_csv(own, index=False)
    outcome, result = run("forecast", own), gc.forecast(gc.read_panel(own))
    assert "The latest weights" in outcome.out and f"{result.weights.weight.iloc[0]:.6g}" in outcome.out
    assert "best-forecaster" in outcome.out and result.findings[0] in outcome.err
    assert set(run("forecasters", own, "--overall", "--format", "csv").table) >= {"wape", "bias"}


def test_a_question_is_two_lines_and_a_command_that_works(run, own):
    template().dropna().rename(columns={"actual": "xyz"}).to_csv(own, index=False)
    outcome = run("forecast", own)
    *question, command = outcome.err.splitlines()
    assert (outcome.code, len(question)) == (2, 2)
    assert run(*shlex.split(command)[1:]).code == 0


def test_help_opens_with_the_common_options(run):
    common, _, rest = run("forecast", "--help").out.partition("Reading files")
    assert "--output" in common and "--loss" in common and "--budget" in rest
    assert common.count("\n  -") < 16


def test_a_settings_file_reruns_the_round_of_its_report(run, own):
    saved = own.with_name("settings.json")
    assert run("report", own, "--origin", "2024Q1", "-o", saved).code == 0
    assert set(run("forecast", own, "--settings", saved, "--format", "csv").table.origin) == {"2024Q1"}
