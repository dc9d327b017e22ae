"""The data that a session works on: the stored survey, the synthetic one, or the visitor's own upload."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import streamlit as st

from globalcomb.charts.canvas import shortened
from globalcomb.data import ecb
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.panel import Panel
from globalcomb.data.synthetic import synthetic_survey
from globalcomb.errors import SourceError
from globalcomb.runtime.home import data_locked, offline
from pages.shared.controls import widgets
from pages.shared.display import navigation, show
from pages.shared.state import state, survey_download, work

SURVEY, SYNTHETIC, UPLOAD = "survey", "synthetic", "upload"
# Choices that name tasks or periods, or whose default depends on the kind of data.
_TIED_TO_DATA = (
    *("tasks", "grouping", "focus", "test", "preset", "min_responses", "availability", "window"),
    *("skip_training", "skip_scoring", "round", "task", "target", "lines", "panels"),
    *("as_of", "pinned", "find", "forecaster", "forecasters"),
)


@dataclass(frozen=True, eq=False)
class Dataset:
    """A panel, with its histograms if it is a survey and with how it was read if it is an upload."""

    name: str
    panel: Panel
    survey: ecb.Survey | None = None
    reading: ReadOptions | None = None


def offer_upload(panel: Panel, reading: ReadOptions | None = None) -> None:
    """Add this panel to the switch of data. It lives in this session's memory and nowhere else."""
    work.forget_private()
    st.session_state["own-dataset"] = Dataset(UPLOAD, panel, reading=reading)


def use_upload(panel: Panel, reading: ReadOptions | None = None) -> None:
    """Make this panel the data of every page."""
    earlier = upload()
    offer_upload(panel, reading)
    if earlier is None or earlier.panel.digest != panel.digest or state.text("data") != UPLOAD:
        state.update(switch_to(UPLOAD))


def forget_upload() -> None:
    st.session_state.pop("own-dataset", None)
    st.session_state.pop("scene", None)
    work.forget_private()
    if state.text("data") == UPLOAD:
        state.update(switch_to(""))


def upload() -> Dataset | None:
    """This session's upload, whether or not it is the active data."""
    return st.session_state.get("own-dataset")


def active() -> Dataset:
    """The data that was chosen, else the real survey, else the synthetic one."""
    wanted, own = state.text("data"), upload()
    if wanted == UPLOAD and own:
        return own
    return (stored() if wanted != SYNTHETIC else None) or _synthetic()


def stored() -> Dataset | None:
    """The real survey, if it is stored and can be read."""
    return _stored(ecb.stamp())[0]


def fetch_if_missing() -> None:
    """The first start downloads the survey by itself, once."""
    if not (ecb.has_survey() or offline() or survey_download.current().tried):
        survey_download.current().start()


def chooser(dataset: Dataset) -> None:
    """The switch between the data at hand."""
    labels = {SURVEY: "Data: ECB survey"} if stored() else {}
    labels[SYNTHETIC] = "Data: synthetic survey"
    if own := upload():
        labels[UPLOAD] = f"Data: {shortened(own.panel.provenance.title, 22)}"
    more: dict[str, Any] = dict(
        widgets.listing(labels), filter_mode=None, label_visibility="collapsed", width=215
    )
    widgets.bound(st.selectbox, "Data in use", "data", dataset.name, switch_to, **more)


def banner(dataset: Dataset) -> None:
    """Says so when the data is not what the visitor may take it for."""
    if state.text("data") == UPLOAD and not upload():
        st.info(
            "This link was made with an uploaded file, which a link never carries, so other data is shown. "
            "Upload it again under **Data**, or open your saved link.",
            icon=":material/link_off:",
        )
    if dataset.panel.provenance.synthetic:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                ":orange-badge[:material/science: Synthetic data] "
                f":small[Every forecast and outcome here is simulated. {_why_synthetic(dataset)}]",
                width="stretch",
            )
            _way_to_real_data()
    if survey_download.current().running:
        survey_download.progress()


def _why_synthetic(dataset: Dataset) -> str:
    real, damage = _stored(ecb.stamp())
    if real or dataset.name == UPLOAD or survey_download.current().running:
        return ""
    is_offline = "This server is set to work offline." if offline() else ""
    return show.escape(damage or survey_download.current().failure or is_offline)


def _way_to_real_data() -> None:
    if stored():
        st.button("Use the real survey", on_click=state.update, args=(switch_to(SURVEY),))
    elif data_locked() or survey_download.current().running:
        return
    elif offline():
        navigation.button("Import the real survey", "data", {"data_tab": "sources"})
    else:
        st.button("Download the real survey", on_click=survey_download.current().start)


def switch_to(name: str) -> dict[str, str]:
    """The two surveys have the same tasks and calendar, so only an upload calls for a fresh start."""
    afresh = UPLOAD in (name, state.text("data"))
    return dict.fromkeys(_TIED_TO_DATA if afresh else (), "") | {"data": "" if name == SURVEY else name}


@lru_cache(maxsize=1)
def _stored(stamp: str) -> tuple[Dataset | None, str]:
    """The stored survey as of this stamp, or why it cannot be read."""
    try:
        survey = ecb.load_survey() if stamp else None
    except SourceError as error:
        return None, str(error)
    return (Dataset(SURVEY, survey.panel, survey) if survey else None), ""


@cache
def _synthetic() -> Dataset:
    survey = synthetic_survey()
    return Dataset(SYNTHETIC, survey.panel, survey)
