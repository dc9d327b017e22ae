import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from globalcomb.errors import InputError
from globalcomb.runtime.cache import ENGINE_VERSION, ResultCache, content_key
from globalcomb.runtime.runner import Job, Request, Runner
from globalcomb.runtime.threads import checkpoint


def powers(base, requests):
    return [base**request.points for request in requests]


def job(base, *exponents, function=powers):
    return Job(function, base, [Request(content_key(base), None, np.array(exponents, dtype=float)[:, None])])


def table(rows, columns):
    return np.arange(rows * columns).reshape(rows, columns)


def test_only_new_points_are_solved_and_come_back_in_the_order_asked():
    runner = Runner()
    runner.run([job(2, 1, 3)])
    ((values,),) = runner.run([job(2, 3, 2, 1, 2)])
    assert values.ravel().tolist() == [8, 4, 2, 4]
    assert runner.solved == 3


def test_map_keeps_shapes_and_caches_by_argument():
    runner = Runner()
    runner.map(table, [(2, 3)])
    results = runner.map(table, [(2, 3), (3, 2)])
    assert [result.tolist() for result in results] == [table(2, 3).tolist(), table(3, 2).tolist()]
    assert runner.solved == 2


def test_identical_requests_at_once_are_solved_once():
    def slow(base, requests):
        time.sleep(0.05)
        return powers(base, requests)

    cache = ResultCache()
    runners = [Runner(cache) for _ in range(6)]
    jobs = [job(base, 1, 2, function=slow) for base in (2, 3, 4)]
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda runner: runner.run(jobs), runners))
    assert sum(runner.solved for runner in runners) == 6
    assert all(result[2][0].ravel().tolist() == [4, 16] for result in results)


def test_an_exception_from_progress_stops_running_and_queued_work_and_keeps_the_finished():
    abandoned, started = threading.Event(), []

    def endless(base, _):
        started.append(base)
        try:
            while True:
                checkpoint()
                time.sleep(0.01)
        finally:
            abandoned.set()

    def leave(label, done, total):
        if started:
            raise KeyboardInterrupt

    runner = Runner(progress=leave, threads=1)
    with pytest.raises(KeyboardInterrupt):
        runner.run([job(2, 1), job(3, 1, function=endless), job(4, 1, function=endless)])
    assert abandoned.wait(10)
    assert started == [3]
    assert len(runner.cache.read(content_key(2))) == 1


def test_a_failing_job_raises_and_frees_its_key():
    def failing(*_):
        raise InputError("no")

    runner = Runner()
    with pytest.raises(InputError):
        runner.run([job(2, 1, function=failing)])
    assert runner.run([job(2, 1)])[0][0].item() == 2


def test_blas_is_held_to_one_thread_only_while_solving():
    def blas_threads(*_):
        return [
            np.array([[max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")]])
        ]

    before = blas_threads()[0].item()
    assert Runner().run([job(2, 1, function=blas_threads)])[0][0].item() == 1
    assert blas_threads()[0].item() == before


def test_keys_follow_content_and_the_engine_version(monkeypatch):
    values = np.zeros(100_000)
    changed = values.copy()
    changed[77_777] = 1e-300
    key = content_key(values, "a", 1)
    assert key == content_key(values.copy(), "a", 1.0)
    assert key not in {content_key(changed, "a", 1), content_key(values.reshape(2, -1), "a", 1)}
    assert content_key(2**60) != content_key(2**60 + 1)
    monkeypatch.setattr("globalcomb.runtime.cache.ENGINE_VERSION", ENGINE_VERSION + 1)
    assert key != content_key(values, "a", 1)
