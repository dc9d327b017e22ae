"""Medians that ignore gaps, and running summaries that use only what was known at each round."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.losses import Loss

WINDOW = 24  # values behind a running median
_SMOOTHING = 0.05  # a scaled error below this has only a part of its sign
_FEW = 8
_CELLS = 2_000_000  # sorted at a time, which bounds the memory


def middle_pair(values: Floats) -> tuple[Floats, Floats]:
    """The lower and upper median along the last axis, ignoring NaN. They are NaN where all values are."""
    ordered, count = _sorted(values), (~np.isnan(values)).sum(axis=-1, keepdims=True)
    if (count == values.shape[-1]).all():
        return ordered[..., (values.shape[-1] - 1) // 2], ordered[..., values.shape[-1] // 2]
    low, high = (np.take_along_axis(ordered, place, -1) for place in ((count - 1) // 2, count // 2))
    return low[..., 0], high[..., 0]


def _sorted(values: Floats) -> Floats:
    """Along the last axis, with NaN last. For a few values, swapping whole columns is far faster."""
    if values.shape[-1] > _FEW:
        return np.sort(values, axis=-1)
    columns = list(values.T)
    for end in range(1, len(columns)):
        for at in range(end, 0, -1):
            pair = columns[at - 1], columns[at]
            columns[at - 1], columns[at] = np.fmin(*pair), np.maximum(*pair)
    return np.array(columns).T


def typical(sizes: Floats, known_from: Ints) -> Floats:
    """(tasks, rounds): the lower median of the last positive sizes known at each round, or 0 without any.

    The lower median is taken so that one absurd size cannot prevail even among two.
    """
    tasks, rounds = sizes.shape
    arrival = np.where(sizes > 0, np.minimum(known_from, rounds), rounds)
    in_turn = np.take_along_axis(sizes, np.argsort(arrival, axis=1, kind="stable"), 1)
    width = min(WINDOW, rounds)
    windows = sliding_window_view(np.hstack([np.full((tasks, width), np.nan), in_turn]), width, axis=1)
    parts = slices(tasks, width * (rounds + 1), _CELLS)
    medians = np.vstack([middle_pair(windows[part])[0] for part in parts])
    count = on_arrival(np.ones(sizes.shape), arrival).cumsum(axis=1).astype(int)
    return np.nan_to_num(np.take_along_axis(medians, count, 1))


def on_arrival(values: Floats | Mask, known_from: Ints, groups: Ints | None = None) -> Floats:
    """(groups, rounds, ...): the sum of the values of the rows whose outcome comes out at each round.

    Each task is a group, unless `groups` numbers them.
    """
    tasks, rounds = values.shape[:2]
    owners = np.arange(tasks) if groups is None else groups
    count, columns = owners.max() + 1, values.T.reshape(-1, tasks * rounds)
    places = (np.minimum(known_from, rounds).T * count + owners).ravel()
    if groups is not None:  # neighbours mostly go to one place, and are summed far faster first
        starts = np.flatnonzero(np.append(True, places[1:] != places[:-1]))
        places, columns = places[starts], np.add.reduceat(columns, starts, axis=1, dtype=float)
    sums = [np.bincount(places, column, (rounds + 1) * count) for column in columns]
    return np.reshape(sums, (*values.shape[:1:-1], rounds + 1, count))[..., :rounds, :].T


def faded(values: Floats, memory: Floats | float) -> Floats:
    """(tasks, rounds, ...): running sums, of which each round keeps the share `memory`."""
    sums, kept = values.astype(float), np.broadcast_to(memory, values.shape[1])
    for index in range(1, values.shape[1]):
        sums[:, index] += kept[index] * sums[:, index - 1]
    return sums


def divide(top: Floats, bottom: Floats | Ints, otherwise: float = 0.0) -> Floats:
    """The ratio where the bottom is positive."""
    positive = bottom > 0
    return np.where(positive, top / np.where(positive, bottom, 1.0), otherwise)


def softmin(losses: Floats) -> Floats:
    """Shares along the last axis, proportional to exp(-loss)."""
    shares = np.exp(np.maximum(losses.min(axis=-1, keepdims=True) - losses, -600.0))
    return shares / shares.sum(axis=-1, keepdims=True)


def slices(count: int, cells_each: int, most_cells: int) -> list[slice]:
    """Parts of `count` items that are small enough to work on at a time."""
    step = max(1, most_cells // cells_each)
    return [slice(start, start + step) for start in range(0, count, step)]


def slopes(errors: Floats, loss: Loss) -> Floats:
    """The loss's slope at errors of about unit size, on their own scale: under squared error, the errors.

    A regression on these moves a forecast towards what minimises the loss, such as the median.
    """
    return errors * (2 * np.maximum(np.abs(errors), _SMOOTHING)) ** (loss.power - 2)
