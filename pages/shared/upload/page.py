"""Your file: upload forecasts, check how they were read, and use them on every page."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.data import additions
from globalcomb.data.files import Reading
from globalcomb.data.files.opening.opener import EXTENSIONS, NamedBytes
from globalcomb.data.files.refusals import UnclearError
from globalcomb.data.files.templates import TEMPLATES, template
from globalcomb.data.saved import Upload
from globalcomb.errors import InputError
from globalcomb.notes import kind_of
from globalcomb.report.formats import labelled, to_csv
from globalcomb.text.columns import Column
from pages.shared.display import navigation, show
from pages.shared.display.frame import View
from pages.shared.display.glossary import ON_YOUR_FILE
from pages.shared.state import datasets
from pages.shared.upload import upload_controls, upload_shelf, upload_state

LAYOUTS = """
| Layout | Columns |
|---|---|
| Wide | a date, `actual` and one for each forecaster; tasks as a `task` column, as sheets or as files |
| Long | `task`, `origin`, `target`, `forecaster`, `forecast` and `actual`, or their usual synonyms |
| Planning sheet | the periods across the top, and on the left what each row is |
| One file for each model | a date and a forecast; the file's name is the model's |
| Nixtla, Prophet, AutoGluon, fable, modeltime, scoringutils | their output, as it is |
| Bank of England | `date`, `vintage_date`, `variable`, `source` and `value`, with outturns laid out alike |
| Forecast hubs | model output with its target data, or the whole hub as a zip archive |
| ECB Data Portal, Brazil's Focus survey | their exports, with the outcomes in a second file |
| Philadelphia Fed | the US survey's workbooks, with FRED's series or a matrix of vintages |
"""
MOST_ROWS = 20_000
_EXACT = "{:.10g}".format
_REVISED = {
    "figure": Column("Figure", "The outcome, or the forecaster."),
    "before": Column("Was", format=_EXACT),
    "now": Column("Is now", format=_EXACT),
}


def boxes() -> None:
    labels = {"forecasts": "Forecasts", "actuals": "Outcomes, if they are in a file of their own"}
    for place, (role, label) in zip(st.columns(2, gap="large"), labels.items(), strict=True):
        more: dict[str, Any] = {"key": upload_state.box_key(role), "on_change": upload_state.take_box}
        given = place.file_uploader(label, EXTENSIONS, accept_multiple_files=True, args=(role,), **more)
        if not given and (earlier := getattr(upload_state.held(), role)):
            place.caption("Read from: " + show.escape(", ".join(file.name for file in earlier)))


def introduction() -> None:
    st.markdown(
        "Give a spreadsheet of past forecasts by several people or models, with what actually happened. "
        "Leave the outcome blank where you want a forecast. Nothing is stored unless you save it."
    )
    with st.container(horizontal=True):
        example = Upload((NamedBytes("synthetic-example.csv", to_csv(labelled(template(), True)).encode()),))
        st.button(
            "Try a synthetic example", on_click=upload_state.hold, args=(example,), icon=":material/science:"
        )
        templates()
    st.expander("The layouts that are recognised").markdown(LAYOUTS)


def templates() -> None:
    for layout in TEMPLATES:
        st.download_button(
            f"{layout.capitalize()} template",
            to_csv(template(layout)),
            f"globalcomb-template-{layout}.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )


def actions(reading: Reading, view: View) -> None:
    in_use, title = view.dataset.name == datasets.UPLOAD, reading.panel.provenance.title
    if in_use:
        st.success(f"Every page now shows **{show.escape(title)}**.", icon=":material/check:")
    else:
        st.info(f"Your file is read, but the pages show the {show.escape(view.panel.provenance.title)}.")
    start, choices = "See" if in_use else "Use it: see", upload_state.choices_to_use()
    past = "paths" if len(reading.panel.tasks) > 1 else "tables"  # one task's path is flat
    with st.container(horizontal=True):
        navigation.button(f"{start} the forecast", "forecast", choices, type="primary")
        navigation.button(f"{start} the {past}", past, choices, disabled=not reading.scored)
        upload_shelf.save_buttons(title)
        remove_button()


def remove_button() -> None:
    st.button(
        "Remove",
        on_click=upload_state.forget,
        help="Clear the files and their results from the server's memory. A saved copy stays.",
        icon=":material/close:",
    )


def said_here(message: object) -> str:
    """The controls that a message names are on this very page."""
    text = show.escape(message).replace(f"“Columns”{ON_YOUR_FILE}", "the lists above the columns")
    return text.replace(ON_YOUR_FILE, " in the sidebar")


def bullets(box: Callable[[str], object], notes: Sequence[str]) -> None:
    if notes:
        box("\n".join(f"- {said_here(note)}" for note in notes))


def account(reading: Reading) -> None:
    chosen = [note for note in reading.notes if kind_of(note) == "chosen"]
    bullets(st.warning, [note for note in reading.notes if note not in chosen])
    bullets(st.info, chosen)
    upload_controls.remedy_buttons(reading.panel.provenance.notes)
    upload_controls.column_roles(reading.tables)
    st.subheader("What was understood", anchor=False)
    if reading.panel.provenance.synthetic:
        st.badge("Synthetic data", icon=":material/science:", color="orange")
    st.markdown("  \n".join(f"**{name}:** {show.escape(fact)}" for name, fact in reading.facts().items()))
    bullets(st.info, reading.assumptions)
    st.subheader("The forecasts as read", anchor=False)
    if len(reading.rows) > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,} of {len(reading.rows):,}. The download has them all.")
    exact = {name: Column(name.capitalize(), format=_EXACT) for name in ("forecast", "actual")}
    show.table(reading.rows, "forecasts-as-read", reading.rows.head(MOST_ROWS), exact)
    show.notes(filter(None, [reading.panel.provenance.credit]))


def question(error: InputError, view: View) -> None:
    """Where there are readings to choose from, their buttons stand for the advice."""
    if isinstance(error, UnclearError) and error.suggestions:
        st.warning(f"{said_here(error.problem)} Choose a reading, or set the roles above the columns.")
    else:
        st.error(said_here(error), icon=":material/error:")
    upload_controls.remedy_buttons([error])
    upload_controls.column_roles(error.tables if isinstance(error, UnclearError) else ())
    st.caption(f"Until this is put right, the pages show: {show.escape(view.panel.provenance.title)}.")
    with st.container(horizontal=True):
        templates()
        remove_button()


def later_files(reading: Reading | None) -> None:
    """Add a later file and see what it changed. Without a reading, the last addition can still be undone."""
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
            show.table(addition.revised, "revised", headings=_REVISED)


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


def draw(view: View) -> None:
    if not upload_state.home():
        boxes()
    if not upload_state.held().forecasts:
        upload_shelf.draw()
        introduction()
        return
    found = upload_state.reading()
    reading = found if isinstance(found, Reading) else None
    show.describe(reading.panel if reading else None)
    with st.sidebar:
        upload_controls.draw(reading.panel.forecasters if reading else (), "" if reading else found)
    if isinstance(found, Reading):
        actions(found, view)
    else:
        question(found, view)
    later_files(reading)
    upload_shelf.draw()
    if upload_state.home():
        with st.expander("Start again with other files"):
            boxes()
    if reading:
        account(reading)
