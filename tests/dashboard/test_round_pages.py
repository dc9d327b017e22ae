"""The questions about a round: each has one answer, which is the library's, whatever was set elsewhere."""

from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.analyses.examples import DEFAULT_GAMMA
from globalcomb.methods import recommendation
from tests.dashboard.harness import (
    cards,
    charts,
    click,
    figures,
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


@pytest.mark.parametrize("choices", [{}, ELSEWHERE, {"recommended": "off"}, {"edition": "1"}], ids=str)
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
        ({"edition": "1"}, gc.Settings(recommended=True, edition=1), "the former recommended method"),
    ],
)
def test_another_method_stands_beside_it_by_name(choices, settings, name):
    app = open_app("forecast", PANEL, **choices)
    assert column(app, "your method") == close_to(gc.forecast(PANEL, settings).table.forecast)
    assert name in words(app) and "Overall, the recommended method" in words(app)


def test_the_first_edition_is_visible_until_it_is_left():
    app = open_app("tables", make_panel(), edition="1", gammas="1")
    assert "Edition 1" in words(app)
    assert "Edition 1" not in words(click(app, "Use the current edition"))


def test_a_file_with_no_open_target_shows_its_last_round_and_what_happened():
    panel = make_panel(open_rows=0)
    assert column(open_app("forecast", panel), "outcome") == close_to(panel.actuals[:, -1])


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
    parts = {"Revised answers": "answers", "Who joined or left": "membership", "Changed weights": "weights"}
    for label, name in parts.items():
        assert figures(shown["changes"][label]) == close_to(result.table[name])
    movers = result.movers[result.movers.task == "b-1"]
    assert shown["movers"].Forecaster[0] == movers.forecaster[movers.total.abs().idxmax()]


def test_coverage_is_shown_for_each_task():
    shown = tables(open_app("forecast", PANEL, forecast_tab="track-record"))["evidence"]
    assert figures(shown["Intervals held"]) == close_to(100 * gc.forecast(PANEL).evidence.coverage, 1)


def test_three_pages_give_a_forecaster_the_same_weight():
    every = gc.forecast(PANEL, origin="25").contributions
    expected = {row.forecaster: f"{row.weight:.1%}" for row in every[every.task == "a-1"].itertuples()}
    app = open_app("forecast", PANEL, as_of="25", forecast_tab="who-drives-it", **ELSEWHERE)
    for page, name, label in (
        ("forecast", "drivers", "Weight"),
        ("forecasters", "forecasters", "Weight"),
        ("weights", "weights", "a-1"),
    ):
        shown = tables(sound(app.switch_page(f"pages/{page}.py").run()))[name].set_index("Forecaster")[label]
        assert shown[shown != "–"].str.replace("−", "-").to_dict() == expected, page
    assert tables(open_app("weights", PANEL, **url(app)))["weights"].equals(tables(app)["weights"])


def test_a_released_link_to_weights_shows_the_method_that_it_spells_out():
    app = open_app("weights", PANEL, gamma="1", scheme="optimal-convex")
    table = gc.fitted_weights(
        PANEL, gc.Settings(gamma=1, schemes=["optimal-convex"], groupings=["all"])
    ).table
    shown = tables(app)["weights"]["a-1"]
    assert figures(shown[shown != "–"]) == close_to(100 * table[table.task == "a-1"].weight, 0.1)
    assert "not the weights behind the forecast" in words(app)


def test_a_pin_holds_while_the_controls_change_and_a_link_restores_both():
    app = click(open_app("compare", PANEL, gamma="0", lam="3"), "Pin these choices")
    sound(app.select_slider(key="gamma").set_value("hard global").run())
    expected = gc.compare(PANEL, gc.Settings(gamma=0, lam=3), gc.Settings(gamma=float("inf"), lam=3))
    for own in (app, open_app("compare", PANEL, **url(app))):
        assert figures(tables(own)["compare"]["Second over first"]) == close_to(
            expected.table.relative_msfe, 0.001
        )
        assert "Sharing, γ: **0**" in words(own) and "Sharing, γ: **inf**" in words(own)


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
    assert f"**{shown['b-2']}**" in words(
        open_app("forecast", panel, forecast_tab="who-drives-it", task="b-2")
    )
