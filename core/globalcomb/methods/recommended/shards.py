"""A panel cut into parts of whole series, which is how the work is split."""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.methods.recommended.summaries import divide, on_arrival, typical

_CELLS = 200_000  # answers in a shard: few enough for the processor's cache, and for a message to Dask


class Shard(NamedTuple):
    """When the rows of some whole series become known, for sums over each series."""

    known_from: Ints  # (tasks, rounds); the number of rounds where a row has no answer or outcome
    series: Ints  # (tasks,): rising from 0

    def arrived(self, values: Floats | Mask) -> Floats:
        """(series, rounds, ...): the sum over the rows whose outcome comes out at each round."""
        return on_arrival(values, self.known_from, self.series)

    def of_tasks(self, values: np.ndarray) -> np.ndarray:
        """(tasks, ...) from (series, ...)."""
        return values.T.take(self.series, axis=-1).T

    def at_arrival(self, values: Floats) -> Floats:
        """(tasks, rounds): each row's value of (series, rounds) at the round when its outcome comes out."""
        when = np.minimum(self.known_from, values.shape[1] - 1)
        return values.T.take(when.T * len(values) + self.series).T

    def usual(self, sizes: Floats, at_once: bool = False) -> Floats:
        """(series, rounds): the running median of the mean of the sizes that become known together."""
        now, given = np.arange(sizes.shape[1]), ~np.isnan(sizes)
        known_from = np.broadcast_to(now, sizes.shape) if at_once else self.known_from
        sums, counts = (
            on_arrival(own, known_from, self.series) for own in (np.where(given, sizes, 0.0), given)
        )
        return typical(divide(sums, counts), np.broadcast_to(now, sums.shape))


def split(series: Ints, cells_of_task: int) -> list[Ints]:
    """The tasks of each shard, series by series."""
    order = np.argsort(series, kind="stable")
    starts = np.flatnonzero(np.diff(series[order], prepend=-1))
    _, firsts = np.unique(starts * cells_of_task // _CELLS, return_index=True)
    return np.split(order, starts[firsts[1:]])
