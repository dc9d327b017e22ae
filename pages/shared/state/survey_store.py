"""The stored survey that all visitors share: what it holds, and the two ways to replace it."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from globalcomb.data import ecb
from globalcomb.data.ecb.survey_files import Files
from globalcomb.errors import GlobalcombError
from globalcomb.runtime.home import data_locked, offline
from pages.shared.display import show
from pages.shared.state import datasets, state, survey_download


def manage() -> None:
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
