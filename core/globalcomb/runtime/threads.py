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
_blas_users = 0


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def obey(stop: threading.Event) -> None:
    """Make `checkpoint` on this thread watch the signal."""
    _this_thread.stop = stop


def checkpoint() -> None:
    """Abandon the job if nobody waits for it any longer. Long jobs call this between steps."""
    stop = getattr(_this_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


@contextmanager
def sole_solver_of(keys: Iterable[str]) -> Iterator[None]:
    """Wait until no other thread works on any of the keys, so identical requests are solved once."""
    wanted = set(keys)
    with _changed:
        while wanted & _keys_in_work:
            _changed.wait(0.1)
            checkpoint()
        _keys_in_work.update(wanted)
    try:
        yield
    finally:
        with _changed:
            _keys_in_work.difference_update(wanted)
            _changed.notify_all()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The limit is process-wide, so the first thread in sets it and the last one out lifts it."""
    global _blas_users
    with _blas_lock:
        if not _blas_users:
            _blas_limit.enter_context(threadpool_limits(1, "blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.close()
