"""The intervals of editions 1 and 2, from each task's own past errors, and how any interval is judged.

Each past error is divided by a scale that was known when its forecast was made. A quantile of the results,
times today's scale, is a radius (a conformal interval). No one scale suits every task, so several are
averaged, with shares that follow how well their own past intervals scored.
"""

import math

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, waits
from globalcomb.inference.comparison import FEWEST_ROUNDS
from globalcomb.inference.known_rows import KnownRows

# A scale is a mix of the signs below, each over its usual value. What is left of 1 is a constant.
_SCALES = np.array(
    [
        # today's spread, the latest spreads, the latest errors
        [0.0, 0.0, 0.0],
        [0.5, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, 1.0],
        [0.3, 0.0, 0.3],
    ]
)
_FIRST_SHARES = np.array([4, 4, 6, 6, 1, 4])  # the latest errors alone are a noisy scale
_LEARNING_RATE = 1.0
_LATEST_SPREADS, _LATEST_ERRORS = 3, 10
_STEADYING_SPREADS = 5
_SMALLEST_SIGN = 0.005  # of its usual value
_DOUBTED_ERRORS = 3  # with no more than these, every scale is a constant
_WINDOW, _MISSES_IN_WINDOW = 100, 5  # a window is long enough to expect this many errors beyond the radius
_RANKS_PER_OVERLAP = 1 / 3
_ROUNDING = 1e-9
_CELLS_AT_ONCE = 30_000


def interval_radii(errors: Floats, known_from: Ints, spread: Floats, level: float) -> Floats:
    """(tasks, rounds): how far each interval reaches on either side of its forecast.

    `errors` are out of sample, and NaN where there is none. Round t uses only those whose `known_from` is at
    most t, so a past radius is the one that was given at the time. `spread` is the respondents' standard
    deviation, and NaN where the task was not asked. The radius is NaN there, and where too few errors are
    known for `level`.
    """
    sizes, asked = np.abs(errors), ~np.isnan(spread)
    known = KnownRows(np.isfinite(sizes), known_from)
    wanted = asked & ((known.count + 1) * level <= known.count + _ROUNDING) & (known.count > 0)
    if not wanted.any():
        return np.full(errors.shape, np.nan)
    overlap = np.maximum(known.total(waits(asked, known_from)) / np.maximum(known.count, 1), 1.0)
    radii = _radius_by_scale(known, sizes, _signs(known, sizes, spread), overlap, wanted, level)
    return (_shares(known, sizes, radii, overlap, level) * radii).sum(axis=0)


def steadied(spread: Floats, pairs: Mask) -> Floats:
    """(tasks, rounds): the spread, taken halfway to the task's latest ones where it is of just two answers.

    Two answers are often close by chance, and an interval that followed them would be far too narrow.
    """
    seen = KnownRows(spread > 0, np.broadcast_to(np.arange(1, spread.shape[1] + 1), spread.shape))
    usual = seen.latest(np.nan_to_num(spread), _STEADYING_SPREADS).sum(axis=-1)
    usual = np.where(seen.count > 0, usual / np.clip(seen.count, 1, _STEADYING_SPREADS), spread)
    return np.where(pairs, np.sqrt(spread) * np.sqrt(usual), spread)


def interval_score(errors: Floats, radii: Floats, level: float) -> Floats:
    """Each interval's width, plus a charge for how far the outcome fell outside. Lower is better."""
    return 2 * radii + 2 / (1 - level) * np.maximum(np.abs(errors) - radii, 0.0)


def falls_short(held: Floats | Ints, checked: Floats | Ints, level: float, overlaps: Ints | float) -> Mask:
    """Which tasks' intervals held so few of the outcomes checked that a reader should be told.

    Those that missed a quarter more often than they should, unless luck does that one time in ten.
    """
    from scipy.special import betainc

    missed = checked - held
    often = (checked >= FEWEST_ROUNDS) & (missed >= 1.25 * (1 - level) * checked)
    run = np.sqrt(np.clip(overlaps, 1, 9))  # overlapping forecasts miss in runs of about this length
    chance = betainc(missed / run + 0.5, held / run + 0.5, 1 - level, out=np.ones(often.shape), where=often)
    return chance < 0.1


