"""Your file: upload forecasts, check how they were read, and use them on every page."""

import streamlit as st

from globalcomb.data.files import Reading
from globalcomb.data.files.opening.opener import EXTENSIONS, NamedBytes
from globalcomb.data.files.templates import TEMPLATES, template
from globalcomb.data.saved import Upload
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
MOST_TABLES, MOST_ROWS = 6, 20_000


def box(role: str, label: str) -> None:
    key = upload_state.box_key(role)
    given = st.file_uploader(
        label, EXTENSIONS, accept_multiple_files=True, key=key, on_change=upload_state.take_box, args=(role,)
    )
    if not given and (earlier := getattr(upload_state.held(), role)):
        st.caption("Read from: " + show.escape(", ".join(file.name for file in earlier)))


def introduction() -> None:
    st.markdown(
        "Give a spreadsheet of past forecasts by several people or models, with what actually happened. "
        "Leave the outcome blank for the periods that you want forecast."
    )
    with st.container(horizontal=True):
        example = Upload((NamedBytes("synthetic-example.csv", to_csv(labelled(template(), True)).encode()),))
        st.button(
            "Try a synthetic example", on_click=upload_state.hold, args=(example,), icon=":material/science:"
        )
        templates()
    st.markdown("These layouts are recognised:")
    st.markdown(LAYOUTS)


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
    in_use = view.dataset.name == datasets.UPLOAD
    if in_use:
        st.success(
            f"Every page now shows **{show.escape(reading.panel.provenance.title)}**.",
            icon=":material/check:",
        )
    else:
        st.info(f"Your file is read, but the pages show the {show.escape(view.panel.provenance.title)}.")
    start, choices = ("See", {}) if in_use else ("Use it: see", datasets.switch_to(datasets.UPLOAD))
    past = "paths" if len(reading.panel.tasks) > 1 else "tables"  # one task's path is flat
    with st.container(horizontal=True):
        navigation.button(f"{start} the forecast", "forecast", choices, type="primary")
        navigation.button(f"{start} the {past}", past, choices, disabled=not reading.scored)
        upload_shelf.save_button(reading.panel.provenance.title)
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
    return show.escape(message).replace(ON_YOUR_FILE, " in the sidebar")


def account(reading: Reading) -> None:
    for notes, tell in ((reading.notes, st.warning), (reading.assumptions, st.info)):
        if notes:
            tell("\n".join(f"- {said_here(note)}" for note in notes))
    upload_controls.remedy_buttons(reading.panel.provenance.notes)
    left, right = st.columns(2, gap="large")
    left.subheader("What was understood", anchor=False)
    if reading.panel.provenance.synthetic:
        left.badge("Synthetic data", icon=":material/science:", color="orange")
    left.markdown("  \n".join(f"**{name}:** {show.escape(fact)}" for name, fact in reading.facts().items()))
    right.subheader("Columns", anchor=False)
    for table in reading.tables[:MOST_TABLES]:
        roles = "; ".join(f"*{role}:* {show.escape(names)}" for role, names in table.by_role().items())
        right.markdown(f"**{show.escape(table.name)}**, {table.rows:,} rows  \n{roles}")
    if len(reading.tables) > MOST_TABLES:
        right.caption(f"And {len(reading.tables) - MOST_TABLES:,} more files or sheets.")
    st.subheader("The forecasts as read", anchor=False)
    shown = reading.rows.head(MOST_ROWS)
    if len(reading.rows) > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,} of {len(reading.rows):,}. The download has them all.")
    exact = dict.fromkeys(("forecast", "actual"), "{:.10g}".format)
    headings = {name: Column(name.capitalize(), format=spell) for name, spell in exact.items()}
    show.describe(reading.panel)
    show.table(reading.rows, "forecasts-as-read", shown, headings)
    show.notes(filter(None, [reading.panel.provenance.credit]))


def report(view: View) -> None:
    reading, columns = upload_state.reading()
    with st.sidebar:
        upload_controls.draw(columns, "" if isinstance(reading, Reading) else reading)
    if isinstance(reading, Reading):
        actions(reading, view)
        upload_shelf.draw(reading.panel.provenance.title)
        account(reading)
        return
    st.error(said_here(reading), icon=":material/error:")
    upload_controls.remedy_buttons([reading])
    st.caption(f"Until this is put right, the pages show: {show.escape(view.panel.provenance.title)}.")
    with st.container(horizontal=True):
        templates()
        remove_button()
    upload_shelf.draw()


def draw(view: View) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        box("forecasts", "Forecasts")
    with right:
        box("actuals", "Outcomes, if they are in a file of their own")
    if upload_state.held().forecasts:
        report(view)
    else:
        upload_shelf.draw()
        introduction()
