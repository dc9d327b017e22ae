import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from globalcomb.cli import main
from globalcomb.errors import InputError
from globalcomb.losses import ABSOLUTE, SQUARED
from globalcomb.runtime.runner import Runner
from globalcomb.studies.data_folder import DataFolder
from globalcomb.studies.results import scorecard_blocks
from globalcomb.studies.scorecard import (
    FORMER,
    LEFT_OUT,
    VARIANTS,
    backtest_trials,
    by_row,
    headline,
    leave_one_panel_out,
    score_methods,
    score_variants,
    standard_trials,
    task_ratios,
    trial,
)
from tests.panels import make_panel


@pytest.fixture(scope="module")
def standard(real_data):
    return by_row(score_methods(standard_trials(DataFolder(real_data)), Runner(), former=True))


@pytest.fixture
def run(capsys):
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / "one.csv", tmp_path / "two.csv"]
    for seed, path in enumerate(paths):
        frame = make_panel(horizons=1, origins=18, missing=0.1, seed=seed).to_frame()
        frame.assign(task=path.stem + frame.task).to_csv(path, index=False)
    return paths


@pytest.mark.parametrize(("method", "column"), [("median", "median"), (FORMER, "released")])
def test_the_standard_rows_match_the_reference(standard, expected, method, column):
    reference, own = pd.read_csv(expected / "scorecard.csv"), standard[standard.method == method]
    assert own.row.tolist() == reference.row.tolist()
    wanted = reference[[f"{column}_mean", f"{column}_worst"]]
    np.testing.assert_allclose(own[["mean", "worst_task"]], wanted, atol=1e-3)


def test_the_recommended_method_leads_within_its_limits_as_the_page_of_results_says(standard, request):
    best = headline(standard).sort_values("score").iloc[0]
    assert best.method == "recommended"
    assert best.score <= 0.950 and best.worst_row <= 1.03 and best.worst_task <= 1.20
    page = (request.config.rootpath / "docs" / "results.md").read_text("utf-8")
    assert f"| recommended | {best.score:.3f} | {best.worst_row:.3f} | {best.worst_task:.3f} |" in page


@pytest.fixture(scope="module")
def backtests(real_data):
    return backtest_trials(DataFolder(real_data))


@pytest.mark.parametrize(
    ("loss", "most", "median", "greedy"), [(SQUARED, 0.755, 0.778, 0.767), (ABSOLUTE, 0.858, 0.876, 0.866)]
)
def test_on_backtests_it_beats_rivals_that_match_the_reference(backtests, loss, most, median, greedy):
    rows = by_row(score_methods(backtests, Runner(), loss=loss))
    scores, means = (
        headline(rows).set_index("method").score,
        rows.pivot(index="row", columns="method", values="mean"),
    )
    assert scores[["median", "greedy"]].tolist() == pytest.approx([median, greedy], abs=6e-4)
    assert scores.recommended <= most and len(means) == 6
    assert (means.recommended <= 1.01 * means[["median", "greedy"]].min(axis=1)).all()


def test_a_file_of_many_series_and_few_rounds_is_scored_as_a_backtest(run, tmp_path):
    panel = make_panel(12, 1, 4, 3)
    panel.to_frame().to_csv(tmp_path / "cv.csv", index=False)
    code, out, err = run("scorecard", tmp_path / "cv.csv", "--loss", "absolute", "--format", "csv")
    errors = np.abs(panel.forecasts - panel.actuals[..., None])
    median, mean = (
        (np.abs(own - panel.actuals)[:, 1:].sum(axis=1) / np.median(errors.mean(axis=1), axis=1)).sum()
        for own in (np.median(panel.forecasts, axis=2), panel.forecasts.mean(axis=2))
    )
    assert pd.read_csv(io.StringIO(out)).set_index("method")["mean"]["median"] == pytest.approx(median / mean)
    assert code == 0 and "greedy on backtests: score" in err
    assert run("scorecard", tmp_path / "cv.csv", "--loss", "other")[0] == 2


