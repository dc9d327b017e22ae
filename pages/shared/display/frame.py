"""What every page starts with: its title, the active data, and the controls that it uses."""

from collections.abc import Collection, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb.backtest.defaults import PAPER_PATH_TEST, PAPER_TABLE_TEST
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings
from globalcomb.text.freshness import overdue
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import draw_controls
from pages.shared.display import gamma_marker, navigation, notices, screen, show
from pages.shared.state import datasets, state
from pages.shared.upload import upload_shelf

_STYLE = f"<style>{Path(__file__).with_name('style.css').read_text(encoding='utf-8')}</style>"


@dataclass(frozen=True, eq=False)
class View:
    """What a page works on. Settings that it has no control for are at their defaults."""

    dataset: datasets.Dataset
    settings: Settings
    tab: str  # the label of the open tab
    own_control: DeltaGenerator  # room for one widget, above "Advanced"

    @property
    def panel(self) -> Panel:
        return self.dataset.panel

    @property
    def recommended(self) -> Settings:
        """The one recommended forecast. No control bears on it: the tasks only pick what is shown."""
        return Settings(recommended=True, tasks=self.settings.tasks)

    @property
    def why_this_window(self) -> str:
        """Where pages differ in their default test window, the reason. For a file they never do."""
        if self.settings.test or self.panel.provenance.kind != "survey":
            return ""
        if self.settings.preset == "real-time":
            return "" if state.text("preset") else "Real time goes on past the paper's window."
        paths, tables = PAPER_PATH_TEST[:4], PAPER_TABLE_TEST[:4]
        return f"The paper scores its paths from {paths} and its tables from {tables}."


def open_page(
    title: str,
    lead: str = "",
    controls: Collection[str] = (),
    *,
    tabs: Mapping[str, Collection[str]] | None = None,
    uses_data: bool = True,
    shelves: bool = False,
    age_matters: bool = False,
    defaults: Settings | None = None,
    paper_test: str = PAPER_TABLE_TEST,
) -> View:
    """Draw the frame. Call it first in every page, then add the page's own widgets to `st.sidebar`.

    `lead` is a line of Markdown beside the title. `controls` are names from `sidebar.CONTROLS`.
    `tabs` maps each tab's label to the controls that it adds. `defaults` and `paper_test` hold for what
    the visitor has not chosen. Without `uses_data` there is no word on the data but its switch.
    A page that lists saved files asks for the `shelves`, and one about the latest round says `age_matters`.
    """
    navigation.ensure_menu()
    st.set_page_config(page_title=f"{title} · globalcomb")
    st.html(_STYLE)
    screen.watch()
    gamma_marker.forget()
    state.restore()
    state.publish()
    datasets.fetch_if_missing()
    with st.container(key="unseen"):
        waiting = upload_shelf.restore(wanted=shelves)
    if waiting:
        st.caption("Opening your saved file…")
        st.stop()
    dataset = datasets.active()
    _heading(title, lead, dataset, dated=uses_data and not age_matters)
    above = st.container()
    tab = widgets.tabs(f"{title.split()[-1].lower()}_tab", list(tabs)) if tabs else ""
    names = {*controls, *(tabs[tab] if tabs else ())}
    names |= {"edition"} if "availability" in names else set()  # which decides that one's default
    with st.sidebar if names else nullcontext():  # anything in the sidebar would open it
        settings, own_control = draw_controls(dataset.panel, names, defaults or Settings(), paper_test)
    show.describe(dataset.panel if uses_data else None, "none, the answers as they were given")
    with above:
        upload_shelf.problems()
        if uses_data:
            datasets.banner(dataset)
            show.warnings(dataset.panel.provenance.notes)
            notices.about_edition(settings)
        if age_matters:
            show.warnings([overdue(dataset.panel)])
            notices.about_tasks(dataset.panel, settings)
    return View(dataset, settings, tab, own_control)


def _heading(title: str, lead: str, dataset: datasets.Dataset, dated: bool) -> None:
    """The switch of data is here and not in the sidebar, which a phone folds away."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, anchor=False, width="content")
        st.container(key="page-lead").caption(lead)
        if dated:
            notices.age_badge(dataset.panel)
        datasets.chooser(dataset)
