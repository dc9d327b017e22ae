"""A winsorised panel as the learners see it: free of units, and in the order in which outcomes came out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, waits
from globalcomb.losses import Loss
from globalcomb.methods.recommended.summaries import divide, on_arrival, typical
from globalcomb.methods.recommended.winsorising import Winsorised


@dataclass(frozen=True, eq=False)
class Evidence:
    """A row is divided by a scale fixed when its outcome comes out, and may only be read from then on."""

    present: Mask  # (tasks, rounds, forecasters)
    median: Floats  # weights that give each round's median
    departures: Floats  # of the answers from the average; 0 for the absent, and in a row that teaches nothing
    misses: Floats  # (tasks, rounds): the outcome less the average
    known_from: Ints  # the number of rounds where a row teaches nothing
    overlap: Floats  # the mean wait for an outcome, in rows of the task, as known at each round
    usual_miss: Floats  # in the task's own unit, as known at each round
    spread: Floats  # the standard deviation of each round's answers, in the task's own unit
    loss: Loss

    @property
    def taught(self) -> Mask:
        """(tasks, rounds): whether any of the task's rows is known."""
        return self.known_from.min(axis=1, keepdims=True) <= np.arange(self.misses.shape[1])

    def known(self, values: Floats) -> Floats:
        """(tasks, rounds, ...): the sum over the rows that are known at each round."""
        return on_arrival(values, self.known_from).cumsum(axis=1)

    def newest(self, values: Floats) -> Floats:
        """(tasks, rounds): the value of the latest row that is known at each round, or 0."""
        rows = np.full(values.shape, -1)
        task, row = np.nonzero(self.known_from < values.shape[1])
        np.maximum.at(rows, (task, self.known_from[task, row]), row)
        rows = np.maximum.accumulate(rows, axis=1)
        return np.where(rows >= 0, np.take_along_axis(values, rows, 1), 0.0)

    def arrivals(self) -> Iterator[list[tuple[Ints, Ints]]]:
        """For each round, the (tasks, rows) that become known, in batches in which no task comes twice."""
        rounds = self.misses.shape[1]
        task, row = np.nonzero(self.known_from < rounds)
        order = np.argsort(self.known_from[task, row], kind="stable")
        task, row = task[order], row[order]
        when = self.known_from[task, row]
        key = when * len(self.misses) + task
        turn = np.arange(len(key)) - np.searchsorted(key, key)
        ends = np.searchsorted(when, np.arange(rounds + 1))
        for part in map(slice, ends[:-1], ends[1:]):
            batches = (turn[part] == each for each in range(turn[part].max(initial=-1) + 1))
            yield [(task[part][batch], row[part][batch]) for batch in batches]


def weigh(winsorised: Winsorised, known_from: Ints, damping: float, loss: Loss) -> Evidence:
    """Scale each row by the usual size of its task's recent rows, and by its own where that is far larger."""
    present, departures, misses = winsorised.present, winsorised.departures, winsorised.misses
    rounds = misses.shape[1]
    spread = _root_mean_square(departures, present)
    sizes = np.nan_to_num(np.hypot(misses, spread))
    known_from = np.where(sizes > 0, np.minimum(known_from, rounds), rounds)
    usual, arrival = typical(sizes, known_from), np.minimum(known_from, rounds - 1)
    scale = np.hypot(np.take_along_axis(usual, arrival, 1), np.sqrt(damping) * sizes) * (known_from < rounds)
    return Evidence(
        present,
        winsorised.median,
        divide(departures, scale[..., None]),
        divide(misses, scale),
        known_from,
        _overlap(present, known_from),
        usual,
        spread,
        loss,
    )


def _root_mean_square(departures: Floats, present: Mask) -> Floats:
    largest = np.abs(departures).max(axis=2)  # dividing by it first keeps the squares finite
    squares = divide(departures, largest[..., None]) ** 2
    return largest * np.sqrt(divide(squares.sum(axis=2), present.sum(axis=2)))


def _overlap(present: Mask, known_from: Ints) -> Floats:
    waited = waits(np.asarray(present.any(axis=2)), known_from).astype(float)
    total, count = (on_arrival(each, known_from).cumsum(axis=1) for each in (waited, np.ones(waited.shape)))
    return np.maximum(divide(total, count), 1.0)
