"""Weights: who gets how much under the visitor's method, at a round, as γ grows, and over time."""

from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.analyses.examples import HISTORY_ROUNDS
from globalcomb.analyses.weighting import fitted_weights, weights_along_path
from globalcomb.charts import weight_charts as charts
from globalcomb.text.phrases import capital
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import DESIGN
from pages.shared.display import frame, many_tasks, navigation, show, weight_views
from pages.shared.display.glossary import TERMS
from pages.shared.state import state, work

ELSEWHERE = "The weights behind the recommended forecast are on the page Forecast, under **Whom it trusts**."
MERGING = "each line is one task's weight on a forecaster, and those of a group merge as γ grows"


def at_a_round() -> None:
    with options:
        origin = round_picker.choose(view)
    result = work.analyse(fitted_weights, view.panel, view.settings, origins=(origin,))
    show.about(result, f"{capital(result.method)}: {weight_views.heaviest(result.table)}.")
    weight_views.at_a_round(result)
    show.caveats(result, (), *weight_views.TERMS, ELSEWHERE)


def as_gamma_grows() -> None:
    with options:
        origin, settings = round_picker.choose(view), replace(view.settings, gamma=None)
    result = work.analyse(weights_along_path, view.panel, settings, origins=(origin,))
    with options:
        more: dict[str, Any] = {"placeholder": "Those the tasks disagree on most", "select_all": False}
        names = list(result.table.forecaster.unique())
        chosen = widgets.several("Forecasters", "forecasters", names, max_selections=12, **more)
    show.about(result, f"{capital(result.method)}: {MERGING}.")
    drawn = many_tasks.drawn(result.table)
    chart = charts.merging_chart(drawn, chosen[:12] or charts.most_disputed(drawn), view.settings.gamma)
    show.chart(chart, "weights-by-gamma", result.table)
    show.caveats(result, (), "An orange line starts at a negative weight.", TERMS["gamma"])


def over_time() -> None:
    origins = tuple(round_picker.available(view).in_window[-HISTORY_ROUNDS:])
    weight_views.over_time(work.analyse(fitted_weights, view.panel, view.settings, origins=origins), options)


TABS = {"At a round": at_a_round, "As γ grows": as_gamma_grows, "Over time": over_time}

# A released link may ask this page for the weights behind the forecast.
asks_for_recommended = navigation.arrive() and state.text("weights_of") == "recommended"
if asks_for_recommended and (tab := state.text("weights_tab")) != "as-gamma-grows":
    there = tab if tab == "over-time" else "all-tasks"
    navigation.go_to("forecasters", weights_of="", weights_tab="", forecasters_tab=there)
view = frame.open_page("Weights", tabs=dict.fromkeys(TABS, DESIGN))
options = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
TABS[view.tab]()
