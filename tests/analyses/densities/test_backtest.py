import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from globalcomb.analyses.densities import (
    DensityBacktest,
    calibration,
    exceedance,
    pool_weights,
    pooled_distribution,
    score_path,
    score_table,
)
from globalcomb.data.ecb import read_survey
from globalcomb.data.histograms import bin_of
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.settings import GROUPINGS, Settings
from globalcomb.solvers.pool import solve_pools
from tests.analyses.densities.surveys import SMALL, SURVEY, edited, with_outcomes

TASKS = (2, 3)  # SMALL's, within the survey


def plain_pools(survey, origin, gamma):
    """The documented rules as plain loops: each task's pooled histogram at one round."""
    panel, histograms = survey.panel, survey.histograms
    known = {k: [r for r in range(origin) if panel.known_from[k, r] <= origin] for k in TASKS}
    members = [
        j
        for j in range(len(panel.forecasters))
        if all(
            histograms.answered[k, origin, j] and histograms.answered[k, known[k], j].sum() >= 40
            for k in TASKS
        )
    ]

    def table(k, r):
        stated = histograms.probabilities(k, r)[members]
        stated[np.isnan(stated[:, 0])] = np.nanmean(stated, axis=0)
        return 0.99 * stated + 0.01 / stated.shape[1]

    def hit(k, r):
        return bin_of(histograms.grid(k, r), panel.actuals[k, r])

    likelihoods = [np.array([table(k, r)[:, hit(k, r)] for r in known[k]]) for k in TASKS]
    weights = solve_pools(likelihoods, 0.1, np.array([gamma]), 2).weights[0]
    return [(own @ table(k, origin), hit(k, origin)) for k, own in zip(TASKS, weights, strict=True)]


@pytest.mark.parametrize("gamma", [0, 30, math.inf])
def test_the_path_agrees_with_plain_loops(gamma):
    survey = SURVEY()
    table = score_path(DensityBacktest(survey, replace(SMALL, test="2018Q1:2018Q4"))).table
    for place, task in enumerate(TASKS):
        origins = [r for r, target in enumerate(survey.panel.targets[task]) if target.startswith("2018")]
        pools = [plain_pools(survey, origin, gamma)[place] for origin in origins]
        row = table[table.gamma == gamma].iloc[place]
        assert row.n == 4
        assert row.log_score == pytest.approx(np.mean([math.log(pool[hit]) for pool, hit in pools]), abs=1e-7)


def test_later_histograms_and_unpublished_outcomes_change_nothing():
    survey, rng = SURVEY(), np.random.default_rng(0)
    origin = survey.panel.origins.index("2016Q1")

    def scramble(task, r, table):
        if r > origin:
            table[:] = rng.random(table.shape)

    def weights(actuals, edit):
        return pool_weights(
            DensityBacktest(with_outcomes(edited(survey, edit), actuals), SMALL), "2016Q1"
        ).table

    actuals, known_from = survey.panel.actuals, survey.panel.known_from
    before = weights(actuals, lambda *_: None)
    pd.testing.assert_frame_equal(weights(actuals + 2.0 * (known_from > origin), scramble), before)
    assert not np.allclose(weights(actuals + 2.0 * (known_from >= origin), scramble).weight, before.weight)


def test_gamma_is_the_best_of_the_forecasts_scored_so_far():
    survey = SURVEY()
    chosen = pool_weights(DensityBacktest(survey, SMALL), "2019Q1").table.groupby("task").gamma.first()
    # By 2019Q1 both tasks have their outcomes up to December 2018.
    past = score_path(DensityBacktest(survey, replace(SMALL, test=":2018Q4"))).table
    past = past[past.gamma.isin(SMALL.gammas)]
    assert chosen.tolist() == past.gamma[past.groupby("task").log_score.idxmax()].tolist()


def test_impossible_outcomes_and_absent_members_keep_every_period_finite():
    def certain_and_absent(task, origin, table):
        table[~np.isnan(table[:, 0])] = np.eye(table.shape[1])[0]
        if origin == 62:
            table[:-20] = np.nan

    survey = with_outcomes(edited(SURVEY(), certain_and_absent), SURVEY().panel.actuals * 0 + 2.0)
    result = score_table(DensityBacktest(survey, SMALL), confidence_set=False)
    bins = len(survey.histograms.grid(2, 62)) + 1
    assert (result.table.n == 8).all()
    assert result.table.log_score.to_numpy() == pytest.approx(math.log(0.01 / bins))
    assert any("In 16 of 16" in note for note in result.notes)


def test_rounds_without_members_are_scored_with_all_respondents():
    survey = SURVEY()
    result = score_table(DensityBacktest(survey, replace(SMALL, test="1999-12")), confidence_set=False)
    hit = bin_of(survey.histograms.grid(2, 0), survey.panel.actuals[2, 0])
    stated = survey.histograms.probabilities(2, 0)
    expected = math.log(0.99 * np.nanmean(stated[:, hit]) + 0.01 / stated.shape[1])
    assert result.table.log_score.to_numpy() == pytest.approx(expected)
    assert any("Nobody passes the rules at 1999Q1" in note for note in result.notes)


