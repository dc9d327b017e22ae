"""The long search, for fits that could not be proven: independent runs, until enough of them agree.

On an easy problem nearly every run ends at the same objective, and a few runs settle it. The less often
the runs agree, the likelier it is that a better fit is still unseen, and the longer the search goes on.
"""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.runtime.threads import checkpoint
from globalcomb.solvers.subset_search import SEED, search
from globalcomb.solvers.subset_tabu import tabu_in_turn, tabu_together
from globalcomb.solvers.subset_tree import TIE

# Set on the cases of benchmarks/subset_cases.py, which have this size.
_TASKS, _FORECASTERS = 5, 50
_AGREEMENT = 12  # runs that reached the best objective, times their share of all runs
_MOST_RUNS = 160
_FEWEST_RUNS = 2
_FIRST_KICKS = 500
_MOST_EXCHANGES = 8


def search_long(matrices: Floats, gamma: float, q: int, found: Floats, effort: float) -> tuple[Floats, float]:
    """(m, p) weights no worse than those `found`, and their objective. An `effort` of 1 is the default."""
    runs, (tasks, p) = _Runs(matrices, gamma, q), found.shape
    enough, most = _limits(tasks, p, effort)
    best, least = runs.improved(runs.kicked(found, round(_FIRST_KICKS * effort), SEED)[0], 0)
    agreeing = 1
    for run in range(2, most + 1):
        if agreeing**2 >= enough * (run - 1):
            break
        checkpoint()
        weights, value = runs.afresh(run)
        if abs(value - least) <= TIE * least:
            agreeing += 1
            continue
        # What follows builds on the best fit, so its coming back to it confirms nothing.
        weights, value = runs.mixed(weights, best)
        if run % 4 == 0:
            weights, value = runs.improved(weights, 2)
        if value < least * (1 - TIE):
            best, least, agreeing = weights, value, 1
    # Runs that move all tasks at once: the others can all miss a fit that two tasks reach together.
    for _ in range(int(most * min(p / _FORECASTERS, 1) ** 2 / 4) if tasks > 1 else 0):
        checkpoint()
        weights, value = runs.shaken(best)
        if value < least * (1 - TIE):
            best, least = weights, value
    return best, least


def _limits(tasks: int, p: int, effort: float) -> tuple[float, int]:
    """The agreement that is enough, and the most runs. Small problems need less, and large ones cost more."""
    size = (p / _FORECASTERS) ** 2
    most = _MOST_RUNS * min(size, 1 / size) * min(_TASKS / tasks, 1) ** 2
    enough = max(_AGREEMENT * min(size, 1), _FEWEST_RUNS)
    return enough * effort**0.5, int(max(most, _FEWEST_RUNS) * effort)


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
            return self.kicked(tabu_in_turn(self._matrices, 0.0, 2, start, 1, 2 * p * p, self._seed()), 0)
        if run % 2:
            start = tabu_in_turn(self._pooled, 0.0, 2, start, 1, 20 * p, self._seed())
        return self.improved(start.repeat(tasks, axis=0), 6 if run % 8 < 2 else 1)

    def improved(self, start: Floats, length: int) -> tuple[Floats, float]:
        """Kicks move the tasks together, and tabu search then digs deeper in each."""
        p = start.shape[1]
        weights, _ = self.kicked(start, 2 * p * length)
        weights = tabu_in_turn(self._matrices, self._gamma, self._q, weights, 2, p * p // 8, self._seed())
        return self.kicked(np.vstack([weights[None], self._resized(weights)]), p)

    def shaken(self, weights: Floats) -> tuple[Floats, float]:
        """Tabu search over all tasks at once, from these subsets with a random share of members changed."""
        chosen = (weights > 0) ^ (self._rng.random(weights.shape) < self._rng.uniform(0.05, 0.3))
        chosen[~chosen.any(axis=1)] = True
        start, steps = chosen / chosen.sum(axis=1, keepdims=True), 2 * weights.size
        return self.kicked(tabu_together(self._matrices, self._gamma, self._q, start, steps, self._seed()), 0)

    def mixed(self, one: Floats, other: Floats) -> tuple[Floats, float]:
        """The best of two fits, and of the descents from each with one task's subset from the other."""
        tasks = self._rng.permutation(len(one))[:_MOST_EXCHANGES]
        exchanged = tasks[:, None, None] == np.arange(len(one))[:, None]
        starts = [np.array([other, one]), np.where(exchanged, one, other), np.where(exchanged, other, one)]
        return self.kicked(np.vstack(starts), 0)

    def kicked(self, starts: Floats, kicks: int, seed: int = 0) -> tuple[Floats, float]:
        gamma, starts = np.full((1, 1), self._gamma), starts.reshape(1, -1, *self._matrices.shape[:2])
        weights, values = search(self._matrices[None], gamma, self._q, starts, kicks, seed or self._seed())
        return weights[0, 0], values.item()

    def _resized(self, weights: Floats) -> Floats:
        """(n, m, p): the subsets cut or padded to each common size. Tasks that share rarely resize alone."""
        sizes = np.arange(1, weights.shape[1] // 2 + 1)[:, None, None]
        preference = (weights > 0) + self._rng.random((len(sizes), 1, weights.shape[1]))
        return ((-preference).argsort().argsort() < sizes) / sizes

    def _seed(self) -> int:
        return int(self._rng.integers(1 << 62))
