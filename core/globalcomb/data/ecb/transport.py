"""One HTTP request, with the bounds that the publishers' clients lack: on time and on size."""

import os
import threading
from concurrent.futures import Future
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit, urlunsplit

import requests
from urllib3.exceptions import NewConnectionError

from globalcomb.data.ecb import cells
from globalcomb.errors import InputError

MAX_BYTES = 50 * 2**20
# A whole reply may take this many times the wait for its first byte.
_WHOLE_REPLY = 10
_PASSING_STATUSES = {408, 425, 429, *range(500, 600)} - {501, 505, 511}


class DownloadError(Exception):
    """Why a request gave no usable reply, as a phrase."""


class TransientError(DownloadError):
    """A failure that another attempt may cure, after `retry_after` seconds if the server named a time."""

    def __init__(self, cause: str, retry_after: float = 0.0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class SilenceError(TransientError):
    """No reply in time: another address on the same server would fare no better."""


class UnreachableError(SilenceError):
    """Not even a connection, as on a machine without a network."""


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


def attempt(url: str, seconds: float) -> bytes:
    """The whole reply, which must start within `seconds`."""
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
            raise _no_answer(seconds)
        content = outcome.result(_WHOLE_REPLY * seconds)
    except TimeoutError:
        raise SilenceError(f"the reply took more than {_WHOLE_REPLY * seconds:g} s") from None
    finally:
        abandoned.set()
    if not content.strip():
        raise TransientError("the reply is empty")
    if cells.is_web_page(content):
        raise DownloadError("the reply is a web page, not data")
    return content


def _transfer(url: str, seconds: float, answering: threading.Event, abandoned: threading.Event) -> bytes:
    with _connect(url, seconds) as response:
        answering.set()
        if (status := response.status_code) in _PASSING_STATUSES:
            raise TransientError(f"status {status}", _retry_after(response))
        if status != 200:
            raise DownloadError(f"status {status}")
        content = bytearray()
        try:
            for chunk in response.iter_content(2**14):
                content += chunk
                if len(content) > MAX_BYTES or abandoned.is_set():
                    raise DownloadError(f"the reply is larger than {MAX_BYTES >> 20} MB")
        except requests.RequestException:
            raise TransientError("the reply was cut short") from None
    return bytes(content)


def _connect(url: str, seconds: float) -> requests.Response:
    try:
        return requests.get(url, stream=True, timeout=seconds)
    except requests.Timeout:
        raise _no_answer(seconds) from None
    except requests.exceptions.ProxyError:
        raise UnreachableError("the proxy refuses or cannot be reached; check HTTPS_PROXY") from None
    except requests.ConnectionError as error:
        raise _connection_fault(error) from None
    except requests.TooManyRedirects:
        raise DownloadError("it redirects without end") from None
    except (requests.RequestException, ValueError):
        raise DownloadError("its address, or the proxy's, cannot be used") from None
    except OSError:  # how `requests` reports a missing file of certificates
        raise DownloadError("the file that REQUESTS_CA_BUNDLE names cannot be read") from None


def _no_answer(seconds: float) -> SilenceError:
    return SilenceError(f"no answer within {seconds:g} s")


def _connection_fault(error: requests.ConnectionError) -> DownloadError:
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return DownloadError("its certificate is not trusted; REQUESTS_CA_BUNDLE names another")
    if any(isinstance(getattr(cause, "reason", None), NewConnectionError) for cause in error.args):
        return UnreachableError("the server cannot be reached")
    return TransientError("the connection was dropped")


def _retry_after(response: requests.Response) -> float:
    """The header holds seconds or a date. A date is read by the server's clock, since ours may be wrong."""
    text = response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    then, now = _moment(text), _moment(response.headers.get("Date", "")) or datetime.now(UTC)
    return max((then - now).total_seconds(), 0.0) if then else 0.0


def _moment(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
