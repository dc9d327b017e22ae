"""Running the engine for a page: progress, a way to stop, and a small memo of finished results."""

import hashlib
import os
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, NoReturn, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb.data.panel import Panel
from globalcomb.runtime.cache import ResultCache, disk_cache
from globalcomb.runtime.runner import Runner
from globalcomb.runtime.threads import runs_under_way
from pages.shared.display import show

T = TypeVar("T")

_QUIET_SECONDS = 0.8
_MEASURED_SECONDS = 2.0  # of steady work, before its pace is trusted
_PATIENCE_SECONDS = 30.0  # work that would take longer than this asks first


class Memo:
    """The most recently used results. They are shared, so nobody may change one."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._results: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
            return self._results.get(key)

    def put(self, key: Hashable, result: Any) -> None:
        with self._lock:
            self._results[key] = result
            if len(self._results) > self._size:
                self._results.popitem(last=False)


_shared = Memo(32)


def _private() -> tuple[Memo, ResultCache]:
    """All that was worked out from this visitor's upload."""
    if "private-results" not in st.session_state:
        st.session_state["private-results"] = Memo(12), ResultCache()
    return st.session_state["private-results"]


def forget_private() -> None:
    st.session_state.pop("private-results", None)


def analyse(function: Callable[..., T], panel: Panel, settings: Hashable, **options: Hashable) -> T:
    """`function(panel, settings, runner, **options)`, by way of `compute`."""
    key = (function.__module__, function.__name__, settings, *options.items())
    return on_panel(panel, key, lambda runner: function(panel, settings, runner, **options))


def on_panel(panel: Panel, key: Hashable, job: Callable[[Runner], T]) -> T:
    """`compute` for a job on this panel, whose key covers all else that it depends on."""
    return compute((panel.digest, panel.provenance, key), job, private=panel.provenance.kind != "survey")


def compute(key: Hashable, job: Callable[[Runner], T], *, private: bool = False, button: str = "") -> T:
    """The job's result. If it fails, is stopped or waits for a click, the page ends here and says so.

    `key` covers all that the result depends on. `private` work stays off the disk and out of other
    sessions' memos. Work with a `button` label starts only on a click, unless it is all cached.
    """
    memo = _private()[0] if private else _shared
    slot = st.empty()  # also on a hit, so that what follows keeps its place on the page
    if (result := memo.get(key)) is not None:
        return result
    watch = _Watch(hashlib.sha256(repr(key).encode()).hexdigest()[:16], slot, button)
    try:
        with show.plain_errors(), slot.spinner("Working…"):
            result = job(_runner(private, watch))
    except _PausedError as pause:
        watch.offer(*pause.args)
    slot.empty()
    memo.put(key, result)
    return result


def _runner(private: bool, progress: "_Watch") -> Runner:
    if private:
        return Runner(_private()[1], progress)
    return Runner(disk_cache(), progress, os.environ.get("GLOBALCOMB_SCHEDULER") or None)


class _PausedError(Exception):
    """The work waits for a click. Its arguments are the reason and the button's label."""


class _Watch:
    """The progress callback. Each call touches Streamlit, which raises if the visitor has moved on."""

    def __init__(self, name: str, slot: DeltaGenerator, button: str) -> None:
        self._name, self._slot, self._button = name, slot, button
        self._told = time.monotonic()
        self._bar: DeltaGenerator | None = None
        self._stage: tuple[str, int] | None = None
        self._first_seen, self._last_done = 0, 0
        self._pace_from: tuple[float, int] | None = None

    def __call__(self, label: str, done: int, total: int) -> None:
        name, wanted = st.session_state.get("work", ("", True))
        decided, left = name == self._name, self._seconds_left(label, done, total)
        if decided and not wanted:
            raise _PausedError("Stopped. What was solved so far is kept.", "Continue")
        if not decided and self._button:
            raise _PausedError(
                "This is not in the cache yet. It can take minutes, and can be stopped.", self._button
            )
        # In a crowd even quick work is slow, and asking would only add to the wait.
        if not decided and left > _PATIENCE_SECONDS * max(runs_under_way(), 1):
            raise _PausedError(f"These settings need at least {_duration(left)} more.", "Continue")
        # Each new figure makes the browser redraw the page, so a crowd is told less often.
        if time.monotonic() - self._told > _QUIET_SECONDS * max(runs_under_way(), 1):
            self._told = time.monotonic()
            remaining = f", about {_duration(left)} left" if left > 3 else ""
            self._shown_bar().progress(done / total, f"{show.escape(label)}: {done} of {total}{remaining}")

    def offer(self, reason: str, label: str) -> NoReturn:
        with self._slot.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(reason, width="stretch")
            st.button(label, key=f"go-{self._name}", on_click=self._decide, args=(True,), type="primary")
        st.stop()

    def _decide(self, wanted: bool) -> None:
        st.session_state["work"] = (self._name, wanted)

    def _shown_bar(self) -> DeltaGenerator:
        if self._bar is None:
            row = self._slot.container(horizontal=True, vertical_alignment="bottom")
            self._bar = row.empty()
            row.button("Stop", key=f"stop-{self._name}", on_click=self._decide, args=(False,))
        return self._bar

    def _seconds_left(self, label: str, done: int, total: int) -> float:
        """For this stage, at its pace since its first job ended: that one may have waited for a compiler."""
        now = time.monotonic()
        if (label, total) != self._stage or done < self._last_done:
            self._stage, self._first_seen, self._pace_from = (label, total), done, None
        self._last_done = done
        if self._pace_from is None and done > self._first_seen:
            self._pace_from = (now, done)
        since, then = self._pace_from or (now, done)
        if now - since < _MEASURED_SECONDS or done - then < 2:
            return 0.0
        return (now - since) / (done - then) * (total - done)


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
