"""Putting results on the page. Any text that may hold a user's words goes through `escape`."""

import math
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from globalcomb.analyses.result import Result
from globalcomb.charts import slides
from globalcomb.charts.canvas import CONFIG, for_phone, mark_synthetic
from globalcomb.charts.slides import Scene
from globalcomb.data.panel import Panel
from globalcomb.errors import GlobalcombError, spelled
from globalcomb.notes import is_warning, kind_of
from globalcomb.report.formats import labelled, to_csv
from globalcomb.text.columns import Column
from globalcomb.text.phrases import capital
from globalcomb.text.tables import Readable, printable
from pages.shared.display import screen
from pages.shared.display.glossary import as_control
from pages.shared.state import state

_MARKUP = re.compile(r"[\\`*_\[\]<>$~|&#]|^[-+=]|(?<=^\d)[.)]|(?<=^\d\d)[.)]")
# Streamlit finds emoji, icons, links and arrows after it has undone escapes; an unseen joiner hides them.
_PATTERNS = re.compile(r":(?=[A-Za-z/]|[-+\d]+:)|(?i:www)(?=\.)|@|-(?=-|\\>)|(?<=\\)[<>~](?=[-=])")
_JOINER = "\u2060"
MOST_ROWS, PAGE_ROWS = 64, 12  # of a table shown whole, and on a page of a longer one
_COLUMNS_ON_A_PHONE = 4  # with more, each row becomes a block of labelled figures there


def escape(message: object) -> str:
    """Markdown that reads exactly as a text, note or error does. An option is named as its control is."""
    escaped = _MARKUP.sub(r"\\\g<0>", printable(" ".join(spelled(message, as_control).split())))
    return _PATTERNS.sub(rf"\g<0>{_JOINER}", escaped)


@contextmanager
def plain_errors() -> Iterator[None]:
    """End the page with the error's own message in place of a traceback."""
    try:
        yield
    except GlobalcombError as error:
        st.error(escape(error), icon=":material/error:")
        st.stop()


def chart(figure: Figure, name: str, data: pd.DataFrame | None = None) -> None:
    """A chart, with buttons to save it and its `data`. `name` is unique on the page, and names the files."""
    with st.container(gap=None):
        plot(figure, key=f"chart-{name}")
        chart_buttons(figure, name, data)


def plot(figure: Figure, **more: Any) -> None:
    drawn = for_phone(figure) if screen.is_narrow() else figure
    st.plotly_chart(mark_synthetic(drawn) if scene().synthetic else drawn, config=CONFIG, **more)


