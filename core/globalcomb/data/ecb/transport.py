"""HTTP requests, with what the publishers' clients lack: bounds on time and size, and retries."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from time import monotonic, sleep, time
from urllib.parse import urlsplit, urlunsplit

import requests
from urllib3.exceptions import NewConnectionError

from globalcomb.data.ecb.survey_files import is_web_page
from globalcomb.errors import InputError

MAX_BYTES = 50 * 2**20
# A whole reply may take this many times the wait for its first byte.
_WHOLE_REPLY = 10
_PASSING_STATUSES = {408, 425, 429, *range(500, 600)} - {501, 505, 511}
_RETRY_SECONDS = 60.0  # from the first failure, so that even the longest time-out gets a second attempt
_NO_NETWORK_SECONDS = 2.5
_LONGEST_PAUSE = 30.0
_LONGEST_RETRY_AFTER = 120.0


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


@dataclass
class Fetcher:
    """Makes the requests of one download. `tell` hears of each failure that is followed by a retry."""

    tell: Callable[[str], None]
    _has_network: bool = False

    def fetch(self, url: str, seconds: float) -> bytes:
        """The whole reply, or the last attempt's DownloadError. A failure that may pass is retried."""
        failed_at: list[float] = []
        while True:
            try:
                content, self._has_network = attempt(url, seconds), True
                return content
            except TransientError as error:
                failed_at.append(monotonic())
                # Until something has arrived, a failure to connect most likely means no network at all.
                offline = isinstance(error, UnreachableError) and not self._has_network
                if failed_at[-1] - failed_at[0] >= (_NO_NETWORK_SECONDS if offline else _RETRY_SECONDS):
                    raise
                self._back_off(error, len(failed_at) - 1)

    def pause(self, seconds: float) -> None:
        sleep(seconds)

    def _back_off(self, error: TransientError, failures: int) -> None:
        if error.retry_after > _LONGEST_RETRY_AFTER:
            minutes = error.retry_after / 60
            raise SilenceError(f"{error}, and the server asks to be left alone for {minutes:,.0f} minutes")
        seconds = max(min(2.0**failures, _LONGEST_PAUSE), error.retry_after)
        self.tell(f"{error}; trying again in {seconds:.0f} s")
        self.pause(seconds)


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
    if is_web_page(content):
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
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise DownloadError("its certificate is not trusted; REQUESTS_CA_BUNDLE names another") from None
        if any(isinstance(getattr(cause, "reason", None), NewConnectionError) for cause in error.args):
            raise UnreachableError("the server cannot be reached") from None
        raise TransientError("the connection was dropped") from None
    except requests.TooManyRedirects:
        raise DownloadError("it redirects without end") from None
    except (requests.RequestException, ValueError):
        raise DownloadError("its address, or the proxy's, cannot be used") from None
    except OSError:  # how `requests` reports a missing file of certificates
        raise DownloadError("the file that REQUESTS_CA_BUNDLE names cannot be read") from None


def _no_answer(seconds: float) -> SilenceError:
    return SilenceError(f"no answer within {seconds:g} s")


def _retry_after(response: requests.Response) -> float:
    """The header holds seconds or a date. A date is read by the server's clock, since ours may be wrong."""
    text = response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    with suppress(ValueError, OverflowError):
        if then := parsedate_tz(text):
            now = parsedate_tz(response.headers.get("Date", ""))
            return max(mktime_tz(then) - (mktime_tz(now) if now else time()), 0.0)
    return 0.0
