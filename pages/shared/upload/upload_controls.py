"""The sidebar of "Your file": corrections to how the files are read."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from globalcomb.data.files.layouts import LAYOUTS
from globalcomb.data.files.options import FREQUENCIES, MAX_PERIODS, ReadOptions
from globalcomb.errors import nested
from pages.shared.display import show
from pages.shared.upload import upload_state

_DETECT = "Detect"
_ENCODINGS = (
    "utf-8",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "gb18030",
    "cp932",
    "cp949",
    "mac_roman",
)
_CONTROLS = {
    r"--actuals": "the box for outcomes",
    r"--column \w+=NAME(?: --column \w+=NAME)*|--column(?! \w+=)": "“Columns” in the sidebar",
    r"--column (\w+)=": r"the sidebar's \1 column to ",
    r"--day-first or --month-first": "“Date order” in the sidebar",
    r"--(decimal|frequency|growth|outturn) (point|comma|index|period|year|first|latest)": (
        r"the sidebar's \1 “\2”"
    ),
    r"--(encoding|growth|ignore|point)": r"“\1” in the sidebar",
}
_ROLE_HELP = {
    "actual": "The outcome.",
    "origin": "When the forecast was made.",
    "target": "The period that is forecast.",
    "horizon": "How many periods ahead.",
    "task": "The name of what is forecast.",
    "variable": "With a horizon, in place of a task.",
    "forecaster": "Who made the forecast, where there is one forecast to a row.",
    "forecast": "The forecast itself, where there is one to a row.",
}


def draw(columns: Sequence[str]) -> None:
    options = upload_state.held().options
    _choice(
        "Layout", "layout", {"auto": _DETECT} | {name: _capital(one.title) for name, one in LAYOUTS.items()}
    )
    _periods(
        "Extra publication lag",
        "lag",
        "Further periods until an outcome is published. A backtest waits for it.",
    )
    _periods("Steps ahead", "steps", "How many periods ahead the forecasts are, if the file does not say.")
    with st.expander("Columns"):
        for role in _ROLE_HELP:
            _column(role, dict(options.columns), columns)
        choices = list(dict.fromkeys([*columns, *options.ignore]))
        _bound(st.multiselect, "Ignore", list(options.ignore), lambda new: {"ignore": new}, options=choices)
    with st.expander("Dates, numbers and text"):
        _choice("Frequency", "frequency", {name: _capital(name) for name in FREQUENCIES} | {"auto": _DETECT})
        _choice("Date order", "day_first", {None: _DETECT, True: "Day first", False: "Month first"})
        _choice("Decimal", "decimal", {"auto": _DETECT, "point": "Point: 1,234.5", "comma": "Comma: 1.234,5"})
        _choice("Encoding", "encoding", {None: _DETECT} | {name: name for name in _ENCODINGS})
    with st.expander("Vintages and quantiles"):
        growth = {
            "none": "None",
            "period": "On the period before",
            "annualised": "Annualised",
            "year": "On a year before",
        }
        _choice(
            "Growth", "growth", growth, help="Turn levels into growth rates, each within its own vintage."
        )
        _choice("Outturn", "outturn", {"latest": "Latest vintage", "first": "First release"})
        _choice(
            "Point",
            "point",
            {"auto": "Median, else mean", "median": "Median", "mean": "Mean"},
            help="For Hubverse output.",
        )
    if options != ReadOptions():
        st.button(
            "Undo corrections",
            on_click=upload_state.reset_corrections,
            type="tertiary",
            icon=":material/undo:",
        )


def reworded(said: object) -> str:
    """A reader's message as Markdown, naming this page's controls in place of the command line's options."""
    message = nested(said)
    for option, control in _CONTROLS.items():
        message = re.sub(option, control, message)
    return show.escape(message)


def _choice(label: str, name: str, labels: Mapping[Any, str], **more: Any) -> None:
    value = getattr(upload_state.held().options, name)
    values = {text: option for option, text in labels.items()}
    shown = labels.get(value) or next(iter(values))
    _bound(st.selectbox, label, shown, lambda new: {name: values[new]}, options=list(values), **more)


def _periods(label: str, name: str, help: str) -> None:
    value = getattr(upload_state.held().options, name)
    _bound(
        st.number_input, label, value, lambda new: {name: new}, min_value=0, max_value=MAX_PERIODS, help=help
    )


def _column(role: str, corrections: dict[str, str], columns: Sequence[str]) -> None:
    def changes(new: str | None) -> dict[str, Any]:
        others = {own: name for own, name in corrections.items() if own != role and name != new}
        return {"columns": others | ({role: new} if new else {})}

    choices = list(dict.fromkeys([*columns, *corrections.values()]))
    more = {"options": choices, "index": None, "placeholder": _DETECT, "help": _ROLE_HELP[role]}
    _bound(st.selectbox, _capital(role), corrections.get(role), changes, **more)


def _bound(
    widget: Callable[..., Any], label: str, shown: Any, changes: Callable[[Any], dict[str, Any]], **more: Any
) -> None:
    """Unlike the other pages' controls these stay out of the URL, since they name the visitor's columns."""
    key = f"upload-option-{label}"
    st.session_state[key] = shown
    widget(label, key=key, on_change=lambda: upload_state.correct(**changes(st.session_state[key])), **more)


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
