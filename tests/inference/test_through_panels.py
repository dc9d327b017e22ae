"""The stated rates hold in the tables that users read, with overlaps taken from the panel."""

from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from benchmarks.synthetic_errors import KINDS, swinging
from globalcomb.data import periods
from globalcomb.data.panel import Provenance, Task

TRAINING = 20


def panel_of(errors, overlap):
    """From (tasks, rounds, forecasters) errors. Every outcome is 0."""
    tasks, rounds, forecasters = errors.shape
    known_from = np.tile(np.arange(rounds) + overlap, (tasks, 1))
    return gc.Panel(
        tasks=tuple(Task(f"v{k}", f"v{k}", "h") for k in range(tasks)),
        origins=tuple(map(str, range(rounds))),
        forecasters=tuple(f"f{j}" for j in range(forecasters)),
        forecasts=errors,
        actuals=np.zeros((tasks, rounds)),
        targets=known_from.astype(str),
        known_from=known_from,
        frequency=periods.INDEX,
        provenance=Provenance("Synthetic test panel", synthetic=True),
    )


def no_gain(tasks, n, overlap, step=1):
    """Training gives all weight to a forecaster who then does just as well as the average."""
    rounds = TRAINING + overlap + n * step
    first, average = KINDS["correlated"].errors(np.random.default_rng(n), (1, 2, tasks, rounds), overlap)[0]
    first[:, :TRAINING] *= 1e-3
    window = f"{TRAINING + 2 * overlap}:{rounds + overlap}"
    settings = gc.Settings(
        schemes=["optimal"],
        groupings=["all"],
        lam=0.0,
        gamma=1.0,
        gammas=[1.0],
        test=window,
        bounds="none",  # outcomes that are all 0 would show a floor
        skip_training=[f"{TRAINING + overlap}:{rounds + overlap}"],
    )
    return panel_of(np.stack([first, 2 * average - first], axis=-1), overlap), settings


def test_tests_sets_and_bands_keep_their_rates():
    panel, settings = no_gain(tasks=300, n=24, overlap=4)
    result = gc.evaluate(panel, settings)
    local = result.table[result.table.combination == "local"]
    assert (local.n == 24).all()
    assert 0.005 < (local.p_equal < 0.05).mean() < 0.07
    assert 0.02 < (np.minimum(local.p_mcs, local.p_mcs_equal) < 0.1).mean() < 0.13
    assert (result.summary.verdict == "no clear difference").all()
    path = gc.globalisation_path(panel, settings).table.query("gamma == 0")
    assert 0.02 < ((path.equal_low > 1) | (path.equal_high < 1)).mean() < 0.13


def test_the_pooled_test_of_a_task_asked_in_every_other_round_is_its_own_test():
    panel, settings = no_gain(tasks=1, n=30, overlap=8, step=2)
    asked = np.arange(len(panel.origins)) % 2 == 0
    panel = replace(
        panel,
        forecasts=np.where(asked[:, None], panel.forecasts, np.nan),
        actuals=np.where(asked, panel.actuals, np.nan),
        targets=np.where(asked, panel.targets, ""),
    )
    result = gc.evaluate(panel, settings)
    assert result.table.p_equal.between(0, 1, inclusive="neither").all()
    assert result.summary.p_pooled.tolist() == pytest.approx(result.table.p_equal.tolist())


def test_the_recommended_methods_intervals_cover_in_calm_and_in_storm():
    weather = swinging("blocks", 40, overlap=2, forecasters=8, tasks=12, rounds=120)
    departures = np.random.default_rng(0).normal(size=(12, 120, 8)) * weather.spread[..., None]
    panel = panel_of(weather.errors[..., None] + departures, 2)
    record = gc.forecast(panel, origin="119").record
    held = record.actual.between(record.lower, record.upper)
    rows = record.task.str[1:].astype(int), record.origin.astype(int)
    assert 0.72 < held[weather.calm[rows]].mean() < 0.89
    assert 0.72 < held[weather.storm[rows]].mean() < 0.89
