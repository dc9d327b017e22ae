"""One server under load, on loopback, with real browser sessions on the same machine."""

import statistics
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import psutil

import globalcomb as gc
from benchmarks import driver
from benchmarks.dashboard import open_paths, survey_home
from benchmarks.timing import Rows, real_data
from globalcomb.data import ecb
from globalcomb.runtime.runner import Runner

_SESSIONS, _INTERACTIONS = 10, 500
_IDLE_PERCENT = 10
Figures = Iterator[tuple[str, object]]


def load() -> Rows:
    """The real survey. Each session's lines are compared with the library's."""
    panel = ecb.read_survey(real_data() / "ecb" / "rounds", real_data() / "ecb" / "actuals-2026").panel
    figures: list[tuple[str, object]] = []
    with driver.chromium() as browser:
        with survey_home() as home, driver.serve(home) as server:
            open_paths(browser, server.url)[0].context.close()
            figures += [
                *_crowds(browser, server, panel),
                *_long_job(browser, server),
                *_memory(browser, server),
            ]
        with survey_home() as home:
            (home / "results").touch()  # a file where the cache's folder should be refuses even root
            with driver.serve(home) as server:
                spent, right, _ = _at_once(browser, server, panel, [0.1])
                figures += [
                    ("cache cannot be written: s to the first chart", spent),
                    ("right answers", right),
                ]
    return [{"measure": name, "figure": figure} for name, figure in figures]


def _crowds(browser: Any, server: driver.Server, panel: gc.Panel) -> Figures:
    for kind, lams in (
        ("different", [0.11 + 0.01 * n for n in range(_SESSIONS)]),
        ("same", [2.0] * _SESSIONS),
    ):
        before = driver.solved_points(server)
        spent, right, needed = _at_once(browser, server, panel, lams)
        yield f"{_SESSIONS} sessions, {kind} settings: s to the last chart", spent
        yield "right answers", right
        yield "points solved / distinct points", f"{driver.solved_points(server) - before} / {needed}"


def _at_once(
    browser: Any, server: driver.Server, panel: gc.Panel, lams: Sequence[float]
) -> tuple[float, str, int]:
    pages, start = [driver.new_page(browser) for _ in lams], time.perf_counter()
    for page, lam in zip(pages, lams, strict=True):
        page.goto(f"{server.url}?lam={lam}", wait_until="commit")
    drawn = [driver.drawn_lines(page) for page in pages]
    spent, runner, right = time.perf_counter() - start, Runner(), 0
    for page, lines, lam in zip(pages, drawn, lams, strict=True):
        page.context.close()
        expected = gc.globalisation_path(panel, gc.Settings(lam=lam), runner).table.relative_msfe
        right += np.allclose(np.sort(lines, axis=None), np.sort(expected), rtol=1e-12)
    return spent, f"{right} of {len(lams)}", runner.solved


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
    process = psutil.Process(server.pid)
    yield "server's CPU during that job, %", process.cpu_percent(1.0)
    start = time.perf_counter()
    busy.context.close()
    while process.cpu_percent(0.2) > _IDLE_PERCENT and time.perf_counter() - start < 120:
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
            lam = page.get_by_role("combobox", name="Shrinkage, λ")
            lam.fill(f"0.{step}7")
            lam.press("Enter")
            page.wait_for_url(f"**lam=0.{step}7**")
            driver.settle(page)
        if not step % 100:
            megabytes.append(f"{psutil.Process(server.pid).memory_info().rss / 1e6:.0f}")
    page.context.close()
    yield f"server's MB after each 100 of {_INTERACTIONS} interactions", ", ".join(megabytes)
