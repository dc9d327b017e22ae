"""The recommended method on plain arrays. docs/recommended.md explains each step."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from globalcomb.arrays import Floats, Ints, any_along_last
from globalcomb.losses import SQUARED, Loss
from globalcomb.methods.recommended.blending import blended, prior_shares
from globalcomb.methods.recommended.by_task import by_task, winsorised_shard
from globalcomb.methods.recommended.constants import CONSTANTS, Constants, Pooling
from globalcomb.methods.recommended.learned import Learned
from globalcomb.methods.recommended.pooling import pool, summarise
from globalcomb.methods.recommended.screening import Screened, find_outages, screen
from globalcomb.methods.recommended.shards import split
from globalcomb.methods.recommended.stacking import mixed, mixes, propose
from globalcomb.methods.recommended.winsorising import Winsorised
from globalcomb.runtime.runner import Runner


def learn(
    inputs: tuple[Floats, Floats, Ints],
    series: Ints,
    runner: Runner,
    loss: Loss = SQUARED,
    constants: Constants = CONSTANTS,
) -> Learned:
    """Weights for every task and round, each from what was known at that round.

    Args:
        inputs: a panel's forecasts, actuals and known_from.
        series: (tasks,), a number that the horizons of one series share.
        runner: reports progress, and spreads the work over threads or Dask.
        loss: what the forecasts are to be good at.
        constants: those of an edition.
    """
    (answers, outcomes, known_from), pooling = inputs, constants.pooling
    if pooling is None:
        parts = split(np.arange(len(series)), answers[0].size)
        jobs = [(*(_rows(values, part) for values in inputs), constants) for part in parts]
        return by_task(runner.keep(winsorised_shard, jobs, "Winsorising"), runner, loss, constants)
    rounds, parts = outcomes.shape[1], split(series, answers[0].size)
    teaches = any_along_last(~np.isnan(answers)) & ~np.isnan(outcomes)
    known_from = np.where(teaches, np.minimum(known_from, rounds), rounds)
    outages = find_outages(answers, series)
    given, order = (answers, outcomes, known_from, series), np.concatenate(parts)
    jobs = [(*(_rows(values, part) for values in given), outages, pooling.damping) for part in parts]
    screened = runner.keep(screen, jobs, "Screening answers")
    learned, inverse_scale = _pooled(screened, runner, loss, pooling)
    if (prior := prior_shares(known_from, series, pooling)).any():
        shards = runner.keep(_winsorised, [(each, constants) for each in screened], "Winsorising")
        own, ordered = by_task(shards, runner, loss, constants), (_rows(each, order) for each in given[:3])
        learned = blended(learned, own, (*ordered, inverse_scale), prior, loss, pooling.blend_penalty)
    back = np.argsort(order)
    return Learned(*(_rows(values, back) for values in learned))


def _rows(values: np.ndarray, tasks: Ints) -> np.ndarray:
    """Without a copy, if the tasks follow one another."""
    return values[tasks[0] : tasks[-1] + 1] if (np.diff(tasks) == 1).all() else values[tasks]


def _winsorised(screened: Screened, constants: Constants) -> tuple[Winsorised, Ints]:
    """The tasks' own fits go by differences alone, so answers may be measured from their median."""
    answers = np.where(screened.present, screened.offsets, np.nan)
    outcomes = np.where(screened.inverse_scale > 0, screened.misses, np.nan)
    return winsorised_shard(answers, outcomes, screened.shard.known_from, constants)


def _pooled(
    screened: Sequence[Any], runner: Runner, loss: Loss, constants: Pooling
) -> tuple[Learned, Floats]:
    """Only sums travel between the shards."""

    def handed_in(kept: list[Any], label: str) -> list[Any]:
        return runner.map(operator.getitem, [(each, 0) for each in kept], label, cached=False)

    summaries = runner.keep(summarise, [(each, loss, constants) for each in screened], "Summing errors")
    known = pool(handed_in(summaries, "Pooling errors"), loss, constants)
    jobs: list[Any] = [(*each, known, loss, constants) for each in zip(screened, summaries, strict=True)]
    proposals = runner.keep(propose, jobs, "Weighing series")
    mix = mixes(handed_in(proposals, "Judging the mix"), known, constants)
    jobs = [(*each, mix, known) for each in zip(screened, proposals, strict=True)]
    pieces = runner.map(mixed, jobs, "Mixing weights", cached=False)
    del jobs, summaries, proposals  # before the pieces are copied
    *arrays, inverse_scale = map(np.concatenate, zip(*pieces, strict=True))
    return Learned(*arrays), inverse_scale
