"""Medians that ignore gaps, and running summaries that use only what was known at each round."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from globalcomb.arrays import Floats, Ints

WINDOW = 24  # values behind a running median
_CELLS = 2_000_000  # sorted at a time, which bounds the memory


def middle_pair(values: Floats) -> tuple[Floats, Floats]:
    """The lower and upper median along the last axis, ignoring NaN. They are NaN where all values are."""
    ordered = np.sort(values, axis=-1)
    count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    low, high = (np.take_along_axis(ordered, place, -1) for place in ((count - 1) // 2, count // 2))
    return low[..., 0], high[..., 0]


def typical(sizes: Floats, known_from: Ints) -> Floats:
    """(tasks, rounds): the lower median of the last positive sizes known at each round, or 0 without any.

    The lower median is taken so that one absurd size cannot prevail even among two.
    """
    tasks, rounds = sizes.shape
    arrival = np.where(sizes > 0, np.minimum(known_from, rounds), rounds)
    in_turn = np.take_along_axis(sizes, np.argsort(arrival, axis=1, kind="stable"), 1)
    windows = sliding_window_view(np.hstack([np.full((tasks, WINDOW), np.nan), in_turn]), WINDOW, axis=1)
    parts = slices(tasks, WINDOW * (rounds + 1), _CELLS)
    medians = np.vstack([middle_pair(windows[part])[0] for part in parts])
    count = on_arrival(np.ones(sizes.shape), arrival).cumsum(axis=1).astype(int)
    return np.nan_to_num(np.take_along_axis(medians, count, 1))


def on_arrival(values: Floats, known_from: Ints) -> Floats:
    """(tasks, rounds, ...): the sum of the values of the rows whose outcome comes out at each round."""
    sums = np.zeros(values.shape)
    task, row = np.nonzero(known_from < values.shape[1])
    np.add.at(sums, (task, known_from[task, row]), values[task, row])
    return sums


def divide(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """The ratio where the bottom is positive."""
    result = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    return np.divide(top, bottom, out=result, where=bottom > 0)


def softmin(losses: Floats) -> Floats:
    """Shares along the last axis, proportional to exp(-loss)."""
    shares = np.exp(np.maximum(losses.min(axis=-1, keepdims=True) - losses, -600.0))
    return shares / shares.sum(axis=-1, keepdims=True)


def slices(count: int, cells_each: int, most_cells: int) -> list[slice]:
    """Parts of `count` items that are small enough to work on at a time."""
    step = max(1, most_cells // cells_each)
    return [slice(start, start + step) for start in range(0, count, step)]
