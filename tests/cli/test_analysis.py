import json
import subprocess
import sys

import pytest

import globalcomb as gc

CSV = ("--format", "csv")


def test_path_has_the_fixed_columns_at_full_precision(run, file):
    table = run("path", file, *CSV).table
    assert list(table.columns[:7]) == ["scheme", "grouping", "task", "gamma", "n", "msfe", "relative_msfe"]
    assert table.grouping.unique().tolist() == ["variables", "horizons", "all"]
    assert (table.gamma.nunique(), table.gamma.min(), table.gamma.max()) == (32, 0, float("inf"))
    assert table.msfe.tolist() == pytest.approx(
        gc.globalisation_path(gc.read_panel(file)).table.msfe, rel=1e-14
    )


def test_json_is_strict(run, file):
    rows = json.loads(run("path", file, "--gammas", "1", "--test", "28:", "--format", "json").out)
    assert [row["gamma"] for row in rows[:3]] == [0, 1, "inf"]
    assert rows[0]["low"] is None


def test_evaluate_with_repeated_options_and_the_recommended_row(run, file):
    options = (
        "--scheme",
        "equal",
        "--scheme",
        "optimal",
        "--grouping",
        "all",
        "--lam",
        "tune",
        "--recommended",
    )
    table = run("evaluate", file, *options, *CSV).table
    assert list(table.columns[:7]) == [
        "scheme",
        "grouping",
        "combination",
        "task",
        "n",
        "msfe",
        "relative_msfe",
    ]
    assert table.combination[::2].tolist() == ["local", "hard", "soft"] * 2 + ["recommended"]
    assert table[table.scheme == "equal"].relative_msfe.tolist() == pytest.approx([1] * 6)


def test_the_terminal_table_has_the_papers_layout_and_notes_stay_apart(run, file):
    outcome = run("evaluate", file, "--grouping", "all")
    assert "mean [min, max]" in outcome.out
    assert "hindsight" in outcome.err
    assert "hindsight" not in outcome.out


def test_weights_by_round_keep_names_inert(run, file):
    table = run(
        "weights", file, "--tasks", "</script>, $a$", "--grouping", "all", "--test", "25:", *CSV
    ).table
    assert table.groupby("origin").weight.sum().to_dict() == pytest.approx(dict.fromkeys(range(24, 29), 1))
    assert set(table.forecaster) == {"'=1+1", "<b>x</b>", "f2", "f3"}


def test_forecast_is_recommended_unless_a_method_is_given(run, file):
    default = run("forecast", file, *CSV)
    assert list(default.table.columns[:4]) == ["task", "origin", "target", "forecast"]
    assert default.out == run("forecast", file, "--recommended", *CSV).out
    own = run("forecast", file, "--scheme", "equal", *CSV).table
    assert own.forecast.tolist() == pytest.approx(own.equal.tolist())
    assert "set aside --scheme" in run("forecast", file, "--recommended", "--scheme", "equal").err


def test_synthetic_data_is_never_silent(run):
    missing = run("path")
    assert (missing.code, missing.out) == (2, "")
    assert "--demo" in missing.err
    demo = run("weights", "--demo", "--gamma", "1", *CSV)
    assert set(demo.table.data) == {"synthetic"}
    assert "synthetic" in demo.err


def test_the_latest_real_round_is_forecast(run, real_data):
    ecb = real_data / "ecb"
    assert run("data", "import", "--rounds", ecb / "rounds", "--actuals", ecb / "actuals-2026").code == 0
    outcome = run("forecast", *CSV)
    latest = outcome.table[outcome.table.origin == "2026Q2"]
    assert len(latest) == 6
    assert (latest.lower < latest.forecast).all()
    assert "European Central Bank" in outcome.err
    assert "revised" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--lam", "much"], "--lam needs a number"),
        (["--lam", "-1"], "0 or more"),
        (["--gamma", "nan"], "--gamma needs a number"),
        (["--scheme", "best"], "optimal-convex"),
        (["--tasks", "gdp"], "no task 'gdp'"),
        (["--test", "9:3"], "ends before it starts"),
        (["--preset", "live"], "paper, real-time"),
        (["--settings", "absent.json"], "absent.json"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(run, file, words, message):
    outcome = run("evaluate", file, *words)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from globalcomb.cli import main; main(['--help']); print(*sys.modules, file=sys.stderr)"
    )
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "evaluate" in finished.stdout
    assert not {"numpy", "pandas", "streamlit", "numba", "plotly"} & set(finished.stderr.split())
