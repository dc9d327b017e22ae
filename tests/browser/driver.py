"""A real server on loopback and a real Chromium, for the browser tests and the dashboard's benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PATIENCE_MS = 120_000
_QUIET_FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run"),
]


@dataclass(frozen=True)
class Server:
    url: str
    port: int
    pid: int
    home: Path
    log: Path


@contextmanager
def serve(home, **environment):
    """`globalcomb dashboard`, offline, started cold from an empty folder with this cache folder."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    source = str(Path(__file__).resolve().parents[2] / "core")
    own = {"GLOBALCOMB_HOME": str(home), "GLOBALCOMB_OFFLINE": "1", "PYTHONPATH": source}
    command = [sys.executable, "-m", "globalcomb", "dashboard", "--port", str(port), "--no-browser"]
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder) / "server.log").open("w") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=os.environ | own | environment, stdout=output, stderr=output
        )
        try:
            _wait_for_port(port, process, log)
            yield Server(f"http://127.0.0.1:{port}", port, process.pid, Path(home), log)
        finally:
            process.kill()
            process.wait()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser, width=1366, height=768, scheme="light"):
    """A tab with a session of its own."""
    page = browser.new_page(viewport={"width": width, "height": height}, color_scheme=scheme)
    page.set_default_timeout(PATIENCE_MS)
    return page


def settle(page):
    """Wait until the page has a title and its script has stayed finished for a moment."""
    page.locator("h1").first.wait_for()
    busy = '[data-test-script-state="running"], [data-stale="true"], [data-testid="stSkeleton"]'
    page.evaluate("window.lastBusy = performance.now()")
    page.wait_for_function(
        """busy => {
            if (document.querySelector(busy)) window.lastBusy = performance.now();
            return performance.now() - window.lastBusy > 500;
        }""",
        arg=busy,
        polling=50,
    )


def choose(page, label, option):
    """Pick an option of a select box."""
    settle(page)
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()


def _wait_for_port(port, process, log):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError(f"The dashboard did not start:\n{log.read_text()}")
