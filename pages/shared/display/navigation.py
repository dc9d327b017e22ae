"""The list of pages."""

from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from globalcomb.charts.palette import COMBINED
from pages.shared.state import state

FOLDER = Path(__file__).resolve().parents[2]
# Section -> script -> title and tooltip. A page's address is its script's name.
MENU = {
    "": {
        "paths": ("Paths", "Forecast error as tasks share more and more."),
        "forecast": ("Forecast", "The outlook of a round, and what changed since the one before."),
        "forecasters": ("Forecasters", "Whom the forecast trusts, and why."),
        "weights": ("Weights", "Who gets the weight, and how that changes over time."),
        "tables": ("MSFE tables", "Each method's error against equal weights, with tests."),
        "compare": ("Compare", "Two sets of choices side by side."),
        "densities": ("Densities", "The survey's histograms, pooled."),
        "data": ("Data", "Forecasts, outcomes, who answered, and where it all comes from."),
        "upload": ("Your file", "Use your own forecasts on every page."),
        "report": ("Take it away", "A workbook, a report and a settings file."),
    },
    "The paper": {
        "method": ("Method", "The idea and the formula, in plain words."),
        "replication": ("Replication", "The paper's results, recomputed."),
        "simulation": ("Simulation", "When sharing pays, on made-up tasks."),
    },
}
_FIRST = "paths"
# Drawn here, because the browser would fetch one of Streamlit's named icons from Google.
_ICON = (
    f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" stroke="{COMBINED}" '
    'stroke-width="3" stroke-linecap="round"><path d="M2 4c9 0 6 8 15 8M2 20c9 0 6-8 15-8M2 12h20"/></svg>'
)
_routed: ContextVar[bool] = ContextVar("routed", default=False)


def route() -> Any:
    """Draw the menu, and return the page that the visitor asked for."""
    _routed.set(True)
    st.set_page_config(page_icon=_ICON, layout="wide")
    menu = {
        section: [_page(name, title, tip) for name, (title, tip) in pages.items()]
        for section, pages in MENU.items()
    }
    # The first page lives at the root, but its name is the address that people would guess.
    menu[""].append(st.Page(lambda: go_to(_FIRST), title=_FIRST, url_path=_FIRST, visibility="hidden"))
    return st.navigation(menu, position="top")


def go_to(name: str) -> NoReturn:
    """Open another page with the same choices."""
    st.switch_page(FOLDER / f"{name}.py", query_params=state.in_url())


def button(label: str, name: str, choices: Mapping[str, str] | None = None, **more: Any) -> None:
    """A button that makes these choices and opens a page. `more` goes to Streamlit."""
    if st.button(label, **more):
        state.update(choices or {})
        go_to(name)


def _page(name: str, title: str, tip: str) -> Any:
    address = "root" if name == _FIRST else name
    return st.Page(FOLDER / f"{name}.py", title=title, help=tip, default=name == _FIRST, url_path=address)


def ensure_menu() -> None:
    """On a cold server, Streamlit's older router runs a deep link's script without app.py."""
    if not _routed.get():
        route()
        # Start again through app.py, or the next run would replace each widget and drop a file just given.
        # Without a browser every run is cold, and starting again would drop each click instead.
        if st.context.url:
            st.rerun()
