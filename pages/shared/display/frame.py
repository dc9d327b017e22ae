"""What every page starts with: its title, the active data, and the controls that it uses."""

from collections.abc import Collection, Mapping
from contextlib import nullcontext
from dataclasses import dataclass

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb.backtest.design import PAPER_TABLE_TEST
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import draw_controls
from pages.shared.display import navigation, screen, slide_buttons
from pages.shared.state import datasets, state

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding-inline: 2.5rem; max-width: 110rem; }
[data-testid="stSidebarHeader"] { height: 2.25rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] { padding-bottom: 1rem; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: 0.65rem; }
h1 { padding-block: 0 !important; }
.st-key-page-tabs { margin-top: -0.75rem; }
.st-key-page-tabs [role="tabpanel"] { display: none; }
</style>"""


@dataclass(frozen=True, eq=False)
class View:
    """What a page works on. Settings that it has no control for are at their defaults."""

    source: datasets.Source
    settings: Settings
    tab: str  # the label of the open tab
    own_control: DeltaGenerator  # room for one widget, above "Advanced"

    @property
    def panel(self) -> Panel:
        return self.source.panel

    @property
    def synthetic(self) -> bool:
        return self.panel.provenance.synthetic


def open_page(
    title: str,
    lead: str = "",
    controls: Collection[str] = (),
    *,
    tabs: Mapping[str, Collection[str]] | None = None,
    uses_data: bool = True,
    defaults: Settings | None = None,
    paper_test: str = PAPER_TABLE_TEST,
) -> View:
    """Draw the frame. Call it first in every page, then add the page's own widgets to `st.sidebar`.

    `lead` is a line of Markdown beside the title. `controls` are names from `controls.CONTROLS`.
    `tabs` maps each tab's label to the controls that it adds. `defaults` and `paper_test` hold for what
    the visitor has not chosen. Without `uses_data` there is no switch of data and no word about it.
    """
    navigation.ensure_menu()
    st.set_page_config(page_title=f"{title} · globalcomb")
    st.html(_STYLE)
    screen.watch()
    state.restore()
    state.publish()
    datasets.fetch_if_missing()
    source = datasets.active()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title(title, anchor=False, width="content")
        st.caption(lead)
    if uses_data:
        with st.container():
            datasets.banner(source)
        with st.sidebar:
            datasets.chooser(source)
    tab = widgets.tabs(f"{title.split()[-1].lower()}_tab", list(tabs)) if tabs else ""
    names = {*controls, *(tabs[tab] if tabs else ())}
    with st.sidebar if uses_data else nullcontext():  # anything in the sidebar would open it
        settings, own_control = draw_controls(source.panel, names, defaults or Settings(), paper_test)
    slide_buttons.describe(source.panel if uses_data else None)
    return View(source, settings, tab, own_control)
