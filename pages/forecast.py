"""Forecast: the recommended forecast as of one round, and what lies behind it."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.overviews import moves
from globalcomb.analyses.result import Result
from globalcomb.charts.outlook_charts import outlook_chart
from globalcomb.settings import Settings
from globalcomb.text.phrases import counted, listed
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import FILTER, FITTING, TRAINING, settings_from
from pages.shared.display import forecast_tabs, frame, many_tasks, navigation, outlook_cards, show
from pages.shared.display.forecast_tabs import Question
from pages.shared.display.glossary import HELP, RELATIVE_MSFE
from pages.shared.state import state, work

METHODS = {"recommended": "Recommended", "own": "Your method"}


def outlook(question: Question) -> Result:
    result = question.forecast()
    table = result.table
    show.about(result)
    if own:
        table = beside(table, own.forecast())
    if on_cards := outlook_cards.fit(table):
        outlook_cards.cards(table, result.panel)
    show.findings(result.findings if on_cards else [ups_and_downs(table), *result.findings])
    st.caption(f"The change is since the round before. {RELATIVE_MSFE}")
    onwards()
    drawn = table
    if not on_cards:
        many_tasks.spread_of_changes(table)
        outlook_cards.listing(table, "outlook")
        drawn = many_tasks.drawn(table, moves(table), "largest falls and rises")
    show.chart(outlook_chart(drawn, result.panel), "forecast", result.table)
    other_targets(question, result)
    return result


def beside(table: pd.DataFrame, other: Forecast) -> pd.DataFrame:
    chosen = len(view.settings.tasks)
    fitted = f", fitted on the {counted(chosen, 'chosen task')}" if chosen else ""
    st.caption(f"**Your method** is {show.escape(other.method)}{fitted}.")
    return table.assign(own=table.task.map(other.table.set_index("task").forecast))


def ups_and_downs(table: pd.DataFrame) -> str:
    rose, fell = (table.change > 0).sum(), (table.change < 0).sum()
    return f"Of {counted(len(table), 'forecast')}, {rose:,} rose and {fell:,} fell since the round before."


def onwards() -> None:
    with st.container(horizontal=True):
        navigation.button(
            "See the weights behind it", "weights", {"weights_of": "recommended", "weights_tab": ""}
        )
        navigation.button("Whom does it trust?", "forecasters")
        if own:
            fit = {"round": own.origin, "preset": own.settings.preset or "", "weights_tab": ""}
            navigation.button("See your method's weights", "weights", {"weights_of": "own", **fit})


def other_targets(question: Question, result: Forecast) -> None:
    """Earlier rounds may have forecast targets that still have no outcome, or tasks that this one lacks."""
    if question.origin != round_picker.answered(view)[-1]:
        return
    if absent := [task for task in result.panel.task_names if task not in set(result.table.task)]:
        st.caption(f"Not forecast in this round: {show.escape(listed(absent))}.")
    if result.table.actual.notna().all():
        st.caption(
            "Every target of this round has its outcome. To forecast, add rows whose outcome is empty."
        )
    box = st.expander("Every target without an outcome, from any round", bool(absent), on_change="rerun")
    if box.open:
        with box:
            table = work.analyse(forecast, view.panel, question.settings, level=question.level).table
            if table.empty:
                st.markdown("There is none.")
                return
            outlook_cards.listing(table, "open-targets", with_round=True)
            show.download(table, "open-targets")


TABS = {
    "Outlook": outlook,
    "What changed": forecast_tabs.what_changed,
    "Who drives it": forecast_tabs.who_drives_it,
    "Track record": forecast_tabs.track_record,
}

state.restore()
if state.text("target"):  # a released link names its round so
    state.update({"as_of": state.text("target"), "target": ""})
# Released links and settings files ask for another method in ways of their own.
declined = state.text("recommended") == "off"
first_edition = settings_from({"edition": state.texts("edition")}).rules.recommends_fitted_scheme
has_own, former = widgets.flag("own", declined or first_edition), first_edition and not declined
own_controls = FILTER if former else ("grouping", "scheme", "tunable_gamma", *FILTER, *FITTING)
view = frame.open_page(
    "Forecast",
    "One forecast from all the answers of a round.",
    ("tasks", *((*own_controls, *TRAINING, "skip_scoring") if has_own else ())),
    tabs=dict.fromkeys(TABS, ()),
    defaults=Settings(preset="real-time", recommended=former),
    age_matters=True,
)
with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    origin = round_picker.as_of(view)
    level = round_picker.level(disabled=view.tab in ("What changed", "Who drives it"))
    widgets.toggle("My own method beside it", "own", declined or first_edition, help=HELP["own"])
    asked = Question(view.panel, view.recommended, origin, level)
    own = replace(asked, settings=view.settings) if has_own else None
    if own and view.tab != "Outlook" and widgets.switch("Show", "behind", METHODS, "own") == "own":
        asked = own
show.caveats(TABS[view.tab](asked))
