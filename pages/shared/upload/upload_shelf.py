"""Saving an upload on the server, and opening or deleting it through a private link."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urljoin

import streamlit as st

from globalcomb.data.saved import Entry, Shelf, new_token
from globalcomb.errors import GlobalcombError
from globalcomb.runtime.home import data_locked
from pages.shared.display import show
from pages.shared.state import state
from pages.shared.upload import upload_state

_LINK = "saved"


def adopt_link() -> None:
    """The token leaves the address bar at once, so that a link to a chart never carries it."""
    if token := state.text(_LINK):
        state.update({_LINK: ""})
        try:
            st.session_state["upload-shelf"] = Shelf(token)
        except GlobalcombError as error:
            st.error(show.escape(str(error)), icon=":material/error:")


def save_button(title: str) -> None:
    locked, done = data_locked(), st.session_state.get("upload-saved") is upload_state.held()
    tip = (
        "Saving is switched off here." if locked else "Keep the files on this server, behind a private link."
    )
    st.button(
        "Saved" if done else "Save",
        on_click=_save,
        args=(title,),
        disabled=locked or done,
        help=tip,
        icon=":material/save:",
    )


def draw() -> None:
    if problem := st.session_state.pop("upload-problem", ""):
        st.error(show.escape(problem), icon=":material/error:")
    shelf: Shelf | None = st.session_state.get("upload-shelf")
    if shelf is None:
        return
    if not (entries := shelf.entries()):
        st.caption("Nothing is saved under your link.")
        return
    with st.container(border=True):
        st.markdown(
            "**Your saved files.** Keep this link: it is the only way back. Anyone who has it can open them."
        )
        st.code(urljoin(st.context.url or "", f"upload?{_LINK}={shelf.token}"), language=None)
        for entry in entries:
            _row(shelf, entry)


def _row(shelf: Shelf, entry: Entry) -> None:
    detail = entry.problem or f"saved {entry.saved_at[:16].replace('T', ' ')} UTC"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{show.escape(entry.title)} :gray[· {show.escape(detail)}]", width="stretch")
        st.button(
            "Open", f"open-{entry.key}", on_click=_open, args=(shelf, entry.key), disabled=bool(entry.problem)
        )
        st.button("Delete", f"delete-{entry.key}", on_click=_delete, args=(shelf, entry.key))


@contextmanager
def _reported() -> Iterator[None]:
    """Callbacks run before the page, so their errors wait for it."""
    try:
        yield
    except GlobalcombError as error:
        st.session_state["upload-problem"] = str(error)


@_reported()
def _save(title: str) -> None:
    shelf = st.session_state.get("upload-shelf") or Shelf(new_token())
    shelf.save(upload_state.held(), title)
    st.session_state.update({"upload-shelf": shelf, "upload-saved": upload_state.held()})


@_reported()
def _open(shelf: Shelf, key: str) -> None:
    upload_state.replace_all(shelf.open(key))
    st.session_state["upload-saved"] = upload_state.held()


@_reported()
def _delete(shelf: Shelf, key: str) -> None:
    shelf.delete(key)
    st.session_state.pop("upload-saved", None)
