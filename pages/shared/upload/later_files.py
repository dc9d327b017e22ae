"""Coming back: add a later file to the data, see what it changed, and take it out again."""

from dataclasses import replace

import streamlit as st

from globalcomb.data import additions
from globalcomb.data.files import Reading
from globalcomb.data.files.opening.opener import EXTENSIONS
from globalcomb.text.columns import Column
from pages.shared.display import navigation, show
from pages.shared.upload import upload_shelf, upload_state

_EXACT = "{:.10g}".format
_HEADINGS = {
    "figure": Column("Figure", "The outcome, or the forecaster."),
    "before": Column("Was", format=_EXACT),
    "now": Column("Is now", format=_EXACT),
}


def draw(reading: Reading | None) -> None:
    """Without a reading, the last addition can still be undone."""
    if reading:
        kept = " It is saved under the same link." if upload_shelf.saves_in_place() else ""
        label = f"**Add a later file:** the whole of it, or only its new rows.{kept}"
        key = upload_state.box_key("later")
        st.file_uploader(label, EXTENSIONS, accept_multiple_files=True, key=key, on_change=_add)
    if later := upload_state.held().additions:
        with st.container(border=True):
            _last_addition(", ".join(file.name for file in later[-1]), reading)


def _last_addition(names: str, reading: Reading | None) -> None:
    addition = st.session_state.get(upload_state.ADDITION)
    lines = addition.lines if addition else []
    st.markdown(" ".join([f"**Last added: {show.escape(names)}.**", *map(show.escape, lines)]))
    with st.container(horizontal=True):
        choices = upload_state.choices_to_use() | {"forecast_tab": "what-changed"}
        navigation.button("See what changed", "forecast", choices, disabled=not reading)
        st.button("Undo this addition", on_click=_undo, icon=":material/undo:")
    if addition and len(addition.revised):
        with st.expander("The revised figures"):
            show.table(addition.revised, "revised", headings=_HEADINGS)


@upload_shelf.reported()
def _add() -> None:
    files, reading = upload_state.in_box("later"), upload_state.reading()
    upload_state.empty_boxes()
    if files and isinstance(reading, Reading):
        addition = additions.add(upload_state.held(), reading.panel, files)
        upload_shelf.change_to(addition.upload)
        upload_state.use(addition.reading)
        st.session_state[upload_state.ADDITION] = addition


@upload_shelf.reported()
def _undo() -> None:
    upload = upload_state.held()
    upload_shelf.change_to(replace(upload, additions=upload.additions[:-1]))
