import numpy as np
import pytest

from benchmarks.error_rates import false_verdicts, pooled_verdicts
from benchmarks.synthetic_errors import KINDS, equal_losses
from globalcomb.inference.comparison import compare
from globalcomb.inference.pooled import pooled


@pytest.mark.parametrize("relative", [True, False])
@pytest.mark.parametrize(("n", "overlap"), [(30, 1), (30, 4), (11, 4), (5, 1)])
def test_one_task_gives_that_tasks_test(n, overlap, relative):
    losses = equal_losses(KINDS["normal"], 1, 4, n, overlap)[0]
    padded = np.pad(losses, ((0, 0), (3, 2)), constant_values=np.nan)[:, None]
    test, alone = (
        pooled(padded, padded[0], np.array([overlap]), relative),
        compare(losses, losses[0], overlap),
    )
    np.testing.assert_allclose([test.statistic, test.p_value], [alone.statistic, alone.p_value])
    assert test.verdict.tolist() == alone.verdict.tolist()


def test_copies_of_a_task_in_other_units_add_no_evidence():
    losses, benchmark = equal_losses(KINDS["normal"], 1, 2, 30, 1)[0]
    units = np.array([[1e-6], [1.0], [1e6]])
    test = pooled((losses * units)[None], benchmark * units, np.ones(3, dtype=int))
    assert test.p_value[0] == pytest.approx(compare(losses, benchmark, 1).p_value)


@pytest.mark.parametrize(
    ("kind", "tasks", "n", "overlaps", "between_tasks"),
    [
        ("correlated", 6, 48, (4, 8), 0.8),
        ("heavy-tailed", 6, 12, (4, 8), 0.5),
        ("normal", 200, 12, (1,), 0.0),
    ],
)
def test_equal_methods_are_told_apart_at_most_7_percent_of_the_time(kind, tasks, n, overlaps, between_tasks):
    verdicts = pooled_verdicts(KINDS[kind], np.resize(overlaps, tasks), n, between_tasks, 400)
    assert (verdicts == "no clear difference").mean() > 0.93


def test_many_tasks_find_a_gain_that_one_cannot():
    one, many = (
        pooled_verdicts(KINDS["correlated"], np.ones(k, dtype=int), 40, 0, 100, 0.9) for k in (1, 24)
    )
    assert (one == "better").mean() < 0.25
    assert (many == "better").mean() > 0.7


def test_the_sign_never_contradicts_the_mean_relative_loss():
    rng = np.random.default_rng(0)
    benchmark = np.where(rng.random((5, 30)) < 0.2, np.nan, rng.chisquare(1, (5, 30)))
    losses = benchmark * rng.lognormal(-0.2, 0.6, (300, 5, 1)) * rng.uniform(0.8, 1.2, (300, 5, 30))
    shown = (np.nanmean(losses, axis=2) / np.nanmean(benchmark, axis=1)).mean(axis=1)
    test = pooled(losses, benchmark, np.ones(5, dtype=int))
    assert (test.statistic * (shown - 1) >= 0).all()
    assert set(test.verdict) == {"better", "worse", "no clear difference"}


def test_log_scores_count_each_task_by_its_mean_difference():
    gaps = np.full((1, 2, 20), np.nan)
    gaps[0, 0], gaps[0, 1, :5] = -1.0, 2.0
    assert pooled(gaps - 7, np.full((2, 20), -7.0), np.ones(2, dtype=int), relative=False).statistic > 0


def test_it_answers_when_some_task_could_be_tested_alone():
    benchmark = np.ones((2, 12))
    assert pooled(benchmark[None] / 2, benchmark, np.array([4, 8])).verdict == "better"
    assert pooled(benchmark[None] / 2, benchmark, np.array([5, 8])).verdict == "too little data"
    one_each = np.where(np.eye(20), 1.0, np.nan)
    assert pooled(one_each[None] / 2, one_each, np.ones(20, dtype=int)).verdict == "too little data"


def test_rounds_that_a_task_skips_do_not_count_towards_its_overlap():
    losses = equal_losses(KINDS["normal"], 1, 2, 10, 1)[0]
    yearly = np.full((2, 1, 40), np.nan)
    yearly[:, 0, ::4] = losses
    assert pooled(yearly[:1], yearly[1], np.array([4])).p_value[0] == pytest.approx(
        compare(*losses, 1).p_value
    )


def test_perfect_and_unscored_tasks():
    benchmark = np.array([np.zeros(12), np.ones(12), np.full(12, np.nan)])
    losses = np.array([benchmark, benchmark / 2, benchmark + 1, benchmark * np.nan])
    verdicts = pooled(losses, benchmark, np.array([1, 1, 50])).verdict
    assert verdicts.tolist() == ["identical", "better", "worse", "too little data"]


def test_an_infinite_loss_gets_a_verdict():
    sound, wild = np.ones((2, 1, 20))
    wild[0, 3] = np.inf
    for losses, benchmark in ((sound, wild), (wild, sound)):
        assert pooled(losses[None], benchmark, np.array([1])).verdict == "no clear difference"


@pytest.mark.parametrize(("series", "windows"), [(20, 1), (20, 3), (6, 12)])
def test_the_test_of_summed_losses_keeps_its_rate_and_holds_for_its_windows(series, windows):
    alone, _ = false_verdicts(KINDS["correlated"], series, windows, 0.0, 400)
    _, reversed_ = false_verdicts(KINDS["correlated"], series, windows, 0.3, 400)
    found, _ = false_verdicts(KINDS["correlated"], series, windows, 0.0, 100, truth=0.5)
    assert alone < 0.08 and reversed_ < 0.03 and found > 0.5
