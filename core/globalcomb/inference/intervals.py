"""Forecast intervals from a method's own past errors, scaled to the size of errors expected now."""

import math

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask

_WINDOW = 60


def interval_radii(errors: Floats, known_from: Ints, spread: Floats, level: float) -> Floats:
    """(tasks, rounds): how far each interval reaches on either side of its forecast.

    Round t uses only the errors whose `known_from` is at most t. NaN where those are too few for `level`,
    and where the task was not asked, which a NaN `spread` marks.
    """
    radii = np.full(errors.shape, np.nan)
    window = max(_WINDOW, math.ceil(2 / (1 - level)))
    for task, (own, known) in enumerate(zip(np.abs(errors), known_from, strict=True)):
        rows = np.flatnonzero(~np.isnan(own))
        rows = rows[np.argsort(known[rows], kind="stable")]
        count = np.searchsorted(known[rows], np.arange(len(own)), side="right")
        padded = np.concatenate([np.full(window, np.inf), own[rows]])
        past = np.sort(padded[count[:, None] + np.arange(window)], axis=1)
        size = np.minimum(count, window)
        rank = np.ceil((size + 1) * level - 1e-9).astype(int).clip(1)
        enough = (rank <= size) & ~np.isnan(spread[task])
        radii[task, enough] = past[enough, rank[enough] - 1]
    return radii


def interval_score(errors: Floats, radii: Floats, level: float) -> Floats:
    """Each interval's width, plus a charge for how far the outcome fell outside. Lower is better."""
    return 2 * radii + 2 / (1 - level) * np.maximum(np.abs(errors) - radii, 0.0)


def falls_short(held: Ints, checked: Ints, level: float, overlaps: Ints) -> Mask:
    """Which tasks' intervals held so few of the outcomes checked that a reader should be told."""
    shortfall = level * checked - held
    return shortfall > np.maximum(0.05 * checked, np.sqrt(checked * level * (1 - level)) * 1.645)
