"""The visitor's files and how to read them. They stay in this session's memory, across pages."""

from dataclasses import replace

import streamlit as st

from globalcomb.data.additions import read_upload
from globalcomb.data.files import Reading
from globalcomb.data.files.opening.opener import NamedBytes
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.saved import Entry, Shelf, Upload
from globalcomb.errors import InputError
from pages.shared.state import datasets, private_api, state

SAVED_FILE = "file"  # the choice that holds the mark of the saved upload that is open
ADDITION = "upload-addition"  # what the last addition changed, until anything else does


def held() -> Upload:
    return st.session_state.get("upload-held", Upload(()))


def hold(upload: Upload, home: tuple[Shelf, Entry] | None = None, saved: bool = False) -> None:
    """`home` is the saved entry that the upload comes from, and `saved` whether the two are alike."""
    if upload != held():
        st.session_state.pop("upload-read", None)
        st.session_state.pop(ADDITION, None)
    st.session_state.update({"upload-held": upload, "upload-home": home, "upload-saved": saved})
    # The URL names the saved upload that is held, so that a reload can open it again.
    state.update({SAVED_FILE: home[1].mark if home else ""})


def home() -> tuple[Shelf, Entry] | None:
    return st.session_state.get("upload-home")


def is_saved() -> bool:
    return st.session_state.get("upload-saved", False)


def reopen(shelf: Shelf, entry: Entry) -> None:
    """After a reload. The URL's choices were made for these files, so they stay."""
    hold(shelf.open(entry.key), (shelf, entry), saved=True)
    st.session_state["upload-read"] = found = _read()
    if isinstance(found, Reading):
        datasets.offer_upload(found.panel, held().options)


def forget() -> None:
    """Drop the files, and all that was worked out from them, from the server's memory."""
    hold(Upload(()))
    empty_boxes()
    datasets.forget_upload()
    private_api.forget_uploaded_files()


def box_key(role: str) -> str:
    return f"upload-{role}-{st.session_state.get('upload-boxes', 0)}"


def empty_boxes() -> None:
    """Streamlit allows that only by giving them new keys."""
    st.session_state["upload-boxes"] = st.session_state.get("upload-boxes", 0) + 1


def in_box(role: str) -> tuple[NamedBytes, ...]:
    return tuple(NamedBytes(file.name, file.getvalue()) for file in st.session_state.get(box_key(role)) or ())


def take_box(role: str) -> None:
    """Corrections were made for the earlier forecasts, so new ones start without.

    Outcomes from an earlier visit go too: they are no longer in their box, so could not be taken out.
    """
    actuals = in_box("actuals")
    hold(Upload(in_box(role), actuals) if role == "forecasts" else replace(held(), actuals=actuals))


def correct(options: ReadOptions) -> None:
    hold(replace(held(), options=options), home())


def choices_to_use() -> dict[str, str]:
    """Those that put the upload on the pages, unless it is there."""
    return {} if state.text("data") == datasets.UPLOAD else datasets.switch_to(datasets.UPLOAD)


def use(found: Reading | InputError) -> None:
    """A new reading becomes the data in use."""
    if isinstance(found, Reading):
        datasets.use_upload(found.panel, held().options)
    st.session_state["upload-read"] = found  # last, since a click may end this run at any step


def reading() -> Reading | InputError:
    """What was read, or why nothing was."""
    if "upload-read" not in st.session_state:
        with st.spinner("Reading…"):
            found = _read()
        use(found)
        st.rerun()  # the switch of data is drawn already
    return st.session_state["upload-read"]


def _read() -> Reading | InputError:
    try:
        return read_upload(held())
    except InputError as error:
        return error.with_traceback(None)
