"""What a backtest leaves. Every table, test, interval, chart and sentence is read off it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.design import Design
from globalcomb.backtest.protocol import NO_GROUPING, Certificates, Label

# What a method may report on each forecast, and the value for one that does not.
DETAILS: dict[str, Any] = {
    "gamma": math.nan,
    "lam": math.nan,
    "grouping": NO_GROUPING,
    "unvalidated": False,  # it was to be tuned, and had nothing to validate on
    "sharing": math.nan,
    "shrinkage": math.nan,
}


class TaskBatch(NamedTuple):
    """Tasks whose series of losses have the same length and overlap, and can be tested together."""

    tasks: Ints  # positions among `Record.scored_tasks`
    places: Ints  # (tasks, n): their rows
    overlap: int


class Record:
    """Methods' forecasts beside outcomes and benchmarks.

    Arrays have an axis of the marked `rows`, task by task and then in the order of time.
    """

    def __init__(self, design: Design, labels: Sequence[Label], rows: Mask, weighed: Mask) -> None:
        self.design, self.labels, self.rows, self.weighed = design, tuple(labels), rows, weighed
        self.tasks, self.origins = np.nonzero(rows)
        self.places, self.weight_places = _places(rows), _places(weighed)  # (tasks, origins) -> row
        self.members = design.members_on(rows)  # (rows, forecasters)
        self.equal = design.mean_forecasts(rows, self.members)  # (rows, ...)
        self.forecasts = np.full((len(labels), *self.equal.shape), np.nan)
        self.weights = np.zeros((len(labels), int(weighed.sum()), self.members.shape[1]))
        self.offsets = np.zeros(self.forecasts.shape)
        self.marks: dict[str, Mask] = defaultdict(partial(np.full, self.members.shape, False))
        self.details: dict[str, np.ndarray] = {}
        self.certificates = Certificates()
        self.notes: tuple[str, ...] = ()

    @cached_property
    def actuals(self) -> Floats:
        """The outcomes that are scored."""
        return self.design.scored_panel.actuals[self.rows]

    @cached_property
    def known_actuals(self) -> Floats:
        """The outcomes as later rounds could know them, which is all that an interval may learn from."""
        return self.design.panel.actuals[self.rows]

    @cached_property
    def respondents(self) -> Mask:
        """(rows, forecasters): all who answered, whether or not they were combined."""
        return self.design.panel.answered[self.rows] if self.design.filters else self.members

    @cached_property
    def all_respondents(self) -> Floats:
        """The plain average of all who answered: what a user would do without us."""
        return self.design.mean_forecasts(self.rows, self.respondents) if self.design.filters else self.equal

    @cached_property
    def losses(self) -> Floats:
        """(labels, rows)."""
        return self.loss_of(self.forecasts)

    def loss_of(self, forecasts: Floats) -> Floats:
        return self.design.losses(forecasts, self.tasks, self.origins)

    def detail(self, name: str) -> np.ndarray:
        """(labels, rows): one of DETAILS."""
        return np.broadcast_to(self.details.get(name, DETAILS[name]), self.forecasts.shape[:2])

    def row_labels(self, places: Ints | slice = slice(None)) -> dict[str, np.ndarray]:
        """The columns task, origin and target of a table."""
        return labels_of(self.design, self.tasks[places], self.origins[places])

    @cached_property
    def counts(self) -> Ints:
        """The number of rows of each of `scored_tasks`."""
        return self.rows.sum(axis=1)[self.scored_tasks]

    @cached_property
    def scored_tasks(self) -> Ints:
        """The tasks that have any row."""
        return np.flatnonzero(self.rows.any(axis=1))

    @property
    def task_names(self) -> np.ndarray:
        return np.array(self.design.panel.task_names, dtype=object)[self.scored_tasks]

    def task_means(self, values: Floats) -> Floats:
        """(..., scored tasks) from (..., rows)."""
        return np.add.reduceat(values, np.cumsum(self.counts) - self.counts, axis=-1) / self.counts

    def on_panel(self, values: Floats) -> Floats:
        """(..., tasks, origins) from (..., rows), with NaN off the rows."""
        spread = np.full(values.shape[:-1] + self.rows.shape, np.nan)
        spread[..., self.rows] = values
        return spread

    def batches(self) -> Iterator[TaskBatch]:
        base = self.rows.shape[1] + 1  # above any overlap
        shapes = self.counts * base + self.design.overlaps()[self.scored_tasks]
        starts = np.cumsum(self.counts) - self.counts
        for shape in np.unique(shapes).tolist():
            tasks, (n, overlap) = np.flatnonzero(shapes == shape), divmod(shape, base)
            yield TaskBatch(tasks, starts[tasks, None] + np.arange(n), overlap)


def labels_of(design: Design, tasks: Ints, origins: Ints) -> dict[str, np.ndarray]:
    """The columns task, origin and target for these rows of the design's panel."""
    panel = design.panel
    return {
        "task": np.array(panel.task_names, dtype=object)[tasks],
        "origin": np.array(panel.origins, dtype=object)[origins],
        "target": panel.targets[tasks, origins],
    }


def _places(rows: Mask) -> Ints:
    return np.cumsum(rows).reshape(rows.shape) - 1
