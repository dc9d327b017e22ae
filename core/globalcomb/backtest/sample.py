"""What a fit at one round may know."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.combination.moments import ErrorSums
from globalcomb.combination.relative import RelativeSums
from globalcomb.runtime.keys import content_key

# Leave-one-out costs one fit a fold, so a long daily panel uses only its latest rows as folds.
MAX_FOLDS = 200


@dataclass(frozen=True, eq=False)
class Sample:
    """One round's forecasters and training rows. Every round points at the same array of errors."""

    all_errors: Floats  # (tasks, origins, all forecasters), unscaled
    training: Mask  # (tasks, origins)
    asked: Mask  # (tasks, origins): where anyone gave a forecast
    columns: Ints  # (p,): the forecasters combined in any task
    members: Mask  # (tasks, p): those combined in each task
    units: Floats  # (tasks,): what each task's errors are divided by
    discount: float
    ragged: bool
    common_errors: Floats | None  # (tasks, origins): the mean forecast's, unscaled; for relative moments

    @cached_property
    def rows(self) -> Ints:
        return np.flatnonzero(self.training.any(axis=0))

    @cached_property
    def key(self) -> str:
        rules = self.row_weights(), self.folds(), self.ragged
        return content_key(self.errors(), self._common(), self.members, *rules)

    def errors(self) -> Floats:
        """(tasks, rows, p) scaled training errors. Not kept: a backtest holds many samples at once."""
        errors = self.all_errors[:, self.rows[:, None], self.columns] / self.units[:, None, None]
        return np.where(self.training[:, self.rows, None], errors, np.nan)

    def sums(self) -> ErrorSums | RelativeSums:
        """What the moments of any of the forecasters follow from, with any row left out."""
        if (common := self._common()) is None:
            return ErrorSums(self.errors(), self.row_weights())
        return RelativeSums(self.errors(), common, self.row_weights())

    def row_weights(self) -> Floats | None:
        """(tasks, rows): 1 for a task's latest training row, less for older ones."""
        if self.discount == 1:
            return None
        return discounted(self.training, self.discount)[:, self.rows]

    def folds(self) -> Ints:
        """Positions among `rows` of the rounds whose outcome is known in every task."""
        training = self.training[:, self.rows]
        blocking = ~training
        if self.ragged:
            # A task that has no forecasts in a round, or no outcomes at all, cannot veto it.
            blocking &= self.asked[:, self.rows] & training.any(axis=1, keepdims=True)
        return np.flatnonzero(~blocking.any(axis=0))[-MAX_FOLDS:]

    def filled_pairs(self) -> int:
        """How many pairs of one task's forecasters have no training row in common, over all tasks."""
        present = (~np.isnan(self.errors())).astype(np.float32)
        apart = (present.mT @ present == 0) & self.members[:, :, None] & self.members[:, None, :]
        return int(np.triu(apart, 1).sum())

    def _common(self) -> Floats | None:
        if self.common_errors is None:
            return None
        return np.where(self.training, self.common_errors / self.units[:, None], np.nan)[:, self.rows]


def discounted(rows: Mask, discount: float) -> Floats:
    """(tasks, origins) weights of the marked rows, by their age relative to the task's latest one."""
    positions = np.arange(rows.shape[1])
    age = np.where(rows, positions, 0).max(axis=1, keepdims=True) - positions
    return np.where(rows, discount ** np.maximum(age, 0), 0.0)
