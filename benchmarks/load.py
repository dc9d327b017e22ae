"""One server under load, on loopback, with real browser sessions on the same machine."""

import statistics
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import psutil

import globalcomb as gc
from benchmarks import driver
from benchmarks.dashboard import open_paths, survey_home, time_paths
from benchmarks.timing import Rows, real_data
from globalcomb.data import ecb
from globalcomb.runtime.runner import Runner

SESSIONS, _INTERACTIONS = 10, 500
_IDLE_PERCENT, _PATIENCE_SECONDS = 10, 120
_RESUMED_MS = 8000  # after a new tab has opened, the long job is at work again
Figures = Iterator[tuple[str, object]]


def load() -> Rows:
    """The real survey. Each session's lines are compared with the library's."""
    panel = ecb.read_survey(real_data() / "ecb" / "rounds", real_data() / "ecb" / "actuals-2026").panel
    figures: list[tuple[str, object]] = []
    with driver.chromium() as browser:
        with survey_home() as home, driver.serve(home) as server:
            figures += [
                *_crowds(browser, server, panel),
                *_long_job(browser, server),
                *_memory(browser, server),
            ]
        with survey_home() as home:
            (home / "results").touch()  # a file where the cache's folder should be refuses even root
            with driver.serve(home) as server:
                spent, right, _ = at_once([open_paths(browser, server.url)[0]], panel, [0.5])
                figures += [("cache cannot be written: s to a new path", spent), ("right answers", right)]
    return [{"measure": name, "figure": figure} for name, figure in figures]


def long_job() -> Rows:
    """The part of `load` that times a visitor beside somebody's long job."""
    with driver.chromium() as browser, survey_home() as home, driver.serve(home) as server:
        return [{"measure": name, "figure": figure} for name, figure in _long_job(browser, server)]


def _crowds(browser: Any, server: driver.Server, panel: gc.Panel) -> Figures:
    # Opened beforehand, or this would time ten browsers loading their scripts.
    pages = [open_paths(browser, server.url)[0] for _ in range(SESSIONS)]
    yield "one session: s to a new path", at_once(pages[:1], panel, [0.5])[0]
    for kind, lams in (("different", [4.0 + n for n in range(SESSIONS)]), ("one", [2.0] * SESSIONS)):
        before = driver.solved_points(server)
        spent, right, needed = at_once(pages, panel, lams)
        yield f"{SESSIONS} sessions at once, {kind} λ: s to the last path", spent
        yield "right answers", right
        yield "points solved / distinct points", f"{driver.solved_points(server) - before} / {needed}"
    for page in pages:
        page.context.close()


def at_once(pages: Sequence[Any], panel: gc.Panel, lams: Sequence[float]) -> tuple[float, str, int]:
    """Give each page its λ. Returns the seconds to the last redraw, how many are right, and their points."""
    before = [driver.drawn_lines(page) for page in pages]
    boxes, drawn = [_typed_lam(page, lam) for page, lam in zip(pages, lams, strict=True)], []
    start = time.perf_counter()
    for box in boxes:
        box.press("Enter")
    for page, old in zip(pages, before, strict=True):
        while (lines := driver.drawn_lines(page)) == old and time.perf_counter() - start < _PATIENCE_SECONDS:
            page.wait_for_timeout(50)
        drawn.append(np.sort(lines, axis=None))
    spent, runner = time.perf_counter() - start, Runner()
    expected = [
        gc.globalisation_path(panel, gc.Settings(lam=lam), runner).table.relative_msfe for lam in lams
    ]
    right = sum(
        np.allclose(own, np.sort(true), rtol=1e-12) for own, true in zip(drawn, expected, strict=True)
    )
    return spent, f"{right} of {len(lams)}", runner.solved


def _typed_lam(page: Any, lam: float) -> Any:
    """The box of λ, waiting for Enter."""
    driver.settle(page)
    box = page.get_by_role("combobox", name="Shrinkage, λ")
    box.click()
    box.press("Control+a")
    box.press_sequentially(f"{lam:.3f}")
    return box


def _long_job(browser: Any, server: driver.Server) -> Figures:
    page, _ = open_paths(browser, server.url)
    driver.settle(page)
    yield "redraw on an idle server, s", statistics.median(driver.step_gamma(page) for _ in range(7))
    busy = driver.new_page(browser)
    busy.goto(f"{server.url}/tables?q=1&lam=tune")
    busy.get_by_text("Tuning by leave-one-out: ").wait_for()
    yield (
        "redraw beside a long job, s",
        statistics.median(driver.step_gamma(page, "ArrowLeft") for _ in range(7)),
    )
    other, spent = open_paths(browser, f"{server.url}?lam=3")
    yield "a new path beside a long job, s", spent
    page.wait_for_timeout(_RESUMED_MS)
    other.goto("about:blank")
    yield "the same in a browser that has the scripts, s", time_paths(other, f"{server.url}?lam=3.5")
    page.wait_for_timeout(_RESUMED_MS)
    process = psutil.Process(server.pid)
    yield "server's CPU during that job, %", process.cpu_percent(1.0)
    start = time.perf_counter()
    busy.context.close()
    while process.cpu_percent(0.2) > _IDLE_PERCENT and time.perf_counter() - start < _PATIENCE_SECONDS:
        pass
    yield "from closing its tab to an idle server, s", time.perf_counter() - start
    for own in (page, other):
        own.context.close()


def _memory(browser: Any, server: driver.Server) -> Figures:
    """Nine interactions in ten move γ. The tenth types a λ never used before, so a new path is solved."""
    page, megabytes = open_paths(browser, server.url)[0], []
    for step in range(1, _INTERACTIONS + 1):
        if step % 10:
            driver.step_gamma(page, "ArrowLeft" if step // 10 % 2 else "ArrowRight")
        else:
            _typed_lam(page, 20 + step).press("Enter")
            page.wait_for_url(f"**lam={20 + step}.**")
            driver.settle(page)
        if not step % 100:
            megabytes.append(f"{psutil.Process(server.pid).memory_info().rss / 1e6:.0f}")
    page.context.close()
    yield f"server's MB after each 100 of {_INTERACTIONS} interactions", ", ".join(megabytes)
