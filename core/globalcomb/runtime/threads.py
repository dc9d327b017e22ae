"""What threads that solve side by side must share: cores, BLAS, keys being solved and the stop signal."""

import os
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits

_this_thread = threading.local()
_changed = threading.Condition()
_keys_in_work: set[str] = set()
_blas_lock = threading.Lock()
_blas_limit = ExitStack()
_runs = 0
_HEAD_START_SECONDS = 10.0  # enough for a whole page, even on a busy machine
_MUCH_OLDER_SECONDS = 1.5
_starts: list[float] = []  # of the work that is under way


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def obey(stop: threading.Event, started: float | None = None) -> None:
    """Make `checkpoint` on this thread watch the signal, for work that began at this monotonic time."""
    _this_thread.stop, _this_thread.started = stop, started or time.monotonic()


@contextmanager
def right_of_way(started: float | None = None, linger: float = 0.0) -> Iterator[None]:
    """During the first seconds of this work, much older work pauses: a new visitor need not share the GIL.

    It stays paused for `linger` seconds more, in which a server can deliver what was made.
    """
    _starts.append(started := started or time.monotonic())
    try:
        yield
    finally:
        if linger:
            timer = threading.Timer(linger, _starts.remove, (started,))
            timer.daemon = True
            timer.start()
        else:
            _starts.remove(started)


def checkpoint() -> None:
    """Abandon the job if nobody waits for it any longer. Long jobs call this between steps."""
    stop = getattr(_this_thread, "stop", None)
    if stop is None:
        return
    # It pauses for one head start at most, so that a stream of visitors cannot starve it.
    since = time.monotonic()
    while is_overtaken(_this_thread.started, since) and not stop.wait(0.02):
        pass
    if stop.is_set():
        raise CancelledError


def is_overtaken(started: float, since: float) -> bool:
    """Whether work that began at `started` must give way to any that had begun by `since`."""
    fresh = max(time.monotonic() - _HEAD_START_SECONDS, started + _MUCH_OLDER_SECONDS)
    return any(fresh < start <= since for start in tuple(_starts))


@contextmanager
def sole_solver_of(keys: Iterable[str]) -> Iterator[None]:
    """Wait until no other thread works on any of the keys, so identical requests are solved once."""
    wanted = set(keys)
    while not _claim(wanted):
        checkpoint()  # outside the lock, which a pause would keep from everybody
    try:
        yield
    finally:
        with _changed:
            _keys_in_work.difference_update(wanted)
            _changed.notify_all()


def _claim(keys: set[str]) -> bool:
    with _changed:
        if is_free := _changed.wait_for(lambda: not keys & _keys_in_work, 0.1):
            _keys_in_work.update(keys)
        return is_free


def runs_under_way() -> int:
    """How many runs share this process's cores: each holds `single_threaded_blas`."""
    return _runs


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The limit is process-wide, so the first thread in sets it and the last one out lifts it."""
    global _runs
    with _blas_lock:
        if not _runs:
            _blas_limit.enter_context(threadpool_limits(1, "blas"))
        _runs += 1
    try:
        yield
    finally:
        with _blas_lock:
            _runs -= 1
            if not _runs:
                _blas_limit.close()
