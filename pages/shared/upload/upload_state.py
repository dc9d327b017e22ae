"""The visitor's files and how to read them. They stay in this session's memory, across pages."""

from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.data.files import Reading, column_names, read
from globalcomb.data.files.opening.sources import NamedBytes
from globalcomb.data.files.options import ReadOptions
from globalcomb.data.saved import Upload
from globalcomb.errors import InputError
from pages.shared.state import datasets


def held() -> Upload:
    return st.session_state.get("upload-held", Upload(()))


def hold(upload: Upload) -> None:
    st.session_state["upload-held"] = upload
    st.session_state.pop("upload-read", None)


def replace_all(upload: Upload) -> None:
    """Also empties the upload boxes, which Streamlit allows only by giving them new keys."""
    hold(upload)
    st.session_state["upload-boxes"] = st.session_state.get("upload-boxes", 0) + 1


def forget() -> None:
    replace_all(Upload(()))
    st.session_state.pop("upload-saved", None)
    datasets.forget_upload()


def box_key(role: str) -> str:
    return f"upload-{role}-{st.session_state.get('upload-boxes', 0)}"


def take_box(role: str) -> None:
    """Corrections were made for the earlier forecasts, so new ones start without."""
    given = tuple(NamedBytes(file.name, file.getvalue()) for file in st.session_state[box_key(role)])
    # Outcomes from an earlier visit are no longer in their box, so they could not be taken out.
    actuals = held().actuals if st.session_state.get(box_key("actuals")) else ()
    hold(Upload(given, actuals) if role == "forecasts" else replace(held(), actuals=given))


def correct(**changes: Any) -> None:
    hold(replace(held(), options=replace(held().options, **changes)))


def reset_corrections() -> None:
    hold(replace(held(), options=ReadOptions()))


def reading() -> tuple[Reading | str, list[str]]:
    """What was read, or why nothing was, and the files' columns. Each upload is read once."""
    if "upload-read" not in st.session_state:
        with st.spinner("Reading…"):
            st.session_state["upload-read"] = _read(held())
    return st.session_state["upload-read"]


def _read(upload: Upload) -> tuple[Reading | str, list[str]]:
    try:
        found = read(upload.forecasts, upload.actuals, upload.options)
    except InputError as error:
        return str(error), column_names([*upload.forecasts, *upload.actuals], upload.options)
    return found, list(dict.fromkeys(name for table in found.tables for name, _ in table.columns if name))
