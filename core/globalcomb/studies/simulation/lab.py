"""Runs an experiment, one cached job for each replication of each cell, and scores the first task."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from globalcomb.analyses.evaluation import COMBINATIONS
from globalcomb.arrays import Floats
from globalcomb.runtime.runner import Runner
from globalcomb.settings import SolverOptions
from globalcomb.solvers.problem import Problem
from globalcomb.studies.holdout import tune_on_validation
from globalcomb.studies.layout import with_error
from globalcomb.studies.simulation.experiment import Experiment, fraction
from globalcomb.studies.simulation.world import World

CELL = ["scheme", "q", "periods", "tasks", "alpha", "combination"]
MEASURES = {
    "excess_loss": "Excess loss",
    "relative_to_oracle": "Relative to oracle",
    "relative_to_equal": "Relative to equal",
}
_AVERAGED = [*MEASURES, "log10_gamma", "log10_lam"]


def simulate(plan: Experiment, runner: Runner) -> pd.DataFrame:
    """One row for each cell, combination and replication, with the MEASURES and the tuned γ and λ.

    The excess loss is (ŵ − w)'Σ(ŵ − w) / w'Σw, which the paper prints as "MSFE relative to oracle".
    """
    sweep = product(plan.schemes, plan.qs, plan.periods, plan.tasks, plan.alphas, range(plan.replications))
    jobs = [
        (World(plan.forecasters, t, m, alpha, plan.rho, plan.low, plan.high, plan.seed, run), scheme, q)
        for scheme, q, t, m, alpha, run in sweep
    ]
    truths = list(dict.fromkeys((_first_task(world), scheme) for world, scheme, _ in jobs))
    oracles = dict(zip(truths, runner.map(oracle_weights, truths, "Finding the oracles"), strict=True))
    fits = runner.map(tuned_weights, jobs, "Simulating")
    rows = [
        row
        for (world, scheme, q), fit in zip(jobs, fits, strict=True)
        for row in _score(world, fit, oracles[_first_task(world), scheme], scheme, q)
    ]
    return pd.DataFrame(rows, columns=[*CELL, "replication", *MEASURES, "gamma", "lam"])


def summarise(replications: pd.DataFrame) -> pd.DataFrame:
    """One row for each cell and combination: means, each with its standard error in a column `*_se`."""
    tuned = replications["gamma"].where(replications["combination"] == "soft")
    table = replications.assign(log10_gamma=np.log10(tuned), log10_lam=np.log10(replications["lam"]))
    cells = table.groupby(CELL, sort=False)
    columns = {"replications": cells.size()}
    for name in _AVERAGED:
        columns |= {name: cells[name].mean(), f"{name}_se": cells[name].sem()}
    return pd.DataFrame(columns).reset_index()


def with_errors(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary for reading: each measure as "mean (standard error)"."""
    cells = {name: with_error(summary[name], summary[f"{name}_se"]) for name in _AVERAGED}
    return summary[CELL].assign(alpha=summary["alpha"].map(fraction), **cells)


def headline(summary: pd.DataFrame) -> str:
    """How much hard and soft combination change the mean MSFE of local, in their best and worst cells."""
    msfe = summary.pivot(index=CELL[:-1], columns="combination", values="relative_to_oracle")
    changes = (msfe[name] / msfe["local"] - 1 for name in ("hard", "soft"))
    hard, soft = (" to ".join(dict.fromkeys([f"{own.min():+.0%}", f"{own.max():+.0%}"])) for own in changes)
    return f"Against local combination, soft changes the MSFE by {soft}, and hard by {hard}."


def tuned_weights(world: World, scheme: str, q: int) -> Floats:
    """(combinations, 2 + p): the first task's tuned γ, λ and weights."""
    training, validation = world.errors()
    return tune_on_validation(training, validation, scheme, q)[:, 0]


def oracle_weights(world: World, scheme: str) -> Floats:
    """(p,): the scheme's best weights under the true covariance matrix."""
    problem = Problem(world.covariances()[:1], SolverOptions(scheme=scheme, scale=False))
    return problem.solve([0], np.zeros(1), np.zeros(1)).weights[0, 0, 0]


def _first_task(world: World) -> World:
    """The world without all that leaves the first task's true covariances unchanged."""
    return replace(world, periods=0, tasks=1, alpha=0.0)


def _score(world: World, fit: Floats, oracle: Floats, scheme: str, q: int) -> Iterator[tuple[object, ...]]:
    truth = _first_task(world).covariances()[0]
    best, equal = oracle @ truth @ oracle, truth.mean()
    for combination, row in zip(COMBINATIONS, fit, strict=True):
        weights = row[2:]
        msfe, excess = weights @ truth @ weights, (weights - oracle) @ truth @ (weights - oracle)
        cell = (scheme, q, world.periods, world.tasks, world.alpha, combination)
        yield *cell, world.replication, excess / best, msfe / best, msfe / equal, row[0], row[1]
