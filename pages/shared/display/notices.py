"""What a reader must know before any result: doubts about the data, its age, and a former edition."""

import streamlit as st

from globalcomb.data.panel import Panel
from globalcomb.settings import OPTIONS, Settings
from globalcomb.text.freshness import overdue
from pages.shared.display import show
from pages.shared.state import state


def about_data(panel: Panel, age_matters: bool) -> None:
    show.warnings([*panel.provenance.notes, *[overdue(panel)] * age_matters])


def age_badge(panel: Panel) -> None:
    """Beside a backtest, which stays valid, old data needs no more than this."""
    if sentence := overdue(panel):
        label = f"Old data: ends at {show.escape(panel.origins[-1])}"
        st.badge(label, icon=":material/history:", color="orange", help=show.escape(sentence))


def about_tasks(panel: Panel, settings: Settings) -> None:
    """Tasks may have been chosen on another page, or by an example, and a phone hides their control."""
    if not 0 < len(settings.tasks) < len(panel.tasks):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f":blue-badge[{len(settings.tasks):,} of {len(panel.tasks):,} tasks shown] "
            ":small[The recommended forecast learns from all of them, whichever are shown.]",
            width="stretch",
        )
        st.button("Show all tasks", on_click=state.update, args=({"tasks": ""},))


def about_edition(settings: Settings) -> None:
    if settings.edition == OPTIONS["edition"].default:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f":blue-badge[Edition {settings.edition}] :small[The former defaults and the former recommended "
            "method are in force, as a settings file of that release asks.]",
            width="stretch",
        )
        st.button("Use the current edition", on_click=state.update, args=({"edition": ""},))
