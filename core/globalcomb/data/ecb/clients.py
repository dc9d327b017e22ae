"""Drive the `ecbdata` and `eurostat` packages over our own bounded transport.

Neither lets its server be chosen, `ecbdata` sets no time-out, and `eurostat` prints, polls without end
and tries four other agencies when Eurostat fails. Each is therefore handed a stand-in for `requests`.
"""

import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from ecbdata import api as ecb_client
from eurostat import eurostat as eurostat_client

from globalcomb.data.ecb import transport
from globalcomb.data.ecb.transport import DownloadError, Reply

ECB_API = "https://data-api.ecb.europa.eu"
EUROSTAT_API = "https://ec.europa.eu/eurostat/api/dissemination"
POLL_SECONDS = 2.0

_ANSWER_SECONDS = 30.0
_MOST_REQUESTS = 30  # a table takes three; the rest are polls while Eurostat prepares it
_GDP_DIMENSIONS = ("freq", "unit", "s_adj", "na_item", "geo")
_eurostat_in_use = threading.Lock()


@dataclass
class _Relay:
    """Sends a client's requests for `publisher` to `server`, and remembers the replies and first failure."""

    publisher: str
    server: str
    seconds: float = field(default_factory=lambda: transport.patience(_ANSWER_SECONDS))
    replies: list[Reply] = field(default_factory=list)
    failure: DownloadError | None = None

    def get(self, url: str, **_: object) -> Reply:
        if self.failure is None:
            try:
                self.replies.append(self._fetch(url))
                return self.replies[-1]
            except DownloadError as error:
                self.failure = error
        raise self.failure

    def _fetch(self, url: str) -> Reply:
        if not url.startswith(f"{self.publisher}/"):
            raise DownloadError("the reply is not in the expected format")
        if len(self.replies) >= _MOST_REQUESTS:
            raise DownloadError("the server is still preparing the data")
        if "/async/status/" in url:
            time.sleep(POLL_SECONDS)
        reply = transport.fetch(self.server + url.removeprefix(self.publisher), self.seconds)
        _check_gzip(reply.content)
        return reply

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """The clients swallow our errors and raise whatever a bad reply causes in them."""
        try:
            yield
        except Exception as error:
            raise self.failure or DownloadError("the reply is not in the expected format") from error


def ecb_series(server: str, key: str) -> tuple[list[tuple[str, Any]], bytes]:
    """The (period, value) pairs of a series on the ECB's Data Portal, and the reply they came from."""
    relay, portal = _Relay(ECB_API, server), ecb_client.ECB_DataPortal()
    portal._session = relay
    with relay.explaining():
        table = portal.get_series(key)
        pairs = list(zip(table["TIME_PERIOD"].astype(str), table["OBS_VALUE"], strict=True))
    content = relay.replies[-1].content
    if not content.endswith(b"\n") and _last_row_is_short(content, table):
        raise DownloadError("the reply was cut short")
    return pairs, content


def eurostat_series(server: str, key: str) -> tuple[list[tuple[str, Any]], bytes]:
    """The same for Eurostat's national accounts. The key is the table's code, then its five dimensions."""
    code, *values = key.split(".")
    if len(values) != len(_GDP_DIMENSIONS):
        raise DownloadError(f"the key must be written as table.{'.'.join(_GDP_DIMENSIONS)}")
    relay = _Relay(EUROSTAT_API, server)
    with _eurostat_through(relay), relay.explaining():
        header, row = eurostat_client.get_data(
            code, filter_pars=dict(zip(_GDP_DIMENSIONS, values, strict=True))
        )
        pairs = list(zip(header, row, strict=True))[len(values) :]
    return pairs, relay.replies[-1].content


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


def _last_row_is_short(content: bytes, table: pd.DataFrame) -> bool:
    return content.rsplit(b"\n", 1)[-1].count(b",") < len(table.columns) - 1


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
