"""Fits the pooled weights to each series, and learns across series how to mix the resulting forecasts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Mask, normalised
from globalcomb.losses import Loss
from globalcomb.methods.recommended.constants import Pooling
from globalcomb.methods.recommended.learned import HARD, shrinkage
from globalcomb.methods.recommended.pooling import Pool, SeriesRecords
from globalcomb.methods.recommended.screening import Screened
from globalcomb.methods.recommended.summaries import divide, faded, on_arrival, slopes

_LIMIT = 3.0  # spreads, so that there is no correction where all agree
_RESERVE = 0.01  # of the weights by skill joins the fit, for a row that none of its forecasters answered
_REACH, _ORDINARY = 5.0, 3.0  # spreads and usual errors from the soft median, within which no answer moves


class Proposal(NamedTuple):
    """Three sets of weights for each row of a shard, and guesses at the error that they will share."""

    moments: Floats  # (rounds, 5, 5): of the rows that come out at each round
    mean: Floats  # (series, rounds, forecasters): scores of the fit
    leaders: Floats  # (rounds, forecasters): scores of the most skilled, in every series alike
    median: Floats  # (tasks, rounds, forecasters)
    signals: list[Floats]  # (tasks, rounds) each


def propose(
    screened: Screened, summary: tuple[object, SeriesRecords], pool: Pool, loss: Loss, constants: Pooling
) -> Proposal:
    """Rounds before the first outcome get the first weights, so that they too teach the mix."""
    shard, offsets, inverse = screened.shard, screened.offsets, screened.inverse_scale
    _, records = summary
    tilt = np.exp((pool.log_ratio - records.log_ratio) * records.credibility * 2 / loss.power)
    rounds = np.clip(np.arange(len(pool.skill)), pool.first, len(pool.skill) - 1)
    skill, fit = (np.asfortranarray(own[rounds]) for own in (pool.skill, pool.fit + _RESERVE * pool.skill))
    mean, leaders = tilt * fit, skill**constants.sharpness
    median = _central(offsets, _among(screened, tilt * skill), constants.central)

    candidates = _among(screened, mean), normalised(leaders * screened.present), median
    of_mean, of_leaders, of_median = ((own * offsets).sum(axis=2) * inverse for own in candidates)
    base = (of_mean + of_median) / 2
    errors = slopes(screened.misses * inverse - base, loss)
    signals = _signals(screened, errors, records.credibility.max(axis=2), constants)
    terms = (of_mean - of_median).T, (of_leaders - base).T, *((own * inverse).T for own in signals), errors.T
    products = np.array([[one * other for one in terms] for other in terms]).T
    moments = on_arrival(products, shard.known_from, np.zeros_like(shard.series))[0]
    return Proposal(moments, mean, leaders, median, signals)


def _signals(screened: Screened, errors: Floats, credibility: Floats, constants: Pooling) -> list[Floats]:
    """Two guesses at the next error: the series' mean one, and the part that went with each departure."""
    shard, departures, counted = screened.shard, screened.departures, screened.inverse_scale > 0

    def recent(top: Floats, bottom: Floats | Mask, memory: float) -> Floats:
        return shard.of_tasks(divide(faded(shard.arrived(top), memory), faded(shard.arrived(bottom), memory)))

    bias = recent(errors, counted, constants.bias_memory) * shard.of_tasks(credibility) * screened.usual
    scaled, rows = departures * screened.inverse_scale[..., None], counted[..., None] & screened.present
    leanings = recent(scaled * errors[..., None], scaled**2 + rows, constants.slope_memory)
    leaning = divide((leanings * departures).sum(axis=2), screened.present.sum(axis=2))
    return [np.clip(own, -_LIMIT * screened.spread, _LIMIT * screened.spread) for own in (bias, leaning)]


def mixes(moments: Sequence[Floats], pool: Pool, constants: Pooling) -> Floats:
    """(rounds, 4): the mean's share beside the median, the leaders' beside both, and the signals' slopes."""
    memory = np.exp(-pool.breadth / constants.recall)
    total, evidence = (faded(own[None], memory)[0] for own in (np.sum(moments, axis=0), pool.breadth))
    row = divide(total[:, -1, -1], evidence) + 1e-9  # the squared errors of one independent series and window
    ridge = row[:, None, None] * np.diag(constants.mix_penalties)
    # The terms are measured from an even mix. Where no forecaster stands out, the mean is the safer guess.
    even = np.array([0.5, 0.0, 0.0, 0.0])
    prior = np.outer(1 - pool.trust, even)[..., None]
    fitted = np.linalg.solve(total[:, :-1, :-1] + ridge, total[:, :-1, -1:] + ridge @ prior)[..., 0]
    return np.clip(fitted + even, 0, 1)


def mixed(screened: Screened, proposal: Proposal, mix: Floats, pool: Pool) -> tuple[np.ndarray, ...]:
    """The fields of `Learned`, and the inverse scale. Before any outcome it is the winsorised average."""
    shard, present, median = screened.shard, screened.present, proposal.median.copy("K")
    weights = median + mix[:, :1] * (_among(screened, proposal.mean) - median)
    weights += mix[:, 1:2] * (normalised(proposal.leaders * present) - weights)
    early = slice(pool.first)
    weights[:, early] = normalised(present[:, early])
    median[:, early] = _central(screened.offsets[:, early], weights[:, early], 1e-6)
    weights, pulled_in = _winsorised(screened, weights, median)
    taught = np.where(screened.inverse_scale > 0, shard.known_from, len(mix)).min(axis=1, keepdims=True)
    sharing = pool.tasks > (taught <= np.arange(len(mix)))
    marks = pulled_in | (screened.answered & ~present), screened.absurd, screened.failed
    traits = HARD * sharing, np.broadcast_to(pool.penalty, sharing.shape), sharing.astype(float)
    correction = mix[:, 2] * proposal.signals[0] + mix[:, 3] * proposal.signals[1]
    return weights, correction, *marks, *traits, shrinkage(weights, screened.answered), screened.inverse_scale


def _among(screened: Screened, scores: Floats) -> Floats:
    """Weights on those who answered, from (series, rounds, forecasters) scores."""
    return normalised(screened.shard.of_tasks(scores) * screened.present)


def _winsorised(screened: Screened, weights: Floats, median: Floats) -> tuple[Floats, Mask]:
    """The weights with a part of each far answer's moved to the median's, and which answers are far."""
    distances = np.abs(screened.offsets - (median * screened.offsets).sum(axis=2, keepdims=True))
    reach = np.maximum(_REACH * screened.spread, _ORDINARY * screened.usual)[..., None]
    far = (distances > reach) & screened.present
    direct = weights * np.divide(reach, distances, out=np.ones_like(distances), where=far)
    return direct + (weights - direct).sum(axis=2, keepdims=True) * median, far


def _central(answers: Floats, weights: Floats, share: float) -> Floats:
    """Weights that average the central share of the weight: a soft median. Tied answers count alike."""
    below, above = np.zeros_like(weights), np.zeros_like(weights)
    for who, rounds in enumerate(map(np.flatnonzero, weights.sum(axis=0).T)):
        span = slice(rounds[0], rounds[-1] + 1) if len(rounds) else slice(0)  # short, in a long survey
        answer, weight = answers[:, span, who, None], weights[:, span, who, None]
        below[:, span] += weight * (answer < answers[:, span])
        above[:, span] += weight * (answer > answers[:, span])
    low, high = (1 - share) / 2, (1 + share) / 2
    inside = np.clip(1 - above, low, high) - np.clip(below, low, high)
    return normalised(inside * weights / np.maximum(1 - above - below, 1e-300))
