"""Names for the array types used in signatures, and the few sums that every layer needs."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Labels = NDArray[np.str_]


def normalised(scores: Floats | Mask) -> Floats:
    """Weights in proportion to the scores along the last axis, and all 0 where the scores are."""
    totals = scores.sum(axis=-1, keepdims=True, dtype=float)
    return scores / np.where(totals > 0, totals, 1.0)


def waits(asked: Mask, known_from: Ints) -> Ints:
    """(tasks, rounds): each row's overlap, the number of `asked` rounds that its outcome is awaited for."""
    before = np.pad(asked.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.take_along_axis(before, np.clip(known_from, 0, asked.shape[1]), axis=1) - before[:, :-1]


def any_along_last(mask: Mask) -> Mask:
    """The same as `mask.any(axis=-1)`, which is many times slower where that axis is short."""
    return mask @ np.ones(mask.shape[-1], dtype=bool)


def count_along_last(mask: Mask) -> Ints:
    """The same as `mask.sum(axis=-1)`, which is far slower where that axis is short."""
    return np.einsum("...i->...", mask, dtype=np.int64)


def growth(level: Floats, base: Floats, power: Ints | int) -> Floats:
    """In per cent, compounded `power` times. A base that is not positive gives none."""
    return 100 * ((level / np.where(base > 0, base, np.nan)) ** power - 1)


def on_rows(values: np.ndarray, rows: Mask) -> np.ndarray:
    """The same as `values[rows]` for a mask of two axes, which is far slower where a third is short."""
    return values.reshape(rows.size, *values.shape[2:]).compress(rows.ravel(), axis=0)
