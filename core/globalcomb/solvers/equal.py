"""Equal weights: the only feasible point, so there is nothing to solve."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.solvers.model import Group, Model, Solution


class Equal:
    def __init__(self, model: Model) -> None:
        self._tasks, self._size, _ = model.covariances.shape

    def local(self, lams: Floats) -> Solution:
        shape = (len(lams), self._tasks)
        return Solution(np.full((*shape, self._size), 1 / self._size), np.full(shape, np.inf))

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        shape = (len(group.tasks), len(group.lams), len(gammas))
        weights = np.full((*shape, group.tasks.shape[1], self._size), 1 / self._size)
        return Solution(weights, np.full(shape, np.inf))
