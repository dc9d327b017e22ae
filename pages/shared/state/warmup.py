"""Prepares the heavier engines once a first page has been served, so that they never delay it."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import streamlit as st

_IDLE_SECONDS = 4.0
_COMPILE = "from globalcomb.solvers.precompile import compile_kernels; compile_kernels()"
_started = threading.Lock()
_last_activity = 0.0


@contextmanager
def afterwards() -> Iterator[None]:
    """Wraps a run of a page. The first one that a browser asked for starts the preparation."""
    global _last_activity
    from_browser, _last_activity = bool(st.context.url), time.monotonic()
    try:
        yield
    finally:
        _last_activity = time.monotonic()
        if from_browser and _started.acquire(blocking=False):
            threading.Thread(target=_prepare, name="warmup", daemon=True).start()


def _prepare() -> None:
    # Compiling holds the interpreter, so another process does it and leaves the machine code on disk.
    _wait_until_idle()
    compiler = subprocess.Popen([sys.executable, "-c", _COMPILE], stderr=subprocess.DEVNULL)
    with suppress(AttributeError, OSError):
        os.setpriority(os.PRIO_PROCESS, compiler.pid, 10)
    compiler.wait()
    _wait_until_idle()
    from globalcomb.solvers.precompile import compile_kernels

    compile_kernels()


def _wait_until_idle() -> None:
    while (wait := _last_activity + _IDLE_SECONDS - time.monotonic()) > 0:
        time.sleep(wait)
