"""Running jobs on a Dask cluster. Inputs and results travel over the connection; no disk is shared."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from globalcomb.errors import InputError
from globalcomb.runtime.threads import checkpoint, single_threaded_blas

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[tuple[Callable[..., Any], int]]:
    """A way to call a function on the cluster, and how many calls to keep in flight."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install globalcomb with its 'dask' extra.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}). Start one, or leave out --scheduler."
        ) from None

    def call(function: Callable[..., Any], *arguments: object) -> Any:
        future = client.submit(_Call(function, arguments), key=None, pure=False)
        while True:
            checkpoint()
            with suppress(TimeoutError):
                return future.result(timeout=1)

    with client:
        # Twice the threads, so that no worker idles while a result is on its way back.
        yield call, max(2, 2 * sum(client.nthreads().values()))


class _Call:
    """A call in one opaque piece, which Dask will not search for tasks and futures."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[object, ...]) -> None:
        self._function, self._arguments = function, arguments
        self.__name__ = function.__name__

    def __call__(self) -> Any:
        with single_threaded_blas():
            return self._function(*self._arguments)
