"""Ask again, with growing pauses, when a request fails in a way that may pass."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from time import monotonic, sleep

from globalcomb.data.ecb import transport
from globalcomb.data.ecb.transport import SilenceError, TransientError, UnreachableError

_RETRY_SECONDS = 60.0  # from the first failure, so that even the longest time-out gets a second attempt
_NO_NETWORK_SECONDS = 2.5
_LONGEST_PAUSE = 30.0
_LONGEST_RETRY_AFTER = 120.0


@dataclass
class Fetcher:
    """Makes the requests of one download. `tell` hears of each failure that is followed by a retry."""

    tell: Callable[[str], None]
    _has_network: bool = False

    def fetch(self, url: str, seconds: float) -> bytes:
        """The whole reply, or the last attempt's DownloadError."""
        first_failure = None
        for failures in count():
            try:
                content = transport.attempt(url, seconds)
                break
            except TransientError as error:
                first_failure = monotonic() if first_failure is None else first_failure
                if monotonic() - first_failure >= self._perseverance(error):
                    raise
                self._back_off(error, failures)
        self._has_network = True
        return content

    def pause(self, seconds: float) -> None:
        sleep(seconds)

    def _perseverance(self, error: TransientError) -> float:
        # Until something has arrived, a failure to connect most likely means that there is no network.
        offline = isinstance(error, UnreachableError) and not self._has_network
        return _NO_NETWORK_SECONDS if offline else _RETRY_SECONDS

    def _back_off(self, error: TransientError, failures: int) -> None:
        if error.retry_after > _LONGEST_RETRY_AFTER:
            minutes = error.retry_after / 60
            raise SilenceError(f"{error}, and the server asks to be left alone for {minutes:,.0f} minutes")
        seconds = max(min(2.0**failures, _LONGEST_PAUSE), error.retry_after)
        self.tell(f"{error}; trying again in {seconds:.0f} s")
        self.pause(seconds)