def test_each_grid_point_is_solved_once():
    runner, settings = Runner(), replace(SMALL, test="2018-03")
    score_path(DensityBacktest(SURVEY(), settings, runner))
    assert runner.solved == 2 * 5  # two rounds, by local, hard and three values between
    score_path(DensityBacktest(SURVEY(), replace(settings, gamma=7.0), runner))
    assert runner.solved == 2 * 6


def test_the_tables_agree_with_each_other():
    backtest = DensityBacktest(SURVEY(), replace(SMALL, gamma=30.0, test="2014Q1:2019Q4"))
    path, result = score_path(backtest).table, score_table(backtest)
    table = result.table
    for combination, gamma in (("local", 0), ("soft", 30), ("hard", math.inf)):
        columns = ["log_score", "gain_over_equal", "relative_rps"]
        np.testing.assert_allclose(
            table[table.combination == combination][columns], path[path.gamma == gamma][columns]
        )
    assert table[table.combination == "soft"][["p_equal", "p_local", "p_mcs"]].stack().between(0, 1).all()
    assert result.certificates.proven == result.certificates.fits > 0
    np.testing.assert_allclose(calibration(backtest).table.groupby(["combination", "task"]).share.sum(), 1)


def test_the_latest_round_gives_distributions_and_risks():
    backtest = DensityBacktest(SURVEY(), replace(SMALL, gamma=30.0))
    distribution = pooled_distribution(backtest)
    bins, risks = distribution.table, exceedance(distribution, 2.9).table
    assert set(bins.origin) == {"2026Q2"}
    np.testing.assert_allclose(bins.groupby("task")[["probability", "equal"]].sum(), 1)
    np.testing.assert_allclose(risks.probability, bins[bins["from"] >= 3].groupby("task").probability.sum())
    expected = plain_pools(SURVEY(), 109, 30)[0][0]
    np.testing.assert_allclose(bins[bins.task == "inflation-1y"].probability, expected, atol=1e-7)
    assert "open end bin" in exceedance(distribution, {"inflation-1y": 2, "inflation-2y": 50}).notes[-1]


@pytest.mark.parametrize(
    "changes",
    [
        {"tasks": ("growth-1y",)},
        {"lam": None},
        {"lam": None, "q": 1},
        {"lam": 0.0, "gamma": math.inf},
        {"groupings": ("tuned",)},
        {"groupings": ("inflation-1y|inflation-2y",)},
        {"availability": "ragged", "window": 12},
        {"min_responses": 1000},
        {"min_responses": 0, "test": ":2001Q4"},
    ],
    ids=str,
)
def test_other_settings_give_finite_scores_and_proven_fits(changes):
    backtest = DensityBacktest(SURVEY(), replace(SMALL, **{"test": "2015Q1", **changes}))
    result = score_table(backtest, confidence_set=False)
    assert np.isfinite(result.table[["log_score", "rps"]]).all(axis=None)
    assert result.certificates.proven == result.certificates.fits
    assert (result.certificates.fits == 0) == (changes.get("min_responses") == 1000)
    assert score_path(backtest).findings
    weights = pool_weights(backtest, "2001Q1" if "min_responses" in changes else "2014Q2").table
    np.testing.assert_allclose(weights.groupby(["grouping", "task"]).weight.sum(), 1)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: score_path(DensityBacktest(SURVEY(), replace(SMALL, test="2040"))), "Choose one within"),
        (lambda: pool_weights(DensityBacktest(SURVEY(), SMALL), "1990Q1"), "not one round"),
        (
            lambda: exceedance(pooled_distribution(DensityBacktest(SURVEY(), SMALL), "2000Q1"), math.nan),
            "threshold",
        ),
        (lambda: DensityBacktest(SURVEY(), SMALL, floor=0), "floor"),
        (lambda: DensityBacktest(edited(SURVEY(), lambda k, r, table: table.fill(0))), "no histograms"),
    ],
)
def test_bad_input_is_explained(action, message):
    with pytest.raises(InputError, match=message):
        action()


def test_on_the_real_survey_every_target_is_scored_and_every_fit_proven(real_data):
    survey = read_survey(real_data / "ecb/rounds", real_data / "ecb/actuals-2026")
    result = score_path(DensityBacktest(survey, Settings(groupings=("all",), gammas=(30,))))
    assert result.table[result.table.gamma == 0].n.tolist() == [46, 46, 47, 47, 47, 47]
    assert np.isfinite(result.table.log_score).all()
    assert result.certificates.proven == result.certificates.fits


def test_a_tuned_grouping_takes_the_one_with_the_best_record():
    tasks = ("growth-1y", "inflation-1y", "inflation-2y")
    settings = replace(SMALL, tasks=tasks, groupings=(*GROUPINGS, "tuned"), gamma=math.inf, test=":2014Q4")
    backtest = DensityBacktest(SURVEY(), settings)
    past = score_path(backtest).table.query("task == 'inflation-1y' and gamma == inf and grouping != 'tuned'")
    weights = (
        pool_weights(backtest, "2015Q1").table.query("task == 'inflation-1y'").groupby("grouping").weight
    )
    best = past.grouping[past.log_score.idxmax()]
    assert past.log_score.nunique() == 3
    assert weights.get_group("tuned").tolist() == weights.get_group(best).tolist()
