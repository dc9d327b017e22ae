"""Sums over the rows whose outcomes have come out, which tasks share with their series and with all."""

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.methods.recommended.summaries import divide, on_arrival


class Arrivals:
    """`known_from` is (tasks, rounds), with the number of rounds where a row teaches nothing.

    Tasks err alike, so a sum over several is divided by the root of their number.
    """

    def __init__(self, known_from: Ints, series: Ints) -> None:
        self.known_from, self.series = known_from, series
        self._order = np.argsort(series, kind="stable")
        self._starts = np.flatnonzero(np.diff(series[self._order], prepend=-1))
        self.fresh = on_arrival(np.ones(known_from.shape), known_from)  # rows that come out at each round
        taught = (self.fresh.cumsum(axis=1) > 0).astype(float)
        self.taught = np.maximum(taught.sum(axis=0), 1)  # (rounds,): tasks with a known row
        self.taught_in_series = np.maximum(self.by_series(taught), 1)

    def known(self, values: Floats, memory: float = 1.0) -> Floats:
        """(tasks, rounds, ...): the sum of the known rows' values, which fades when more of them come out."""
        sums = on_arrival(values, self.known_from)
        fading = np.where(self.fresh > 0, memory, 1.0).reshape(self.fresh.shape + (1,) * (values.ndim - 2))
        for now in range(1, sums.shape[1]):
            sums[:, now] += fading[:, now] * sums[:, now - 1]
        return sums

    def by_series(self, values: Floats) -> Floats:
        """(series, ...) from (tasks, ...)."""
        return np.add.reduceat(values[self._order], self._starts)

    def shared(self, values: Floats, memory: float) -> tuple[Floats, Floats]:
        """What is `known` of (tasks, rounds, n) values: over all tasks, and for each series."""
        sums = self.known(values, memory)
        of_all = sums.sum(axis=0) / np.sqrt(self.taught)[:, None]
        return of_all, self.by_series(sums) / np.sqrt(self.taught_in_series)[..., None]

    def breadth(self, errors: Floats) -> Floats:
        """(rounds,): by how much that undervalues all tasks' sum, if their errors have shared no sign."""
        signs = on_arrival(np.sign(errors), self.known_from).sum(axis=0)
        alike = divide((signs**2).cumsum(), self.fresh.sum(axis=0).cumsum())  # about 1 if independent
        return np.maximum(np.sqrt(self.taught) / (2 + alike), 1)
