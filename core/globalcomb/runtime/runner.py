"""Runs pure array functions on threads or on Dask, solving only the grid points that are not cached."""

import operator
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.runtime import cluster, threads
from globalcomb.runtime.cache import ResultCache, SolvedPoints, content_key

# Called on the caller's thread with (label, jobs done, jobs in all): before anything is solved, then
# several times a second.
# An exception raised from it stops the work; what was finished stays in the cache.
Progress = Callable[[str, int, int], None]

_HEARTBEAT_SECONDS = 0.15
_JOBS_AHEAD = 4  # for each worker: enough to keep it busy, and few enough to hold in memory


@dataclass(frozen=True, eq=False)
class Request:
    """Grid points of one problem. The key must cover everything but the point that a result depends on."""

    key: str
    problem: Any  # tells the job's function what to solve
    points: Floats  # (n, axes)


@dataclass(frozen=True, eq=False)
class Job:
    """Requests that share their inputs. `function(inputs, requests)` gives an (n, width) array for each."""

    function: Callable[[Any, Sequence[Request]], Sequence[Floats]]
    inputs: Any
    requests: Sequence[Request]


@dataclass(eq=False)
class Runner:
    """How work gets done; it never changes a result. By default nothing outlives the runner."""

    cache: ResultCache = field(default_factory=ResultCache)
    progress: Progress | None = None
    scheduler: str | None = None  # address of a Dask scheduler
    threads: int | None = None  # default: one a core
    notify: Callable[[str], None] | None = None  # is told, before it starts, of work that will be slow
    solved: int = field(default=0, init=False)  # grid points that were not in the cache

    def run(self, jobs: Sequence[Job], label: str = "Solving") -> list[list[Floats]]:
        """For each job and each of its requests, the (n, width) values at the request's points."""
        return list(self.stream(jobs, label, len(jobs)))

    def stream(self, jobs: Iterable[Job], label: str, total: int) -> Generator[list[Floats], None, None]:
        """The same, job by job. Only a few of the `total` jobs are taken from `jobs` ahead of their turn."""
        for values, count in self._in_order(self._solve, jobs, label, total, self._from_cache):
            self.solved += count
            yield values

    def map(
        self,
        function: Callable[..., Any],
        arguments: Sequence[tuple[Any, ...]],
        label: str = "Solving",
        *,
        cached: bool = True,
    ) -> list[Any]:
        """`function(*each)` for each tuple of arguments, cached whole by the function's name and arguments.

        The function must be defined at module level; see `content_key` for what the arguments may be.
        It must return one array, unless it is not `cached`: then arguments and results may be anything.
        """
        if not cached:
            done = self._in_order(lambda each, call: call(function, *each), arguments, label, len(arguments))
            return list(done)
        name, point = f"{function.__module__}.{function.__qualname__}", np.zeros((1, 1))
        jobs = [
            Job(_call, (function, each), [Request(content_key(name, each), None, point)])
            for each in arguments
        ]
        return [_unflatten(values[0]) for (values,) in self.run(jobs, label)]

    def keep(
        self, function: Callable[..., Any], arguments: Iterable[tuple[Any, ...]], label: str
    ) -> list[Any]:
        """As an uncached `map`, for results that only later jobs read. On Dask they stay on the workers."""
        if not self.scheduler:
            return self.map(function, list(arguments), label, cached=False)
        submit, _ = cluster.connect(self.scheduler, fetch=False)
        return [submit(function, *each) for each in arguments]

    def _from_cache(self, job: Job) -> tuple[list[Floats], int] | None:
        """As from `_solve`, unless any value is missing."""
        found = []
        for request in job.requests:
            batches = self.cache.read(request.key)
            if not batches or ((rows := _rows_of(request.points, batches)) < 0).any():
                return None
            found.append(_values_at(rows, batches))
        return found, 0

    def _in_order(
        self,
        do: Callable[..., Any],
        jobs: Iterable[Any],
        label: str,
        total: int,
        shortcut: Callable[[Any], Any] = lambda _: None,
    ) -> Iterator[Any]:
        """`shortcut(job)` or else, on a worker, `do(job, call)`; `call` runs a function here or on Dask."""
        pending: deque[Future[Any]] = deque()
        submit, ahead, delivered, reported = None, 0, 0, 0.0

        def report(always: bool = False) -> None:
            nonlocal reported
            if self.progress and (always or (submit and time.monotonic() > reported + _HEARTBEAT_SECONDS)):
                self.progress(label, delivered + sum(future.done() for future in pending), total)
                reported = time.monotonic()

        def deliver(most_left: int) -> Iterator[Any]:
            nonlocal delivered
            while pending and (len(pending) > most_left or pending[0].done()):
                if pending[0].done() or wait([pending[0]], _HEARTBEAT_SECONDS).done:
                    result = pending.popleft().result()
                    delivered += 1
                    report(always=delivered == total and submit is not None)
                    yield result
                report()

        with ExitStack() as stack:
            for job in jobs:
                if (found := shortcut(job)) is not None:
                    pending.append(Future())
                    pending[-1].set_result(found)
                else:
                    if submit is None:
                        report(always=True)
                        submit, ahead = stack.enter_context(self._workers())
                    pending.append(submit(do, job))
                yield from deliver(ahead)
            yield from deliver(0)

    @contextmanager
    def _workers(self) -> Iterator[tuple[Callable[..., Future[Any]], int]]:
        """A way to start a job, and how many to have under way."""
        stop = threading.Event()
        call, width = cluster.connect(self.scheduler) if self.scheduler else (operator.call, self._width())
        with threads.single_threaded_blas():
            pool = ThreadPoolExecutor(width, "solver", threads.stop_on, (stop,))
            try:
                yield lambda do, job: pool.submit(do, job, call), _JOBS_AHEAD * width
            finally:
                stop.set()
                pool.shutdown(wait=False, cancel_futures=True)

    def _width(self) -> int:
        """In a crowd each run takes its share of the cores: more threads would only fight over the GIL."""
        return self.threads or max(threads.usable_cores() // max(threads.runs_under_way(), 1), 1)

    def _solve(self, job: Job, call: Callable[..., Any]) -> tuple[list[Floats], int]:
        threads.checkpoint()
        with threads.sole_solver_of(request.key for request in job.requests):
            # Read again: another thread or process may have solved some of it meanwhile.
            known = {request.key: self.cache.read(request.key) for request in job.requests}
            missing = _missing(job.requests, known)
            solved = call(job.function, job.inputs, missing) if missing else []
            fresh = [(r.key, SolvedPoints(r.points, own)) for r, own in zip(missing, solved, strict=True)]
            self.cache.write(fresh)
        for key, batch in fresh:
            known[key].append(batch)
        values = [_values_at(_rows_of(r.points, known[r.key]), known[r.key]) for r in job.requests]
        return values, sum(len(request.points) for request in missing)


def _missing(requests: Sequence[Request], known: dict[str, list[SolvedPoints]]) -> list[Request]:
    """One request a key, for the points that any of the requests needs and no batch holds."""
    by_key: dict[str, Request] = {}
    for request in requests:
        points = request.points[_rows_of(request.points, known[request.key]) < 0]
        if earlier := by_key.get(request.key):
            points = np.vstack([earlier.points, points])
        if len(points):
            by_key[request.key] = replace(request, points=np.unique(points, axis=0))
    return list(by_key.values())


def _rows_of(points: Floats, batches: Sequence[SolvedPoints]) -> np.ndarray:
    """Where each point is among the batches' points, or -1."""
    held = (tuple(point) for batch in batches for point in batch.points.tolist())
    row_of = {point: row for row, point in enumerate(held)}
    return np.array([row_of.get(tuple(point), -1) for point in points.tolist()])


def _values_at(rows: np.ndarray, batches: Sequence[SolvedPoints]) -> Floats:
    return np.vstack([batch.values for batch in batches])[rows]


def _call(inputs: tuple[Callable[..., Floats], tuple[Any, ...]], _: Sequence[Request]) -> list[Floats]:
    function, arguments = inputs
    result = np.asarray(function(*arguments), dtype=float)
    return [np.concatenate([[result.ndim], result.shape, result.ravel()])[None]]


def _unflatten(row: Floats) -> Floats:
    start = 1 + int(row[0])
    return row[start:].reshape(row[1:start].astype(int))
