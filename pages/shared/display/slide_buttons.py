"""Buttons that save a chart as a slide. The visitor's browser draws it, so the server needs no browser."""

import secrets

import streamlit as st
from plotly.graph_objects import Figure

from globalcomb.charts import slides
from globalcomb.charts.slide_words import Scene


@st.fragment
def buttons(chart: Figure, shown: Scene, name: str) -> None:
    """A fragment, so that a click reruns nothing else. The slide is made only then."""
    variable = ""
    with st.container(
        horizontal=True, vertical_alignment="center", horizontal_alignment="right", gap="xsmall"
    ):
        if variables := slides.variables_in(chart, shown):
            variable = st.selectbox(
                "What the picture shows",
                ["", *variables],
                format_func=slides.part_label,
                key=f"slide-part-{name}",
                label_visibility="collapsed",
                width=160,
            )
        clicked = [format for format in slides.FORMATS if _button(format, name)]
        if clicked:
            _save(slides.on_slide(chart, shown, variable), clicked[0], slides.file_stem(name, variable))


def _button(format: str, name: str) -> bool:
    return st.button(
        format.upper(), key=f"slide-{format}-{name}", type="tertiary", icon=":material/download:"
    )


def _save(slide: Figure, format: str, stem: str) -> None:
    # A new token makes a repeated click run again, and keeps a redrawn element from saving twice.
    token = secrets.token_hex(4)
    call = f'saveSlide({slides.script_json(slide)}, "{format}", "{stem}");'
    once = f'if (window.lastSlide !== "{token}") {{ window.lastSlide = "{token}"; {call} }}'
    st.html(f"<script>{slides.SAVE_SCRIPT}\n{once}</script>", width="content", unsafe_allow_javascript=True)
