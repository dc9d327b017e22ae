"""A fit written as a quadratic program, with as few variables as its objective allows.

Each task has its weights w, then with q = 1 the parts u of w − w̄ above zero and the parts n of w below
zero, as far as they are needed: |x| = 2·max(x, 0) − x takes one variable and one row. The centre w̄
comes last. With q = 2 it is eliminated, so the program has m·p variables in all.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from globalcomb.arrays import Floats
from globalcomb.solvers.model import Algorithm, Group, Model, Solution


class Quadratic(NamedTuple):
    """Σₖ wₖ'Aₖwₖ + lassoₖ‖wₖ‖₁, in a unit that suits the solvers' absolute tolerances."""

    matrices: Floats  # (m, p, p)
    lassos: Floats  # (m,): zero unless weights can be negative
    unit: float
    constant: float  # what the objective has besides unit · the program's

    @classmethod
    def of(cls, model: Model, covariances: Floats, lam: float, scales: Floats) -> "Quadratic":
        ridge = lam if model.options.q == 2 else 0.0
        matrices = (covariances + ridge * np.eye(covariances.shape[1])) / scales[:, None, None]
        lassos = (lam - ridge) / scales
        unit = float(np.diagonal(matrices, axis1=1, axis2=2).min(axis=1).mean())
        signed = model.options.scheme == "optimal"
        return cls(matrices / unit, signed * lassos / unit, unit, float(lassos.sum()))

    def pooled(self) -> "Quadratic":
        """The loss of one vector that serves every task."""
        return self._replace(matrices=self.matrices.sum(axis=0)[None], lassos=self.lassos.sum()[None])


class OneByOne(Algorithm):
    """An algorithm that solves one program at a time."""

    def local(self, lams: Floats) -> Solution:
        def alone(matrix: Floats, lam: float) -> Solution:
            return self._single(Quadratic.of(self._model, matrix[None], lam, np.ones(1)))

        matrices = self._model.covariances
        return Solution.stacked([Solution.stacked([alone(own, lam) for own in matrices]) for lam in lams])

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        solutions = []
        for own in map(group.at, range(len(group.tasks))):
            pairs = zip(own.lams, own.scales, strict=True)
            losses = [Quadratic.of(self._model, own.covariances, lam, scales) for lam, scales in pairs]
            solutions.append(self._together(own, losses, gammas))
        return Solution.stacked(solutions)

    @abstractmethod
    def _single(self, loss: Quadratic) -> Solution:
        """The best (p,) weights for one matrix."""

    @abstractmethod
    def _together(self, group: Group, losses: list[Quadratic], gammas: Floats) -> Solution:
        """One group, with its loss at each λ."""


class Program:
    """Minimise x'Qx + c'x + constant where `sums` x = 1, `limits` x ≤ 0 and x ≥ `lower`."""

    def __init__(self, model: Model, loss: Quadratic) -> None:
        self.loss = loss
        tasks, p, _ = loss.matrices.shape
        absolute, lasso = model.options.q == 1 and tasks > 1, bool(loss.lassos.any())
        blocks = np.arange(tasks * (1 + absolute + lasso) * p).reshape(tasks, -1, p)
        self.size = blocks.size + absolute * p
        self.weights = blocks[:, 0]  # (m, p): where the weights are in x
        self._above, self._below = blocks[:, 1 : 1 + absolute], blocks[:, 1 + absolute :]
        self._centre = np.arange(blocks.size, self.size)
        self.lower = np.zeros(self.size)
        self.lower[self._centre] = -np.inf
        if model.options.scheme == "optimal":
            self.lower[self.weights] = -np.inf
        self.sums = _rows(self.size, *((1.0, column) for column in self.weights.T))
        limits = [sparse.csc_array((0, self.size))]
        if absolute:
            centres = np.tile(self._centre, tasks)
            limits.append(_rows(self.size, (1.0, self.weights), (-1.0, centres), (-1.0, self._above)))
        if lasso:
            limits.append(_rows(self.size, (-1.0, self.weights), (-1.0, self._below)))
        self.limits = sparse.vstack(limits, format="csc")
        self._losses = self._blocks(self.weights, loss.matrices)
        self._spread = (
            None if absolute or tasks == 1 else self._blocks(self.weights.T, np.eye(tasks) - 1 / tasks)
        )

    def objective(self, gamma: float) -> tuple[sparse.csc_array, Floats, float]:
        """Q, c and the constant."""
        gamma, linear = gamma / self.loss.unit, np.zeros(self.size)
        # Any lasso beyond this already rules out negative weights, and would only spoil the scaling.
        enough = 4 * (self.loss.matrices.max() + gamma)
        linear[self._below] = 2 * np.minimum(self.loss.lassos, enough)[:, None, None]
        if self._spread is not None:
            return self._losses + gamma * self._spread, linear, 0.0
        if not len(self._centre):
            return self._losses, linear, 0.0
        linear[self._above], linear[self._centre] = 2 * gamma, gamma * len(self.weights)
        return self._losses, linear, -gamma * len(self.weights)

    def read(self, x: Floats) -> Floats:
        """The (m, p) weights in a solver's answer, cleared of its feasibility error."""
        weights = np.maximum(x[self.weights], self.lower[self.weights])
        return weights / weights.sum(axis=1, keepdims=True)

    def prices(self, multipliers: Floats, gamma: float) -> Floats:
        """The (m, p) multipliers of wₖ − w̄, from those of `limits`, which are never negative."""
        if not len(self._centre):
            return np.zeros(self.weights.shape)
        return multipliers[: self.weights.size].reshape(self.weights.shape) * self.loss.unit - gamma

    def _blocks(self, places: np.ndarray, blocks: Floats) -> sparse.csc_array:
        """A symmetric matrix with one dense block on each row of `places`."""
        values, rows, columns = (
            part.ravel() for part in np.broadcast_arrays(blocks, places[:, :, None], places[:, None, :])
        )
        return sparse.csc_array((values, (rows, columns)), shape=(self.size, self.size))


def _rows(size: int, *terms: tuple[float, np.ndarray]) -> sparse.csc_array:
    """Constraints whose r-th row has each term's coefficient at the r-th of that term's places."""
    count = terms[0][1].size
    values = np.repeat([coefficient for coefficient, _ in terms], count)
    columns = np.concatenate([places.ravel() for _, places in terms])
    return sparse.csc_array((values, (np.tile(np.arange(count), len(terms)), columns)), shape=(count, size))
