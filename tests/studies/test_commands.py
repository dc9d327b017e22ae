import io
import json

import pandas as pd
import pytest

from globalcomb.cli import main
from globalcomb.data.files import read_panel
from tests.studies.test_models import SIMPLE, made_series

TINY = ["simulate", "-p", "5", "-T", "12", "-m", "2,3", "--alpha", "0,1/3", "--replications", "3"]


@pytest.fixture
def run(capsys):
    def call(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return call


def test_simulate_takes_every_control_and_labels_its_data(run):
    code, out, err = run(*TINY, "--rho", "0.5", "--low", "2", "--high", "4", "--seed", "7", "--format", "csv")
    table = pd.read_csv(io.StringIO(out))
    assert code == 0
    assert len(table) == 2 * 2 * 3
    assert set(table["data"]) == {"synthetic"}
    assert sorted(set(table["alpha"])) == pytest.approx([0, 1 / 3])
    assert "p = 5, T = 12, ρ = 0.5, skill uniform on [2, 4], 3 replications, seed 7" in err


def test_simulate_prints_means_replications_or_claims(run):
    assert "excess_loss" in run(*TINY)[1]
    assert len(json.loads(run(*TINY, "--each", "--format", "json")[1])) == 2 * 2 * 3 * 3
    assert "hard is worse than local" in run(*TINY, "-T", "50", "--claims", "--format", "csv")[1]


def test_replicate_runs_the_chosen_parts(run):
    code, out, err = run(
        "replicate", "--demo", "--part", "breaks,paths", "--scheme", "optimal", "--format", "csv"
    )
    assert code == 0
    assert pd.read_csv(io.StringIO(out))["part"].value_counts().to_dict() == {
        "paths": 3 * 6 * 32,
        "breaks": 12,
    }
    assert "Vintage: synthetic" in err


def test_replicate_shows_published_figures_beside_ours(run, real_data):
    ecb = real_data / "ecb"
    _, out, err = run(
        "replicate", "--rounds", ecb / "rounds", "--actuals", ecb / "actuals-2022", "--part", "breaks"
    )
    assert "0.222 (0.222, +0.000)" in out
    assert "Vintage: outcomes to 2022" in err


def test_models_writes_an_ordinary_panel(run, tmp_path):
    made_series().to_csv(tmp_path / "series.csv", index=False)
    code, out, _ = run(
        "models", tmp_path / "series.csv", "--model", ",".join(SIMPLE), "-o", tmp_path / "panel.csv"
    )
    assert code == 0
    assert len(out.splitlines()) == 1 + 3 * 3
    panel = read_panel(tmp_path / "panel.csv")
    assert (panel.forecasts.shape, panel.frequency) == ((3, 24, 3), "quarterly")
    assert panel.answered.all()


@pytest.mark.slow
def test_results_writes_the_simulation_section(run, tmp_path):
    words = ["--section", "simulation", "--scheme", "optimal", "--replications", "2"]
    assert run("results", tmp_path, "-o", tmp_path / "page.md", *words)[0] == 0
    page = (tmp_path / "page.md").read_text(encoding="utf-8")
    assert "## Simulation (synthetic data)" in page
    assert "| optimal | 10 | soft |" in page
    assert "2 replications" in page
    assert str(tmp_path) not in page


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["simulate", "--alpha", "1/0"], "--alpha needs numbers"),
        (["simulate", "-T", "2.5"], "--periods needs whole numbers"),
        (["simulate", "--preset", "big"], "no simulation preset"),
        (["replicate"], "data"),
        (["replicate", "--demo", "--scheme", "best"], "no scheme 'best'"),
        (["replicate", "--rounds", "."], "together"),
        (["models", "absent.csv"], "absent.csv"),
        (["models", "series.csv", "-o", "series.csv"], "is also an input"),
        (["models", "series.csv", "-o", "absent/panel.csv"], "does not exist"),
        (["models", "series.csv", "--model", "prophet"], "no model 'prophet'"),
        (["results", "."], "lacks ecb/rounds"),
    ],
)
def test_bad_input_exits_with_one_plain_message(run, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    made_series().to_csv("series.csv", index=False)
    code, out, err = run(*words)
    assert (code, out) == (2, "")
    assert message in err
    assert len(err.splitlines()) == 1
