"""Sums over the training rows that are updated as outcomes arrive, so a long panel costs in line with it."""

from collections.abc import Callable

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask


def discounted(rows: Mask, discount: float) -> Floats:
    """(tasks, origins) weights of the marked rows, by their age relative to the task's latest one."""
    if discount == 1:
        return rows.astype(float)
    age = _last(rows)[:, None] - np.arange(rows.shape[1])
    return np.where(rows, discount ** np.maximum(age, 0), 0.0)


class RunningSum:
    """`term(origins, weights)` must be linear in its (tasks, origins) weights, with tasks as first axis."""

    def __init__(self, term: Callable[[Ints, Floats], Floats], discount: float = 1.0) -> None:
        self._term, self._discount = term, discount
        self._state: tuple[Mask, Floats] | None = None

    def over(self, rows: Mask) -> Floats:
        """The discounted sum over these (tasks, origins) rows."""
        # Subtracting a row would lose the small terms beside an outlier, so then it starts again.
        if self._state is None or (self._state[0] & ~rows).any():
            total = self._sum(rows, rows)
        else:
            before, total = self._state
            if self._discount < 1:
                total = (total.T * self._discount ** (_last(rows) - _last(before))).T
            total = total + self._sum(rows & ~before, rows)
        self._state = rows, total
        return total

    def _sum(self, fresh: Mask, rows: Mask) -> Floats:
        origins = np.flatnonzero(fresh.any(axis=0))
        age = np.maximum(_last(rows)[:, None] - origins, 0) if self._discount < 1 else 0
        return self._term(origins, fresh[:, origins] * self._discount**age)


def _last(rows: Mask) -> Ints:
    return np.where(rows.any(axis=1), rows.shape[1] - 1 - rows[:, ::-1].argmax(axis=1), 0)
