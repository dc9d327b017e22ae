"""Stopping, resuming after a kill, and a real Dask cluster on loopback."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import globalcomb
from benchmarks.cluster import loopback_cluster
from globalcomb.runtime.cache import disk_cache
from globalcomb.runtime.runner import Runner
from globalcomb.studies.simulation.experiment import Experiment
from globalcomb.studies.simulation.lab import simulate

EXPERIMENT = Experiment(forecasters=40, tasks=(5,), alphas=(0, 0.5, 1), schemes=("optimal",), replications=30)
JOBS = EXPERIMENT.fits + EXPERIMENT.replications  # the fits and their oracles

SOURCE = Path(globalcomb.__file__).parents[1]

VICTIM = f"""
from globalcomb.runtime.cache import disk_cache
from globalcomb.runtime.runner import Runner
from globalcomb.studies.simulation.experiment import Experiment
from globalcomb.studies.simulation.lab import simulate

def progress(label, done, total):
    if label == "Simulating" and done:
        print(done, flush=True)

simulate({EXPERIMENT!r}, Runner(disk_cache(), progress, threads=1))
"""


class Stop(Exception):
    pass


@pytest.fixture(scope="module")
def uninterrupted():
    return simulate(EXPERIMENT, Runner())


def test_a_stopped_run_resumes(uninterrupted):
    def stop_early(label, done, total):
        if label == "Simulating" and done:
            raise Stop

    with pytest.raises(Stop):
        simulate(EXPERIMENT, Runner(disk_cache(), stop_early, threads=1))
    runner = Runner(disk_cache())
    pd.testing.assert_frame_equal(simulate(EXPERIMENT, runner), uninterrupted, check_exact=True)
    assert 0 < runner.solved < EXPERIMENT.fits


def test_a_killed_run_resumes(uninterrupted):
    with subprocess.Popen([sys.executable, "-c", VICTIM], stdout=subprocess.PIPE, cwd=SOURCE) as process:
        finished = int(process.stdout.readline())
        process.kill()
    runner = Runner(disk_cache())
    pd.testing.assert_frame_equal(simulate(EXPERIMENT, runner), uninterrupted, check_exact=True)
    assert 0 < runner.solved <= EXPERIMENT.fits - finished


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, uninterrupted):
    pytest.importorskip("distributed", reason="the dask extra is not installed")
    killed_after = []

    def kill_a_worker(label, done, total):
        if label == "Simulating" and done and not killed_after:
            cluster.workers[0].kill()
            killed_after.append(done)

    with loopback_cluster(tmp_path / "cluster") as cluster:
        runner = Runner(disk_cache(), kill_a_worker, scheduler=cluster.address)
        results = simulate(EXPERIMENT, runner)
        assert [worker.poll() is None for worker in cluster.workers] == [False, True]
    assert killed_after[0] < EXPERIMENT.fits
    assert runner.solved == JOBS
    pd.testing.assert_frame_equal(results, uninterrupted, check_exact=True)
    assert not list((tmp_path / "cluster").glob("*/home")), "a worker used a cache of its own"

    # The cluster is gone, and the client's cache has everything.
    again = Runner(disk_cache(), scheduler=cluster.address)
    pd.testing.assert_frame_equal(simulate(EXPERIMENT, again), uninterrupted, check_exact=True)
