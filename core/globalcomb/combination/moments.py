"""Uncentred second moments of errors, pair by pair, for panels with gaps."""

from dataclasses import dataclass

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Moments:
    """Second moments before repair, and what had to be filled in."""

    matrices: Floats  # (tasks, p, p)
    filled_pairs: Ints  # (tasks,): pairs of forecasters with no period in common
    observed: Mask  # (tasks, p): who has at least one error


class ErrorSums:
    """Sums of products of errors, from which moments follow for any forecasters, with any row left out.

    `errors` is (tasks, periods, p) with NaN for "no answer"; `row_weights` is (tasks, periods).
    """

    def __init__(self, errors: Floats, row_weights: Floats | None = None) -> None:
        present = ~np.isnan(errors)
        root = 1.0 if row_weights is None else np.sqrt(row_weights)[:, :, None]
        self._errors = np.where(present, errors, 0.0) * root
        self._present = present * root

    def moments(self, forecasters: Ints | None = None, without_row: int | None = None) -> Moments:
        # Summed afresh: subtracting a row from a total loses the small errors beside an outlier.
        columns = slice(None) if forecasters is None else forecasters
        errors, present = self._errors[:, :, columns].copy(), self._present[:, :, columns].copy()
        if without_row is not None:
            errors[:, without_row] = present[:, without_row] = 0.0
        counts = present.mT @ present
        overlap = counts > 0
        matrices = (errors.mT @ errors) / np.where(overlap, counts, 1.0)
        for task in np.flatnonzero(~overlap.all(axis=(1, 2))):
            _fill_gaps(matrices[task], overlap[task])
        observed = np.diagonal(overlap, axis1=1, axis2=2)
        return Moments(matrices, ((~overlap).sum(axis=(1, 2)) - (~observed).sum(axis=1)) // 2, observed)


def pairwise_moments(errors: Floats, row_weights: Floats | None = None) -> Moments:
    """The mean of eᵢeⱼ over the periods in which both forecasters answered, for each task."""
    return ErrorSums(errors, row_weights).moments()


def _fill_gaps(matrix: Floats, overlap: Mask) -> None:
    """Give pairs that never overlap the mean correlation, and those never seen the mean variance."""
    variances, seen = matrix.diagonal().copy(), overlap.diagonal()
    variances[~seen] = variances[seen].mean() if seen.any() else 1.0
    scale = np.sqrt(np.outer(variances, variances))
    measured = overlap & (scale > 0) & ~np.eye(len(matrix), dtype=bool)
    correlation = np.clip((matrix[measured] / scale[measured]).mean(), -1, 1) if measured.any() else 0.0
    matrix[~overlap] = correlation * scale[~overlap]
    np.fill_diagonal(matrix, variances)
