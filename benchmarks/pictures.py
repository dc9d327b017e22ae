"""python -m benchmarks.pictures: the screenshots of the README and the tutorial, taken anew."""

import io
from pathlib import Path
from typing import Any

from PIL import Image

from benchmarks import driver
from benchmarks.dashboard import open_paths, survey_home
from globalcomb.data.files.templates import template

_FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"
_WIDTH, _HEIGHT, _SIDEBAR, _MARGIN = 1366, 1300, 285, 10
_CHART = ".js-plotly-plot"


def _save(page: Any, name: str, top: str | None, bottom: str) -> None:
    """The page from one element to another. Without a `top`, it has its menu and its sidebar."""
    page.mouse.move(_WIDTH - 1, _HEIGHT - 1)
    page.locator(bottom).first.wait_for()
    driver.settle(page)
    left, start = (_SIDEBAR, page.locator(top).first.bounding_box()["y"] - _MARGIN) if top else (0, 0)
    box = page.locator(bottom).first.bounding_box()
    end = box["y"] + box["height"] + (-2 if bottom == _CHART else _MARGIN)
    shot = page.screenshot(clip={"x": left, "y": start, "width": _WIDTH - left, "height": end - start})
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    picture.quantize(256, dither=Image.Dither.NONE).save(_FOLDER / f"{name}.png", optimize=True)


def _tutorial(page: Any, server: driver.Server) -> None:
    template().to_csv(file := server.home / "synthetic.csv", index=False)
    driver.upload(page, server.url, [file])
    _save(page, "tutorial-file", None, "text=does not say when")
    driver.go_to(page, "Forecast")
    _save(page, "tutorial-outlook", "text=Download the forecasts", _CHART)
    driver.open_tab(page, "What changed")
    _save(page, "tutorial-changes", "text=moved from", "#table-changes")
    driver.open_tab(page, "Whom it trusts")
    driver.choose(page, "Task", "synthetic-sales")
    _save(page, "tutorial-forecasters", "text=who answered, the most", "#table-forecasters")
    driver.open_tab(page, "Track record")
    _save(page, "tutorial-record", "text=Overall, the recommended", "#table-coverage-by-size")


def main() -> None:
    with driver.chromium() as browser, survey_home() as home, driver.serve(home) as server:
        page, _ = open_paths(browser, server.url)
        page.set_viewport_size({"width": _WIDTH, "height": _HEIGHT})
        _save(page, "paths", None, _CHART)
        _tutorial(page, server)


if __name__ == "__main__":
    main()
