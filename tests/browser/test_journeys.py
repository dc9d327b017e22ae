"""An analyst's journeys in real Chromium: on the real survey, on the US workbooks and on 300 tasks."""

import pandas as pd
import pytest

import globalcomb as gc
from benchmarks import driver
from benchmarks.large_panels import ragged_frame
from globalcomb.charts.canvas import MOST_PANELS
from globalcomb.data import ecb
from tests.dashboard.harness import figures

HALF_A_STEP = 0.00501


@pytest.fixture(scope="module")
def survey(server, real_data):
    """The real survey, stored where the server finds it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GLOBALCOMB_HOME", str(server.home))
        return ecb.import_survey(real_data / "ecb" / "rounds", real_data / "ecb" / "actuals-2026").panel


def cards(page):
    page.locator(".gc-card").first.wait_for()
    driver.settle(page)
    return figures(page.locator(".gc-target strong").all_inner_texts())


def table(page, name):
    page.locator(f"#table-{name}").wait_for()
    rows = page.locator(f"#table-{name} tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return pd.DataFrame(rows[1:], columns=rows[0])


def press(page, name, then):
    page.get_by_role("button", name=name).click()
    page.get_by_role("heading", name=then, exact=True).wait_for()
    driver.settle(page)


def is_sound(page):
    problems = '[data-testid="stException"], [data-testid="stAlertContentError"]'
    panels = "charts => charts.map(chart => chart.querySelectorAll('.cartesianlayer .subplot').length)"
    most = max(page.locator(".js-plotly-plot").evaluate_all(panels), default=0)
    return page.locator(problems).count() == 0 and most <= MOST_PANELS


@pytest.mark.slow
def test_from_the_first_page_to_the_outlook_its_reasons_and_a_slide(page, server, survey):
    page.goto(server.url)
    page.get_by_text("makes one forecast of many").wait_for()
    page.get_by_text("Equal weights are hard to beat").click()
    page.wait_for_url("**preset=real-time**")
    driver.settle(page)
    driver.go_to(page, "Forecast")
    latest = gc.forecast(survey).table.drop_duplicates("task", keep="last")
    assert cards(page) == pytest.approx(list(latest.forecast), abs=HALF_A_STEP)
    assert page.get_by_text("% of the labour force").is_visible()
    with page.expect_download() as started:
        page.get_by_role("button", name="SVG").click()
    assert "2026Q2" in started.value.path().read_text(encoding="utf-8")

    driver.choose(page, "As of round", "As of 2025Q4")
    page.wait_for_url("**as_of=2025Q4**")
    assert cards(page) == pytest.approx(
        list(gc.forecast(survey, origin="2025Q4").table.forecast), abs=HALF_A_STEP
    )
    driver.open_tab(page, "What changed")
    expected = gc.changes(survey, origin="2025Q4").table.answers
    assert figures(table(page, "changes")["Changed answers"]) == pytest.approx(
        list(expected), abs=HALF_A_STEP
    )
    driver.open_tab(page, "Risk")
    assert table(page, "two-risks")["Target period"].equals(table(page, "risks")["Target period"])
    assert table(page, "risks")["Target period"][0] == "2026Q2"
    driver.go_to(page, "Report")
    page.get_by_text("The outlook at round 2025Q4").wait_for()


@pytest.mark.slow
def test_a_link_restores_both_sides_of_a_comparison(page, server, survey):
    page.goto(f"{server.url}/compare?tasks=growth&gamma=0")
    page.get_by_role("button", name="Pin these choices").click()
    page.wait_for_url("**pinned=**")
    driver.choose(page, "Scheme", "Optimal convex")
    page.get_by_text("yours: optimal convex weights").wait_for()
    driver.settle(page)
    shown = table(page, "compare")
    page.reload()
    assert table(page, "compare").equals(shown) and set(shown["Second over first"]) != {"1.000"}


def test_each_page_opens_on_its_chart_or_numbers_with_little_prose(browser, server, survey):
    page = driver.new_page(browser, 1440, 900, "dark")
    wider = "all => all.filter(own => own.scrollWidth > own.clientWidth + 1).length"
    page.goto(f"{server.url}?contents=outlook")
    for title in ("Paths", "MSFE tables", "Weights", "Forecast", "Data", "Report", "The paper"):
        page.set_viewport_size({"width": 1440, "height": 900})
        driver.settle(page)
        driver.go_to(page, title)
        assert 0 < driver.words_in_view(page) <= 110, title
        page.set_viewport_size({"width": 390, "height": 844})
        driver.settle(page)
        assert page.locator(".js-plotly-plot, .gc-card, .gc-table, .katex").first.bounding_box()["y"] < 560, (
            title
        )
        assert page.get_by_role("combobox", name="Data in use").bounding_box()["y"] < 200
        assert page.locator('[data-testid="stMain"], .gc-card').evaluate_all(wider) == 0, title
    page.context.close()


@pytest.mark.filterwarnings("ignore::globalcomb.errors.GlobalcombWarning")
@pytest.mark.slow
def test_the_us_workbooks_give_the_librarys_outlook_and_open_every_page(page, server, real_data):
    workbooks, outcomes = (sorted((real_data / "us-spf").glob(name)) for name in ("Individual*", "*.csv"))
    driver.upload(page, server.url, workbooks, outcomes)
    press(page, "See the forecast", "Forecast")
    expected = gc.forecast(gc.read_panel(workbooks, actuals=outcomes), origin="2022Q2").table
    assert cards(page) == pytest.approx(list(expected.forecast), abs=HALF_A_STEP)
    assert page.get_by_text("the latest round in this data is 2022Q2").is_visible()
    for title in ("Weights", "MSFE tables"):
        driver.go_to(page, title)
        assert is_sound(page) and page.locator(".gc-table").count(), title


@pytest.mark.slow
def test_300_tasks_are_summarised_on_each_page_and_any_one_can_be_found(page, server, tmp_path):
    ragged_frame(300, 36).to_csv(file := tmp_path / "synthetic.csv", index=False)
    driver.upload(page, server.url, [file])
    for title in ("Paths", "MSFE tables", "Forecast"):
        driver.go_to(page, title)
        page.locator(".js-plotly-plot", has_text="300 tasks").first.wait_for()
        assert is_sound(page), title
    search = page.get_by_placeholder("Search the table")
    search.fill("00217")
    search.press("Enter")
    page.get_by_text("1 of 300 rows").wait_for()
    driver.settle(page)
    expected = gc.forecast(gc.read_panel(file)).table.forecast[217]
    assert figures(table(page, "outlook").Forecast) == pytest.approx([expected], abs=10 * HALF_A_STEP)
