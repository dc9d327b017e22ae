"""What `Problem` and the algorithms hand to each other."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.settings import SolverOptions

# Stands in for a task with no errors at all, whose every combination ties: it picks equal weights.
_NO_ERROR = 1e-100


class Spectrum(NamedTuple):
    """Each task's Σ over the directions in which weights can move, those that sum to zero."""

    values: Floats  # (m, p - 1), ascending
    vectors: Floats  # (m, p - 1, p): orthonormal rows
    slopes: Floats  # (m, p - 1): vectors @ Σ @ equal weights


class Model:
    """The tasks' (m, p, p) second moments with the options, and the decomposition that they share."""

    def __init__(self, covariances: Floats, options: SolverOptions) -> None:
        self.covariances = np.array(covariances, dtype=float, order="C")
        if (flawless := ~self.covariances.any(axis=(1, 2))).any():
            self.covariances[flawless] = _NO_ERROR * np.eye(self.covariances.shape[1])
        self.options = options
        self._spectrum: Spectrum | None = None

    @property
    def spectrum(self) -> Spectrum:
        # Not a cached_property: before Python 3.12 that holds one lock for all instances.
        if self._spectrum is None:
            basis = sum_zero_basis(self.covariances.shape[1])
            half = basis @ self.covariances
            values, rotation = np.linalg.eigh(half @ basis.T)
            slopes = rotation.mT @ half.mean(axis=2, keepdims=True)
            self._spectrum = Spectrum(values, rotation.mT @ basis, slopes[..., 0])
        return self._spectrum

    def ridges(self, lams: Floats) -> Floats:
        """What each λ adds to the diagonal of Σ."""
        return lams if self.options.q == 2 else np.zeros_like(lams)


class Group(NamedTuple):
    """Tasks that share information, at L values of λ.

    A batch of B groups of one size has B as a further, first axis of everything but `lams`.
    """

    tasks: Ints  # (m,): places in the model
    covariances: Floats  # (m, p, p)
    lams: Floats  # (L,)
    scales: Floats  # (L, m): τ
    local_weights: Floats  # (L, m, p)
    local_losses: Floats  # (L, m): scaled
    local_bounds: Floats  # (L, m): lower bounds on those losses

    def tied(self, gammas: Floats, ridges: Floats) -> Mask:
        """(L, G): where γ so outweighs the losses that the soft fit is the hard one, to within rounding."""
        largest = (self.covariances.max(axis=(-2, -1))[..., None, :] + ridges[:, None]) / self.scales
        return gammas >= np.minimum(1e8 * largest, 1e13 * self.local_losses).max(axis=-1, keepdims=True)

    def at(self, place: int) -> "Group":
        """One group of a batch."""
        tasks, covariances, lams, *fits = self
        return Group(tasks[place], covariances[place], lams, *(part[place] for part in fits))


class Solution(NamedTuple):
    """An algorithm's answer. Without a bound of its own, `certificate` derives one from duality."""

    weights: Floats  # local: (L, m, p); shared: (L, G, m, p), after B for a batch
    lower_bound: Floats | None = None  # local: (L, m); shared: (L, G)
    prices: Floats | None = None  # like weights: multipliers of wₖ − w̄, needed for soft fits with q = 1

    @classmethod
    def stacked(cls, solutions: Sequence["Solution"]) -> "Solution":
        """The solutions along a new first axis."""
        parts: list[Any] = [None if own[0] is None else np.array(own) for own in zip(*solutions, strict=True)]
        return cls(*parts)


class GridFit(NamedTuple):
    """A group's fits at L values of λ and G values of γ. For a batch of groups, each shape has B in front."""

    weights: Floats  # (L, G, tasks, p)
    objective: Floats  # (L, G)
    lower_bound: Floats  # (L, G): no feasible weights do better
    proven: Mask  # (L, G): the bound meets the objective, and every τ behind it is proven too


class Algorithm(ABC):
    def __init__(self, model: Model) -> None:
        self._model = model

    @abstractmethod
    def local(self, lams: Floats) -> Solution:
        """Every task of the model alone and unscaled."""

    @abstractmethod
    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        """A batch of groups of two or more tasks, for positive γ. Infinite γ must give a group one vector."""


@lru_cache(maxsize=64)
def sum_zero_basis(size: int) -> Floats:
    """(size - 1, size): orthonormal rows that each sum to zero (Helmert's contrasts)."""
    counts = np.arange(1.0, size)[:, None]
    basis = np.tri(size - 1, size) - counts * np.eye(size - 1, size, 1)
    return basis / np.sqrt(counts * (counts + 1))
