"""Sets absurd answers aside and pulls far ones in, using only what was known at each round."""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.methods.recommended.summaries import divide, middle_pair, on_arrival, typical

ORDINARY = 2.5  # usual errors from the median, within which no answer is pulled in
ABSURD = 50.0  # scales from the median, beyond which an answer counts as none
TRUSTED = 0.7  # a forecaster whose loss is under this share of the median's is not pulled in
NORMAL = 1.4826  # turns a median absolute departure into a standard deviation
_NO_QUANTITY = 1e25  # the last resort where neither the round nor the past gives a scale
_LARGEST = 1e300  # differences of such numbers are still finite
_ROUNDING = 1e-15
_MUCH = 5.0  # times as far
_PROOF = 1.0  # scaled loss that a forecaster must have saved to be trusted


class Winsorised(NamedTuple):
    """A panel's answers after winsorising, measured from the winsorised average of each round."""

    present: Mask  # (tasks, rounds, forecasters): gave an answer that counts
    departures: Floats  # winsorised answer less the winsorised average; 0 where not present
    kept: Floats  # share of the answer in its winsorised value, of which the median is the rest
    median: Floats  # weights that give the round's median, equal among tied answers
    misses: Floats  # (tasks, rounds): outcome less the winsorised average; NaN without either
    set_aside: Mask  # (tasks, rounds, forecasters)
    absurd: Mask  # set aside, on evidence strong enough to name the answer


def winsorise(answers: Floats, outcomes: Floats, known_from: Ints, spreads: float) -> Winsorised:
    """Answers are pulled in to `spreads` robust standard deviations from their round's median."""
    answers, outcomes = (np.clip(values, -_LARGEST, _LARGEST) for values in (answers, outcomes))
    unreal = impossible(answers)
    answers = np.where(unreal, np.nan, answers)
    centre, _, spread = about = consensus(answers)
    far, absurd = far_out(answers, about, *_usual(spread, difference(outcomes, centre), known_from))
    set_aside, absurd = far | unreal, absurd | unreal
    answers = np.where(set_aside, np.nan, answers)
    present = ~np.isnan(answers)
    (centre, offsets, spread), median = consensus(answers), _median_weights(answers)
    errors = difference(outcomes, centre)
    usual_spread, usual_error = _usual(spread, errors, known_from)
    reach = np.maximum(spreads * np.maximum(spread, usual_spread), ORDINARY * usual_error)[..., None]
    offsets = np.nan_to_num(offsets)
    far = (np.abs(offsets) > reach) & ~_trusted(offsets, present, errors, usual_error, known_from)
    kept = np.where(far, divide(reach, np.abs(offsets) * far), 1.0)
    offsets *= kept
    average = divide(offsets.sum(axis=2), present.sum(axis=2))
    departures = (offsets - average[..., None]) * present
    return Winsorised(present, departures, kept, median, errors - average, set_aside, absurd)


def on_given_answers(weights: Floats, winsorised: Winsorised) -> Floats:
    """Weights on winsorised answers, restated as weights on the answers as they were given."""
    direct = weights * winsorised.kept
    return direct + (weights - direct).sum(axis=2, keepdims=True) * winsorised.median


def impossible(answers: Floats) -> Mask:
    """The answers that are no quantity at all, whatever the record."""
    huge = (sizes := np.abs(answers)) > _NO_QUANTITY
    if not huge.any():
        return huge
    return huge & (sizes / 1e10 > np.fmin.reduce(sizes, axis=2, keepdims=True))


def consensus(answers: Floats) -> tuple[Floats, Floats, Floats]:
    """The median of each round's answers, their offsets from it, and their spread."""
    low, high = middle_pair(answers)
    centre = (low + high) / 2
    offsets = difference(answers, centre[..., None])
    return centre, offsets, _spread(np.abs(offsets))


def far_out(
    answers: Floats, about: tuple[Floats, Floats, Floats], usual_spread: Floats, usual_error: Floats
) -> tuple[Mask, Mask]:
    """The answers to set aside, and those of them that a scale shows to be absurd."""
    centre, offsets, spread = about
    distances, usual = np.abs(offsets), np.maximum(usual_spread, usual_error)
    scale = np.maximum(spread, usual)[..., None]
    far = distances / ABSURD > scale
    if (pair := (~np.isnan(answers)).sum(axis=2, keepdims=True) == 2).any():
        far = np.where(pair, _stray_of_pair(answers, centre, distances, usual), far)
    # With nothing to measure by, a lone dissenter is set aside, but may be quite sensible.
    return far, far & (scale > 0) & ((usual_error > 0)[..., None] | (distances / ABSURD**2 > scale))


def _stray_of_pair(answers: Floats, centre: Floats, distances: Floats, usual: Floats) -> Mask:
    """Of two answers that lie absurdly far apart, the one that left the level of the rounds before."""
    rounds = np.arange(centre.shape[1])
    calm = ~np.isnan(centre) & (np.fmax.reduce(distances, axis=2) / ABSURD <= usual)
    latest = np.maximum.accumulate(np.where(calm, rounds, -1), axis=1)
    level = np.where(latest >= 0, np.take_along_axis(centre, latest, 1), np.nan)
    moves = np.abs(answers - level[..., None])
    return ~calm[..., None] & (moves / _MUCH > np.fmin.reduce(moves, axis=2, keepdims=True))


def _median_weights(answers: Floats) -> Floats:
    weights = np.zeros(answers.shape)
    for middle in middle_pair(answers):
        tied = difference(answers, middle[..., None]) == 0
        weights += divide(tied / 2, tied.sum(axis=2, keepdims=True))
    return weights


def difference(values: Floats, others: Floats) -> Floats:
    """Zero where only rounding tells the two apart, so that a tie is a tie in every unit."""
    apart = values - others
    return apart * ~(np.abs(apart) <= _ROUNDING * np.abs(others))


def _spread(distances: Floats) -> Floats:
    """A robust standard deviation. Where most answers tie, it is taken from two or more dissenters."""
    low, high = middle_pair(distances)
    spread = np.nan_to_num(NORMAL * (low + high) / 2)
    tied = (spread == 0) & ((distances > 0).sum(axis=-1) > 1)
    dissent = distances[tied]
    spread[tied] = NORMAL * middle_pair(np.where(dissent > 0, dissent, np.nan))[0]
    return spread


def _usual(spread: Floats, errors: Floats, known_from: Ints) -> tuple[Floats, Floats]:
    """The usual spread of the answers, and the usual error of one answer, as known at each round."""
    at_once = np.broadcast_to(np.arange(spread.shape[1]), spread.shape)
    return typical(spread, at_once), typical(np.hypot(errors, spread), known_from)


def _trusted(offsets: Floats, present: Mask, errors: Floats, usual_error: Floats, known_from: Ints) -> Mask:
    """Who has been so much better than the median, as given, that being different is no fault."""
    scored = present & ~np.isnan(errors)[..., None]
    usual = np.take_along_axis(usual_error, np.minimum(known_from, errors.shape[1] - 1), 1)[..., None]
    of_median = np.nan_to_num(errors)[..., None]
    own = of_median - offsets
    scale = np.hypot(np.hypot(usual, of_median), own)
    saved = TRUSTED * divide(of_median, scale) ** 2 - divide(own, scale) ** 2
    return on_arrival(saved * scored, known_from).cumsum(axis=1) > _PROOF
