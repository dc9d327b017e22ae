"""What a reader must know before any result: doubts about the data, its age, and a former edition."""

import streamlit as st

from globalcomb.data.panel import Panel
from globalcomb.settings import OPTIONS, Settings
from globalcomb.text.freshness import overdue
from pages.shared.display import show
from pages.shared.state import state


def about_data(panel: Panel, age_matters: bool) -> None:
    """Old data is a warning beside a round's forecast, and a line beside a backtest, which stays valid."""
    show.warnings(panel.provenance.notes)
    if not (sentence := overdue(panel)):
        return
    if age_matters:
        show.warnings([sentence])
    else:
        words = f"The latest round is {show.escape(panel.origins[-1])}, and a later one is due by now."
        st.markdown(f":orange-badge[:material/history: Old data] :small[{words}]")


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