def test_the_scorecard_its_variants_and_evaluate_agree():
    panel = make_panel(missing=0.2)
    trials = [trial("made up", panel, ["20:"])]
    table = gc.evaluate(panel, gc.Settings(test="20:", gamma=0.0, recommended=True)).table
    wanted = table[table.combination == "recommended"].relative_to_all
    for scores in (score_methods(trials, Runner()), score_variants(trials, Runner())):
        np.testing.assert_allclose(scores[scores.method == "recommended"].relative_to_all, wanted)
    # No answer here is far enough out for harder winsorising to matter.
    assert by_row(scores)["mean"].nunique() == len(VARIANTS) - 1


def test_the_mean_stands_in_for_a_missing_forecast_and_a_faultless_mean_has_no_ratio():
    panel = make_panel(horizons=1)
    panel.actuals[1] = panel.forecasts[1].mean(axis=1)
    halfway = (panel.actuals + panel.forecasts.mean(axis=2)) / 2
    scores = task_ratios(trial("x", panel), {"silent": halfway * np.nan, "halfway": halfway})
    assert scores.task.tolist() == ["v0-h1"] * 2 and scores.n.tolist() == [40 - 40 // 3] * 2
    assert scores.relative_to_all.tolist() == pytest.approx([1, 0.25])
    with pytest.raises(InputError, match="never wrong"):
        task_ratios(trial("x", panel.select(["v1"])), {"halfway": halfway})
    with pytest.raises(InputError, match="no forecast with an outcome"):
        trial("x", replace(panel, actuals=panel.actuals * np.nan))


def test_a_panel_has_no_say_in_the_variant_that_it_scores():
    means = {"a": (0.5, 0.99, 0.99), "b": (0.95, 0.95, 0.95), "risky": (0.1, 1.05, 1.05)}
    rows = pd.DataFrame(
        {"panel": panel, "row": panel, "method": method, "mean": mean, "worst_task": mean}
        for method, own in means.items()
        for panel, mean in zip("xyz", own, strict=True)
    )
    left_out = leave_one_panel_out(rows).sort_values("panel")
    assert left_out.chosen.tolist() == ["b", "a", "a"]
    assert headline(left_out).score.item() == pytest.approx((0.95 * 0.99**2) ** (1 / 3))


def test_each_file_is_a_panel_unless_they_are_read_together(run, files):
    code, out, err = run("scorecard", *files, "--format", "csv")
    rows = pd.read_csv(io.StringIO(out))
    own = rows[rows.method == "recommended"]
    assert code == 0 and own.row.tolist() == ["one", "two"] and own.n.tolist() == [24, 24]
    assert f"recommended: score {own['mean'].prod() ** 0.5:.3f}" in err
    _, out, _ = run("scorecard", *files, "--together", "--test", "5:9,10:", "--each", "--format", "json")
    median = [(each["row"], each["n"]) for each in json.loads(out) if each["method"] == "median"]
    assert median == [("one+two 5:9", 5)] * 4 + [("one+two 10:", 9)] * 4


def test_variants_are_printed_with_the_score_of_their_choice(run, files):
    code, out, err = run("scorecard", *files, "--variants")
    assert code == 0 and len(out.splitlines()) == 2 + len(VARIANTS)
    assert f"{LEFT_OUT}: score" in err


def test_a_data_folder_must_be_whole_and_given_alone(run, tmp_path):
    (tmp_path / "us-spf").mkdir()
    for words, message in (
        (["scorecard", tmp_path], "lacks ecb/rounds"),
        (["scorecard", tmp_path, "--test", "2020:"], "Give it alone"),
        (["results", tmp_path, "--section", "candidates"], "the section 'scorecard' needs"),
    ):
        code, _, err = run(*words)
        assert code == 2 and message in err


def test_the_section_of_results_states_the_score_of_its_table(monkeypatch, tmp_path):
    trials = [trial(f"p{seed}", make_panel(horizons=1, origins=18, seed=seed)) for seed in range(2)]
    monkeypatch.setattr("globalcomb.studies.scorecard.standard_trials", lambda _: trials)
    page = "\n".join(scorecard_blocks(DataFolder(tmp_path), Runner()))
    score = headline(by_row(score_methods(trials, Runner()))).score.iloc[0]
    assert f"scores **{score:.3f}**" in page and page.count(f"| recommended | {score:.3f} |") == 2
