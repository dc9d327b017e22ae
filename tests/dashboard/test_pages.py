"""Every view on awkward panels, and what each page promises to show."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure

import globalcomb as gc
from globalcomb.analyses.examples import DEFAULT_GAMMA
from globalcomb.charts.canvas import MOST_PANELS
from globalcomb.data.files.read_options import READ_OPTIONS
from globalcomb.errors import Advice, setting
from globalcomb.methods import fitted
from globalcomb.notes import warning
from tests.dashboard.harness import VIEWS, charts, figures, lines, make_panel, open_app, sound, tables, words

HOSTILE = ("<i>x</i>", "*a* $x$ %{y}", "=1+1", ":red[" + "long " * 40 + "]")
PANELS = {
    "one task, two forecasters": make_panel(["only"], "ab", daily=True),
    "hostile names, with gaps": make_panel(HOSTILE, HOSTILE, gaps=0.25),
    "three rounds": make_panel(rounds=3),
}


def read_backtest(series, horizons):
    """Three models on five windows of a library's backtest, of which the last is open."""
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([series, range(0, 5 * horizons, horizons), range(1, horizons + 1)])
    table = index.to_frame(index=False, name=["unique_id", "cutoff", "ds"])
    table = table.assign(ds=table.cutoff + table.ds, y=rng.normal(50, 5, len(table)))
    table = table.assign(**{name: table.y + rng.normal(0, 2, len(table)) for name in ("a", "b", "c")})
    return gc.read_panel(table.assign(y=table.y.where(table.cutoff < table.cutoff.max())))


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


def test_many_tasks_are_summarised_on_every_page_and_never_all_drawn():
    panel = make_panel([f"t{k}" for k in range(40)], "abc", rounds=6)
    for page, query in VIEWS:
        for chart in charts(open_app(page, panel, gammas="1", **query)):
            assert sum(name.startswith("xaxis") for name in chart["layout"]) <= MOST_PANELS, (page, query)


def test_the_best_and_worst_of_many_tasks_come_first_and_a_search_finds_the_rest():
    panel = make_panel([f"t{k}" for k in range(100)], "abc", rounds=6)
    app, path = open_app("paths", panel, grouping="all"), gc.globalisation_path(panel).table
    ranked = list(path[(path.gamma == np.inf) & (path.grouping == "all")].sort_values("relative_msfe").task)

    def drawn():
        return [note["text"][3:-4] for note in charts(app)[1]["layout"]["annotations"]]

    assert drawn() == ranked[:3] + ranked[-3:]
    sound(app.selectbox(key="panels").select("97").run())
    assert drawn() == ["t96", "t97", "t98", "t99"]
    sound(app.text_input(key="find").set_value("T42").run())
    assert drawn() == ["t42"]


def test_many_series_are_listed_by_series_and_each_is_drawn_with_its_horizons():
    series = [f"s{k:03}" for k in range(80)]
    panel = read_backtest(series, horizons=3)
    app = open_app("forecast", panel, find="s042")
    expected = gc.forecast(panel).table
    shown = tables(app)["outlook"].set_index("Series")
    assert figures(shown.loc["s001"]) == pytest.approx(
        list(expected.forecast[expected.variable == "s001"]), abs=0.05
    )
    assert app.get("download_button")[0].label == "Download the forecasts"
    assert [note["text"] for note in charts(app)[0]["layout"]["annotations"]] == ["<b>s042</b>"]
    assert app.multiselect(key="tasks").options == series
    app = open_app("forecasters", panel, forecasters_tab="by-task")
    sound(app.selectbox(key="series").select("s042").run())
    assert app.selectbox(key="task").options == list(expected.task[expected.variable == "s042"])


def test_the_papers_schemes_say_when_the_data_is_too_large_for_them(monkeypatch):
    monkeypatch.setattr(fitted, "MOST_TASKS", 3)
    for page in ("paths", "tables", "weights"):
        assert "take up to 3 tasks" in open_app(page, make_panel()).error[0].value


def test_paths_has_a_line_for_each_task_and_grouping_with_its_minimum_and_gamma_marked():
    app = open_app("paths", make_panel(), gamma="1")
    table = gc.globalisation_path(make_panel(), gc.Settings(gamma=1.0)).table
    first = table[(table.task == "a-1") & (table.grouping == "variables")]
    layout = charts(app)[0]["layout"]
    assert len(lines(app)) == 4 * 3
    assert np.argmax(lines(app)[0]["marker"]["size"]) == first.relative_msfe.argmin()
    assert [shape["x0"] for shape in layout["shapes"] if shape["x0"] == shape["x1"]] == [0.0] * 4
    assert layout["xaxis"]["ticktext"][0] == "local"
    assert "mostly noise" in words(app)
    assert "fits are proven optimal" in words(app)


def test_weights_follow_the_round_and_gamma():
    app = open_app("weights", make_panel(), round="9")
    settings = gc.Settings(groupings=("all",), gamma=DEFAULT_GAMMA)
    expected = gc.fitted_weights(make_panel(), settings, origins=["9"]).table.weight
    printed = [float(text.replace("−", "-")) for row in charts(app)[0]["data"][0]["text"] for text in row]
    assert printed == pytest.approx(list(expected), abs=0.005)
    sound(app.select_slider(key="gamma").set_value("hard global").run())
    assert len({tuple(row) for row in charts(app)[0]["data"][0]["text"]}) == 1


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


def test_a_warning_about_the_file_stands_above_the_results_of_every_page_and_a_note_below():
    panel = make_panel(rounds=5)
    notes = (warning("a is the outcome."), Advice(f"Dates were guessed: see {setting('day_first')}."))
    panel = replace(panel, provenance=replace(panel.provenance, notes=notes))
    for page, query in VIEWS:
        app = open_app(page, panel, **query)
        assert [own.value for own in app.warning].count(notes[0]) == 1, (page, query)
        assert f"“{READ_OPTIONS['day_first'].label}” under Data, Your file" in words(app), (page, query)


def test_tables_say_when_equal_weights_are_not_everyone():
    panel, choices = make_panel(rounds=40, gaps=0.1), {"availability": "complete", "gammas": "1"}
    app = open_app("tables", panel, **choices)
    assert "Equal weights here" in words(app)
    assert "Against the plain average" in tables(app)["summary"]
    assert "msfe-to-all" not in tables(open_app("tables", panel, gammas="1"))
