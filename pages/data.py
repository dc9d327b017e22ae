"""Data: forecasts against outcomes, your own file, who answered, the repair of gaps, and the sources."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from globalcomb.analyses import diagnostics
from globalcomb.backtest.design import Design
from globalcomb.charts import data_charts as charts
from globalcomb.data import ecb
from globalcomb.data.ecb.survey_files import Files
from globalcomb.errors import GlobalcombError
from globalcomb.notes import note
from globalcomb.runtime.home import data_locked, offline
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import FILTER, TRAINING
from pages.shared.display import frame, many_tasks, show
from pages.shared.state import datasets, state, survey_download
from pages.shared.upload import page as your_file

PAIRS = (
    "Each pair of forecasters is measured on the periods that both answered, so the pairs need not fit "
    "together. A correlation can then exceed 1, and a combination seem to have a negative squared error."
)


def forecasts(view: frame.View) -> None:
    design = Design(view.panel, view.settings)
    panel, table = design.panel, diagnostics.consensus(design)
    most = charts.MOST_ROUNDS
    cut = f" The last {most:,} rounds are drawn." if len(panel.origins) > most else ""
    show.headline(
        f"{panel.answered.sum():,} forecasts by {panel.answered.any(axis=(0, 1)).sum():,} forecasters, made "
        f"from {panel.origins[0]} to {panel.origins[-1]}, before any filter.{cut}"
    )
    answers = table.groupby("task", sort=False, as_index=False).answers.mean()
    more = {"level": answers.answers.median(), "ends": ("Fewest", "Most")}
    many_tasks.spread(answers, "answers", "answers in a round", **more)
    show.chart(charts.consensus_chart(many_tasks.drawn(table)), "forecasts-and-outcomes", table)


def who_answered(view: frame.View) -> None:
    design = Design(view.panel, view.settings)
    origin = round_picker.choose(view)
    attendance, table = diagnostics.attendance(design), diagnostics.response_filter(design, origin)
    st.markdown(
        f"At {origin} the filter keeps **{table.kept.sum()}** of {len(table)} forecasters (violet), "
        f"and **{table.combined.sum()}** of those are combined. Paler cells have fewer tasks answered."
    )
    show.chart(charts.attendance_chart(attendance, table), "attendance", attendance.reset_index())
    show.table(table, "filter", table)


def repair(view: frame.View) -> None:
    design = Design(view.panel, view.settings)
    left, right = st.columns([3, 1], gap="large")
    with left:
        origin = round_picker.choose(view)
    with right:
        task = widgets.one("Task", "task", design.panel.task_names)
    moments = diagnostics.repair_at(design, origin, task)
    show.headline(moments.finding())
    when = note(f"round {origin}", "rounds")
    show.describe(design.panel, f"the repair of the second moments of {task}", when)
    show.chart(charts.repair_chart(moments), "repair")
    with st.container(horizontal=True):
        show.download(moments.correlations(), "correlations", "Correlations as CSV")
        show.download(moments.eigenvalues(), "eigenvalues", "Eigenvalues as CSV")


def sources(view: frame.View) -> None:
    provenance = view.panel.provenance
    st.markdown(f"In use: **{show.escape(provenance.title)}**. {show.escape(provenance.credit)}")
    st.caption(f"SHA-256 digest of the data: {view.panel.digest}")
    stored_survey()


def stored_survey() -> None:
    """The survey that all visitors share: what it holds, and the two ways to replace it."""
    st.subheader("The stored ECB survey", anchor=False)
    if st.session_state.pop("imported", False):
        _confirm("The survey is imported")
    if stored := datasets.stored():
        status = ecb.status()
        show.describe(stored.panel)
        show.table(status, "sources", status.assign(digest=status.digest.str[:12]))
    else:
        st.markdown("None is stored that can be read.")
    if data_locked():
        st.info("This server's data is locked, so only its operator can replace it.", icon=":material/lock:")
        return
    left, right = st.columns([1, 2], border=True)
    with left:
        _download()
    with right:
        _import()


def _download() -> None:
    current = survey_download.current()
    st.markdown("**From the publishers**")
    st.caption("Replaces the survey for every visitor. If a source fails, the stored data stays as it is.")
    st.button("Download the survey", on_click=current.start, disabled=offline() or current.running)
    if offline():
        st.caption("Downloads are switched off by `GLOBALCOMB_OFFLINE`.")
    if current.failure:
        st.error(show.escape(current.failure))
    elif current.succeeded:
        _confirm("The survey is downloaded")


def _confirm(done: str) -> None:
    stored = datasets.stored()
    if stored and ecb.data_warnings(stored.panel):
        st.warning(f"{done}, but its outcomes are in doubt. Each page that uses it says why.")
    else:
        st.success(f"{done}.")


def _import() -> None:
    st.markdown("**From files**, for a machine behind a firewall")
    left, right = st.columns(2)
    tip = "The ECB's zip archive of individual forecasts, or its files named like 1999Q1.csv."
    rounds = left.file_uploader("Survey rounds", ["zip", "csv"], accept_multiple_files=True, help=tip)
    tip = (
        "The CSV files that the ECB and Eurostat export, under any name; or growth.csv, inflation.csv and "
        "unemployment.csv, with columns period,value; or a zip of them."
    )
    outcomes = right.file_uploader("Outcomes", ["zip", "csv"], accept_multiple_files=True, help=tip)
    if st.button("Import the files", disabled=not (rounds and outcomes)):
        try:
            with st.spinner("Reading the survey…"):
                ecb.import_survey(_files(rounds), _files(outcomes))
        except GlobalcombError as error:
            st.error(show.escape(error))
            return
        st.session_state["imported"] = True
        state.update(datasets.switch_to(datasets.SURVEY))
        st.rerun()


def _files(uploads: Sequence[Any]) -> Files:
    if len(uploads) == 1 and uploads[0].name.lower().endswith(".zip"):
        return uploads[0].getvalue()
    return {upload.name: upload.getvalue() for upload in uploads}


TABS = {
    "Forecasts and outcomes": (forecasts, ("tasks",)),
    frame.YOUR_FILE: (your_file.draw, ()),
    "Who answered": (who_answered, FILTER),
    "Repair": (repair, (*FILTER, *TRAINING)),
    "Sources": (sources, ()),
}

controls = {label: own for label, (_, own) in TABS.items()}
page = frame.open_page("Data", tabs=controls, dataless=(frame.YOUR_FILE,))
with show.plain_errors():
    TABS[page.tab][0](page)
if page.tab != frame.YOUR_FILE:
    show.notes(page.panel.provenance.notes, *([PAIRS] if page.tab == "Repair" else []))
