"""What every page starts with: its title, the active data, and the controls that it uses."""

from collections.abc import Collection, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb.backtest.defaults import selected
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings
from globalcomb.text.caveats import overdue
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import FORECAST, draw_controls
from pages.shared.display import gamma_marker, navigation, screen, show
from pages.shared.state import datasets, state
from pages.shared.upload import upload_shelf

YOUR_FILE = "Your file"  # the tab that lists saved files
_STYLE = f"<style>{Path(__file__).with_name('style.css').read_text(encoding='utf-8')}</style>"


@dataclass(frozen=True, eq=False)
class View:
    """What a page works on. Settings that it has no control for are at their defaults."""

    dataset: datasets.Dataset
    settings: Settings
    tab: str  # the label of the open tab
    heading: DeltaGenerator  # room beside the title, which a phone shows too
    own_controls: DeltaGenerator  # room in the sidebar, above "Advanced"

    @property
    def panel(self) -> Panel:
        return self.dataset.panel

    @property
    def selected(self) -> Panel:
        return selected(self.panel, self.settings)

    @property
    def recommended(self) -> Settings:
        """The one recommended forecast. It learns from all tasks, whichever are shown."""
        return Settings(recommended=True, **{name: getattr(self.settings, name) for name in FORECAST})


def open_page(
    title: str,
    controls: Collection[str] = (),
    *,
    tabs: Mapping[str, Collection[str]] | None = None,
    dataless: Collection[str] = (),
    lead: str = "",
    age_matters: bool = False,
    defaults: Settings | None = None,
) -> View:
    """Draw the frame. Call it in every page before anything else is drawn.

    `controls` are names from `sidebar.CONTROLS`, and `tabs` maps each tab's label to its own. The `dataless`
    tabs say nothing of the data in use. `lead` is Markdown beside the title. A page about the latest round
    says that `age_matters`. `defaults` hold for what the visitor has not chosen.
    """
    navigation.arrive()
    st.set_page_config(page_title=f"{title} · globalcomb")
    st.html(_STYLE)
    screen.watch()
    gamma_marker.forget()
    state.publish()
    datasets.fetch_if_missing()
    tab_name = f"{title.split()[-1].lower()}_tab"
    tab = widgets.open_tab(tab_name, list(tabs)) if tabs else ""
    with st.container(key="unseen"):
        waiting = upload_shelf.restore(wanted=tab == YOUR_FILE)
    if waiting:
        st.caption("Opening your saved file…")
        st.stop()
    dataset, uses_data = datasets.active(), tab not in dataless
    heading = _heading(title, lead, dataset, dated=uses_data and not age_matters)
    if tabs:
        widgets.tabs(tab_name, list(tabs))
    names = set(tabs[tab] if tabs else controls)
    names |= {"edition"} if "availability" in names else set()  # which decides that one's default
    with st.sidebar if names else nullcontext():  # anything in the sidebar would open it
        settings, own_controls = draw_controls(dataset.panel, names, defaults or Settings())
    show.describe(dataset.panel if uses_data else None, "none, the answers as they were given")
    upload_shelf.problems()
    if uses_data:
        _notices(dataset, settings, age_matters)
    return View(dataset, settings, tab, heading, own_controls)


def _notices(dataset: datasets.Dataset, settings: Settings, age_matters: bool) -> None:
    """What a reader must know before any result: doubts about the data, its age, and a former edition."""
    datasets.banner(dataset)
    show.warnings(dataset.panel.provenance.notes)
    if "edition" in settings.changed():
        meaning = "The defaults and the recommended method of a former release are in force, as asked."
        _choice_in_force("edition", f"Edition {settings.edition}", meaning, "Use the current edition")
    if age_matters:
        show.warnings([] if show.is_past(dataset.panel) else [overdue(dataset.panel)])
        _about_tasks(dataset.panel, settings)


def _heading(title: str, lead: str, dataset: datasets.Dataset, dated: bool) -> DeltaGenerator:
    """The switch of data is here and not in the sidebar, which a phone folds away."""
    with st.container(horizontal=True, vertical_alignment="center", key="heading"):
        st.title(title, anchor=False, width="content")
        st.container(key="page-lead").caption(lead)
        if dated:
            _age_badge(dataset.panel)
        room = st.container(width="content")
        datasets.chooser(dataset)
        if title != "Data" and not datasets.upload():
            navigation.button("Use your own file", "upload", key="own-file")
    return room


def _age_badge(panel: Panel) -> None:
    """Beside a backtest, which stays valid, old data needs no more than this."""
    if sentence := overdue(panel):
        label = f"Old data: ends at {show.escape(panel.origins[-1])}"
        st.badge(label, icon=":material/history:", color="orange", help=show.escape(sentence))


def _about_tasks(panel: Panel, settings: Settings) -> None:
    """Tasks may have been chosen on another page, or by an example, and a phone hides their control."""
    if 0 < len(settings.tasks) < len(panel.tasks):
        badge = f"{len(settings.tasks):,} of {len(panel.tasks):,} tasks shown"
        meaning = "The recommended forecast learns from all of them, whichever are shown."
        _choice_in_force("tasks", badge, meaning, "Show all tasks")


def _choice_in_force(name: str, badge: str, meaning: str, undo: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":blue-badge[{badge}] :small[{meaning}]", width="stretch")
        st.button(undo, on_click=state.update, args=({name: ""},))
