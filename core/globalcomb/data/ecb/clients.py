"""Drive the `ecbdata` and `eurostat` packages over our own bounded transport.

Neither lets its server be chosen, `ecbdata` sets no time-out, and `eurostat` prints, polls without end
and tries four other agencies when Eurostat fails. Each is therefore handed a stand-in for `requests`.
"""

import threading
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from ecbdata import api as ecb_client

from globalcomb.data.ecb import transport
from globalcomb.data.ecb.transport import DownloadError, Fetcher

with warnings.catch_warnings():
    # A module of it that we never call holds a bad escape, which Python reports when it compiles it.
    warnings.filterwarnings("ignore", ".*invalid escape sequence")
    from eurostat import eurostat as eurostat_client

ECB_API = "https://data-api.ecb.europa.eu"
EUROSTAT_API = "https://ec.europa.eu/eurostat/api/dissemination"

_ANSWER_SECONDS = 120.0
_POLL_SECONDS = 4.0
_MOST_REQUESTS = 33  # a table takes three; the rest are polls while Eurostat prepares it
_eurostat_in_use = threading.Lock()

# The (period, value) pairs of a series, and the reply that they came from.
Observed = tuple[list[tuple[str, Any]], bytes]


@dataclass
class _Relay:
    """Sends a client's requests for `publisher` to `server`, and remembers the replies and first failure."""

    fetcher: Fetcher
    publisher: str
    server: str
    narrow: Callable[[str], str] = str  # rewrites the path
    seconds: float = field(default_factory=lambda: transport.patience(_ANSWER_SECONDS))
    replies: list[bytes] = field(default_factory=list)
    failure: BaseException | None = None

    def get(self, url: str, **_: object) -> SimpleNamespace:
        """The part of `requests.Response` that the clients use. Only successful replies get that far."""
        if self.failure is None:
            try:
                return self._fetch(url)
            except (DownloadError, KeyboardInterrupt) as error:  # `eurostat` swallows even Ctrl-C
                self.failure = error
        raise self.failure

    def _fetch(self, url: str) -> SimpleNamespace:
        if not url.startswith(f"{self.publisher}/"):
            raise DownloadError("the reply is not in the expected format")
        if len(self.replies) >= _MOST_REQUESTS:
            raise DownloadError("the server is still preparing the data")
        if "/async/status/" in url:
            self.fetcher.pause(_POLL_SECONDS)
        address = self.server + self.narrow(url.removeprefix(self.publisher))
        content = self.fetcher.fetch(address, self.seconds)
        _check_gzip(content)
        self.replies.append(content)
        return SimpleNamespace(url=address, content=content, status_code=200, ok=True)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """The clients swallow our errors and raise whatever a bad reply causes in them."""
        try:
            yield
        except Exception as error:
            raise self.failure or DownloadError("the reply is not in the expected format") from error


def ecb_series(fetcher: Fetcher, server: str, key: str) -> Observed:
    """A series on the ECB's Data Portal."""
    relay, portal = _Relay(fetcher, ECB_API, server), ecb_client.ECB_DataPortal()
    portal._session = relay
    with relay.explaining():
        table = portal.get_series(key)
        pairs = list(zip(table["TIME_PERIOD"].astype(str), table["OBS_VALUE"], strict=True))
    content = relay.replies[-1]
    if not content.endswith(b"\n") and content.rpartition(b"\n")[2].count(b",") < len(table.columns) - 1:
        raise DownloadError("the reply was cut short")
    return pairs, content


def eurostat_series(fetcher: Fetcher, server: str, key: str) -> Observed:
    """A series of Eurostat's. The key is the table's code, then a value for each of its dimensions."""
    table, _, values = key.partition(".")
    if not values:
        raise DownloadError("the key must be the table's code and its dimensions, joined by dots")

    # The client's own filter wants the dimensions' names, which differ between tables and change.
    def one_series(path: str) -> str:
        return path.replace(f"/data/{table}?", f"/data/{table}/{values}?")

    relay = _Relay(fetcher, EUROSTAT_API, server, one_series)
    with _eurostat_through(relay), relay.explaining():
        header, row = eurostat_client.get_data(table)
        pairs = list(zip(header, row, strict=True))[len(values.split(".")) :]
    return pairs, relay.replies[-1]


@contextmanager
def _eurostat_through(relay: _Relay) -> Iterator[None]:
    # Shadowing `print` in that module alone leaves other threads' output untouched.
    with _eurostat_in_use:
        original = eurostat_client.requests
        eurostat_client.requests, eurostat_client.print = relay, lambda *_, **__: None
        try:
            yield
        finally:
            eurostat_client.requests = original
            del eurostat_client.print


def _check_gzip(content: bytes) -> None:
    """`eurostat` unpacks whatever it is given, however large."""
    if not content.startswith(b"\x1f\x8b"):
        return
    stream = zlib.decompressobj(wbits=31)
    try:
        stream.decompress(content, transport.MAX_BYTES)
    except zlib.error:
        raise DownloadError("the reply is damaged") from None
    if not stream.eof or stream.unused_data:
        raise DownloadError("the reply was cut short, or unpacks to far more than one series")
