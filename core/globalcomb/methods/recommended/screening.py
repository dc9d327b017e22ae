"""Sets aside the answers that are absurd or come from a failed model, by the record of their whole series."""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.methods.recommended.shards import Shard
from globalcomb.methods.recommended.summaries import divide
from globalcomb.methods.recommended.winsorising import NORMAL, consensus, difference, far_out, impossible

# A lone zero is a failure when all other answers lie this many of its forecaster's mean errors from it,
# over at least this many rows. Less is needed where no outcome has ever reached zero.
_FAR, _ROWS = 6.0, 3
_FAR_IF_NEVER, _ROWS_IF_NEVER = 2.0, 8
_CHANCE = 1e-6  # below which zeros in every series are not put down to slow sales
_OUTLYING = 10.0  # times the median size of error, beyond which the mean size is put down to a mistake
_HUGE = 1e140  # sums of its square are finite


class Screened(NamedTuple):
    """A shard as the pooled fit sees it. Arrays are (tasks, rounds), or also by forecaster."""

    shard: Shard
    answered: Mask
    present: Mask  # gave an answer that counts
    offsets: Floats  # of the answers from their median; 0 where not present
    misses: Floats  # the outcome less that median; 0 where the row teaches nothing
    spread: Floats  # a robust standard deviation of the answers
    usual: Floats  # the usual size of error in the series, as known at each round
    inverse_scale: Floats  # fixed when the row's outcome comes out; 0 where the row teaches nothing
    absurd: Mask
    failed: Mask

    @property
    def mean(self) -> Floats:
        return divide(self.offsets.sum(axis=2), self.present.sum(axis=2))

    @property
    def departures(self) -> Floats:
        """Of the answers from their mean; 0 where not present."""
        return (self.offsets - self.mean[..., None]) * self.present


def screen(
    answers: Floats, outcomes: Floats, known_from: Ints, series: Ints, outages: Mask, damping: float
) -> Screened:
    """From the tasks of one shard. Arrays are put in Fortran order, where sums over forecasters are fast."""
    answers, outcomes = map(np.asfortranarray, (answers, outcomes))
    shard = Shard(np.asfortranarray(known_from), np.cumsum(np.diff(series, prepend=series[0]) != 0))
    answered, unreal, failed = (
        ~np.isnan(answers),
        impossible(answers),
        _failed(shard, answers, outcomes, outages),
    )
    answers, outcomes = (np.clip(values, -_HUGE, _HUGE) for values in (answers, outcomes))
    answers[unreal | failed] = np.nan
    centre, offsets, spread = about = consensus(answers)
    usual_spread = shard.usual(np.where(np.isnan(centre), np.nan, spread), at_once=True)
    # The errors of periods without a sale may be as small as they like, and say nothing of what is possible.
    usual = shard.usual(np.where(outcomes == 0, np.nan, np.abs(difference(outcomes, centre)) + spread))
    far, absurd = far_out(answers, about, shard.of_tasks(usual_spread), shard.of_tasks(usual))
    absurd &= (shard.of_tasks(usual > 0) | (answers != 0).all(axis=2))[..., None]
    answers[far], changed = np.nan, far.any(axis=2)
    centre[changed], offsets[changed], spread[changed] = consensus(answers[changed])

    present, misses = ~np.isnan(answers), difference(outcomes, centre)
    offsets = np.where(present, offsets, 0.0)
    teaches = (shard.known_from < spread.shape[1]) & ~np.isnan(misses)
    misses = np.where(teaches, misses, 0.0)
    usual, scale = _scales(shard, misses, offsets, spread, usual, damping)
    inverse = shard.at_arrival(divide(np.ones(1), scale)) * teaches
    usual, absurd = shard.of_tasks(usual), absurd | unreal
    return Screened(shard, answered, present, offsets, misses, spread, usual, inverse, absurd, failed)


def _scales(
    shard: Shard, misses: Floats, offsets: Floats, spread: Floats, robust: Floats, damping: float
) -> tuple[Floats, Floats]:
    """(series, rounds): the root mean square error of a middling answer so far, and what divides new errors.

    The second is larger where the new errors are far larger, so that no window prevails over all others.
    """
    common, apart, middling = misses**2, offsets**2, (spread / NORMAL) ** 2
    rows = shard.arrived(np.ones_like(misses))
    means = divide(shard.arrived(common + middling), rows)
    usual = np.sqrt(divide(means.cumsum(axis=1), (rows > 0).cumsum(axis=1)))
    usual = np.where(robust > 0, np.minimum(usual, _OUTLYING * robust), usual)
    latest = divide(shard.arrived(common + apart.max(axis=2)), rows)
    return usual, np.maximum(usual, np.sqrt(np.where(robust > 0, damping, 1.0) * latest))


def _failed(shard: Shard, answers: Floats, outcomes: Floats, outages: Mask) -> Mask:
    """The zeros that neither the other answers nor their forecaster's record in the series can explain."""
    if not (zero := answers == 0).any():
        return zero

    def known(values: Floats | Mask) -> Floats:
        return shard.arrived(values).cumsum(axis=1)

    given = ~(np.isnan(answers) | zero)
    with np.errstate(over="ignore"):
        errors, count = known(np.where(given, np.abs(answers - outcomes[..., None]), 0.0)), known(given)
        never = (known(outcomes <= 0) == 0) | (known(outcomes >= 0) == 0)
        far = np.where(never[..., None] & (count >= _ROWS_IF_NEVER), _FAR_IF_NEVER, _FAR)
        least = far * divide(errors, count)
    least[(count < _ROWS) | (known(zero & (outcomes == 0)[..., None]) > 0)] = np.inf  # its zero has come true
    others = np.where(zero, np.nan, answers)
    gap = np.maximum(np.fmin.reduce(others, axis=2), -np.fmax.reduce(others, axis=2))
    outnumbered = zero.sum(axis=2) <= given.sum(axis=2)
    return zero & outnumbered[..., None] & ((gap[..., None] > shard.of_tasks(least)) | outages)


def find_outages(answers: Floats, series: Ints) -> Mask:
    """(rounds, forecasters): who writes 0 for the first task of every series, unlike ever before."""
    answers = answers[np.unique(series, return_index=True)[1]]
    zeros, given = (answers == 0).sum(axis=0), (~np.isnan(answers)).sum(axis=0)
    blank = (zeros == given) & (given > 0)
    share = ((zeros * ~blank).cumsum(axis=0) + 1) / ((given * ~blank).cumsum(axis=0) + 1)
    spells = (np.diff(blank.astype(int), axis=0, prepend=0) > 0).cumsum(axis=0)
    return blank & (spells == 1) & (share**given < _CHANCE)
