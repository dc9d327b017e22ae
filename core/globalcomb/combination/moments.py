"""What one fit learns from, and its uncentred second moments: pair by pair, for panels with gaps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.combination.repair import repair


@dataclass(frozen=True)
class Moments:
    """Second moments before repair, and what had to be filled in."""

    matrices: Floats  # (tasks, p, p)
    filled_pairs: Ints  # (tasks,): pairs of forecasters with no period in common
    observed: Mask  # (tasks, p): who has at least one error


@dataclass(frozen=True, eq=False)
class Sample:
    """Training rows, with the forecasters that each task combines.

    Errors are mostly a shock that everyone shares. Plain moments average that shock over different periods
    for each pair, so whoever skipped a crisis looks skilled. Relative moments split each error into the
    `common` error c of the period's mean forecast and the forecaster's departure d from it, and take

        Σᵢⱼ = mean(c²) + mean(c dᵢ) + mean(c dⱼ) + mean(dᵢdⱼ),

    each mean over all the periods that it can use. Without gaps this is the plain mean of eᵢeⱼ.
    """

    errors: Floats  # (tasks, rows, p); NaN is "no error to learn from"
    members: Mask  # (tasks, p)
    row_weights: Floats | None = None  # (tasks, rows)
    common: Floats | None = None  # (tasks, rows): c, or NaN where there is none. It asks for relative moments
    ragged: bool = False  # whether a task may use those who skipped another
    repair: Callable[[Floats], Floats] = repair

    def moments(self, columns: Ints, without_row: int | None = None) -> Moments:
        """Of these forecasters, before repair."""
        own = self._pairwise(columns, without_row)
        if self.common is None:
            return own
        # c² rides along as a last column, so that one weighted mean gives both kinds of term.
        products = self._products[:, :, [*columns, -1]]
        weights = (1.0 if self.row_weights is None else self.row_weights[:, :, None]) * ~np.isnan(products)
        if without_row is not None:
            weights[:, without_row] = 0.0
        totals = weights.sum(axis=1)
        means = (weights * np.nan_to_num(products)).sum(axis=1) / np.where(totals > 0, totals, 1.0)
        cross, shared = means[:, :-1], means[:, -1:, None]
        return replace(own, matrices=own.matrices + (cross[:, :, None] + cross[:, None, :]) + shared)

    def filled_pairs(self) -> int:
        """How many pairs of one task's forecasters have no row in common, over all tasks."""
        present = (~np.isnan(self.errors)).astype(np.float32)
        apart = (present.mT @ present == 0) & self.members[:, :, None] & self.members[:, None, :]
        return int(np.triu(apart, 1).sum())

    @cached_property
    def _departures(self) -> Floats:
        return self.errors if self.common is None else self.errors - self.common[:, :, None]

    @cached_property
    def _products(self) -> Floats:
        assert self.common is not None
        return np.dstack([self._departures, self.common]) * self.common[:, :, None]

    @cached_property
    def _weighted(self) -> tuple[Floats, Floats]:
        """The departures with 0 in the gaps, and where they are present: each times its row's root weight."""
        present = ~np.isnan(self._departures)
        root = 1.0 if self.row_weights is None else np.sqrt(self.row_weights)[:, :, None]
        return np.where(present, self._departures, 0.0) * root, present * root

    def _pairwise(self, columns: Ints, without_row: int | None) -> Moments:
        # Summed afresh: subtracting a row from a total loses the small errors beside an outlier.
        errors, present = (part.take(columns, axis=2) for part in self._weighted)
        if without_row is not None:
            errors[:, without_row] = present[:, without_row] = 0.0
        counts = present.mT @ present
        overlap = counts > 0
        matrices = (errors.mT @ errors) / np.where(overlap, counts, 1.0)
        for task in np.flatnonzero(~overlap.all(axis=(1, 2))):
            _fill_gaps(matrices[task], overlap[task])
        observed = np.diagonal(overlap, axis1=1, axis2=2)
        return Moments(matrices, ((~overlap).sum(axis=(1, 2)) - (~observed).sum(axis=1)) // 2, observed)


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


def pairwise_moments(errors: Floats, row_weights: Floats | None = None) -> Moments:
    """The mean of eᵢeⱼ over the periods in which both forecasters answered, for each task."""
    tasks, _, size = errors.shape
    return Sample(errors, np.ones((tasks, size), dtype=bool), row_weights).moments(np.arange(size))


def _fill_gaps(matrix: Floats, overlap: Mask) -> None:
    """Give pairs that never overlap the mean correlation, and those never seen the mean variance."""
    variances, seen = matrix.diagonal().copy(), overlap.diagonal()
    variances[~seen] = variances[seen].mean() if seen.any() else 1.0
    scale = np.sqrt(np.outer(variances, variances))
    measured = overlap & (scale > 0) & ~np.eye(len(matrix), dtype=bool)
    correlation = np.clip((matrix[measured] / scale[measured]).mean(), -1, 1) if measured.any() else 0.0
    matrix[~overlap] = correlation * scale[~overlap]
    np.fill_diagonal(matrix, variances)
