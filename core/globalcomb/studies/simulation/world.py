"""The paper's synthetic forecast errors: Gaussian, with skill that is related across tasks.

Every task of a replication has its own random streams. So the first task, the one that is scored, is the
same whatever the number of tasks and their relatedness, and a longer sample extends a shorter one.
Differences between cells of an experiment can then be compared replication by replication.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from globalcomb.arrays import Floats

_SKILL, _FACTOR, _TRAINING, _VALIDATION = range(4)


@dataclass(frozen=True)
class World:
    """One synthetic data set. The paper calls the first seven fields p, T, m, α, ρ, a and b."""

    forecasters: int
    periods: int
    tasks: int
    alpha: float
    rho: float
    low: float
    high: float
    seed: int
    replication: int

    def skill(self) -> Floats:
        """(tasks, p) standard deviations: uniform on [low, high], correlated α between any two tasks."""
        # Normals with this correlation give uniforms with correlation α.
        shared = 1.0 if self.alpha == 1 else 2 * math.sin(math.pi * self.alpha / 6)
        loading, rest = math.sqrt(shared), math.sqrt(1 - shared)
        normals = np.array([self._normals(_SKILL, task) for task in range(self.tasks)])
        # The common factor is drawn given the first task, which therefore does not depend on α.
        factor = loading * normals[0] + rest * self._normals(_FACTOR, 0)
        normals[1:] = loading * factor + rest * normals[1:]
        return self.low + (self.high - self.low) * ndtr(normals)

    def covariances(self) -> Floats:
        """(tasks, p, p): the true Σᵢⱼ = σᵢσⱼρ^|i−j|."""
        skill = self.skill()
        return skill[:, :, None] * skill[:, None, :] * self._correlation()

    def errors(self) -> Floats:
        """(2, tasks, periods, p): errors to train on, and independent ones to validate on."""
        streams, tasks = (_TRAINING, _VALIDATION), range(self.tasks)
        normals = np.array([[self._normals(own, task, self.periods) for task in tasks] for own in streams])
        return normals @ np.linalg.cholesky(self._correlation()).T * self.skill()[:, None, :]

    def _correlation(self) -> Floats:
        places = np.arange(self.forecasters)
        return float(self.rho) ** np.abs(places[:, None] - places)

    def _normals(self, stream: int, task: int, *rows: int) -> Floats:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.replication, stream, task))
        return np.random.default_rng(seeds).standard_normal((*rows, self.forecasters))
