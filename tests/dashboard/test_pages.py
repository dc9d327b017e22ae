"""Every view on awkward panels, and what each page promises to show."""

import json
from dataclasses import replace

import numpy as np
import pytest
from plotly.graph_objects import Figure

import globalcomb as gc
from globalcomb.analyses.examples import DEFAULT_GAMMA
from globalcomb.charts.canvas import MOST_PANELS
from tests.dashboard.harness import VIEWS, charts, lines, make_panel, open_app, sound, tables, words

HOSTILE = ("<i>x</i>", "*a* $x$ %{y}", "=1+1", ":red[" + "long " * 40 + "]")
PANELS = {
    "one task, two forecasters": make_panel(["only"], "ab", daily=True),
    "hostile names, with gaps": make_panel(HOSTILE, HOSTILE, gaps=0.25),
    "three rounds": make_panel(rounds=3),
}


@pytest.mark.parametrize("name", PANELS)
def test_every_view_draws_valid_charts_in_which_names_stay_text(name):
    for page, query in VIEWS:
        app = open_app(page, PANELS[name], **query)
        assert not app.error, (page, query, words(app))
        assert charts(app) or tables(app) or app.get("download_button") or "sources" in query.values()
        assert not any(markup in words(app) for markup in ("<i>x", "*a*", "$x$", ":red["))
        for chart in charts(app):
            Figure(chart["data"], chart["layout"])  # raises for any property that Plotly does not know
            drawn = [{**trace, "customdata": None} for trace in chart["data"]]
            assert not any(markup in json.dumps([drawn, chart["layout"]]) for markup in ("<i>x", "$x$"))


def test_a_panel_without_outcomes_gets_messages_and_no_traceback():
    panel = make_panel(rounds=4, open_rows=4)
    said = {page: words(open_app(page, panel, **query)) for page, query in VIEWS}
    assert "No forecast has an outcome" in said["paths"]
    assert "no record" in said["forecast"]


def test_many_tasks_are_drawn_a_batch_at_a_time():
    app = open_app("paths", make_panel([f"t{k}" for k in range(100)], "abc", rounds=6))
    assert len(lines(app)) == MOST_PANELS
    sound(app.selectbox(key="panels").select("97").run())
    assert [note["text"] for note in charts(app)[0]["layout"]["annotations"]] == [
        f"<b>t{k}</b>" for k in range(96, 100)
    ]


def test_paths_has_a_line_for_each_task_and_grouping_with_its_minimum_and_gamma_marked():
    app = open_app("paths", make_panel(), gamma="1")
    table = gc.globalisation_path(make_panel(), gc.Settings(gamma=1.0)).table
    first = table[(table.task == "a-1") & (table.grouping == "variables")]
    layout = charts(app)[0]["layout"]
    assert len(lines(app)) == 4 * 3
    assert np.argmax(lines(app)[0]["marker"]["size"]) == first.relative_msfe.argmin()
    assert [shape["x0"] for shape in layout["shapes"] if shape["x0"] == shape["x1"]] == [0.0] * 4
    assert layout["xaxis"]["ticktext"][0] == "local"
    assert "hindsight" in words(app)
    assert "fits are proven optimal" in words(app)


def test_tables_show_the_engines_figures_with_rivals_and_the_recommended_row():
    layout, summary = tables(open_app("tables", make_panel())).values()
    expected = gc.evaluate(make_panel(), gc.Settings(groupings=("all",))).summary.iloc[-1]
    assert (
        layout["Soft global"].iloc[-1]
        == f"{expected['mean']:.3f} [{expected['min']:.3f}, {expected['max']:.3f}]"
    )
    assert list(layout.n) == [str(expected.n)] * 3
    assert {"recommended", "median", "optimal, local"} <= set(summary.Method)


def test_weights_follow_the_round_and_gamma():
    app = open_app("weights", make_panel(), round="9")
    settings = gc.Settings(groupings=("all",), gamma=DEFAULT_GAMMA)
    expected = gc.fitted_weights(make_panel(), settings, origins=["9"]).table.weight
    printed = [float(text.replace("−", "-")) for row in charts(app)[0]["data"][0]["text"] for text in row]
    assert printed == pytest.approx(list(expected), abs=0.005)
    sound(app.select_slider(key="gamma").set_value("hard global").run())
    assert len({tuple(row) for row in charts(app)[0]["data"][0]["text"]}) == 1


def test_the_forecast_is_the_recommended_one_unless_that_is_switched_off():
    app = open_app("forecast", make_panel())
    expected = gc.forecast(make_panel()).table.forecast
    assert [float(card.value) for card in app.metric] == pytest.approx(list(expected), abs=0.005)
    sound(app.toggle(key="recommended").set_value(False).run())
    assert app.selectbox(key="scheme").value == "optimal"
    assert [float(card.value) for card in app.metric] != pytest.approx(list(expected), abs=0.005)


def test_the_forecast_page_says_when_nothing_is_open():
    assert "nothing to forecast" in words(open_app("forecast", make_panel(open_rows=0)))


def test_synthetic_data_is_labelled_on_every_page_and_chart():
    panel = make_panel(rounds=3)
    panel = replace(panel, provenance=replace(panel.provenance, synthetic=True))
    for page, query in dict(VIEWS[::-1]).items():
        app = open_app(page, panel, **query)
        assert "Synthetic data" in words(app)
        assert all(chart["layout"]["title"]["text"] == "SYNTHETIC DATA" for chart in charts(app))


def test_method_has_the_formula_and_no_controls():
    app = open_app("method")
    assert r"\gamma" in app.latex[0].value
    assert not app.sidebar.children or not app.sidebar.selectbox
