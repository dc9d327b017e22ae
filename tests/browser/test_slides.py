"""Slides as a real browser draws them."""

from dataclasses import replace

import pytest
from PIL import Image
from plotly.offline import get_plotlyjs

import globalcomb as gc
from benchmarks import driver
from globalcomb.charts.evidence_charts import gain_chart, ranking_chart
from globalcomb.charts.forecast_charts import drivers_chart, record_chart
from globalcomb.charts.outlook_charts import latest_round, outlook_chart
from globalcomb.charts.path_charts import path_chart, path_summary_chart
from globalcomb.charts.slides import Scene, on_slide, script_json
from globalcomb.charts.summary_charts import spread_chart
from globalcomb.charts.weight_charts import weights_chart
from globalcomb.data.panel import Provenance, Task
from tests.panels import make_panel

# Texts that leave the picture, and those that run into its title, legend or source.
FAULTS = """() => {
    const all = document.querySelector("svg.main-svg").getBoundingClientRect(), faults = [];
    const texts = [...document.querySelectorAll("svg text")].filter(text => text.textContent.trim());
    const box = text => text.getBoundingClientRect();
    for (const text of texts) {
        const a = box(text);
        if (a.left < all.left || a.right > all.right || a.top < all.top || a.bottom > all.bottom)
            faults.push(`clipped: ${text.textContent}`);
        if (!text.closest(".g-gtitle, .legend, .legend2")) continue;
        for (const other of texts.filter(other => other !== text)) {
            const b = box(other);
            const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
            if (across > 2 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
                faults.push(`overlap: ${text.textContent} | ${other.textContent}`);
        }
    }
    return faults;
}"""


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).first.click()
    return started.value


def test_a_dark_page_gives_light_labelled_slides_in_both_formats(browser, server, tmp_path):
    page = driver.new_page(browser, scheme="dark")
    page.goto(server.url)
    driver.drawn_lines(page)
    driver.settle(page)
    png = download(page, "PNG")
    assert png.suggested_filename == "globalcomb-synthetic-paths.png"
    with Image.open(png.path()) as picture:
        assert picture.width >= 1920 and picture.width * 9 == picture.height * 16
        assert picture.convert("RGBA").getpixel((2, 2)) == (255, 255, 255, 255)
    driver.choose(page, "What the picture shows", "Only inflation")
    driver.settle(page)
    download(page, "SVG").save_as(svg := tmp_path / "slide.svg")
    page.goto(svg.as_uri())
    words = " ".join(page.locator("text").all_text_contents())
    assert all(
        part in words for part in ("SYNTHETIC", "Unit: ", "Method: ", "round", "Source", "inflation-2y")
    )
    assert "growth-1y" not in words
    assert page.evaluate(FAULTS) == []
    page.context.close()


def test_a_phone_gets_one_panel_under_the_other(browser, server):
    page = driver.new_page(browser, width=390)
    page.goto(server.url)
    page.wait_for_function("document.querySelector('.js-plotly-plot')?._fullLayout?.xaxis2.domain[0] === 0")
    page.context.close()


@pytest.mark.parametrize(("variables", "name"), [(1, "x"), (6, "WWW <b>Ölpreis</b> & 消費者物価指数 " * 6)])
def test_nothing_on_a_slide_is_clipped_or_covered(page, variables, name):
    panel = make_panel(variables, origins=16, forecasters=6, open_rows=2)
    panel = replace(
        panel,
        tasks=tuple(Task(name + task.name, name + task.variable, task.horizon) for task in panel.tasks),
        forecasters=tuple(name + own for own in panel.forecasters),
        provenance=Provenance(name, synthetic=True, credit=name * 3),
    )
    settings = gc.Settings(gamma=1.0, gammas=(1.0,))
    path, scores = gc.globalisation_path(panel, settings).table, gc.evaluate(panel, settings, rivals=True)
    outlook, one = gc.forecast(panel, settings), replace(settings, groupings=("all",))
    latest, answers = latest_round(outlook.table), outlook.contributions
    charts = [
        *(path_chart(path, gamma=1.0, bands=True), path_summary_chart(path), ranking_chart(scores.table)),
        *(gain_chart(scores.detail[scores.detail.combination != "rival"]), record_chart(outlook.record)),
        *(outlook_chart(latest, panel), spread_chart(latest, "past_relative_msfe")),
        *(weights_chart(gc.fitted_weights(panel, one).table), drivers_chart(answers.head(6))),
    ]
    page.set_content('<div id="slide"></div>')
    page.add_script_tag(content=get_plotlyjs())
    for chart in charts:
        slide = script_json(on_slide(chart, Scene.of(outlook, name * 2)))
        page.evaluate("async slide => void await Plotly.newPlot('slide', JSON.parse(slide))", slide)
        assert page.evaluate(FAULTS) == []
