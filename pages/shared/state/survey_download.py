"""The server's one download of the survey. It runs beside the pages, so a slow network never blocks them."""

import logging
import threading
import time

import streamlit as st

from globalcomb.data import ecb
from globalcomb.data.ecb.update import Step
from globalcomb.errors import GlobalcombError
from pages.shared.display import show

_FIRST_STEP = Step("Starting the download")
_UNEXPECTED = "The download failed unexpectedly; the server's log says why. Try again, or import the files."
_QUIET_SECONDS = 5


class Download:
    """The latest attempt: how far it is, why it failed, or what it stored."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._stored = self._failure = self._failed_with = ""
        self.step, self.since = _FIRST_STEP, time.monotonic()

    @property
    def tried(self) -> bool:
        return self._thread is not None

    @property
    def running(self) -> bool:
        with self._lock:
            return self._thread is not None and self._thread.is_alive()

    @property
    def succeeded(self) -> bool:
        """Whether the survey in the store is the one that this attempt downloaded."""
        return bool(self._stored) and self._stored == ecb.stamp()

    @property
    def failure(self) -> str:
        """Why the attempt failed, until the survey is replaced in some other way."""
        return self._failure if self._failed_with == ecb.stamp() else ""

    def start(self) -> None:
        with self._lock:
            if self._thread is None or not self._thread.is_alive():
                self._stored = self._failure = ""
                self._advance(_FIRST_STEP)
                self._thread = threading.Thread(target=self._run, name="download", daemon=True)
                self._thread.start()

    def _advance(self, step: Step) -> None:
        self.step, self.since = step, time.monotonic()

    def _run(self) -> None:
        try:
            ecb.refresh(self._advance)
        except GlobalcombError as error:
            self._failure, self._failed_with = error.advice, ecb.stamp()
        except Exception:
            logging.getLogger(__name__).exception("The download of the survey failed")
            self._failure, self._failed_with = _UNEXPECTED, ecb.stamp()
        else:
            self._stored = ecb.stamp()


@st.cache_resource(show_spinner=False)
def current() -> Download:
    return Download()


@st.fragment(run_every=1)
def progress() -> None:
    """A bar that follows the download, and redraws the whole page when it ends."""
    download = current()
    if not download.running:
        st.rerun()
    step, waited = download.step, time.monotonic() - download.since
    clock = f" ({waited:.0f} s so far)" if waited >= _QUIET_SECONDS else ""
    st.progress(0.05 + 0.9 * step.share, show.escape(f"{step}{clock}. You can keep working meanwhile."))
