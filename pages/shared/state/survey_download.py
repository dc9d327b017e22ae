"""The server's one download of the survey. It runs beside the pages, so a slow network never blocks them."""

import threading

import streamlit as st

from globalcomb.data import ecb
from globalcomb.errors import GlobalcombError
from pages.shared.display import show

_STEPS = 5  # the rounds, three outcomes, and storing


class Download:
    """The latest attempt: how far it is, or why it failed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self.steps: list[str] = []
        self.failure = ""

    @property
    def tried(self) -> bool:
        return self._thread is not None

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self) -> None:
        with self._lock:
            if not self.running:
                self.steps, self.failure = [], ""
                self._thread = threading.Thread(target=self._run, name="download", daemon=True)
                self._thread.start()

    def _run(self) -> None:
        try:
            ecb.refresh(self.steps.append)
        except GlobalcombError as error:
            self.failure = str(error)


@st.cache_resource(show_spinner=False)
def current() -> Download:
    return Download()


@st.fragment(run_every=0.5)
def progress() -> None:
    """A bar that follows the download, and redraws the whole page when it ends."""
    download = current()
    if not download.running:
        st.rerun()
    steps = download.steps or ["Starting the download"]
    st.progress(min(len(steps) / (_STEPS + 1), 1.0), show.escape(steps[-1]))
