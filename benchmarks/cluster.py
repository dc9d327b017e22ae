"""Speed-up of a simulation on a Dask cluster of two worker processes, against one thread in the same run."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from benchmarks.timing import Rows
from globalcomb.runtime.runner import Runner
from globalcomb.solvers.precompile import compile_kernels
from globalcomb.studies.simulation.experiment import Experiment, preset
from globalcomb.studies.simulation.lab import simulate

_START_SECONDS = 120
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@dataclass(frozen=True)
class Cluster:
    address: str
    workers: list[subprocess.Popen[bytes]]


@contextmanager
def loopback_cluster(folder: Path, workers: int = 2) -> Iterator[Cluster]:
    """A scheduler and single-threaded workers, each a process with its own folder under `folder`."""
    from distributed import Client

    with ExitStack() as stack:
        card = folder / "scheduler.json"
        options = ["--port", "0", "--scheduler-file", str(card)]
        stack.enter_context(_dask_process("scheduler", options, folder / "scheduler"))
        address = _await_address(card)
        options = [address, "--nthreads", "1", "--no-nanny"]
        processes = [
            stack.enter_context(_dask_process("worker", options, folder / f"worker-{n}"))
            for n in range(workers)
        ]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=_START_SECONDS)
        yield Cluster(address, processes)


@contextmanager
def _dask_process(role: str, options: list[str], folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    folder.mkdir(parents=True)
    source = str(Path(__file__).resolve().parents[1] / "core")
    own = {"GLOBALCOMB_HOME": str(folder / "home"), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    command = [sys.executable, "-m", "dask", role, *options, *_LOOPBACK]
    with (folder / "log").open("wb") as log:
        environment = os.environ | own | {"PYTHONPATH": source}
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def _await_address(card: Path) -> str:
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline:
        try:
            return json.loads(card.read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    raise TimeoutError(f"The scheduler did not start: see {card.parent / 'scheduler' / 'log'}.")


def _timed(experiment: Experiment, runner: Runner) -> tuple[pd.DataFrame, float, float]:
    """The results, the wall time and this process's CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    results = simulate(experiment, runner)
    return results, time.perf_counter() - wall, time.process_time() - cpu


def cluster() -> Rows:
    """The main simulation (synthetic data) with 4 replications: 144 jobs."""
    experiment = Experiment(replications=4)
    warm_up = replace(experiment, tasks=(2,), alphas=(0.5,), replications=4, seed=1)
    with tempfile.TemporaryDirectory() as folder, loopback_cluster(Path(folder)) as workers:
        for scheduler in (None, workers.address):
            simulate(warm_up, Runner(scheduler=scheduler))
        runners = {
            "one thread": Runner(threads=1),
            "two threads": Runner(threads=2),
            "Dask, two workers": Runner(scheduler=workers.address),
        }
        runs = {name: _timed(experiment, runner) for name, runner in runners.items()}
    reference, serial, _ = runs["one thread"]
    return [
        {
            "run on": name,
            "s": wall,
            "speed-up": serial / wall,
            "client's CPU ms a job": 1000 * cpu / experiment.fits,
            "identical": results.equals(reference),
        }
        for name, (results, wall, cpu) in runs.items()
    ]


def simulation() -> Rows:
    """The page's default run and the whole main figure (synthetic data), on every core."""
    compile_kernels()
    return [{"preset": name, "s": _timed(preset(name), Runner())[1]} for name in ("quick", "main")]
