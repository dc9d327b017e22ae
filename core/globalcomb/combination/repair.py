"""The nearest positive definite matrix, as R's Matrix::nearPD finds it with its defaults."""

import numpy as np
from numpy.typing import ArrayLike

from globalcomb.arrays import Floats
from globalcomb.errors import InputError

_DROP_BELOW = 1e-6
_LIFT_TO = 1e-8


def near_pd(matrix: ArrayLike) -> Floats:
    """The positive definite matrix nearest to a symmetric one.

    Eigenvalues under 1e-6 of the largest are dropped, then lifted to 1e-8 of it,
    and the result is rescaled so that the lift leaves the diagonal alone.

    Parameters
    ----------
    matrix : array of shape (p, p)
        It is made symmetric first, and must have a positive eigenvalue.

    Returns
    -------
    ndarray of shape (p, p)
        The same as R's ``Matrix::nearPD`` gives with its defaults.

    Examples
    --------
    >>> near_pd([[1.0, 2.0], [2.0, 1.0]]).round(3).tolist()
    [[1.5, 1.5], [1.5, 1.5]]
    """
    try:
        square = np.array(matrix, dtype=float)
    except (TypeError, ValueError):
        raise InputError("near_pd needs a square matrix of numbers.") from None
    if square.ndim != 2 or square.shape[0] != square.shape[1] or not square.size:
        raise InputError(f"near_pd needs a square matrix, not one of shape {square.shape}.")
    if not np.isfinite(square).all():
        raise InputError("near_pd needs finite numbers: fill or drop the NaN and infinite entries.")
    square = (square + square.T) / 2
    if np.linalg.eigvalsh(square)[-1] <= 0:
        raise InputError("The matrix has no positive eigenvalue. Check that it holds second moments.")
    return repair(square[None])[0]


def repair(matrices: Floats) -> Floats:
    """`near_pd` of each of a (tasks, p, p) stack of symmetric matrices.

    Higham's alternating projections have only one set to project on here. Dykstra's correction then
    hands every round the original matrix, so one eigendecomposition gives the limit exactly.
    """
    if _clearly_sound(matrices):
        return matrices.copy()
    values, vectors = np.linalg.eigh(matrices)
    dropped = values <= _DROP_BELOW * values[:, -1:]
    faulty = dropped.any(axis=1) & (values[:, -1] > 0)
    repaired = matrices.copy()
    if faulty.any():
        values, vectors, dropped = values[faulty], vectors[faulty], dropped[faulty]
        floor = _LIFT_TO * values[:, -1:]
        lifted = (vectors * np.where(dropped, floor, values)[:, None, :]) @ vectors.mT
        projected_diagonal = (vectors**2 @ np.where(dropped, 0.0, values)[:, :, None])[:, :, 0]
        stretch = np.sqrt(np.maximum(floor, projected_diagonal) / np.diagonal(lifted, axis1=1, axis2=2))
        lifted *= stretch[:, :, None] * stretch[:, None, :]
        repaired[faulty] = (lifted + lifted.mT) / 2
    return repaired


def _clearly_sound(matrices: Floats) -> bool:
    """Whether no eigenvalue is near being dropped. A Cholesky factor tells far sooner than eigenvalues do."""
    # The trace of a positive definite matrix exceeds its largest eigenvalue.
    margin = 2 * _DROP_BELOW * np.abs(np.trace(matrices, axis1=1, axis2=2))
    try:
        np.linalg.cholesky(matrices - margin[:, None, None] * np.eye(matrices.shape[1]))
    except np.linalg.LinAlgError:
        return False
    return True
