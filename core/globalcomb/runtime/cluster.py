"""Running jobs on a Dask cluster. Inputs and results travel over the connection; no disk is shared."""

import os
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any

from globalcomb.errors import GlobalcombWarning, InputError, SolverError, setting
from globalcomb.runtime.threads import checkpoint, single_threaded_blas

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30.0
_POLL_SECONDS = 1.0
_UNKNOWN_WIDTH = 32
_LOCALLY = f"leave out {setting('scheduler')} to solve on this machine"

_lock = threading.Lock()
_clients: dict[str, Any] = {}  # by address: an analysis has many stages, and they share one connection


def connect(address: str, fetch: bool = True) -> tuple[Callable[..., Any], int]:
    """A way to call a function on the cluster, and how many calls to keep in flight.

    Without `fetch`, a call returns a stand-in for its result, which later calls take as an argument.
    """
    patience = _worker_seconds()
    with _lock:
        if address not in _clients or _clients[address].status != "running":
            _clients[address] = _client(address)
        stage = _Stage(_clients[address], address, patience)
    # Twice the threads, so that no worker idles while a result is on its way back.
    return stage.call if fetch else stage.submit, 2 * stage.count_threads() or _UNKNOWN_WIDTH


class _Stage:
    """Calls on the cluster, which end in an error rather than wait for ever for a worker."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self._client, self._address, self._patience = client, address, patience
        self._lock = threading.Lock()
        self._checked = monotonic()
        self._deserted_since: float | None = None

    def submit(self, function: Callable[..., Any], *arguments: object) -> Any:
        from distributed import Future

        checkpoint()
        kept = {place: each for place, each in enumerate(arguments) if isinstance(each, Future)}
        sent = {place: each for place, each in enumerate(arguments) if place not in kept}
        # Submitted even without workers, since a cluster may start them only once there is work.
        with self._explaining():
            return self._client.submit(_Call(function, sent), *kept.values(), key=None, pure=False)

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        future = self.submit(function, *arguments)
        # A time-out on Dask's own `result` would break off the transfer of a result that is on its way.
        fetcher = ThreadPoolExecutor(1, "dask-result")
        outcome = fetcher.submit(future.result)
        try:
            while not wait([outcome], _POLL_SECONDS).done:
                checkpoint()
                self._watch_workers()
            with self._explaining():
                return outcome.result()
        finally:
            future.release()  # the connection lives on, and would keep abandoned work queued
            fetcher.shutdown(wait=False)

    def count_threads(self) -> int:
        with self._explaining():
            return sum(self._client.nthreads().values())

    def _watch_workers(self) -> None:
        with self._lock:
            if monotonic() - self._checked < _POLL_SECONDS:
                return
            self._checked = monotonic()
            if self.count_threads():
                self._deserted_since = None
            elif self._deserted_since is None:
                self._deserted_since = monotonic()
                message = (
                    f"The Dask scheduler at {self._address} has no workers. "
                    f"Waiting up to {self._patience:g} s for one to join."
                )
                warnings.warn(GlobalcombWarning(message), stacklevel=1)
            elif monotonic() - self._deserted_since >= self._patience:
                raise SolverError(
                    f"No worker joined the Dask scheduler at {self._address} within {self._patience:g} s. "
                    f"Start one with `dask worker {self._address}`, raise GLOBALCOMB_WORKER_WAIT, "
                    f"or {_LOCALLY}."
                )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise SolverError(
                f"The Dask workers at {self._address} keep dying on one job. See their logs, or {_LOCALLY}."
            ) from None
        except Exception as error:
            if self._client.status == "running" and not _is_lost_connection(error):
                raise
            raise SolverError(
                f"The connection to the Dask scheduler at {self._address} was lost. "
                f"Start it again, or {_LOCALLY}."
            ) from error


class _Call:
    """A call in one opaque piece, which Dask will not search for tasks and futures."""

    def __init__(self, function: Callable[..., Any], sent: dict[int, object]) -> None:
        self._function, self._sent = function, sent
        self.__name__ = function.__name__

    def __call__(self, *kept: object) -> Any:
        """Results that the workers kept fill the places of the arguments that were not sent."""
        rest, places = iter(kept), range(len(kept) + len(self._sent))
        arguments = [self._sent[place] if place in self._sent else next(rest) for place in places]
        with single_threaded_blas():
            return self._function(*arguments)


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{setting('scheduler')} needs Dask. Install globalcomb with its 'dask' extra."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}). Start one, or {_LOCALLY}."
        ) from None


def _is_lost_connection(error: Exception) -> bool:
    from distributed.client import FutureCancelledError
    from distributed.comm import CommClosedError

    return isinstance(error, FutureCancelledError | CommClosedError)


def _worker_seconds() -> float:
    text = os.environ.get("GLOBALCOMB_WORKER_WAIT", "").strip()
    with suppress(ValueError):
        if (seconds := float(text or _WORKER_SECONDS)) > 0:
            return seconds
    raise InputError(f"GLOBALCOMB_WORKER_WAIT is '{text}'. Set it to a number of seconds.")
