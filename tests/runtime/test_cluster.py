"""A Dask scheduler on loopback, inside this process."""

import operator
import time

import pytest

from globalcomb.cli import main
from globalcomb.errors import GlobalcombWarning, InputError, SolverError
from globalcomb.runtime import cluster
from globalcomb.runtime.runner import Runner

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")


@pytest.fixture
def dask(monkeypatch):
    """A scheduler without workers."""
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.02)
    monkeypatch.setattr(cluster, "_clients", {})
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=0, dashboard_address="127.0.0.1:0", **options) as local:
        yield local
        for client in cluster._clients.values():
            client.close()


def add_on(dask, **more):
    runner = Runner(scheduler=dask.scheduler_address, **more)
    return runner.map(operator.add, [(1, 2), (3, 4)], cached=False)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def test_a_command_says_that_it_waits_for_a_worker_and_gives_up(dask, monkeypatch, capsys):
    monkeypatch.setenv("GLOBALCOMB_WORKER_WAIT", "0.1")
    assert main(["path", "--demo", "--tasks", "growth", "--scheduler", dask.scheduler_address]) == 2
    said = capsys.readouterr().err
    assert said.count("has no workers. Waiting up to 0.1 s") == 1
    assert "Error: No worker joined" in said and "leave out --scheduler" in said
    assert eventually(lambda: not dask.scheduler.tasks), "abandoned work stays queued"


def test_a_worker_that_joins_late_does_the_work(dask, monkeypatch):
    monkeypatch.setattr(cluster.warnings, "warn", lambda *_, **__: dask.scale(1))
    assert add_on(dask) == [3, 7]


def test_the_wait_also_ends_when_the_workers_have_left(dask, monkeypatch):
    dask.scale(1)
    assert add_on(dask) == [3, 7]
    dask.scale(0)
    assert eventually(lambda: not dask.scheduler.workers)
    monkeypatch.setenv("GLOBALCOMB_WORKER_WAIT", "0.05")
    with pytest.warns(GlobalcombWarning, match="no workers"), pytest.raises(SolverError, match="No worker"):
        add_on(dask)


@pytest.mark.filterwarnings("ignore:The Dask scheduler")
def test_a_scheduler_that_stops_is_named(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)

    def stop_once_there_is_work(*_):
        if dask.scheduler.tasks:
            dask.close()

    with pytest.raises(SolverError, match="was lost"):
        add_on(dask, progress=stop_once_there_is_work)


def test_a_jobs_own_error_comes_through(dask):
    dask.scale(1)
    with pytest.raises(ZeroDivisionError):
        Runner(scheduler=dask.scheduler_address).map(operator.truediv, [(1, 0)], cached=False)


def test_stages_share_a_connection_and_replace_one_that_has_closed(dask, monkeypatch):
    clients, connect = [], distributed.Client
    monkeypatch.setattr(
        distributed, "Client", lambda *a, **k: clients.append(connect(*a, **k)) or clients[-1]
    )
    dask.scale(1)
    assert [add_on(dask) for _ in range(3)] == [[3, 7]] * 3
    assert len(clients) == 1
    clients[0].close()
    assert add_on(dask) == [3, 7] and len(clients) == 2


def test_a_bad_wait_is_named(dask, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_WORKER_WAIT", "long")
    with pytest.raises(InputError, match="GLOBALCOMB_WORKER_WAIT"):
        add_on(dask)
