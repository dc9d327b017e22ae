"""Which methods could be the best? The model confidence set of Hansen, Lunde and Nason (2011).

The method that loses most clearly to some other is dropped, again and again, and each step asks how often
the clearest of so many gaps would be that clear by chance. When methods are equally good, the mean of their
differences is distributed as its cosine projections are, so any rotation of those numbers is as likely as
what was seen. Random rotations then give the answer, whatever the correlation between the methods.
"""

from functools import lru_cache

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.inference.comparison import differences, enough_to_test
from globalcomb.inference.cosines import project, standard_error, two_sided_p

_ROTATIONS = 2000
_CELLS_AT_ONCE = 500_000


def confidence_set(losses: Floats, overlap: int = 1) -> Floats:
    """(tasks, methods) p-values for (tasks, methods, n) losses. All NaN with too little data.

    A method is in the set when its value is at least 1 − CONFIDENCE. Identical methods get the same value.
    """
    *shape, methods, n = losses.shape
    if not enough_to_test(n, overlap) or not losses.size:
        return np.full((*shape, methods), np.nan)
    tasks = losses.reshape(-1, methods, n)
    step = max(1, _CELLS_AT_ONCE // (methods * max(methods * n, _ROTATIONS)))
    pieces = [_p_values(tasks[start : start + step], overlap) for start in range(0, len(tasks), step)]
    return np.concatenate(pieces).reshape(*shape, methods)


def _p_values(losses: Floats, overlap: int) -> Floats:
    tasks, methods, n = losses.shape
    each = np.arange(tasks)[:, None]
    gaps = differences(losses[:, :, None], losses[:, None])
    size = np.abs(gaps).max(axis=-1, keepdims=True)
    pairs = project(gaps / np.where(size > 0, size, 1.0), overlap)
    order, statistics = _eliminate(pairs[..., 0] / np.maximum(standard_error(pairs), 1e-12))
    pairs = pairs[each[:, :, None], order[:, :, None], order[:, None]]
    alone = two_sided_p(statistics, n, overlap)
    # One pair's p-value and Bonferroni's are exact bounds, and finer than the simulation where p is small.
    steps = np.clip(_chance_of_clearer(pairs, statistics), alone, alone * _distinct_pairs(pairs))
    p_values = np.empty((tasks, methods))
    p_values[each, order] = np.maximum.accumulate(steps, axis=1)
    return p_values


def _eliminate(statistics: Floats) -> tuple[Ints, Floats]:
    """From (tasks, methods, methods) t statistics: who is dropped at each step, and on what statistic."""
    tasks, methods, _ = statistics.shape
    left, each = statistics.copy(), np.arange(tasks)
    order, largest = np.empty((tasks, methods), dtype=np.int64), np.empty((tasks, methods))
    for step in range(methods):
        clearest_defeat = left.max(axis=2)
        order[:, step], largest[:, step] = clearest_defeat.argmax(axis=1), clearest_defeat.max(axis=1)
        left[each, order[:, step]] = left[each, :, order[:, step]] = -np.inf
    return order, largest


def _chance_of_clearer(pairs: Floats, statistics: Floats) -> Floats:
    """(tasks, steps): the share of rotations in which some pair still left has a larger statistic."""
    tasks, methods, _, width = pairs.shape
    length = np.linalg.norm(pairs, axis=-1, keepdims=True)
    directions = (pairs / np.where(length > 0, length, 1.0)).astype(np.float32)
    # A t statistic grows with the cosine of the angle between its pair and the axis of the mean.
    seen = (statistics / np.sqrt(statistics**2 + width - 1)).astype(np.float32)
    largest, chance = np.zeros((tasks, _ROTATIONS), dtype=np.float32), np.ones((tasks, methods))
    for step in reversed(range(methods - 1)):
        rotated = directions[:, step, step + 1 :] @ _axes(width)
        np.maximum(largest, np.abs(rotated, out=rotated).max(axis=1), out=largest)
        chance[:, step] = np.count_nonzero(largest >= seen[:, step, None], axis=1) / _ROTATIONS
    return chance


def _distinct_pairs(pairs: Floats) -> Floats:
    """(tasks, steps): the number of pairs among the methods still left, with twins counted once."""
    later_twins = np.triu(~pairs.any(axis=-1), 1).sum(axis=2)
    left = np.cumsum(later_twins[:, ::-1] == 0, axis=1)[:, ::-1]
    return np.maximum(left * (left - 1) / 2, 1.0)


@lru_cache(maxsize=32)
def _axes(width: int) -> np.ndarray:
    """(width, rotations): where each rotation takes the axis of the mean."""
    draws = np.random.default_rng(0).standard_normal((width, _ROTATIONS))
    return (draws / np.linalg.norm(draws, axis=0)).astype(np.float32)
