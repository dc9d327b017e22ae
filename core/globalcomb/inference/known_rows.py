"""What was known at each round: rows in the order in which they became known."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from globalcomb.arrays import Floats, Ints, Mask


class KnownRows:
    """The `present` rows of (tasks, rounds) arrays, each known from the round that `known_from` gives."""

    def __init__(self, present: Mask, known_from: Ints) -> None:
        tasks, rounds = present.shape
        arrival = np.where(present, np.minimum(known_from, rounds), rounds)
        self._order = np.argsort(arrival, axis=1, kind="stable")
        self._task = np.arange(tasks)[:, None]
        arrived = np.bincount((arrival + (rounds + 1) * self._task).ravel(), minlength=tasks * (rounds + 1))
        self.count: Ints = arrived.reshape(tasks, rounds + 1)[:, :rounds].cumsum(axis=1)

    def total(self, values: Floats | Ints) -> Floats:
        """(tasks, rounds): the sum of the values known at each round."""
        sums = values[self._task, self._order].cumsum(axis=1)
        return np.pad(sums, ((0, 0), (1, 0)))[self._task, self.count]

    def windows(self, values: Floats, width: int, padding: float = 0.0) -> Floats:
        """A (tasks, rounds + 1, width) view: for each count of known rows, the latest of them."""
        padded = np.pad(values[self._task, self._order], ((0, 0), (width, 0)), constant_values=padding)
        return sliding_window_view(padded, width, axis=1)

    def latest(self, values: Floats, width: int) -> Floats:
        """(tasks, rounds, width): the latest values known at each round, after zeros if there are fewer."""
        return self.windows(values, width)[self._task, self.count]


class KnownSums:
    """Sums of (tasks, rounds) values over groups of tasks, each known from its round in `known_from`."""

    def __init__(self, groups: Ints, known_from: Ints) -> None:
        self._shape = groups.max() + 1, known_from.shape[1] + 1
        self._cells = (groups[:, None] * self._shape[1] + np.minimum(known_from, self._shape[1] - 1)).ravel()

    def __call__(self, values: Floats | Mask) -> Floats:
        """(groups, rounds): the sum of the values known at each round. None may be NaN."""
        arrived = np.bincount(self._cells, values.ravel(), self._shape[0] * self._shape[1])
        return arrived.reshape(self._shape)[:, :-1].cumsum(axis=1)

    def tally(self, values: Floats) -> Floats:
        """(2, groups, rounds): the sum and the count of those that are finite."""
        finite = np.isfinite(values)
        return np.array([self(np.where(finite, values, 0.0)), self(finite)])


def mean_of(tally: Floats, prior: Floats | float = np.nan, strength: float = 0.0) -> Floats:
    """A tally's mean, in which the `prior` counts as `strength` values, and stands in where there is none."""
    total, count = tally
    if strength:
        return (total + strength * prior) / (count + strength)
    return np.where(count > 0, total / np.maximum(count, 1), prior)


def lately(sums: Floats, rounds: int) -> Floats:
    """What running sums have gained in the latest so many rounds."""
    gained = sums.copy()
    gained[..., rounds:] -= sums[..., :-rounds]
    return gained
