"""The dashboard's waits beside those of the release before, in one run and by turns."""

import os
import statistics
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import globalcomb as gc
from benchmarks import driver
from benchmarks.dashboard import open_paths, survey_home
from benchmarks.load import SESSIONS, at_once
from benchmarks.timing import Rows, real_data
from globalcomb.data import ecb

RELEASE = "ded87d3"
_COLD_STARTS, _CROWDS = 5, 2


def against_release() -> Rows:
    """Medians on the real survey. GLOBALCOMB_RELEASE may name a folder that holds the release already."""
    panel = ecb.read_survey(real_data() / "ecb" / "rounds", real_data() / "ecb" / "actuals-2026").panel
    waits: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with _release() as release, driver.chromium() as browser:
        versions = {RELEASE: release, "now": driver.CHECKOUT}
        for checkout in versions.values():
            driver.compile_kernels(checkout)  # or a server would do it beside the visitors
        for turn in range(_COLD_STARTS):
            for name, checkout in versions.items():
                with survey_home() as home, driver.serve(home, checkout=checkout) as server:
                    page, spent = open_paths(browser, server.url)
                    page.context.close()
                    waits["first chart, cold"][name].append(spent)
                    if turn < _CROWDS:
                        waits[f"{SESSIONS} visitors, each with their own λ"][name].append(
                            _crowd(browser, server, panel)
                        )
    rows = []
    for wait, seconds in waits.items():
        before, now = (statistics.median(seconds[name]) for name in versions)
        rows.append({"wait": wait, f"{RELEASE}, s": before, "now, s": now, "ratio": now / before})
    return rows


def _crowd(browser: Any, server: driver.Server, panel: gc.Panel) -> float:
    pages = [open_paths(browser, server.url)[0] for _ in range(SESSIONS)]
    spent, right, _ = at_once(pages, panel, [4.0 + n for n in range(SESSIONS)])
    for page in pages:
        page.context.close()
    if right != f"{SESSIONS} of {SESSIONS}":
        raise RuntimeError(f"Only {right} visitors saw the right path.")
    return spent


@contextmanager
def _release() -> Iterator[Path]:
    if given := os.environ.get("GLOBALCOMB_RELEASE"):
        yield Path(given)
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=driver.CHECKOUT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)
