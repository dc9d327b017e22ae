"""Charts show their table's values, and stay readable when one value is wild."""

import html
from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.charts.benchmark_lines import EVERYONE, FEWER
from globalcomb.charts.canvas import for_phone
from globalcomb.charts.evidence_charts import gain_chart, ranking_chart
from globalcomb.charts.forecast_charts import changes_chart
from globalcomb.charts.outlook_charts import latest_round, outlook_chart
from globalcomb.charts.path_charts import path_chart, path_summary_chart
from globalcomb.charts.slides import Scene, file_stem, on_slide, variables_in
from globalcomb.charts.summary_charts import spread_chart
from globalcomb.charts.weight_charts import weights_chart
from globalcomb.data.panel import Provenance
from tests.panels import make_panel

QUICK = gc.Settings(gamma=1.0, gammas=(1.0,), groupings=("all",))


@pytest.fixture(scope="module")
def survey():
    return gc.survey_panel(demo=True)


def named(chart, name):
    return [trace for trace in chart.data if trace.name == name]


def heights(chart, name):
    return np.concatenate([trace.y for trace in named(chart, name)])


def test_the_outlook_shows_one_round_with_a_panel_a_variable(survey):
    table = gc.forecast(survey).table
    latest = table[table.origin == survey.origins[-1]]
    chart = outlook_chart(latest_round(table), survey)
    assert len(table) > len(latest) and len(chart.layout.annotations) == 3
    np.testing.assert_array_equal(heights(chart, "forecast"), latest.forecast)


def test_a_past_round_tells_what_was_known_from_what_happened():
    panel = make_panel(1, origins=30)
    panel.actuals[1, :-1] = panel.actuals[0, 1:]  # both horizons forecast one series
    chart = outlook_chart(gc.forecast(panel, origin="20").table, panel)
    assert heights(chart, "outcome")[-1] == panel.actuals[0, 19]
    np.testing.assert_array_equal(heights(chart, "outcome, published later")[1:], panel.actuals[:, 20])


def test_an_absurd_answer_runs_off_the_outlook():
    panel = make_panel(1, horizons=1, forecasters=9, open_rows=1)
    panel.forecasts[0, -1, 0] = 2e30
    assert np.abs(outlook_chart(gc.forecast(panel).table, panel).layout.yaxis.range).max() < 50


def test_the_parts_of_a_change_add_up_to_its_last_bar(survey):
    table = gc.changes(survey).table
    bars = np.array([trace.x for trace in changes_chart(table).data if trace.type == "bar"])
    np.testing.assert_allclose(bars[:, :3], table[["answers", "membership", "weights"]])
    np.testing.assert_allclose(bars[:, 3], table.forecast - table.previous, atol=1e-9)


def test_a_band_with_no_upper_end_fills_its_panel():
    table = gc.globalisation_path(make_panel(1), QUICK).table.assign(high=np.inf)
    chart = path_chart(table, bands=True)
    assert max(chart.data[0].y) == chart.layout.yaxis.range[1] < 5


@pytest.mark.parametrize("availability", ["complete", "everyone"])
def test_charts_say_when_equal_weights_average_fewer_than_all(availability):
    panel, settings = make_panel(forecasters=8, missing=0.1), replace(QUICK, availability=availability)
    path, scores = gc.globalisation_path(panel, settings).table, gc.evaluate(panel, settings)
    fewer, lines, ranking = availability == "complete", path_chart(path, "equal"), ranking_chart(scores.table)
    for chart in (lines, path_summary_chart(path, "equal"), gain_chart(scores.detail)):
        assert (
            bool(named(chart, FEWER)) == fewer == any(EVERYONE in (trace.name or "") for trace in chart.data)
        )
    assert ("only those combined" in ranking.layout.xaxis.title.text) == fewer
    if fewer:
        means = named(ranking, "against the plain average")[0].x
        np.testing.assert_allclose(sorted(means), sorted(scores.summary.relative_to_all))
        local = path[path.gamma == 0]
        np.testing.assert_allclose(
            local.relative_to_equal / heights(lines, EVERYONE)[::2], local.relative_to_all
        )


def test_many_tasks_are_counted_and_their_ends_named():
    table = gc.globalisation_path(make_panel(20, origins=12), QUICK).table.query("gamma == 1")
    histogram, _, best, _, worst = spread_chart(table).data
    ranked = table.sort_values("relative_msfe").task.tolist()
    assert sum(histogram.y) == 40
    wild = spread_chart(table.assign(relative_msfe=[50.0, *np.linspace(0.9, 1.1, 39)]))
    assert sum(wild.data[0].y) == 40 and "hold 1 beyond" in wild.layout.xaxis.title.text
    assert best.text[0].startswith(f"{ranked[0]}:") and worst.text[0].startswith(f"{ranked[-1]}:")


def test_a_slide_of_one_variable_says_what_it_shows(survey):
    result = gc.forecast(survey, origin="2019Q4")
    chart, scene = outlook_chart(result.table, survey), Scene.of(result)
    assert list(variables_in(chart, scene)) == ["growth", "inflation", "unemployment"]
    slide = on_slide(chart, scene, "inflation")
    assert slide.layout.title.text == "<b>The outlook: synthetic inflation</b>"
    top, bottom = (
        html.unescape(own.text.replace("<br>", " "))
        for own in (slide.layout.title.subtitle, slide.layout.legend2.title)
    )
    first = result.table.query("task == 'inflation-1y'").iloc[0]
    assert "SYNTHETIC" in top and f"is forecast at {first.forecast:.2f}% for {first.target}" in top
    assert "80% interval is" in top and "Against the round before" in top and result.findings[0][:40] in top
    assert "year on year" in bottom and "Round 2019Q4" in bottom and "labour force" not in bottom
    real = replace(result, panel=replace(survey, provenance=Provenance("ECB", "survey")))
    heading = on_slide(chart, Scene.of(real)).layout.title
    assert "euro area" in heading.text and "a later one is due" in heading.subtitle.text
    np.testing.assert_array_equal(
        heights(slide, "forecast"), result.table.query("variable == 'inflation'").forecast
    )
    assert chart.layout.title.text is None  # the page's own chart is left as it was


def test_a_phone_gets_a_wide_grid_of_weights_upright():
    chart = weights_chart(gc.fitted_weights(make_panel(forecasters=12), QUICK).table)
    assert for_phone(chart).to_dict()["data"][0]["text"] == np.transpose(chart.data[0].text).tolist()


def test_a_file_name_holds_no_path_or_quote():
    assert file_stem("globalcomb-paths", '../"Öl" </script>') == "globalcomb-paths-..-Öl-script"
