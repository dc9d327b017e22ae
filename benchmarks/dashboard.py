"""How long a visitor waits, in real Chromium, on the real survey."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks import driver
from benchmarks.timing import Rows, real_data, seconds

_COLD_STARTS = 9
_PAGES = (
    "MSFE tables",
    "Weights",
    "Forecast",
    "Densities",
    "Data",
    "Take it away",
    "Replication",
    "Simulation",
)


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
                slowest = max(_page_seconds(page, name) for name in _PAGES)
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
    page, start = driver.new_page(browser), time.perf_counter()
    page.goto(url, wait_until="commit")
    page.wait_for_function("document.querySelector('.scatterlayer .js-line')")
    return page, time.perf_counter() - start


def _page_seconds(page: Any, title: str) -> float:
    link = page.get_by_role("link", name=title, exact=True)
    if not link.is_visible():
        page.get_by_text("The paper", exact=True).click()
        link = page.get_by_text(title, exact=True)
    start = time.perf_counter()
    link.click()
    page.get_by_role("heading", name=title, exact=True).wait_for()
    driver.settle(page)
    return time.perf_counter() - start - driver.CALM_MS / 1000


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
