"""What one fit learns from: rows of errors or, where no row is ever left out, only their moments."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.combination.moments import ErrorSums, Moments
from globalcomb.combination.relative import RelativeSums
from globalcomb.combination.repair import repair


@dataclass(frozen=True, eq=False)
class Sample:
    """Training rows, with the forecasters that each task combines."""

    errors: Floats  # (tasks, rows, p); NaN is "no error to learn from"
    members: Mask  # (tasks, p)
    row_weights: Floats | None = None  # (tasks, rows)
    common: Floats | None = None  # (tasks, rows): the mean forecast's errors, which ask for relative moments
    ragged: bool = False  # whether a task may use those who skipped another
    repair: Callable[[Floats], Floats] = repair

    def moments(self, columns: Ints, without_row: int | None = None) -> Moments:
        """Before repair."""
        return self._sums.moments(columns, without_row)

    def filled_pairs(self) -> int:
        """How many pairs of one task's forecasters have no row in common, over all tasks."""
        present = (~np.isnan(self.errors)).astype(np.float32)
        apart = (present.mT @ present == 0) & self.members[:, :, None] & self.members[:, None, :]
        return int(np.triu(apart, 1).sum())

    @cached_property
    def _sums(self) -> ErrorSums | RelativeSums:
        if self.common is None:
            return ErrorSums(self.errors, self.row_weights)
        return RelativeSums(self.errors, self.common, self.row_weights)


@dataclass(frozen=True, eq=False)
class SummedSample:
    """The moments of rows that have no gaps."""

    matrices: Floats  # (tasks, p, p)
    members: Mask  # (tasks, p)
    trained: Mask  # (tasks,): which have any row
    repair: Callable[[Floats], Floats] = repair

    def moments(self, columns: Ints, without_row: None = None) -> Moments:
        observed = np.broadcast_to(self.trained[:, None], (len(self.trained), len(columns)))
        return Moments(self.matrices[:, columns[:, None], columns], np.zeros(len(observed), int), observed)
