"""The long search, for fits that could not be proven: independent runs, until enough of them agree.

On an easy problem nearly every run ends at the same objective, and a few runs settle it. The less often
the runs agree, the likelier it is that a better fit is still unseen, and the longer the search goes on.
"""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.runtime.threads import checkpoint
from globalcomb.solvers.subset_search import SEED, search
from globalcomb.solvers.subset_tabu import wander
from globalcomb.solvers.subset_tree import TIE

# Both hold for 50 forecasters by 5 tasks. Fewer forecasters need far less, and more tasks cannot afford it.
_AGREEMENT = 12  # runs that reached the best objective, times their share of all runs
_MOST_RUNS = 200


def search_long(matrices: Floats, gamma: float, q: int, found: Floats, effort: float) -> tuple[Floats, float]:
    """(m, p) weights no worse than those `found`, and their objective. An `effort` of 1 is the default."""
    tasks, p = found.shape
    runs, difficulty = _Runs(matrices, gamma, q), min(p / 50, 1) ** 2
    best, least = runs.kicked(found, 0)
    agreeing = 0
    for run in range(1, int(_MOST_RUNS * effort * difficulty**2 * min(5 / tasks, 1) ** 2) + 2):
        checkpoint()
        weights, value = runs.afresh(run) if run > 1 else runs.improved(best, 1)
        if value < least * (1 - TIE):
            best, least, agreeing = weights, value, 0
        agreeing += value < least * (1 + TIE)
        if agreeing**2 >= _AGREEMENT * difficulty * effort**0.5 * run:
            break
    return best, least


class _Runs:
    """The steps of a run on one problem, all drawing on one seeded stream."""

    def __init__(self, matrices: Floats, gamma: float, q: int) -> None:
        self._matrices, self._gamma, self._q = matrices, gamma, q
        self._pooled = matrices.sum(axis=0, keepdims=True)
        self._rng = np.random.default_rng(SEED)

    def afresh(self, run: int) -> tuple[Floats, float]:
        """From one subset for all: by turns a random one, and a good one for the pooled loss."""
        tasks, p, _ = self._matrices.shape
        chosen = self._rng.permutation(p)[None] <= self._rng.integers(p // 2)
        start = chosen / chosen.sum()
        if tasks == 1:
            return self.kicked(wander(self._matrices, 0.0, 2, start, 1, 2 * p * p, self._seed()), 0)
        if run % 2:
            start = wander(self._pooled, 0.0, 2, start, 1, 20 * p, self._seed())
        return self.improved(start.repeat(tasks, axis=0), 6 if run % 8 < 2 else 1)

    def improved(self, start: Floats, length: int) -> tuple[Floats, float]:
        """Kicks move the tasks together, and tabu search then digs deeper in each."""
        p = start.shape[1]
        weights, _ = self.kicked(start, 2 * p * length)
        weights = wander(self._matrices, self._gamma, self._q, weights, 2, p * p // 8, self._seed())
        return self.kicked(np.vstack([weights[None], self._resized(weights)]), p)

    def kicked(self, starts: Floats, kicks: int) -> tuple[Floats, float]:
        gamma, starts = np.full((1, 1), self._gamma), starts.reshape(1, -1, *self._matrices.shape[:2])
        weights, values = search(self._matrices[None], gamma, self._q, starts, kicks, self._seed())
        return weights[0, 0], values.item()

    def _resized(self, weights: Floats) -> Floats:
        """(n, m, p): the subsets cut or padded to each common size. Tasks that share rarely resize alone."""
        sizes = np.arange(1, weights.shape[1] // 2 + 1)[:, None, None]
        preference = (weights > 0) + self._rng.random((len(sizes), 1, weights.shape[1]))
        return ((-preference).argsort().argsort() < sizes) / sizes

    def _seed(self) -> int:
        return int(self._rng.integers(1 << 62))
