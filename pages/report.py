"""Take it away: the analysis as a workbook, as a report, and as a settings file that reruns it."""

from collections.abc import Callable

import streamlit as st

from globalcomb.errors import GlobalcombError
from globalcomb.report import settings_file
from globalcomb.report.contents import analyse
from globalcomb.report.excel import workbook
from globalcomb.report.html import html_report
from pages.shared.controls.sidebar import FILTER, FITTING, SCORING, TRAINING, adopt
from pages.shared.display import frame, show
from pages.shared.state import work


def offer(title: str, description: str, name: str, content: str | Callable[[], str | bytes]) -> None:
    st.markdown(f"**{title}**")
    st.caption(description)
    st.download_button(
        f"Download the {title.lower()}",
        content,
        file_name=show.file_name(name, view.synthetic),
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


view = frame.open_page(
    "Take it away",
    "The paths, tables, weights and forecast as files. A control left alone keeps each page's default.",
    ("groupings", "schemes", "recommended", "tunable_gamma", *FILTER, *TRAINING, *SCORING, *FITTING),
)
first, second, third = st.columns(3, border=True)
with third:
    offer(
        "Settings file",
        "Reruns this analysis, here or with `globalcomb report --settings FILE`. It holds no forecasts.",
        "settings.json",
        settings_file.dump(view.settings, view.panel, view.source.reading),
    )

st.file_uploader(
    "Set the controls from a settings file", "json", key="settings-file", on_change=apply_settings
)
loaded = st.session_state.get("loaded") if st.session_state["settings-file"] else None
if isinstance(loaded, GlobalcombError):
    st.error(show.escape(loaded))
elif loaded and loaded.mismatch(view.panel):
    st.warning(
        f"{show.escape(loaded.mismatch(view.panel))} What does not fit this data is left at its default."
    )
elif loaded:
    st.success("The controls are set from the file, and the data is the same as when it was saved.")

with first:
    analysis = work.analyse(analyse, view.panel, view.settings)
    offer(
        "Workbook",
        "Every table in one Excel file, with the settings and the credits.",
        "tables.xlsx",
        lambda: workbook(analysis),
    )
with second:
    offer(
        "Report",
        "One HTML page with the charts and findings. It opens without a network.",
        "report.html",
        lambda: html_report(analysis),
    )

st.subheader("What it says", anchor=False)
for title, part in (
    ("Paths", analysis.path),
    ("Tables", analysis.evaluation),
    ("Forecast", analysis.forecast),
):
    if part and part.findings:
        st.markdown(f"**{title}**")
        show.findings(part.findings)
show.notes(analysis.notes)
