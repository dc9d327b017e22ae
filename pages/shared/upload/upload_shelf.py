"""Saving an upload on the server, and opening or deleting it through a private link.

A visitor has at most two shelves: their own, which their first Save makes, and one that a link opened.
Others may hold that link, so a new file goes there only by a button that says so.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urljoin

import streamlit as st

from globalcomb.data.saved import Entry, Shelf, Upload, new_token
from globalcomb.errors import GlobalcombError, InputError
from globalcomb.runtime.home import data_locked
from pages.shared.display import show
from pages.shared.state import state
from pages.shared.upload import upload_state
from pages.shared.upload.upload_state import SAVED_FILE

_LINK = "saved"
_OWN, _LINKED = "own", "linked"
_HEADINGS = {
    _OWN: "**Your saved files.** Keep this link: it is the only way back. Anyone who has it can open them.",
    _LINKED: "**Files behind the link that you opened.** Anyone who has it can open, change or delete them.",
}
# The tokens stand in the tab's session storage, so that they outlive a reload without being in the URL.
# No other tab or site can read it, and it ends with the tab.
_SCRIPT = """
export default function ({ data, setStateValue }) {
  let kept = {}
  try {
    if (data.keep) sessionStorage.setItem("globalcomb", JSON.stringify(data.keep))
    kept = JSON.parse(sessionStorage.getItem("globalcomb")) ?? {}
  } catch {
    // The browser blocks storage, so nothing is kept.
  }
  if (!data.keep) setStateValue("kept", kept)
}
"""


def restore(wanted: bool) -> bool:
    """Take up the shelves of a link and of the tab, and reopen the saved file that the URL names.

    The tab is asked only where shelves are `wanted` or a file is named. Returns whether to wait for it.
    """
    _adopt_link()
    named = state.text(SAVED_FILE)
    if "tab-recalled" not in st.session_state and (wanted or named or _shelves()):
        if (kept := _recall_from_tab()) is None:
            return bool(named)
        st.session_state["tab-recalled"] = True
        for whose in _HEADINGS:
            _add_shelf(whose, kept.get(whose, ""))
    if named and not upload_state.held().forecasts:
        _reopen()
    if "tab-recalled" in st.session_state and _shelves():
        _keep_in_tab({whose: shelf.token for whose, shelf in _shelves().items()})
    return False


def save_buttons(title: str) -> None:
    """Data that came from a shelf goes back to its place there."""
    locked, done = data_locked(), upload_state.is_saved()
    choices = {_OWN: ("Saved" if done else "Save", "Keep the files on this server, behind a private link.")}
    if _LINKED in _shelves() and not upload_state.home():
        choices = {
            _LINKED: ("Save under this link", "Everyone who has the link that you opened can then read it."),
            _OWN: ("Save under a link of your own", "Nobody else has that link, until you pass it on."),
        }
    for whose, (label, tip) in choices.items():
        tip = "Saving is switched off here." if locked else tip
        more: dict[str, Any] = {"disabled": locked or done, "help": tip, "icon": ":material/save:"}
        st.button(label, on_click=_save, args=(whose, title), **more)


def saves_in_place() -> bool:
    return bool(upload_state.home()) and not data_locked()


def change_to(upload: Upload) -> None:
    """Hold this in place of the files. If those came from a shelf, it first takes their place there."""
    home = upload_state.home()
    if not home or data_locked():
        upload_state.hold(upload, home)
        return
    shelf, entry = home
    if entry not in shelf.entries():
        raise InputError("These saved files were changed or deleted in another window. Open them again.")
    upload_state.hold(upload, (shelf, shelf.save(upload, entry.title, entry.key)), saved=True)


def problems() -> None:
    if problem := st.session_state.pop("upload-problem", None):
        st.error(problem, icon=":material/error:")


def draw() -> None:
    for whose, shelf in _shelves().items():
        if not (entries := shelf.entries()):
            st.caption("Nothing is saved under your link.")
            continue
        with st.container(border=True):
            st.markdown(_HEADINGS[whose])
            st.code(urljoin(st.context.url or "", f"upload?{_LINK}={shelf.token}"), None, wrap_lines=True)
            for entry in entries:
                _row(shelf, entry)


def _row(shelf: Shelf, entry: Entry) -> None:
    detail = entry.problem or f"saved {entry.saved_at[:16].replace('T', ' ')} UTC"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{show.escape(entry.title)} :gray[· {show.escape(detail)}]", width="stretch")
        st.button(
            "Open", f"open-{entry.key}", on_click=_open, args=(shelf, entry), disabled=bool(entry.problem)
        )
        st.button("Delete", f"delete-{entry.key}", on_click=_delete, args=(shelf, entry))


def _shelves() -> dict[str, Shelf]:
    return st.session_state.setdefault("upload-shelves", {})


def _add_shelf(whose: str, token: str) -> None:
    """From the tab's memory. A newer link comes first, and a link to one's own shelf is just that shelf."""
    with suppress(GlobalcombError):
        _shelves().setdefault(whose, Shelf(token))
    if _shelves().get(_LINKED) == _shelves().get(_OWN):
        _shelves().pop(_LINKED, None)


@contextmanager
def reported() -> Iterator[None]:
    """Callbacks run before the page, so their errors wait for it."""
    try:
        yield
    except GlobalcombError as error:
        st.session_state["upload-problem"] = show.escape(error)


@reported()
def _adopt_link() -> None:
    """The token leaves the address bar at once, so that a link to a chart never carries it."""
    if token := state.text(_LINK):
        state.update({_LINK: ""})
        if (shelf := Shelf(token)) != _shelves().get(_OWN):
            _shelves()[_LINKED] = shelf


@reported()
def _reopen() -> None:
    """Open the entry that the URL names, if it is on one of the shelves."""
    for shelf in _shelves().values():
        for entry in shelf.entries():
            if entry.mark == state.text(SAVED_FILE):
                upload_state.reopen(shelf, entry)
                return
    state.update({SAVED_FILE: ""})


@reported()
def _save(whose: str, title: str) -> None:
    upload = upload_state.held()
    if upload_state.home():
        change_to(upload)
        return
    shelf = _shelves().get(whose) or Shelf(new_token())
    upload_state.hold(upload, (shelf, shelf.save(upload, title)), saved=True)
    _shelves()[whose] = shelf


@reported()
def _open(shelf: Shelf, entry: Entry) -> None:
    upload = shelf.open(entry.key)
    upload_state.forget()
    upload_state.hold(upload, (shelf, entry), saved=True)


@reported()
def _delete(shelf: Shelf, entry: Entry) -> None:
    shelf.delete(entry.key)
    if entry.mark == state.text(SAVED_FILE):
        upload_state.hold(upload_state.held())


def _recall_from_tab() -> dict[str, str] | None:
    """What the tab kept, or None until it has answered. Its answer runs the page again."""
    if not st.context.url:  # there is no browser to ask
        return {}
    kept = _exchange(None)
    if not isinstance(kept, dict):
        return None
    return {name: text for name, text in kept.items() if isinstance(text, str)}


def _keep_in_tab(texts: dict[str, str]) -> None:
    if st.context.url:
        _exchange(texts)


def _exchange(texts: dict[str, str] | None) -> object:
    component = st.components.v2.component("globalcomb_tab_memory", js=_SCRIPT)
    key = "tab-recall" if texts is None else "tab-keep"
    return component(data={"keep": texts}, key=key, on_kept_change=lambda: None).get("kept")
