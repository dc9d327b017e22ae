"""Weights: who gets how much at a round, as γ grows, and over time."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from globalcomb.analyses.examples import HISTORY_ROUNDS
from globalcomb.analyses.result import Result
from globalcomb.analyses.weighting import fitted_weights, weights_along_path
from globalcomb.charts import weight_charts as charts
from globalcomb.charts.canvas import in_order
from globalcomb.settings import OPTIONS
from globalcomb.text.columns import Column
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import FILTER, FITTING, TRAINING
from pages.shared.display import frame, many_tasks, show
from pages.shared.display.glossary import HELP
from pages.shared.state import state, work

COLOURS = "Violet weights are positive and orange ones negative."
EFFECTIVE = "The effective number is how many forecasters, weighed alike, would spread the weight as widely."
CHOSEN = (
    "The method chose the rest: **sharing** is the part of its blend that draws on other tasks, "
    "**shrinkage** the part of the weight left where the plain average puts it, and the **correction** is "
    "added to the weighted answers."
)
METHODS = {"recommended": "Behind the forecast", "own": "Your own method"}
ALONG_GAMMA = "As γ grows"
OF_A_METHOD = {option.parameter for option in OPTIONS.values()} - {"tasks"} | {"focus", "tune_gamma", "round"}


def at_a_round() -> Result:
    with options:
        origin = round_picker.choose(view) if own else round_picker.as_of(view)
    result = work.analyse(fitted_weights, view.panel, settings, origins=(origin,))
    table, counts = result.table, counts_of(result.table)
    show.about(result, "" if not own else "These are not the weights behind the forecast.")
    more = {"level": counts.effective_forecasters.median(), "ends": ("Fewest", "Most")}
    many_tasks.spread(counts, "effective_forecasters", "effective number of forecasters", **more)
    drawn = many_tasks.drawn(table) if len(counts) > many_tasks.LISTED else table
    st.caption(
        f"A task's weights sum to one. {COLOURS} A negative weight bets against a forecaster's errors."
    )
    show.chart(charts.weights_chart(drawn), "weights")
    st.caption(EFFECTIVE if own else f"{EFFECTIVE} {CHOSEN}")
    show.table(counts, "effective-number", counts.drop(columns="origin"))
    st.subheader("Each forecaster's weight", anchor=False)
    grid = drawn.pivot_table("weight", "forecaster", "task", sort=False)
    grid = grid.loc[in_order(list(grid.index))]
    headings = {f"task {place}": Column(task, format=".1%") for place, task in enumerate(grid)}
    show.table(table, "weights", grid.set_axis(list(headings), axis=1).reset_index(), headings)
    return result


def counts_of(table: pd.DataFrame) -> pd.DataFrame:
    counts = charts.effective_counts(table)
    if own:
        return counts
    chosen = table.drop_duplicates("task")[["task", "sharing", "shrinkage", "correction"]]
    return counts.drop(columns=["gamma", "lam"]).merge(chosen)


def as_gamma_grows() -> Result:
    with options:
        origin = round_picker.choose(view)
    result = work.analyse(weights_along_path, view.panel, replace(settings, gamma=None), origins=(origin,))
    table = result.table
    with options:
        more: dict[str, Any] = {"placeholder": "Those the tasks disagree on most", "select_all": False}
        names = list(table.forecaster.unique())
        chosen = widgets.several("Forecasters", "forecasters", names, max_selections=12, **more)
    show.about(result, "Only your own method has a γ to vary.")
    drawn = many_tasks.drawn(table)
    st.caption(
        "γ sets how much tasks share their weights. A line is one task's weight on the forecaster. Those of "
        "a group merge; orange ones start negative."
    )
    chart = charts.merging_chart(drawn, chosen[:12] or charts.most_disputed(drawn), settings.gamma)
    show.chart(chart, "weights-by-gamma", table)
    return result


def over_time() -> Result:
    origins = (round_picker.available(view)[0] if own else round_picker.answered(view))[-HISTORY_ROUNDS:]
    result = work.analyse(fitted_weights, view.panel, settings, origins=tuple(origins))
    table = result.table
    with options:
        task = widgets.one("Task", "task", list(table.task.unique()), width=280)
    show.about(result)
    st.caption(f"{COLOURS} A gap is a round without that forecaster.")
    show.chart(charts.history_chart(table[table.task == task]), "weights-over-time", table)
    st.subheader("Effective number of forecasters", anchor=False, help=HELP["effective"])
    counts = charts.effective_counts(many_tasks.drawn(table))
    show.chart(charts.effective_chart(counts), "effective")
    return result


TABS = {"At a round": at_a_round, ALONG_GAMMA: as_gamma_grows, "Over time": over_time}

# A link that spells out a method means that method, as released links do. So a link to the weights behind
# the forecast must say so, wherever it carries choices that were made on other pages.
by_link = state.restore()
if not state.text("weights_of") and any(map(state.texts, OF_A_METHOD)):
    state.update({"weights_of": "own" if by_link else "recommended"})
own = state.text("weights_of") == "own" or state.text("weights_tab") == "as-gamma-grows"
gamma = {label: ("gamma" if label == ALONG_GAMMA else "tunable_gamma",) for label in TABS}
view = frame.open_page(
    "Weights",
    "How much each forecaster counts in each task.",
    ("grouping", "scheme", *FILTER, *TRAINING, *FITTING) if own else ("tasks",),
    tabs=gamma if own else dict.fromkeys(TABS, ()),
)
settings = view.settings if own else view.recommended
options = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
if view.tab != ALONG_GAMMA:
    with options:
        widgets.switch("Weights", "weights_of", METHODS, keep_default=True, label_visibility="collapsed")
show.caveats(TABS[view.tab]())
