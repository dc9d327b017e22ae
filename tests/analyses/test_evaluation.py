from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import globalcomb as gc
from globalcomb.analyses.evaluation import paper_layout
from tests.panels import make_panel

SETTINGS = gc.Settings(groupings="all", gammas=(0.1, 10.0), availability="ragged")


@pytest.fixture(scope="module")
def panel():
    panel = make_panel(variables=1, origins=60, forecasters=6)
    panel.forecasts[:, :50, 5] = np.nan  # too new for the filter
    return panel


@pytest.fixture(scope="module")
def evaluation(panel):
    return gc.evaluate(panel, replace(SETTINGS, recommended=True), rivals=True)


def rival(evaluation, name, origin="55"):
    detail = evaluation.detail
    return detail[
        (detail.scheme == name) & (detail.task == "v0-h2") & (detail.origin == origin)
    ].forecast.item()


def test_rivals_follow_their_definitions(panel, evaluation):
    answers = panel.forecasts[1, 55, :5]
    errors = panel.actuals[1, :54, None] - panel.forecasts[1, :54, :5]
    mse = (errors**2).mean(axis=0)
    least_squares = optimize.minimize(
        lambda w: ((errors @ w) ** 2).mean(),
        np.full(5, 0.2),
        bounds=[(0, 1)] * 5,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-14,
    )
    expected = {
        "all-respondents": panel.forecasts[1, 55].mean(),
        "median": np.median(answers),
        "trimmed-mean": stats.trim_mean(answers, 0.2),
        "inverse-mse": np.average(answers, weights=1 / mse),
        "inverse-rank": np.average(answers, weights=1 / stats.rankdata(mse)),
        "best-so-far": answers[mse.argmin()],
        "constrained-ls": answers @ least_squares.x,
    }
    assert {name: rival(evaluation, name) for name in expected} == pytest.approx(expected, abs=1e-5)


def test_the_online_rule_learns_and_waits_for_outcomes(panel, evaluation):
    def with_outcome_moved(row):
        actuals = panel.actuals.copy()
        actuals[1, row] += 9
        changed = gc.evaluate(replace(panel, actuals=actuals), SETTINGS, rivals=True, confidence_set=False)
        return rival(changed, "ml-poly")

    assert with_outcome_moved(54) == rival(evaluation, "ml-poly") != with_outcome_moved(53)
    biased = make_panel(variables=1, horizons=1, origins=200)
    biased.forecasts[:, :, 1:] += 4
    table = gc.evaluate(biased, replace(SETTINGS, gamma=1.0), rivals=True, confidence_set=False).table
    assert table[table.scheme == "ml-poly"].relative_msfe.item() < 0.15


def test_every_method_is_scored_on_the_same_targets(evaluation):
    detail = evaluation.detail.assign(error=lambda d: d.forecast - d.actual)
    groups = detail.groupby(["scheme", "combination", "task"], sort=False)
    assert groups.target.agg(tuple).groupby("task").nunique().tolist() == [1, 1]
    assert groups.size().tolist() == evaluation.table.n.tolist()
    np.testing.assert_allclose(evaluation.table.bias, groups.error.mean())
    np.testing.assert_allclose(evaluation.table.mae, groups.error.agg(lambda e: e.abs().mean()))
    table = evaluation.table
    total_gain = table.n * (table.msfe / table.relative_msfe - table.msfe)
    np.testing.assert_allclose(groups.gain_over_equal.last(), total_gain, atol=1e-12)


def test_the_papers_layout(evaluation):
    soft = evaluation.table[evaluation.table.combination == "soft"].relative_msfe
    (row,) = paper_layout(evaluation.summary).to_dict("records")
    assert list(row) == ["scheme", "grouping", "local", "hard", "soft"]
    assert row["soft"] == f"{soft.mean():.3f} [{soft.min():.3f}, {soft.max():.3f}]"


def test_a_paths_sentences_mention_hindsight_or_that_nothing_is_shared():
    assert "hindsight, as the best of 3 settings" in gc.globalisation_path(make_panel(), SETTINGS).findings[1]
    assert "changes nothing" in gc.globalisation_path(make_panel(variables=1, horizons=1)).findings[0]


def test_the_recommended_row_is_tested_against_the_local_row_that_is_shown(evaluation):
    local, own = (evaluation.table[evaluation.table.combination == name] for name in ("local", "recommended"))
    gains = evaluation.detail[evaluation.detail.combination == "recommended"].groupby("task").gain_over_local
    np.testing.assert_allclose(gains.last(), (local.msfe.to_numpy() - own.msfe.to_numpy()) * own.n)


@pytest.mark.parametrize(("last_origin", "scored"), [(55, [32, 8]), (20, [20])])
def test_a_task_that_ends_early_is_scored_or_named(last_origin, scored):
    panel = make_panel(horizons=1, origins=80)
    panel.forecasts[1, last_origin + 1 :] = np.nan
    result = gc.globalisation_path(panel, SETTINGS)
    assert list(result.table.groupby("task").n.first()) == scored
    assert any(note.startswith("Not scored") and "v1-h1" in note for note in result.notes) == (
        len(scored) == 1
    )


def test_a_handful_of_forecasts_is_called_noise_and_identical_rows_count_once():
    (finding,) = gc.evaluate(make_panel(variables=1, horizons=1), gc.Settings(test="39:")).findings
    assert finding.startswith("With 2 forecasts a task, these ratios are mostly noise")


def test_errors_name_the_cause(panel):
    with pytest.raises(gc.InputError, match="left out of scoring"):
        gc.evaluate(panel, gc.Settings(test="50:", skip_scoring="45:"))


def test_a_variable_selects_its_horizons():
    assert make_panel().select(["v1", "v0-h2"]).task_names == ("v0-h2", "v1-h1", "v1-h2")
