"""What a reader must know before any result: doubts about the data, its age, and a former edition."""

import streamlit as st

from globalcomb.data.panel import Panel
from globalcomb.settings import Settings
from globalcomb.text.caveats import overdue
from pages.shared.display import show
from pages.shared.state import state


def age_badge(panel: Panel) -> None:
    """Beside a backtest, which stays valid, old data needs no more than this."""
    if sentence := overdue(panel):
        label = f"Old data: ends at {show.escape(panel.origins[-1])}"
        st.badge(label, icon=":material/history:", color="orange", help=show.escape(sentence))


def about_tasks(panel: Panel, settings: Settings) -> None:
    """Tasks may have been chosen on another page, or by an example, and a phone hides their control."""
    if 0 < len(settings.tasks) < len(panel.tasks):
        badge = f"{len(settings.tasks):,} of {len(panel.tasks):,} tasks shown"
        meaning = "The recommended forecast learns from all of them, whichever are shown."
        _choice_in_force("tasks", badge, meaning, "Show all tasks")


def about_edition(settings: Settings) -> None:
    if "edition" in settings.changed():
        meaning = "The defaults and the recommended method of a former release are in force, as asked."
        _choice_in_force("edition", f"Edition {settings.edition}", meaning, "Use the current edition")


def _choice_in_force(name: str, badge: str, meaning: str, undo: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":blue-badge[{badge}] :small[{meaning}]", width="stretch")
        st.button(undo, on_click=state.update, args=({name: ""},))
