"""Corrections to how files are read: controls for `ReadOptions`, and a button for each remedy."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.data.files.read_options import READ_OPTIONS, Encoding, Names, Pairs, ReadOptions, remedies
from globalcomb.data.files.refusals import in_words
from globalcomb.errors import advice_in
from globalcomb.options import Choice, Flag, Number, Option
from pages.shared.display import show
from pages.shared.upload import upload_state

_DETECT = "Detect"
_MOST_BUTTONS = 8


def draw(names: Sequence[str], refusal: object = "") -> None:
    """`names` are the forecasters. The controls that a `refusal` names are unfolded."""
    named = {mention.name for mention in advice_in(refusal).mentions}
    unfolded = {own.section for own in READ_OPTIONS.values() if own.name in named}
    for section in dict.fromkeys(own.section for own in READ_OPTIONS.values()):
        with st.expander(section, section in unfolded) if section else st.container():
            for own in READ_OPTIONS.values():
                if own.section == section and own.name != "columns":  # those are set above the columns
                    _control(own, names)
    if upload_state.held().options != ReadOptions():
        undo: dict[str, Any] = {"on_click": upload_state.correct, "args": (ReadOptions(),)}
        st.button("Undo corrections", type="tertiary", icon=":material/undo:", **undo)


def remedy_buttons(messages: Iterable[object]) -> None:
    offered = remedies([mention for message in messages for mention in advice_in(message).mentions])
    if not offered:
        return
    with st.container(horizontal=True):
        for number, remedy in enumerate(offered[:_MOST_BUTTONS]):
            st.button(
                show.escape(f"Read with {in_words(remedy)}"),
                key=f"upload-remedy-{number}",
                on_click=lambda remedy: upload_state.correct(upload_state.held().options.following(remedy)),
                args=(remedy,),
                icon=":material/build:",
            )


def _control(own: Option, names: Sequence[str]) -> None:
    value, kind, key = getattr(upload_state.held().options, own.name), own.kind, f"upload-option-{own.label}"

    def draw(widget: Any, shown: Any, meant: Callable[[Any], Any] = lambda new: new, **more: Any) -> None:
        """Unlike other controls these stay out of the URL, since they name the visitor's columns."""

        def on_change() -> None:
            changed = {own.name: meant(st.session_state[key])}
            upload_state.correct(replace(upload_state.held().options, **changed))

        st.session_state[key] = shown
        widget(own.label, key=key, on_change=on_change, help=own.help, **more)

    if isinstance(kind, Names):
        draw(st.multiselect, list(value), options=list(dict.fromkeys([*names, *value])), placeholder="None")
    elif isinstance(kind, Pairs):
        more = {"options": own.spell(value), "accept_new_options": True, "placeholder": kind.metavar}
        draw(st.multiselect, own.spell(value), lambda new: own.parse([x for x in new if "=" in x]), **more)
    elif isinstance(kind, Number):
        draw(st.number_input, value, min_value=kind.low, max_value=kind.high, placeholder=_DETECT)
    else:
        labels = {**_labels(own), value: _labels(own).get(value, value)}
        values = {text: choice for choice, text in labels.items()}
        draw(st.selectbox, labels[value], values.get, options=list(values))


def _labels(own: Option) -> Mapping[Any, str]:
    """The label of each value that a list offers."""
    unset: dict[Any, str] = {None: _DETECT} if own.default is None else {}
    if isinstance(own.kind, Flag):
        return unset | {False: "No", True: "Yes"}
    if isinstance(own.kind, Encoding):
        return unset | {name: name for name in own.kind.usual}
    return own.kind.labels if isinstance(own.kind, Choice) else {}