def chart_buttons(figure: Figure, name: str, data: pd.DataFrame | None = None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if data is not None:
            download(data, name)
        _slide_buttons(figure, scene(), file_name(name))


def table(
    frame: pd.DataFrame, name: str, shown: pd.DataFrame | None = None, headings: Mapping[str, Column] = {}
) -> None:
    """A table with its CSV download. `shown` is a tidied version, and `headings` add to the usual ones."""
    text_table(frame if shown is None else shown, name, headings)
    download(frame, name)


def download(frame: pd.DataFrame, name: str, label: str = "Download CSV") -> None:
    """A button for the table at full precision. The file is written only when it is clicked."""
    synthetic = scene().synthetic
    st.download_button(
        label,
        lambda: to_csv(labelled(frame, synthetic)),
        file_name=f"{file_name(name)}.csv",
        mime="text/csv",
        key=f"download-{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def file_name(name: str) -> str:
    return f"globalcomb-synthetic-{name}" if scene().synthetic else f"globalcomb-{name}"


def describe(panel: Panel | None, method: str = "", when: str = "", simulation: str = "") -> None:
    """What the page's next charts and tables show: which data, by which method, and for which periods.

    Those of synthetic data are labelled so. `simulation` describes such data where there is no panel.
    """
    synthetic = panel.provenance.synthetic if panel else bool(simulation)
    st.session_state["scene"] = Scene(panel, method, when, simulation, synthetic)


def is_past(panel: Panel) -> bool:
    """Whether the visitor reads the forecast as of an earlier round."""
    return state.text("as_of") in panel.origins[:-1]


def scene() -> Scene:
    return st.session_state["scene"]


def about(result: Result, sentence: str = "") -> None:
    """Open a result with its warnings and a sentence on what it means. Saved charts name its method."""
    own = Scene.of(result, past=is_past(result.panel))
    st.session_state["scene"] = replace(own, finding=sentence or own.finding)
    warnings(note for note in (*result.findings, *result.notes) if note not in result.panel.provenance.notes)
    if sentence:
        headline(sentence, result.scope)


def headline(sentence: str, scope: str = "") -> None:
    small = f" :gray[:small[{escape(capital(scope))}.]]" if scope else ""
    st.markdown(f"**{escape(sentence)}**{small}")


def warnings(sentences: Iterable[str]) -> None:
    """The warnings among these notes."""
    for sentence in filter(is_warning, sentences):
        st.warning(escape(sentence), icon=":material/warning:")


def notes(sentences: Iterable[str], *terms: str) -> None:
    """Further findings, assumptions and Markdown `terms`, on request. Warnings stand above results."""
    lines = [f"- {escape(own)}" for own in dict.fromkeys(sentences) if own and not is_warning(own)]
    if lines or terms:
        st.expander("Notes and definitions").markdown("\n\n".join(["\n".join(lines), *terms]))


def caveats(result: Result, further: Iterable[str] = (), *terms: str) -> None:
    """Close a result: its method and data, its `further` findings, its notes and its certificates."""
    others = [note for note in result.notes if kind_of(note) != "scope"]
    proven = str(result.certificates) if result.certificates.fits else ""
    notes([f"{result.caption}.", *further, *others, proven], *terms)


@st.fragment
def _slide_buttons(figure: Figure, shown: Scene, name: str) -> None:
    """A fragment, so that a click reruns nothing else. The slide is made only then.

    The visitor's browser draws it, so the server needs no browser.
    """
    variable = ""
    with st.container(
        horizontal=True, vertical_alignment="center", horizontal_alignment="right", gap="xsmall"
    ):
        if variables := slides.variables_in(figure, shown):
            variable = st.selectbox(
                "What the picture shows",
                ["", *variables],
                format_func=slides.part_label,
                key=f"slide-part-{name}",
                label_visibility="collapsed",
                width=160,
            )
        look: dict[str, Any] = {"type": "tertiary", "icon": ":material/download:"}
        clicked = [own for own in slides.FORMATS if st.button(own.upper(), f"slide-{own}-{name}", **look)]
        if clicked:
            slide = slides.on_slide(figure, shown, variable)
            _save_slide(slide, clicked[0], slides.file_stem(name, variable))


def _save_slide(slide: Figure, format: str, stem: str) -> None:
    # A new token makes a repeated click run again, and keeps a redrawn element from saving twice.
    token = secrets.token_hex(4)
    call = f'saveSlide({slides.script_json(slide)}, "{format}", "{stem}");'
    once = f'if (window.lastSlide !== "{token}") {{ window.lastSlide = "{token}"; {call} }}'
    st.html(f"<script>{slides.SAVE_SCRIPT}\n{once}</script>", width="content", unsafe_allow_javascript=True)


def text_table(
    frame: pd.DataFrame,
    name: str,
    columns: Mapping[str, Column] | None = None,
    decimals: Mapping[str, int] | None = None,
    most_rows: int = MOST_ROWS,
) -> None:
    """A short table whole, or a long one with a search and pages. `Readable` explains the arguments.

    Text can be searched, copied and read aloud, where Streamlit's grid is a canvas.
    """
    whole = Readable(frame, columns or {}, decimals or {})
    if len(frame) <= most_rows:
        _rows_as_html(whole, name)
    else:
        st.fragment(_paged)(whole, name)


def _paged(whole: Readable, name: str) -> None:
    frame = whole.table
    with st.container(horizontal=True, vertical_alignment="center"):
        more: dict[str, Any] = {"type": "search", "label_visibility": "collapsed", "width": 260}
        wanted = st.text_input("Search", key=f"search-{name}", placeholder="Search the table", **more)
        found = _matching(frame, wanted or "")
        st.caption(f"{len(found):,} of {len(frame):,} rows" if wanted else f"{len(frame):,} rows")
        count = max(math.ceil(len(found) / PAGE_ROWS), 1)
        first = (st.pagination(count, key=f"page-{name}-{count}") - 1) * PAGE_ROWS
    _rows_as_html(replace(whole, table=found.iloc[first : first + PAGE_ROWS]), name)


def _matching(frame: pd.DataFrame, wanted: str) -> pd.DataFrame:
    if not wanted.strip():
        return frame
    found = np.zeros(len(frame), dtype=bool)
    for _, column in frame.select_dtypes(exclude=["number", "bool"]).items():
        found |= column.astype(str).str.contains(wanted.strip(), case=False, regex=False).to_numpy(bool)
    return frame[found]


def _rows_as_html(rows: Readable, name: str) -> None:
    stacked = " gc-stacked" if rows.table.shape[1] > _COLUMNS_ON_A_PHONE else ""
    st.html(f'<div class="gc-table{stacked}">{rows.html(name)}</div>')
