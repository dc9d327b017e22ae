"""The main job in real Chromium. The first test meets a cold server."""

from dataclasses import replace

import numpy as np
import psutil
import pytest

import globalcomb as gc
from benchmarks import driver

TASKS = ("growth-1y", "inflation-1y")
LINK = "?tasks=growth-1y&tasks=inflation-1y&grouping=all"


def expected_lines(**settings):
    panel, settings = gc.survey_panel(demo=True), gc.Settings(tasks=TASKS, groupings=("all",), **settings)
    return gc.globalisation_path(panel, settings).table.relative_msfe.to_numpy().reshape(len(TASKS), -1)


def drawn_weights(page):
    driver.settle(page)
    page.locator(".heatmaplayer image").last.wait_for()
    cells = "[...document.querySelectorAll('.js-plotly-plot')].pop()._fullData[0].z"
    return np.array(page.evaluate(f"{cells}.map(row => Array.from(row))"))


def test_a_deep_link_to_a_cold_server_then_another_scheme_and_gamma(page, server):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(f"{server.url}/weights{LINK}&gamma=0&round=2019Q4")
    local = drawn_weights(page)
    assert page.get_by_role("link", name="MSFE tables").is_visible()
    assert page.get_by_text("Every forecast and outcome here is simulated").is_visible()
    assert local.shape[0] == 2 and local.min() < 0

    driver.choose(page, "Scheme", "Optimal convex")
    page.wait_for_url("**scheme=optimal-convex**")
    convex = drawn_weights(page)
    assert convex.min() == 0 and not np.allclose(*convex)
    page.get_by_role("slider", name="Sharing, γ").press("End")
    page.wait_for_url("**gamma=inf**")
    np.testing.assert_allclose(*drawn_weights(page))

    page.get_by_role("link", name="Paths", exact=True).click()
    np.testing.assert_allclose(driver.drawn_lines(page), expected_lines(schemes=("optimal-convex",)))
    driver.step_gamma(page, "ArrowLeft")
    page.get_by_text("chosen: γ = 1000").wait_for()
    assert [url for url in requests if not url.startswith((server.url, "data:", "blob:"))] == []


def test_the_five_choices_made_on_paths_lead_to_the_same_method_in_the_tables_and_the_weights(page, server):
    settings = gc.Settings(groupings=["horizons"], gamma=57.4, lam=1, test="2015Q1:2019Q4")
    page.goto(f"{server.url}?tasks=growth-1y&tasks=growth-2y&tasks=inflation-1y&gamma=57.4&tuning=forward")
    page.get_by_test_id("stSidebar").get_by_text("horizons", exact=True).click()
    driver.choose(page, "Scheme", "Optimal convex")
    driver.choose(page, "Shrinkage, λ", "1")
    page.get_by_text(
        "Optimal convex weights, grouped horizons, γ = 57.4, λ = 1, preset paper: the MSFE"
    ).wait_for()
    settings = replace(settings, tasks=("growth", "inflation-1y"), schemes=("optimal-convex",))
    panel = gc.survey_panel(demo=True)
    driver.go_to(page, "MSFE tables")
    page.get_by_text(gc.evaluate(panel, settings).findings[0]).wait_for()
    assert page.get_by_role("columnheader", name="Yours: γ = 57.4").first.is_visible()
    driver.go_to(page, "Weights")
    origin = page.get_by_role("slider", name="Round").get_attribute("aria-valuetext")
    expected = gc.fitted_weights(panel, settings, origins=[origin]).table.weight
    np.testing.assert_allclose(np.sort(drawn_weights(page), axis=None), np.sort(expected), atol=1e-9)


@pytest.mark.slow
def test_the_slider_moves_the_marker_in_the_chart_that_is_there_to_where_a_fresh_one_has_it(page, server):
    def marks():
        driver.drawn_lines(page)
        driver.settle(page)
        return page.locator(".shapelayer path").evaluate_all("all => all.map(own => own.getBBox().x)")

    page.goto(server.url + LINK)
    before = marks()
    page.evaluate("document.querySelector('.js-plotly-plot').isTheFirst = true")
    driver.step_gamma(page, "End")
    page.get_by_text("grouped all, hard global, λ").wait_for()
    moved = marks()
    assert page.evaluate("document.querySelector('.js-plotly-plot').isTheFirst")
    page.reload()
    assert before != moved == pytest.approx(marks(), abs=0.5)


@pytest.mark.slow
def test_a_copied_url_restores_the_view(page, server, browser):
    page.goto(server.url + LINK)
    driver.choose(page, "Shrinkage, λ", "1")
    page.wait_for_url("**lam=1**")
    page.get_by_text("Real time", exact=True).click()
    page.wait_for_url("**preset=real-time**")
    other = driver.new_page(browser)
    other.goto(page.url)
    np.testing.assert_allclose(driver.drawn_lines(other), expected_lines(lam=1.0, preset="real-time"))
    other.context.close()


def test_clicking_a_point_of_a_path_shows_the_weights_there(page, server):
    page.goto(server.url + LINK)
    driver.drawn_lines(page)
    driver.settle(page)
    page.get_by_text("Click a point on a line").scroll_into_view_if_needed()
    point = page.locator(".scatterlayer .trace:has(.js-line)").first.locator(".point").last.bounding_box()
    page.mouse.move(point["x"], point["y"])
    page.locator(".hovertext", has_text="hard global").wait_for()
    page.mouse.click(point["x"], point["y"])
    page.get_by_text("Weights: hard global, grouped all").wait_for()
    np.testing.assert_allclose(*drawn_weights(page))


@pytest.mark.slow
def test_sessions_at_once_get_their_own_answers_and_share_identical_work(server, browser):
    lams, before = (0.02, 0.02, 0.02, 0.5), driver.solved_points(server)
    pages = [driver.new_page(browser) for _ in lams]
    for page, lam in zip(pages, lams, strict=True):
        page.goto(f"{server.url}{LINK}&lam={lam}", wait_until="commit")
    for page, lam in zip(pages, lams, strict=True):
        np.testing.assert_allclose(driver.drawn_lines(page), expected_lines(lam=lam))
        page.context.close()
    assert driver.solved_points(server) - before == 2 * 21 * 32  # values of λ, rounds, values of γ


def test_long_work_shows_progress_and_can_be_stopped(page, server):
    page.goto(f"{server.url}/tables?scheme=optimal&q=1&lam=tune")
    page.get_by_text("Tuning by leave-one-out: ").wait_for()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    page.get_by_text("Stopped. What was solved so far is kept.").wait_for()


def test_the_server_listens_on_loopback_alone(server):
    sockets = psutil.Process(server.pid).net_connections()
    assert {own.laddr.ip for own in sockets if own.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
