"""The visitor's files and how to read them. They stay in this session's memory, across pages."""

from dataclasses import replace

import streamlit as st

from globalcomb.data.files import Reading, column_names, read
from globalcomb.data.files.opening.opener import NamedBytes
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.saved import Upload
from globalcomb.errors import InputError
from pages.shared.state import datasets, private_api, state

SAVED_FILE = "file"  # the choice that holds the mark of the saved upload that is open


def held() -> Upload:
    return st.session_state.get("upload-held", Upload(()))


def hold(upload: Upload) -> None:
    st.session_state["upload-held"] = upload
    st.session_state.pop("upload-read", None)
    note_saved("")


def note_saved(mark: str) -> None:
    """The URL names the saved upload that is held, so that a reload can open it again."""
    st.session_state["upload-mark"] = mark
    state.update({SAVED_FILE: mark})


def is_saved() -> bool:
    return bool(st.session_state.get("upload-mark"))


def replace_all(upload: Upload) -> None:
    """Also empties the upload boxes, which Streamlit allows only by giving them new keys."""
    hold(upload)
    st.session_state["upload-boxes"] = st.session_state.get("upload-boxes", 0) + 1


def reopen(upload: Upload, mark: str) -> None:
    """After a reload. The URL's choices were made for these files, so they stay."""
    hold(upload)
    note_saved(mark)
    st.session_state["upload-read"] = found, _ = _read(upload)
    if isinstance(found, Reading):
        datasets.offer_upload(found.panel, upload.options)


def forget() -> None:
    """Drop the files, and all that was worked out from them, from the server's memory."""
    replace_all(Upload(()))
    datasets.forget_upload()
    private_api.forget_uploaded_files()


def box_key(role: str) -> str:
    return f"upload-{role}-{st.session_state.get('upload-boxes', 0)}"


def take_box(role: str) -> None:
    """Corrections were made for the earlier forecasts, so new ones start without."""
    given = tuple(NamedBytes(file.name, file.getvalue()) for file in st.session_state[box_key(role)])
    # Outcomes from an earlier visit are no longer in their box, so they could not be taken out.
    actuals = held().actuals if st.session_state.get(box_key("actuals")) else ()
    hold(Upload(given, actuals) if role == "forecasts" else replace(held(), actuals=given))


def correct(options: ReadOptions) -> None:
    hold(replace(held(), options=options))


def reading() -> tuple[Reading | InputError, list[str]]:
    """What was read, or why nothing was, and the files' columns. A new reading becomes the data in use."""
    if "upload-read" not in st.session_state:
        with st.spinner("Reading…"):
            found, names = _read(held())
        if isinstance(found, Reading):
            datasets.use_upload(found.panel, held().options)
        st.session_state["upload-read"] = found, names  # last, since a click may end this run at any step
        st.rerun()  # the switch of data is drawn already
    return st.session_state["upload-read"]


def _read(upload: Upload) -> tuple[Reading | InputError, list[str]]:
    try:
        found = read(upload.forecasts, upload.actuals, upload.options)
    except InputError as error:
        return error.with_traceback(None), column_names([*upload.forecasts, *upload.actuals], upload.options)
    columns = (name for table in found.tables for name, _ in table.columns if name)
    return found, list(dict.fromkeys([*columns, *found.panel.forecasters]))
