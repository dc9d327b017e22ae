"""The questions about a round: each has one answer, which is the library's, whatever was set elsewhere."""

from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.analyses.examples import DEFAULT_GAMMA
from globalcomb.methods import recommendation
from pages.shared.display import show
from tests.dashboard.harness import (
    cards,
    charts,
    click,
    figures,
    headline,
    make_panel,
    open_app,
    sound,
    tables,
    url,
    words,
)

PANEL = make_panel(rounds=30, gaps=0.1)
ELSEWHERE = {"gamma": "10", "scheme": "optimal-convex", "preset": "paper", "availability": "complete"}
ELSEWHERE |= {"min_responses": "20", "skip_training": "3:9", "skip_scoring": "20:25", "round": "7"}


def column(app, label):
    return figures(card[label] for card in cards(app).values())


def close_to(values, step=0.01):
    return pytest.approx(list(values), abs=step / 2 + 1e-9)


@pytest.mark.parametrize("choices", [{}, ELSEWHERE, {"recommended": "off"}], ids=str)
def test_the_cards_hold_the_recommended_forecast_whatever_was_set_elsewhere(choices):
    app, table = open_app("forecast", PANEL, **choices), gc.forecast(PANEL).table
    for label, name in (("forecast", "forecast"), ("plain average", "all_respondents"), ("change", "change")):
        assert column(app, label) == close_to(table[name])
    assert figures(cards(app)["a-1"]["80% interval"].split(" to ")) == close_to(
        [table.lower[0], table.upper[0]]
    )


def test_choosing_tasks_or_a_round_never_refits(monkeypatch):
    app = open_app("forecast", PANEL)
    before = cards(app)
    monkeypatch.setattr(recommendation, "learn", lambda *_: pytest.fail("it was fitted again"))
    sound(app.multiselect(key="tasks").set_value(["b-1", "b-2"]).run())
    assert cards(app) == {task: before[task] for task in ("b-1", "b-2")}
    sound(app.selectbox(key="as_of").select("20").run())
    then = gc.forecast(PANEL, origin="20").table[2:]
    assert "2 of 4 tasks shown" in words(app)
    assert column(app, "forecast") == close_to(then.forecast)
    assert column(app, "outcome") == close_to(then.actual)
    assert list(cards(click(app, "Show all tasks"))) == list(before)


@pytest.mark.parametrize(
    ("choices", "settings", "name"),
    [
        ({"own": "on", "gamma": "10"}, gc.Settings(gamma=10), "γ = 10"),
        ({"recommended": "off"}, gc.Settings(gamma=DEFAULT_GAMMA), "optimal weights"),
    ],
)
def test_another_method_stands_beside_it_by_name(choices, settings, name):
    app = open_app("forecast", PANEL, **choices)
    assert column(app, "your method") == close_to(gc.forecast(PANEL, settings).table.forecast)
    assert name in words(app) and "Overall, the recommended method" in words(app)


@pytest.mark.parametrize(
    ("choices", "options"),
    [
        ({}, {}),
        ({"loss": "absolute", "bounds": "0:"}, {"loss": "absolute", "bounds": "0:"}),
        ({"edition": "1"}, {"edition": 1}),
    ],
    ids=str,
)
def test_every_place_gives_the_librarys_verdict_and_forecasts_of_the_chosen_round(choices, options):
    expected = gc.forecast(PANEL, gc.Settings(recommended=True, **options), origin="25")
    app = open_app("forecast", PANEL, as_of="25", contents="outlook", **choices)
    assert column(app, "forecast") == close_to(expected.table.forecast)
    verdicts = {headline(app), headline(open_app("forecast", PANEL, forecast_tab="track-record", **url(app)))}
    verdicts.add(headline(sound(app.switch_page("pages/report.py").run())))
    assert verdicts == {show.escape(expected.findings[0])}
    assert figures(tables(app)["report-outlook"].Forecast) == close_to(expected.table.forecast)


def test_the_first_edition_is_visible_until_it_is_left():
    app = open_app("tables", make_panel(), edition="1", gammas="1")
    assert "Edition 1" in words(app)
    assert "Edition 1" not in words(click(app, "Use the current edition"))


