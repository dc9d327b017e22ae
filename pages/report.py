"""Report: the outlook and the backtests as a workbook, as a report, and as a settings file."""

from collections.abc import Callable

import streamlit as st

from globalcomb.errors import GlobalcombError
from globalcomb.report import settings_file
from globalcomb.report.briefing import brief
from globalcomb.report.contents import Analysis, has_outcomes, run_backtests
from globalcomb.report.excel import workbook
from globalcomb.report.html import html_report
from globalcomb.settings import Settings
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import DESIGN, FORECAST, adopt
from pages.shared.display import frame, show, text_table
from pages.shared.display.glossary import as_control
from pages.shared.state import work

CONTENTS = {"all": "Outlook and backtests", "outlook": "Outlook only"}


def offer(title: str, description: str, name: str, content: str | Callable[[], str | bytes]) -> None:
    st.markdown(f"**{title}**")
    st.caption(description)
    st.download_button(
        f"Download the {title.lower()}",
        content,
        file_name=show.file_name(name),
        on_click="ignore",
        icon=":material/download:",
    )


def apply_settings() -> None:
    st.session_state["loaded"] = None
    if upload := st.session_state["settings-file"]:
        try:
            saved = settings_file.load(upload.getvalue())
        except GlobalcombError as error:
            st.session_state["loaded"] = error
            return
        adopt(saved.settings)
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


def preview(analysis: Analysis) -> None:
    briefing, table = analysis.briefing, analysis.briefing.outlook()
    st.subheader(show.escape(briefing.title), anchor=False)
    st.caption(briefing.lead)
    text_table.draw(table, "report-outlook", briefing.headings, briefing.decimals)


method = (
    "groupings",
    "schemes",
    "recommended",
    *(name for name in DESIGN if name not in ("grouping", "scheme")),
)
view = frame.open_page("Report", (*FORECAST, *method), age_matters=True)
with view.own_controls:
    level = round_picker.level()
tip = "The backtests are those of your own method, which can take minutes on a large file."
contents = widgets.switch("Contents", "contents", CONTENTS, help=tip)
# Places first and the slow work last, so that the page is never blank while that runs or waits for a click.
progress, (first, second, third), outlook, rest = (
    st.container(),
    st.columns(3, border=True),
    st.container(),
    st.container(),
)
with third:
    offer(
        "Settings file",
        "Reruns this analysis, here or with `globalcomb report --settings FILE`. It holds no forecasts.",
        "settings.json",
        settings_file.dump(view.settings, view.panel, view.dataset.reading),
    )
load_settings()
waiting = [column.empty() for column in (first, second)]
for place, title in zip(waiting, ("Report", "Workbook"), strict=True):
    place.markdown(f"**{title}**\n\n:small[Ready when the work is done. “Outlook only” is the quick choice.]")

with progress:
    briefing = work.analyse(brief, view.panel, Settings(tasks=view.settings.tasks), level=level)
with outlook:
    preview(Analysis(view.panel, briefing, None))
with progress:
    wanted = contents == "all" and has_outcomes(view.panel)
    backtests = work.analyse(run_backtests, view.panel, view.settings, level=level) if wanted else None
analysis = Analysis(view.panel, briefing, backtests, as_control)

with waiting[0].container():
    description = "One HTML page with the charts, each ready for a slide. It opens without a network."
    offer("Report", description, "report.html", lambda: html_report(analysis))
with waiting[1].container():
    description = "Every table in one Excel file, with the notes, the credits and the settings."
    offer("Workbook", description, "tables.xlsx", lambda: workbook(analysis))
with rest:
    show.headline(analysis.verdict()[0])
    show.notes(analysis.notes())
