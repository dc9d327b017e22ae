"""Putting results on the page. Any text that may hold a user's words goes through `escape`."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from globalcomb.analyses.result import Result
from globalcomb.charts.canvas import CONFIG, for_phone, mark_synthetic
from globalcomb.errors import GlobalcombError, spelled
from globalcomb.report.formats import labelled, printable, to_csv
from globalcomb.text.freshness import is_grave
from globalcomb.text.phrases import capital
from pages.shared.display import columns, screen, slide_buttons, text_table
from pages.shared.display.glossary import as_control
from pages.shared.display.text_table import Column

_MARKUP = re.compile(r"[\\`*_\[\]<>$~|&#]|^[-+=]|(?<=^\d)[.)]|(?<=^\d\d)[.)]")
# Streamlit finds emoji, icons, links and arrows after it has undone escapes; an unseen joiner hides them.
_PATTERNS = re.compile(r":(?=[A-Za-z/]|[-+\d]+:)|(?i:www)(?=\.)|@|-(?=-|\\>)|(?<=\\)[<>~](?=[-=])")
_JOINER = "\u2060"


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


def chart(figure: Figure, name: str, synthetic: bool = False, data: pd.DataFrame | None = None) -> None:
    """A chart, with buttons to save it and its `data`. `name` is unique on the page, and names the files."""
    with st.container(gap=None):
        plot(figure, synthetic, key=f"chart-{name}")
        chart_buttons(figure, name, synthetic, data)


def plot(figure: Figure, synthetic: bool, **more: Any) -> None:
    drawn = for_phone(figure) if screen.is_narrow() else figure
    st.plotly_chart(mark_synthetic(drawn) if synthetic else drawn, config=CONFIG, **more)


def chart_buttons(figure: Figure, name: str, synthetic: bool, data: pd.DataFrame | None = None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if data is not None:
            download(data, name, synthetic)
        scene = replace(slide_buttons.scene(), synthetic=synthetic)
        slide_buttons.buttons(figure, scene, file_name(name, synthetic))


def table(
    frame: pd.DataFrame,
    name: str,
    synthetic: bool = False,
    shown: pd.DataFrame | None = None,
    headings: Mapping[str, Column] | None = None,
) -> None:
    """A table with its CSV download. `shown` is a tidied version, and `headings` add to the usual ones."""
    text_table.draw(frame if shown is None else shown, name, {**columns.COLUMNS, **(headings or {})})
    download(frame, name, synthetic)


def download(frame: pd.DataFrame, name: str, synthetic: bool = False, label: str = "Download CSV") -> None:
    """A button for the table at full precision. The file is written only when it is clicked."""
    st.download_button(
        label,
        lambda: to_csv(labelled(frame, synthetic)),
        file_name=f"{file_name(name, synthetic)}.csv",
        mime="text/csv",
        key=f"download-{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def file_name(name: str, synthetic: bool) -> str:
    return f"globalcomb-{'synthetic-' * synthetic}{name}"


def about(result: Result, why: str = "", method: str = "") -> None:
    """The line that says which method, data, and round or window is shown. Saved charts repeat it."""
    slide_buttons.describe(result.panel, result.method, result.scope)
    caption = replace(result, method=method).caption if method else result.caption
    st.caption(f":material/info: {escape(caption)}. {escape(why)}")
    warnings(note for note in result.notes if note not in result.panel.provenance.notes)


def findings(sentences: Iterable[str]) -> None:
    if paragraph := " ".join(map(escape, sentences)):
        st.markdown(paragraph)


def verdict(sentences: Sequence[str]) -> None:
    """Findings, of which the first is the verdict."""
    if sentences:
        st.markdown(" ".join([f"**{escape(sentences[0])}**", *map(escape, sentences[1:])]))


def warnings(sentences: Iterable[str]) -> None:
    """The grave ones among these notes."""
    for sentence in filter(is_grave, sentences):
        st.warning(escape(sentence), icon=":material/warning:")


def notes(sentences: Iterable[str]) -> None:
    """What was dropped, filled in or assumed, in small print. Grave notes stand above the results."""
    if lines := [f"- {escape(sentence)}" for sentence in sentences if not is_grave(sentence)]:
        st.caption("\n".join(["**Notes**", *lines]))


def caveats(result: Result) -> None:
    """A result's notes and certificates, without what `about` has said."""
    further = [note for note in result.notes if note != f"{capital(result.scope)}."]
    notes([*further, *[str(result.certificates)] * bool(result.certificates.fits)])
