"""Report: the outlook and the backtests as a workbook, as a report, and as a settings file."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from globalcomb.errors import GlobalcombError
from globalcomb.report import settings_file
from globalcomb.report.contents import Analysis, brief, earlier_round, has_outcomes, run_backtests
from globalcomb.report.excel import workbook
from globalcomb.report.html import html_report
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import DESIGN, FORECAST, adopt
from pages.shared.display import frame, show
from pages.shared.display.glossary import as_control
from pages.shared.state import state, work

CONTENTS = {"all": "Outlook and backtests", "outlook": "Outlook only"}
FILES = {
    "report.html": (
        "Download the report",
        "One page with the charts, each ready for a slide. It works offline.",
    ),
    "tables.xlsx": ("Download the workbook", "Every table, with the notes, the credits and the settings."),
    "settings.json": ("Download the settings file", "It reruns this analysis, and holds no forecasts."),
}
QUICK_TASKS = 2000  # the backtests of more take minutes, so they must be asked for
METHOD = ("groupings", "schemes", "recommended", *set(DESIGN) - {"grouping", "scheme"})


def offer(name: str, content: str | Callable[[], str | bytes], **more: Any) -> None:
    label, tip = FILES[name]
    more |= {"help": tip, "on_click": "ignore", "icon": ":material/download:"}
    st.download_button(label, content, file_name=show.file_name(name), **more)


def apply_settings() -> None:
    st.session_state["loaded"] = None
    if upload := st.session_state["settings-file"]:
        try:
            saved = settings_file.load(upload.getvalue())
        except GlobalcombError as error:
            st.session_state["loaded"] = error
            return
        adopt(saved.settings)
        state.update({"as_of": saved.origin or ""})
        st.session_state["loaded"] = saved


def load_settings() -> None:
    label = "Set the controls from a settings file"
    st.file_uploader(label, "json", key="settings-file", on_change=apply_settings, max_upload_size=10)
    loaded = st.session_state.get("loaded") if st.session_state["settings-file"] else None
    if isinstance(loaded, GlobalcombError):
        st.error(show.escape(loaded))
    elif loaded and (mismatch := loaded.mismatch(view.panel)):
        st.warning(f"{show.escape(mismatch)} What does not fit this data is left at its default.")
    elif loaded:
        st.success("The controls are set from the file, and the data is the same as when it was saved.")


view = frame.open_page("Report", (*FORECAST, *METHOD), age_matters=True)
with view.heading:
    origin = earlier_round(view.selected, round_picker.as_of(view))
with view.own_controls:
    level = round_picker.level()
# Places first and the slow work last, so that the page is never blank while that runs or waits for a click.
with st.container(horizontal=True, vertical_alignment="center"):
    report, tables = st.empty(), st.empty()
    offer("settings.json", settings_file.dump(view.settings, view.panel, view.dataset.reading, origin))
    default = "all" if len(view.selected.tasks) <= QUICK_TASKS else "outlook"
    contents = widgets.switch("Contents", "contents", CONTENTS, default, label_visibility="collapsed")
progress, outlook = st.container(), st.container()
load_settings()

with progress:
    job = partial(brief, view.panel, view.recommended, level=level, origin=origin, survey=view.dataset.survey)
    briefing = work.on_panel(view.panel, ("briefing", view.recommended, level, origin), job)
with outlook:
    st.subheader(show.escape(briefing.title), anchor=False)
    rows = briefing.outlook()
    show.text_table(rows, "report-outlook", briefing.headings, briefing.decimals, show.PAGE_ROWS)
    show.about(briefing.forecast, briefing.forecast.findings[0])
backtests = None
if contents == "all" and has_outcomes(briefing.panel):
    report.caption("The files wait for the backtests of your method. “Outlook only” is the quick choice.")
    with progress:
        backtests = work.analyse(run_backtests, view.panel, view.settings, level=level, origin=origin)
analysis = Analysis(view.panel, briefing, backtests, as_control)
with report:
    offer("report.html", lambda: html_report(analysis), type="primary")
with tables:
    offer("tables.xlsx", lambda: workbook(analysis))
show.notes([*briefing.summary()[:-1], *analysis.notes()])
