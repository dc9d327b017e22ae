"""Weights: who gets how much at a round, as γ grows, and over time."""

from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.analyses.examples import HISTORY_ROUNDS
from globalcomb.analyses.result import Result
from globalcomb.analyses.weighting import fitted_weights, weights_along_path
from globalcomb.charts import weight_charts as charts
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import FILTER, FITTING, TRAINING
from pages.shared.display import frame, show
from pages.shared.display.glossary import HELP
from pages.shared.state import work

COLOURS = "Violet weights are positive and orange ones negative."


def at_a_round(view: frame.View) -> Result:
    result = work.analyse(fitted_weights, view.panel, view.settings, origins=(round_picker.choose(view),))
    table = result.table
    st.caption(f"Each row sums to one. {COLOURS} A negative weight bets against a forecaster's errors.")
    drawn = table[table.task.isin(widgets.task_page(table.task.unique()))]
    show.chart(charts.weights_chart(drawn), "weights", view.synthetic)
    counts = charts.effective_counts(table)
    show.table(counts, "effective-number", view.synthetic, counts.drop(columns="origin"))
    show.download(table, "weights", view.synthetic, "Download the weights as CSV")
    return result


def as_gamma_grows(view: frame.View) -> Result:
    left, right = st.columns(2, gap="large")
    with left:
        origin = round_picker.choose(view)
    result = work.analyse(
        weights_along_path, view.panel, replace(view.settings, gamma=None), origins=(origin,)
    )
    table = result.table
    with right:
        more: dict[str, Any] = {
            "placeholder": "Those the tasks disagree on most",
            "max_selections": 12,
            "select_all": False,
        }
        chosen = widgets.several("Forecasters", "forecasters", list(table.forecaster.unique()), **more)
    st.caption(
        "A line is one task's weight on the forecaster. Those of a group merge; orange ones start negative."
    )
    drawn = table[table.task.isin(widgets.task_page(table.task.unique()))]
    chart = charts.merging_chart(drawn, chosen[:12] or charts.most_disputed(drawn), view.settings.gamma)
    show.chart(chart, "merging", view.synthetic)
    show.download(table, "weights-by-gamma", view.synthetic)
    return result


def over_time(view: frame.View) -> Result:
    origins = tuple(round_picker.available(view)[0][-HISTORY_ROUNDS:])
    result = work.analyse(fitted_weights, view.panel, view.settings, origins=origins)
    table = result.table
    with st.container(horizontal=True, vertical_alignment="center"):
        task = widgets.one("Task", "task", list(table.task.unique()), width=280, label_visibility="collapsed")
        st.caption(f"The last {len(origins)} rounds. {COLOURS} A gap is a round without that forecaster.")
    show.chart(charts.history_chart(table[table.task == task]), "weights-over-time", view.synthetic)
    st.subheader("Effective number of forecasters", anchor=False, help=HELP["effective"])
    drawn = table[table.task.isin(widgets.task_page(table.task.unique()))]
    show.chart(charts.effective_chart(charts.effective_counts(drawn)), "effective", view.synthetic)
    show.download(table, "weights-over-time", view.synthetic)
    return result


TABS = {"At a round": at_a_round, "As γ grows": as_gamma_grows, "Over time": over_time}

page = frame.open_page(
    "Weights",
    "How much each forecaster counts in each task.",
    ("grouping", "scheme", *FILTER, *TRAINING, *FITTING),
    tabs={label: ("gamma" if tab is as_gamma_grows else "tunable_gamma",) for label, tab in TABS.items()},
)
show.caveats(TABS[page.tab](page))
