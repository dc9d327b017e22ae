"""A real server on loopback and a real Chromium, for the browser tests and the dashboard's benchmark."""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
CHECKOUT = Path(__file__).resolve().parents[1]
PATIENCE_MS = 90_000
CALM_MS = 500
_DASHBOARD = (sys.executable, "-m", "globalcomb", "dashboard", "--no-browser", "--port")
_PLOT = "document.querySelector('.js-plotly-plot')"
_QUIET_FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run"),
    "--disable-gpu",  # emulating one takes much of the processor
]


@dataclass(frozen=True)
class Server:
    url: str
    port: int
    pid: int
    home: Path
    log: Path


@contextmanager
def serve(home: Path, start: Sequence[str] = _DASHBOARD, checkout: Path = CHECKOUT) -> Iterator[Server]:
    """`globalcomb dashboard`, offline, started cold from an empty folder with this cache folder.

    `start` is another command, which takes the port as its last word.
    """
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    own = {"GLOBALCOMB_HOME": str(home), "GLOBALCOMB_OFFLINE": "1", "PYTHONPATH": str(checkout / "core")}
    command = [*start, str(port)]
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder) / "server.log").open("w") as output:
        process = subprocess.Popen(command, cwd=folder, env=os.environ | own, stdout=output, stderr=output)
        try:
            _wait_for_port(port, process, log)
            yield Server(f"http://127.0.0.1:{port}", port, process.pid, Path(home), log)
        finally:
            process.kill()
            process.wait()


def compile_kernels(checkout: Path) -> None:
    command = [sys.executable, "-c", "from globalcomb.solvers.precompile import compile_kernels as c; c()"]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(checkout / "core")}, check=True)


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser: Any, width: int = 1366, height: int = 768, scheme: str = "light") -> Any:
    """A tab with a session of its own."""
    page = browser.new_page(viewport={"width": width, "height": height}, color_scheme=scheme)
    page.set_default_timeout(PATIENCE_MS)
    return page


def settle(page: Any) -> None:
    """Wait until the page has a title and its script has stayed finished for a moment."""
    page.locator("h1").first.wait_for()
    busy = '[data-test-script-state="running"], [data-stale="true"], [data-testid="stSkeleton"]'
    page.evaluate("window.lastBusy = performance.now()")
    page.wait_for_function(
        """([busy, calm]) => {
            if (document.querySelector(busy)) window.lastBusy = performance.now();
            return performance.now() - window.lastBusy > calm;
        }""",
        arg=[busy, CALM_MS],
        polling=50,
    )


def choose(page: Any, label: str, option: str) -> None:
    """Pick an option of a select box."""
    box = page.get_by_role("combobox", name=label, exact=True)
    box.scroll_into_view_if_needed()  # first, because scrolling closes the list
    settle(page)
    box.click()
    page.get_by_role("option", name=option, exact=True).click()


def go_to(page: Any, title: str) -> None:
    """Open a page from the menu, which keeps the session, and wait until it is drawn."""
    page.mouse.move(0, 0)  # where the pointer last rested, a tooltip may now cover the menu
    page.get_by_role("link", name=title, exact=True).click()
    page.get_by_role("heading", name=title, exact=True).wait_for()
    settle(page)


def open_tab(page: Any, label: str) -> None:
    page.get_by_role("tab", name=label, exact=True).click()
    settle(page)


def upload(page: Any, url: str, forecasts: Sequence[Path], outcomes: Sequence[Path] = ()) -> None:
    """Start a session on the tab Your file, and wait until these files are the data in use."""
    page.goto(f"{url}/upload")
    for place, paths in enumerate((forecasts, outcomes)):
        settle(page)
        if paths:
            page.locator('input[type="file"]').nth(place).set_input_files(list(paths))
    page.get_by_role("button", name="See the tables").or_(
        page.get_by_role("button", name="See the paths", disabled=False)
    ).first.wait_for()
    settle(page)


def drawn_lines(page: Any) -> list[list[float]]:
    """The heights of each line of the path on the page, once it is drawn."""
    page.locator(".scatterlayer .js-line").first.wait_for(state="attached")
    return page.evaluate(f"{_PLOT}._fullData.filter(line => line.customdata).map(line => Array.from(line.y))")


def words_in_view(page: Any) -> int:
    """The words of prose on the first screen, without those of controls, tables and charts."""
    return (
        page.get_by_test_id("stMain")
        .locator("p, li, h3")
        .evaluate_all(
            """all => all
            .filter(own => own.checkVisibility() && own.getBoundingClientRect().top < innerHeight)
            .filter(own => !own.closest("button, label, summary, [role=tab]") && !own.querySelector("p"))
            .reduce((count, own) => count + (own.innerText.match(/\\S*[\\p{L}\\d]\\S*/gu) ?? []).length, 0)"""
        )
    )


def step_gamma(page: Any, key: str = "ArrowRight") -> float:
    """Move the slider of γ by one stop. Returns the seconds until the chart has moved its marker."""
    marker = f"{_PLOT}?.layout?.shapes.find(shape => shape.x0 === shape.x1)?.x0"
    before, slider = page.evaluate(marker), page.get_by_role("slider", name="Sharing, γ")
    slider.focus()
    start = time.perf_counter()
    page.keyboard.press(key)
    page.wait_for_function(f"before => ({marker} ?? before) !== before", arg=before)
    return time.perf_counter() - start


def solved_points(server: Server) -> int:
    """How many grid points the server has written to its cache. One solved twice counts twice."""
    with closing(sqlite3.connect(next(server.home.glob("results/*.sqlite")))) as database:
        return database.execute("SELECT sum(count) FROM batches").fetchone()[0]


def _wait_for_port(port: int, process: subprocess.Popen[bytes], log: Path) -> None:
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError(f"The dashboard did not start:\n{log.read_text()}")
