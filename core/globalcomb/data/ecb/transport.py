"""HTTP with the bounds that the publishers' clients lack: time-outs, few retries and a size limit."""

import os
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass
from urllib.parse import urlsplit, urlunsplit

import requests

from globalcomb.data.ecb import cells
from globalcomb.errors import InputError

CONNECT_SECONDS = 4.0
PAUSES = (0.5, 1.5)  # before the second and the third attempt
MAX_BYTES = 50 * 2**20
# A whole reply may take this many times the wait for its first byte.
_WHOLE_REPLY = 10


class DownloadError(Exception):
    """Why a request gave no usable reply, as a phrase."""


class UnreachableError(DownloadError):
    """No reply at all: another address on the same server would fare no better."""


class _TransientError(DownloadError):
    """A failure that another attempt may cure."""


@dataclass(frozen=True)
class Reply:
    """The part of `requests.Response` that the clients use. Only successful replies get this far."""

    url: str
    content: bytes
    status_code: int = 200
    ok: bool = True


def patience(default: float) -> float:
    """Seconds to wait for a server to start answering."""
    text = os.environ.get("GLOBALCOMB_TIMEOUT", "").strip()
    try:
        seconds = float(text or default)
    except ValueError:
        seconds = 0.0
    if not 0 < seconds <= 3600:
        raise InputError(f"GLOBALCOMB_TIMEOUT is '{text}'. Set it to a number of seconds, up to 3600.")
    return seconds


def without_credentials(url: str) -> str:
    """The address as it may be shown and stored: a mirror's can hold a password."""
    parts = urlsplit(url)
    return urlunsplit(parts._replace(netloc=parts.netloc.rpartition("@")[2]))


def fetch(url: str, seconds: float) -> Reply:
    """The whole reply. Busy servers and broken transfers are retried; a silent network is not."""
    for pause in PAUSES:
        try:
            return _attempt(url, seconds)
        except _TransientError:
            time.sleep(pause)
    return _attempt(url, seconds)


def _attempt(url: str, seconds: float) -> Reply:
    # Socket time-outs bound neither a name look-up nor a server that drips bytes, so a thread does the work.
    outcome: Future[bytes] = Future()
    answering, abandoned = threading.Event(), threading.Event()

    def work() -> None:
        try:
            outcome.set_result(_transfer(url, seconds, answering, abandoned))
        except Exception as error:
            outcome.set_exception(error)
        answering.set()

    threading.Thread(target=work, daemon=True).start()
    try:
        if not answering.wait(seconds):
            raise UnreachableError(f"no answer within {seconds:g} s")
        content = outcome.result(_WHOLE_REPLY * seconds)
    except TimeoutError:
        raise UnreachableError(f"the reply took more than {_WHOLE_REPLY * seconds:g} s") from None
    finally:
        abandoned.set()
    if not content.strip():
        raise _TransientError("the reply is empty")
    if cells.is_web_page(content):
        raise DownloadError("the reply is a web page, not data")
    return Reply(url, content)


def _transfer(url: str, seconds: float, answering: threading.Event, abandoned: threading.Event) -> bytes:
    with _connect(url, seconds) as response:
        answering.set()
        if response.status_code != 200:
            busy = response.status_code >= 500 or response.status_code == 429
            raise (_TransientError if busy else DownloadError)(f"status {response.status_code}")
        content = bytearray()
        try:
            for chunk in response.iter_content(2**14):
                content += chunk
                if len(content) > MAX_BYTES or abandoned.is_set():
                    raise DownloadError(f"the reply is larger than {MAX_BYTES >> 20} MB")
        except requests.RequestException:
            raise _TransientError("the reply was cut short") from None
    return bytes(content)


def _connect(url: str, seconds: float) -> requests.Response:
    try:
        return requests.get(url, stream=True, timeout=(CONNECT_SECONDS, seconds))
    except requests.exceptions.SSLError:
        raise UnreachableError("its certificate is not trusted; REQUESTS_CA_BUNDLE names another") from None
    except requests.Timeout:
        raise UnreachableError("no answer in time") from None
    except requests.TooManyRedirects:
        raise DownloadError("it redirects without end") from None
    except (requests.RequestException, ValueError):
        raise UnreachableError("the server cannot be reached") from None
