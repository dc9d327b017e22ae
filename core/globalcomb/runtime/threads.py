"""What threads that solve side by side must share: cores, BLAS, keys being solved and the stop signal."""

import os
import threading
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


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def stop_on(signal: threading.Event) -> None:
    """Make `checkpoint` on this thread watch the signal."""
    _this_thread.stop = signal


def checkpoint() -> None:
    """Abandon the job if nobody waits for it any longer. Long jobs call this between steps."""
    if hasattr(_this_thread, "stop") and _this_thread.stop.is_set():
        raise CancelledError


@contextmanager
def sole_solver_of(keys: Iterable[str]) -> Iterator[None]:
    """Wait until no other thread works on any of the keys, so identical requests are solved once."""
    wanted = set(keys)
    with _changed:
        while not _changed.wait_for(lambda: not wanted & _keys_in_work, 0.1):
            checkpoint()
        _keys_in_work.update(wanted)
    try:
        yield
    finally:
        with _changed:
            _keys_in_work.difference_update(wanted)
            _changed.notify_all()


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
