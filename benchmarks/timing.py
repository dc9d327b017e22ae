"""Clocks, and the inputs that several benchmarks share."""

import math
import multiprocessing
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from globalcomb.arrays import Floats

Rows = list[dict[str, Any]]

_TURN_SECONDS = 0.1
MEGABYTES_PER_UNIT = 1e-6 if sys.platform == "darwin" else 1.024e-3  # of ru_maxrss


def race(jobs: Sequence[Callable[[], object]], rounds: int = 15) -> list[float]:
    """Each job's median seconds. They take turns, so that a machine whose speed drifts favours none."""
    repeats = [math.ceil(_TURN_SECONDS / min(seconds(job), seconds(job))) for job in jobs]
    turns = [
        [
            statistics.median(seconds(job) for _ in range(count))
            for job, count in zip(jobs, repeats, strict=True)
        ]
        for _ in range(rounds)
    ]
    return np.median(turns, axis=0).tolist()


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def in_own_process(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The job's result, and the peak megabytes of a fresh process that did nothing else."""
    # A spawned process would inherit this one's peak; those of a fork server start from its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, job, *arguments).result()


def _with_peak(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return job(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * MEGABYTES_PER_UNIT


def real_data() -> Path:
    folder = Path(os.environ.get("GLOBALCOMB_TEST_DATA", ""))
    if not (folder / "ecb").is_dir():
        raise FileNotFoundError("Skipped: GLOBALCOMB_TEST_DATA does not point at the folder of real data.")
    return folder


def survey_like_errors(tasks: int, p: int, periods: int = 80, seed: int = 0) -> Floats:
    """Synthetic (tasks, periods, p) errors: a shock that all share, and skill related between tasks."""
    rng = np.random.default_rng(seed)
    skill = rng.uniform(0.3, 0.9, p) * rng.uniform(0.7, 1.3, (tasks, 1, p))
    return rng.normal(size=(tasks, periods, 1)) + skill * rng.normal(size=(tasks, periods, p))
