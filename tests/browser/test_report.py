import pytest

from benchmarks import driver
from globalcomb.cli import main
from tests.panels import make_panel, write_long_file

# Whatever is wider than the window, or scrolls inside itself.
OVERFLOWS = """() => [document.documentElement, ...document.querySelectorAll("section > div, details > div")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).length"""


def report_on(file):
    report = file.with_suffix(".html")
    assert main(["report", str(file), "--grouping", "all", "--gammas", "1", "-o", str(report)]) == 0
    return report.as_uri()


def test_the_html_report_draws_offline_shows_names_as_text_and_gives_slides(page, tmp_path):
    report, requests, errors = report_on(write_long_file(tmp_path / "in.csv")), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(report)
    page.wait_for_function("document.querySelectorAll('.js-plotly-plot').length >= 5")
    assert {"<b>x</b>", "=1+1", "</script>, $a$"} <= set(page.locator("svg text").all_text_contents())
    page.get_by_label("What the picture shows").first.select_option(index=1)
    for format, start in (("PNG", b"\x89PNG"), ("SVG", b"<svg")):
        with page.expect_download() as started:
            page.get_by_role("button", name=f"Download {format}").first.click()
        assert started.value.path().read_bytes().startswith(start)
    assert "The outlook: &#60;/script&#62;" in started.value.path().read_text()
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [report]
    assert errors == []


@pytest.mark.parametrize("width", [390, 1920])
def test_many_tasks_are_searched_and_nothing_scrolls_sideways(browser, tmp_path, width):
    make_panel(40, horizons=1, origins=12, open_rows=1).to_frame().to_csv(tmp_path / "in.csv", index=False)
    page = driver.new_page(browser, width)
    page.goto(report_on(tmp_path / "in.csv"))
    rows = page.locator("#part-0 tbody tr:visible")
    assert rows.count() == 20
    page.get_by_role("searchbox").first.fill("V37")
    assert rows.locator("td:first-child").all_text_contents() == ["v37-h1"]
    page.evaluate("document.querySelectorAll('details').forEach(own => (own.open = true))")
    page.wait_for_function(f"({OVERFLOWS})() === 0", timeout=10_000)
    page.context.close()