def test_a_file_with_no_open_target_gets_the_verdict_the_weights_and_its_last_round():
    panel = make_panel(open_rows=0)
    app, expected = open_app("forecast", panel), gc.forecast(panel)
    assert headline(app) == show.escape(expected.findings[0])
    assert figures(tables(app)["latest-weights"].iloc[:, 1]) == close_to(100 * expected.weights.weight, 0.1)
    assert column(app, "outcome") == close_to(panel.actuals[:, -1])


def test_quantiles_are_drawn_as_a_fan_and_checked_level_by_level():
    levels = (0.1, 0.5, 0.9)
    panel = PANEL.with_quantiles(levels, PANEL.forecasts[..., None] + np.array([-1.3, 0, 1.3]))
    assert "each team's median" in {trace["name"] for trace in charts(open_app("forecast", panel))[0]["data"]}
    drawn = charts(open_app("forecast", panel, forecast_tab="track-record"))[0]["data"][0]
    assert drawn["y"] == pytest.approx(list(gc.forecast(panel).quantile_coverage.below))


def test_old_data_is_a_warning_beside_the_forecast_and_a_badge_elsewhere():
    old = make_panel(daily=True)
    assert "2024-01-14" in open_app("forecast", old).warning[0].value
    assert "Old data" in words(open_app("paths", old))
    synthetic = replace(old, provenance=replace(old.provenance, synthetic=True))
    assert not open_app("forecast", synthetic).warning


def test_what_changed_shows_the_three_parts_and_the_largest_mover():
    shown, result = (
        tables(open_app("forecast", PANEL, forecast_tab="what-changed", task="b-1")),
        gc.changes(PANEL),
    )
    parts = {"Changed answers": "answers", "Who joined or left": "membership", "Changed weights": "weights"}
    for label, name in parts.items():
        assert figures(shown["changes"][label]) == close_to(result.table[name])
    movers = result.movers[result.movers.task == "b-1"]
    assert shown["movers"].Forecaster[0] == movers.forecaster[movers.total.abs().idxmax()]


def test_the_record_has_each_benchmark_and_coverage_by_task_and_by_size():
    shown, result = tables(open_app("forecast", PANEL, forecast_tab="track-record")), gc.forecast(PANEL)
    assert figures(shown["benchmarks"]["Relative loss"]) == close_to(result.summary.relative_loss, 0.001)
    assert figures(shown["evidence"]["Intervals held"]) == close_to(100 * result.evidence.coverage, 1)
    assert figures(shown["coverage-by-size"]["Intervals held"]) == close_to(100 * result.coverage.coverage, 1)


def test_every_view_gives_a_forecaster_the_same_weight():
    every = gc.forecast(PANEL, origin="25").contributions
    expected = {row.forecaster: f"{row.weight:.1%}" for row in every[every.task == "a-1"].itertuples()}
    by_task = tables(open_app("forecast", PANEL, as_of="25", forecast_tab="who-drives-it", **ELSEWHERE))
    all_tasks = tables(open_app("weights", PANEL, as_of="25", weights_of="recommended", **ELSEWHERE))
    for table, label in ((by_task["forecasters"], "Weight"), (all_tasks["weights"], "a-1")):
        shown = table.set_index("Forecaster")[label]
        assert shown[shown != "–"].str.replace("−", "-").to_dict() == expected
    assert figures(all_tasks["overall"].WAPE) == close_to(
        100 * gc.forecasters(PANEL, origin="25").overall.wape, 0.1
    )


def test_a_forecast_is_rounded_alike_on_its_card_in_its_chart_and_on_the_other_tabs():
    levels = np.array([60.0, 110.0, 120.0, 130.0])[:, None]
    panel = replace(PANEL, forecasts=PANEL.forecasts + levels[..., None], actuals=PANEL.actuals + levels)
    app = open_app("forecast", panel)
    shown = {task: card["forecast"] for task, card in cards(app).items()}
    assert {text for trace in charts(app)[0]["data"] for text in trace.get("text", ())} == {
        f"<b>{text}</b>" for text in shown.values()
    }
    changes = tables(open_app("forecast", panel, forecast_tab="what-changed"))["changes"]
    assert list(changes.Forecast) == list(shown.values())
    assert f"is {shown['b-2']}" in words(
        open_app("forecast", panel, forecast_tab="who-drives-it", task="b-2")
    )