def _signs(known: KnownRows, sizes: Floats, spread: Floats) -> Floats:
    """(3, tasks, rounds): what foretold the size of each round's error."""
    seen = KnownRows(~np.isnan(spread), np.broadcast_to(np.arange(spread.shape[1]), spread.shape))
    spread = np.where(np.isfinite(spread), spread, 0.0)
    spreads = seen.latest(spread, _LATEST_SPREADS).sum(axis=-1) / np.clip(seen.count, 1, _LATEST_SPREADS)
    # The largest is left out, so that one wild outcome does not widen every interval after it.
    errors = np.sort(known.latest(sizes, _LATEST_ERRORS), axis=-1)[..., :-1].sum(axis=-1)
    errors /= np.clip(known.count - 1, 1, _LATEST_ERRORS - 1)
    return np.array([spread, spreads, errors])


def _radius_by_scale(
    known: KnownRows, sizes: Floats, signs: Floats, overlap: Floats, wanted: Mask, level: float
) -> Floats:
    """(scales, tasks, rounds), and NaN where no radius is wanted."""
    width = max(_WINDOW, math.ceil(_MISSES_IN_WINDOW / (1 - level)))
    past_sizes, past_signs = known.windows(sizes, width, np.inf), [known.windows(s, width) for s in signs]
    radii, rows = np.full((len(_SCALES), *sizes.shape), np.nan), np.argwhere(wanted)
    for task, origin in (block.T for block in np.array_split(rows, len(rows) * width // _CELLS_AT_ONCE + 1)):
        count = known.count[task, origin]
        history = np.stack([past[task, count] for past in past_signs], axis=1)
        scales = _scales(np.concatenate([history, signs[:, task, origin].T[..., None]], axis=-1), count)
        scaled = np.sort(past_sizes[task, count][:, None] / scales[..., :-1], axis=-1)
        quantiles = _quantile(scaled, np.minimum(count, width), overlap[task, origin], level)
        radii[:, task, origin] = (quantiles * scales[..., -1]).T
    return radii


def _scales(signs: Floats, count: Ints) -> Floats:
    """(rows, scales, past + 1) from (rows, signs, past + 1), where the last column is today's."""
    # No spread at all, as of a lone respondent or of a tie, says nothing, and counts as the usual one.
    signs = np.where(signs > _ROUNDING * signs[:, -1:, -1:], signs, 0.0)
    past = signs[..., :-1]
    usual = past.sum(axis=-1, keepdims=True) / np.maximum(np.count_nonzero(past, axis=-1, keepdims=True), 1)
    relative = np.divide(signs, usual, out=np.ones_like(signs), where=(signs > 0) & (usual > 0))
    # A short record's quantile is its largest value, which one chance near-tie would blow up.
    most = np.maximum(count / _DOUBTED_ERRORS, 1.0)[:, None, None] ** 2
    return 1 + _SCALES @ (np.clip(relative, np.maximum(1 / most, _SMALLEST_SIGN), most) - 1)


def _quantile(ordered: Floats, count: Ints, overlap: Floats, level: float) -> Floats:
    """(rows, scales): what a further value stays under with chance `level`, from `count` ordered ones.

    Overlapping errors tell less than their number suggests, so the rank rises a little with the overlap.
    """
    rank = np.clip((count + 1 + _RANKS_PER_OVERLAP * (overlap - 1)) * level, 1, count)
    rows, below = np.arange(len(count)), rank.astype(int)
    lower, upper = ordered[rows, :, below - 1], ordered[rows, :, np.minimum(below, count - 1)]
    return lower + (rank - below)[:, None] * (upper - lower)


def _shares(known: KnownRows, sizes: Floats, radii: Floats, overlap: Floats, level: float) -> Floats:
    """(scales, tasks, rounds): each scale's share, from the scores of its intervals known by then."""
    # Beyond the widest radius every scale pays alike. Dividing by the width makes calm count as storm does.
    scores = interval_score(np.minimum(sizes, radii.max(axis=0)), radii, level)
    widths = 2 * radii.mean(axis=0)
    scores = np.divide(scores, widths, out=np.zeros_like(scores), where=widths > 0)
    losses = np.array([known.total(own) for own in scores]) / np.sqrt(overlap)
    shares = _FIRST_SHARES[:, None, None] * np.exp(-_LEARNING_RATE * (losses - losses.min(axis=0)))
    return shares / shares.sum(axis=0)
