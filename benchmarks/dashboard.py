"""How long a visitor waits, in real Chromium, on the real survey and on a large file."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks import driver
from benchmarks.large_panels import ragged_frame
from benchmarks.timing import Rows, real_data, seconds

_COLD_STARTS = 9
_FILE_PAGES = ("Forecast", "Paths", "MSFE tables", "Weights", "Data", "Report")
_PAGES = (*(title for title in _FILE_PAGES if title != "Paths"), "The paper")


def dashboard() -> Rows:
    """Medians. A cold start has a new server, a new browser tab and an empty result cache."""
    first, redraws, bare = [], [], []
    with driver.chromium() as browser:
        for _ in range(_COLD_STARTS):
            with survey_home() as home, driver.serve(home) as server:
                page, spent = open_paths(browser, server.url)
                first.append(spent)
                driver.settle(page)
                redraws += [driver.step_gamma(page) for _ in range(6)]
                page.context.close()
            bare.append(_bare_streamlit(browser))
        with survey_home() as home:
            warming = seconds(lambda: command(home, "warm"))
            with driver.serve(home) as server:
                page, _ = open_paths(browser, server.url)
                slowest = max(_waited(driver.go_to, page, name) for name in _PAGES)
            helping = statistics.median(seconds(lambda: command(home, "--help")) for _ in range(9))
    figures = {
        "first chart, cold": statistics.median(first),
        "the slowest of those starts": max(first),
        "a Streamlit app with one fixed chart, cold": statistics.median(bare),
        "redraw after moving γ": statistics.median(redraws),
        "globalcomb warm": warming,
        "slowest first click on another page, after warm": slowest,
        "globalcomb --help": helping,
    }
    return [{"wait": name, "s": spent} for name, spent in figures.items()]


def pages_on_many_tasks() -> Rows:
    """A synthetic file of 300 tasks, 15 models and 100 weeks, a fifth missing. Each view is opened twice."""
    with tempfile.TemporaryDirectory() as folder, driver.chromium() as browser:
        ragged_frame(300, 100).to_csv(file := Path(folder) / "synthetic.csv", index=False)
        command(Path(folder), "warm", "--demo", "--quick")  # which compiles the solvers
        with driver.serve(Path(folder)) as server:
            page = driver.new_page(browser)
            reading = _waited(driver.upload, page, server.url, [file])
            first, again = dict(_visits(page)), dict(_visits(page))
    rows = [{"view": view, "first, s": spent, "again, s": again[view]} for view, spent in first.items()]
    return [{"view": "Your file: open, upload and read", "first, s": reading}, *rows]


def _visits(page: Any) -> Iterator[tuple[str, float]]:
    for title in _FILE_PAGES:
        yield title, _waited(_seen_through, driver.go_to, page, title)
        tabs = page.get_by_role("tab").all_inner_texts()
        for tab in tabs[1:]:
            yield f"{title}: {tab}", _waited(_seen_through, driver.open_tab, page, tab)
        if tabs:
            driver.open_tab(page, tabs[0])


def _seen_through(step: Callable[[Any, str], None], page: Any, label: str) -> None:
    """Long work asks before it goes on."""
    step(page, label)
    if (button := page.get_by_role("button", name="Continue")).is_visible():
        button.click()
        driver.settle(page)


@contextmanager
def survey_home() -> Iterator[Path]:
    """A cache folder that holds the real survey and no results."""
    rounds, actuals = (str(real_data() / "ecb" / name) for name in ("rounds", "actuals-2026"))
    with tempfile.TemporaryDirectory() as folder:
        command(Path(folder), "data", "import", "--rounds", rounds, "--actuals", actuals)
        yield Path(folder)


def command(home: Path, *words: str) -> None:
    environment = os.environ | {"GLOBALCOMB_HOME": str(home), "GLOBALCOMB_OFFLINE": "1"}
    subprocess.run(
        [sys.executable, "-m", "globalcomb", *words], env=environment, check=True, capture_output=True
    )


def open_paths(browser: Any, url: str) -> tuple[Any, float]:
    """A new tab, and the seconds until it showed its lines."""
    page = driver.new_page(browser)
    return page, time_paths(page, url)


def time_paths(page: Any, url: str) -> float:
    start = time.perf_counter()
    page.goto(url, wait_until="commit")
    page.wait_for_function("document.querySelector('.scatterlayer .js-line')")
    return time.perf_counter() - start


def _waited(step: Callable[..., None], *arguments: Any) -> float:
    """The seconds of a step of the driver, less the calm that it waits for at the end."""
    return seconds(lambda: step(*arguments)) - driver.CALM_MS / 1000


def _bare_streamlit(browser: Any) -> float:
    script = "import streamlit as st\nst.plotly_chart({'data': [{'type': 'scatter', 'y': [1, 3, 2]}]})"
    with tempfile.TemporaryDirectory() as folder:
        (app := Path(folder) / "bare.py").write_text(script)
        options = ["--server.address=127.0.0.1", "--server.headless=true", "--browser.gatherUsageStats=false"]
        start = [sys.executable, "-m", "streamlit", "run", str(app), *options, "--server.port"]
        with driver.serve(Path(folder), start) as server:
            page, spent = open_paths(browser, server.url)
            page.context.close()
    return spent
