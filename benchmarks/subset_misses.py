"""How often the default search for optimal equal weights misses what a long, independent search finds.

`python -m benchmarks.subset_misses FIRST LAST` prints new rows for subset_references.csv.
"""

import sys
import time
from functools import cache
from pathlib import Path

import numpy as np

import globalcomb as gc
from benchmarks.subset_cases import FORECASTERS, subset_case
from benchmarks.tabu import objective, tabu_search
from benchmarks.timing import Rows
from globalcomb.arrays import Floats
from globalcomb.solvers.precompile import compile_kernels

_SEEDS = {"tuned on": range(500), "fresh": range(500, 600)}
_RUNS = 800
_ROUNDING = 1e-8


def subset_misses() -> Rows:
    """Synthetic cases of 50 forecasters by 5 tasks, against the stored results of a long tabu search."""
    compile_kernels()
    rows = []
    for name, seeds in _SEEDS.items():
        excess, spent = np.transpose([_timed_excess(seed) for seed in seeds])
        rows.append(
            {
                "seeds": name,
                "cases": len(seeds),
                "missed": int((excess > _ROUNDING).sum()),
                "better than the reference": int((excess < -_ROUNDING).sum()),
                "median ms": 1000 * np.median(spent),
                "longest ms": 1000 * spent.max(),
            }
        )
    return rows


def excess_over_reference(seed: int) -> float:
    """How much worse the default fit is. Objectives rest on τ, so a worse τ is a miss in itself."""
    value, *scales = _stored()[seed]
    fit = gc.combine(**subset_case(seed))
    worse = fit.scales / scales - 1
    if np.abs(worse).max() <= _ROUNDING:
        return fit.objective - value
    return float(worse.max() if worse.max() > _ROUNDING else worse.min())


def _timed_excess(seed: int) -> tuple[float, float]:
    start = time.perf_counter()
    return excess_over_reference(seed), time.perf_counter() - start


@cache
def _stored() -> dict[int, Floats]:
    table = np.loadtxt(Path(__file__).with_name("subset_references.csv"), delimiter=",", skiprows=1)
    return {int(row[0]): row[1:] for row in table}


def reference(seed: int, runs: int = _RUNS) -> list[float]:
    """The tabu search's objective, and each τ: its own, or the built-in solver's where that is lower."""
    case = subset_case(seed)
    gamma, lam, q = case["gamma"], case["lam"], case["q"]
    # Weights sum to one and are never negative, so with q = 1 adding λ everywhere adds λ to the loss.
    matrices = case["covariances"] + (lam * np.eye(FORECASTERS) if q == 2 else lam)
    own = [objective(one, tabu_search(one, 0.0, 2, runs // 30), 0.0, 2) for one in matrices[:, None]]
    case["gamma"] = 0
    scales = np.minimum(own, gc.combine(**case).scales)
    scaled = matrices / scales[:, None, None]
    return [objective(scaled, tabu_search(scaled, gamma, q, runs), gamma, q), *scales]


if __name__ == "__main__":
    for number in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        print(number, *(f"{figure:.12g}" for figure in reference(number)), sep=",")
