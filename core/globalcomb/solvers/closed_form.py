"""Equal weights; and optimal weights with q = 2, from one eigendecomposition a task for every λ and γ.

Write wₖ = 1/p + uₖ with uₖ summing to zero, and let Hₖ and bₖ be the scaled task's curvature and
slope in uₖ. Stationarity is (Hₖ + γI)uₖ = γū − bₖ, and averaging it gives one system for ū:
Σₖ Hₖ γ(Hₖ + γI)⁻¹ ū = −Σₖ γ(Hₖ + γI)⁻¹ bₖ. Neither end of γ cancels digits in this form.

Plain NumPy, so that the default scheme never waits for a compiler. Every product is taken one
grid point at a time, which makes a point's bits independent of the rest of the grid.
"""

from itertools import product

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.solvers.model import Algorithm, Group, Solution

_BATCH = 1 << 18  # numbers in the largest temporary: enough for a usual path in one pass


class Equal(Algorithm):
    """The only feasible point, so there is nothing to solve."""

    def local(self, lams: Floats) -> Solution:
        tasks, size, _ = self._model.covariances.shape
        return Solution(np.full((len(lams), tasks, size), 1 / size), np.full((len(lams), tasks), np.inf))

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        weights = group.local_weights[:, :, None].repeat(len(gammas), axis=2)
        return Solution(weights, np.full(weights.shape[:3], np.inf))


class ClosedForm(Algorithm):
    def local(self, lams: Floats) -> Solution:
        values, vectors, slopes = self._model.spectrum
        steps = slopes / (values + lams[:, None, None])
        return Solution(1 / vectors.shape[2] - (steps[:, :, None] @ vectors)[:, :, 0])

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        values, vectors, slopes = (part[group.tasks] for part in self._model.spectrum)
        count, _, _, size = vectors.shape
        scales = group.scales[:, :, None, :, None]
        curvature = (values[:, None, None] + group.lams[:, None, None, None]) / scales
        slopes = slopes[:, None, None] / scales
        stiffness = curvature + gammas[:, None, None]
        follow = 1 / (1 + curvature / gammas[:, None, None])  # γ(H + γI)⁻¹, which is 1 for hard
        directions = vectors.reshape(count, 1, -1, size)
        flat = (count, -1, directions.shape[2])
        centre = _centre(directions, (curvature * follow).reshape(flat), (slopes * follow).reshape(flat))
        gradient = curvature * (directions @ centre).reshape(stiffness.shape) + slopes
        departures = ((gradient / stiffness)[..., None, :] @ vectors[:, None, None])[..., 0, :]
        return Solution(1 / size + centre.reshape(*stiffness.shape[:3], 1, size) - departures)


def _centre(directions: Floats, curvature: Floats, slopes: Floats) -> Floats:
    """(B, points, p, 1): ū at each point, from the (B, points, m(p - 1)) diagonals along `directions`."""
    count, points, length = curvature.shape
    size, columns = directions.shape[-1], np.ascontiguousarray(directions.mT)
    systems = columns @ -slopes[..., None]
    # The system is singular along the ones, where ū has no part: any positive value fills that gap.
    filler = curvature.sum(axis=2)[..., None, None] / (length * size)
    roots, step = np.sqrt(np.abs(curvature)), max(1, _BATCH // (length * size))
    groups = max(1, step // points)
    for first, start in product(range(0, count, groups), range(0, points, step)):
        own, some = slice(first, first + groups), slice(start, start + step)
        half = columns[own] * roots[own, some, None]
        matrices = half @ half.mT  # NumPy sees the symmetry, and does half the work
        matrices += filler[own, some]
        systems[own, some] = np.linalg.solve(matrices, systems[own, some])
    return systems - systems.sum(axis=2, keepdims=True) / size
