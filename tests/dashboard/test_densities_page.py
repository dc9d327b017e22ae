import json
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import globalcomb as gc
from globalcomb.analyses.densities import DensityBacktest, exceedance, pooled_distribution
from globalcomb.analyses.diagnostics import window_known_at
from globalcomb.backtest.design import Design
from globalcomb.settings import Settings
from tests.analyses.densities.surveys import SMALL, SURVEY
from tests.dashboard.harness import figures, headline, make_panel, open_app, tables

APP = str(Path(__file__).resolve().parents[2] / "app.py")


def open_page(**choices):
    origin = "2015Q1" if choices.get("densities_tab") in (None, "weights") else ""
    app = AppTest.from_file(APP, default_timeout=120).switch_page("pages/densities.py")
    app.query_params.update({"tasks": list(SMALL.tasks), "test": SMALL.test, "pool_round": origin, **choices})
    app.run()
    assert not app.exception
    return app


def traces(app):
    (chart,) = app.get("plotly_chart")
    return json.loads(chart.proto.spec)["data"]


@pytest.mark.parametrize("side", ["above", "below"])
def test_the_risk_follows_the_threshold(side):
    app = open_page(risk=side)
    backtest = DensityBacktest(SURVEY(), Settings(tasks=SMALL.tasks, groupings=("all",)))
    distribution = pooled_distribution(backtest, "2015Q1")
    for threshold in (3.0, 1.5):
        app.number_input(key=f"inflation_{side}").set_value(threshold).run()
        expected = 100 * exceedance(distribution, threshold, below=side == "below").table.probability
        assert figures(tables(app)["risks"]["Chance, fitted pool"]) == pytest.approx(
            expected.tolist(), abs=0.05
        )
    assert [trace["type"] for trace in traces(app)].count("bar") == 2


@pytest.mark.parametrize(
    ("choices", "name"),
    [
        ({"densities_tab": "weights", "pool_gamma": "inf"}, None),
        ({"densities_tab": "path-of-the-score", "density_bands": "on"}, "local pool"),
        (
            {"densities_tab": "path-of-the-score", "density_measure": "rps", "density_bands": "on"},
            "equal pool (only those combined)",
        ),
        ({"densities_tab": "calibration"}, "soft, all"),
        (
            {"densities_tab": "<b>", "pool_gamma": "x", "inflation_above": "nan", "pool_round": "1999Q1"},
            "threshold",
        ),
    ],
    ids=str,
)
def test_each_view_draws_its_chart(choices, name):
    assert name in [trace.get("name") for trace in traces(open_page(**choices))]


def test_the_scores_are_shown_in_the_mean_and_by_task():
    means, by_task = tables(open_page(densities_tab="scores-and-tests")).values()
    assert means.Pool.tolist() == ["equal", "local", "hard", "soft"]
    assert figures(means["Log score"])[0] == pytest.approx(
        sum(figures(by_task["Log score"])[:2]) / 2, abs=0.001
    )


def test_both_measures_of_risk_stand_together_for_the_chosen_round():
    app = open_page()
    shown = tables(app)["two-risks"]
    expected = gc.forecast(
        gc.survey_panel(demo=True), Settings(recommended=True, tasks=SMALL.tasks), origin="2015Q1"
    )
    assert figures(shown["Interval to"]) == pytest.approx(list(expected.table.upper), abs=0.005)
    assert list(shown["Target period"]) == list(tables(app)["risks"]["Target period"])
    assert "The two differ because" in headline(app)


def test_the_scores_count_only_outcomes_known_at_the_chosen_round():
    panel = SURVEY().panel.select(SMALL.tasks)
    for origin in ("2008Q1", "2017Q1"):
        window = window_known_at(panel, Settings(preset="real-time"), origin)
        scored = Design(panel, Settings(preset="real-time", test=window)).in_test
        assert panel.known_from[scored].max() == panel.origins.index(origin)
    app = open_page(densities_tab="scores-and-tests", test="2015Q1:", as_of="2017Q1", pool_gamma="0")
    assert set(tables(app)["density-scores"].Scored) == set(map(str, scored.sum(axis=1)))


def test_an_empty_window_is_explained():
    assert (
        "holds no histogram" in open_page(densities_tab="path-of-the-score", test="2030:2031").error[0].value
    )


def test_an_upload_gets_an_explanation_and_no_idle_controls():
    app = open_app("densities", make_panel())
    assert "needs histograms" in app.info[0].value
    assert not {"lam", "pool_gamma"} & {box.key for box in app.selectbox}
