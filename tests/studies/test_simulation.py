from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.settings import TUNING_GRID
from globalcomb.studies.simulation.experiment import PRESETS, Experiment, preset
from globalcomb.studies.simulation.lab import oracle_weights, simulate, summarise, tuned_weights
from globalcomb.studies.simulation.world import World

WORLD = World(forecasters=5, periods=20, tasks=3, alpha=0.5, rho=0.75, low=1, high=3, seed=0, replication=0)
SMALL = Experiment(forecasters=6, periods=(12,), tasks=(2, 3), alphas=(0, 1), replications=3)


@pytest.mark.parametrize("alpha", [0, 1 / 3, 2 / 3, 1])
def test_skill_is_uniform_with_correlation_alpha_between_any_two_tasks(alpha):
    skill = replace(WORLD, forecasters=400_000, alpha=alpha, low=2, high=5).skill()
    for task in skill:
        assert stats.kstest(task, stats.uniform(2, 3).cdf).statistic < 0.003
    # Giving the underlying normals correlation α would miss by 0.013 or more.
    np.testing.assert_allclose(np.corrcoef(skill)[np.triu_indices(3, 1)], alpha, atol=0.005)


def test_errors_have_the_stated_covariances_and_validation_is_independent():
    world = replace(WORLD, periods=100_000)
    skill, training = world.skill(), world.errors()[0]
    assert world.covariances()[1, 0, 2] == pytest.approx(skill[1, 0] * skill[1, 2] * 0.75**2)
    np.testing.assert_allclose(training.mT @ training / world.periods, world.covariances(), rtol=0.04)
    assert np.abs(training.mT @ world.errors()[1]).max() / world.periods < 0.1


def test_the_scored_task_is_the_same_in_every_cell_of_a_replication():
    other = replace(WORLD, tasks=7, alpha=1, periods=30)
    np.testing.assert_allclose(other.errors()[0][0, :20], WORLD.errors()[0][0])
    for change in ({"seed": 1}, {"replication": 1}):
        assert not np.allclose(replace(WORLD, **change).skill(), WORLD.skill())


def _best(matrix):
    weights = np.linalg.solve(matrix, np.ones(len(matrix)))
    return weights / weights.sum()


def test_local_and_hard_weights_are_those_with_the_least_validation_loss():
    errors, held_out = WORLD.errors()[0], WORLD.errors()[1][0]
    local, hard = [], []
    for lam in TUNING_GRID:
        shrunk = errors.mT @ errors / WORLD.periods + lam * np.eye(5)
        local.append(_best(shrunk[0]))
        hard.append(_best(sum(matrix / (_best(matrix) @ matrix @ _best(matrix)) for matrix in shrunk)))
    for row, candidates in zip(tuned_weights(WORLD, "optimal", 2), (local, hard), strict=False):
        winner = np.argmin([np.sum((held_out @ weights) ** 2) for weights in candidates])
        assert row[1] == TUNING_GRID[winner]
        np.testing.assert_allclose(row[2:], candidates[winner], atol=1e-8)


def test_the_optimal_oracle_is_the_textbook_formula():
    np.testing.assert_allclose(oracle_weights(WORLD, "optimal"), _best(WORLD.covariances()[0]), atol=1e-8)


def test_measures_follow_their_definitions():
    table = simulate(SMALL, Runner())
    assert len(table) == 3 * SMALL.fits
    assert (table["relative_to_oracle"] >= 1 - 1e-9).all()
    optimal = table[table["scheme"] == "optimal"]
    np.testing.assert_allclose(optimal["relative_to_oracle"], 1 + optimal["excess_loss"])

    world = World(6, 12, 3, 1, 0.75, 1, 3, seed=0, replication=2)
    truth, weights = world.covariances()[0], tuned_weights(world, "optimal-convex", 2)[2, 2:]
    miss, oracle = weights - oracle_weights(world, "optimal-convex"), oracle_weights(world, "optimal-convex")
    cell = "scheme == 'optimal-convex' and tasks == 3 and alpha == 1 and combination == 'soft'"
    row = table.query(cell).iloc[2]
    assert row["excess_loss"] == pytest.approx(miss @ truth @ miss / (oracle @ truth @ oracle))
    assert row["relative_to_equal"] == pytest.approx(weights @ truth @ weights / (truth.sum() / 36))
    summary = summarise(table).query(cell).iloc[0]
    assert summary["excess_loss_se"] == pytest.approx(table.query(cell)["excess_loss"].std() / 3**0.5)


def test_more_replications_extend_a_run_whatever_the_threads():
    runner, experiment = Runner(threads=3), replace(SMALL, schemes=("optimal",))
    simulate(replace(experiment, replications=2), runner)
    before = runner.solved
    extended = simulate(experiment, runner)
    assert runner.solved - before == experiment.fits // 3 + 1  # the new replication and its oracle
    pd.testing.assert_frame_equal(extended, simulate(experiment, Runner(threads=1)), check_exact=True)


@pytest.mark.parametrize(
    "change",
    [{"tasks": (1,)}, {"forecasters": 2}, {"periods": (2,)}, {"low": 3}, {"rho": -0.99}, {"qs": (1,)}],
)
def test_designs_at_the_edges_give_finite_results(change):
    experiment = replace(SMALL, **{"tasks": (2,), "alphas": (1,), "replications": 2} | change)
    assert np.isfinite(simulate(experiment, Runner())["excess_loss"]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alphas": (1.5,)}, "alpha"),
        ({"alphas": (float("nan"),)}, "alpha"),
        ({"rho": 1}, "rho"),
        ({"low": 4}, "from 4 to 3"),
        ({"qs": (3,)}, "q is 3"),
        ({"periods": ()}, "at least one"),
        ({"replications": 1}, "replications is 1"),
        ({"seed": -1}, "seed"),
        ({"schemes": ("equal",)}, "no scheme 'equal'"),
    ],
)
def test_impossible_settings_are_named(change, message):
    with pytest.raises(InputError, match=message):
        Experiment(**change)


def test_presets_cover_the_papers_figures():
    assert preset("main").fits == 3 * 4 * 3 * 30
    assert {each.experiment.periods for each in PRESETS.values()} >= {(25,), (50,), (100,), (150,)}
    with pytest.raises(InputError, match="Choose from: quick"):
        preset("nonsense")
