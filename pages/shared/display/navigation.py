"""The list of pages."""

from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from globalcomb.charts.palette import COMBINED
from pages.shared.state import state

FOLDER = Path(__file__).resolve().parents[2]
# Script -> title and tooltip. A page's address is its script's name.
MENU = {
    "paths": ("Paths", "Forecast error as tasks share their weights more and more."),
    "tables": ("MSFE tables", "Your method's error against equal weights, with tests."),
    "weights": ("Weights", "Who gets the weight under your method."),
    "forecast": ("Forecast", "The recommended forecast, its reasons and its record."),
    "data": ("Data", "The survey, your own file, and how it was read."),
    "report": ("Report", "A report, a workbook and a settings file."),
    "paper": ("The paper", "Its method, its results recomputed, and its simulation."),
}
# Released addresses, with the page and the tab that hold their content now.
FORMER = {
    "compare": ("tables", "compare"),
    "forecasters": ("forecast", "whom-it-trusts"),
    "densities": ("forecast", "risk"),
    "upload": ("data", "your-file"),
    **{name: ("paper", name) for name in ("method", "replication", "simulation")},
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
    pages = [_page(name, title=title, help=tip) for name, (title, tip) in MENU.items()]
    pages += [_page(name, title=name, visibility="hidden") for name in FORMER]
    # The first page lives at the root, but its name is the address that people would guess.
    pages.append(st.Page(lambda: follow(_FIRST), title=_FIRST, url_path=_FIRST, visibility="hidden"))
    return st.navigation(pages, position="top")


def arrive() -> bool:
    """Call it before reading any choice. Returns whether the choices came by a link."""
    _ensure_menu()
    return state.restore()


def follow(address: str) -> NoReturn:
    """All that a page does whose content is elsewhere."""
    arrive()
    go_to(address)


def go_to(address: str, /, **choices: str) -> NoReturn:
    """Open a page, or the tab that a former address stands for, with the choices so far and these."""
    name, tab = FORMER.get(address, (address, ""))
    state.update({f"{name}_tab": tab, **choices} if tab else choices)
    st.switch_page(FOLDER / f"{name}.py", query_params=state.in_url())


def button(label: str, address: str, choices: Mapping[str, str] | None = None, **more: Any) -> None:
    """A button that makes these choices and opens a page. `more` goes to Streamlit."""
    if st.button(label, **more):
        go_to(address, **(choices or {}))


def _page(name: str, **more: Any) -> Any:
    address = "root" if name == _FIRST else name
    return st.Page(FOLDER / f"{name}.py", default=name == _FIRST, url_path=address, **more)


def _ensure_menu() -> None:
    """On a cold server, Streamlit's older router runs a deep link's script without app.py."""
    if not _routed.get():
        route()
        # Start again through app.py, or the next run would replace each widget and drop a file just given.
        # Without a browser every run is cold, and starting again would drop each click instead.
        if st.context.url:
            st.rerun()
