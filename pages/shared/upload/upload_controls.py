"""Corrections to how files are read: a control for each of `ReadOptions`, and a button for each remedy."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import streamlit as st

from globalcomb.data.files.read_options import (
    READ_OPTIONS,
    ROLES,
    Encoding,
    Names,
    Pairs,
    ReadOptions,
    remedies,
)
from globalcomb.errors import Mention, advice_in
from globalcomb.options import Choice, Flag, Number, Option
from pages.shared.display import show
from pages.shared.upload import upload_state

_DETECT = "Detect"
_MOST_BUTTONS = 8


def draw(names: Sequence[str], refusal: object = "") -> None:
    """`names` are the files' columns and forecasters. The controls that a `refusal` names are unfolded."""
    named = {mention.name for mention in advice_in(refusal).mentions}
    unfolded = {own.section for own in READ_OPTIONS.values() if own.name in named}
    for section in dict.fromkeys(own.section for own in READ_OPTIONS.values()):
        with st.expander(section, section in unfolded) if section else st.container():
            for own in READ_OPTIONS.values():
                if own.section == section:
                    _control(own, names)
    if upload_state.held().options != ReadOptions():
        st.button(
            "Undo corrections",
            on_click=upload_state.reset_corrections,
            type="tertiary",
            icon=":material/undo:",
        )


def remedy_buttons(messages: Iterable[object]) -> None:
    offered = remedies([mention for message in messages for mention in advice_in(message).mentions])
    if not offered:
        return
    with st.container(horizontal=True):
        for number, remedy in enumerate(offered[:_MOST_BUTTONS]):
            st.button(
                show.escape(_as_action(remedy)),
                key=f"upload-remedy-{number}",
                on_click=upload_state.follow,
                args=(remedy,),
                help="Read the files again with this correction.",
                icon=":material/build:",
            )


def _as_action(remedy: Mention) -> str:
    name, value = remedy
    own = READ_OPTIONS[name]
    if name == "columns":
        return "Take " + " and ".join(f"“{column}” as the {role}" for role, column in value.items())
    if isinstance(own.kind, Names):
        return f"{own.label} " + ", ".join(f"“{item}”" for item in value)
    shown = (
        ", ".join(own.spell(own.checked(value)))
        if isinstance(own.kind, Pairs)
        else _labels(own).get(value, value)
    )
    return f"{own.label}: {shown}"


def _control(own: Option, names: Sequence[str]) -> None:
    value, kind = getattr(upload_state.held().options, own.name), own.kind

    def changes(new: Any) -> dict[str, Any]:
        return {own.name: new}

    if own.name == "columns":
        for role in ROLES:
            _column(role, dict(value), names)
    elif isinstance(kind, Names):
        choices = list(dict.fromkeys([*names, *value]))
        _bound(
            st.multiselect,
            own.label,
            list(value),
            changes,
            options=choices,
            help=own.help,
            placeholder="None",
        )
    elif isinstance(kind, Pairs):
        more = {
            "options": own.spell(value),
            "accept_new_options": True,
            "placeholder": kind.metavar,
            "help": own.help,
        }
        _bound(st.multiselect, own.label, own.spell(value), lambda new: changes(_pairs(own, new)), **more)
    elif isinstance(kind, Number):
        bounds = {"min_value": kind.low, "max_value": kind.high}
        _bound(st.number_input, own.label, value, changes, help=own.help, **bounds)
    else:
        labels = {**_labels(own), value: _labels(own).get(value, value)}
        values = {text: choice for choice, text in labels.items()}
        _bound(
            st.selectbox,
            own.label,
            labels[value],
            lambda new: changes(values[new]),
            options=list(values),
            help=own.help,
        )


def _pairs(own: Option, typed: Sequence[str]) -> Any:
    return own.parse([text for text in typed if "=" in text])


def _labels(own: Option) -> Mapping[Any, str]:
    """The label of each value that a list offers."""
    unset: dict[Any, str] = {None: _DETECT} if own.default is None else {}
    if isinstance(own.kind, Flag):
        return unset | {False: "No", True: "Yes"}
    if isinstance(own.kind, Encoding):
        return unset | {name: name for name in own.kind.usual}
    return own.kind.labels if isinstance(own.kind, Choice) else {}


def _column(role: str, corrections: dict[str, str], names: Sequence[str]) -> None:
    def changes(new: str | None) -> dict[str, Any]:
        others = {own: name for own, name in corrections.items() if own != role and name != new}
        return {"columns": others | ({role: new} if new else {})}

    choices = list(dict.fromkeys([*names, *corrections.values()]))
    more = {"options": choices, "index": None, "placeholder": _DETECT, "help": ROLES[role]}
    _bound(st.selectbox, role.capitalize(), corrections.get(role), changes, **more)


def _bound(
    widget: Callable[..., Any], label: str, shown: Any, changes: Callable[[Any], dict[str, Any]], **more: Any
) -> None:
    """Unlike the other pages' controls these stay out of the URL, since they name the visitor's columns."""
    key = f"upload-option-{label}"
    st.session_state[key] = shown
    widget(label, key=key, on_change=lambda: upload_state.correct(**changes(st.session_state[key])), **more)
