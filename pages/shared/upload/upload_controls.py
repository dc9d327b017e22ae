"""Corrections to how files are read: controls for `ReadOptions`, remedies, and a role above each column."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.charts.canvas import shortened
from globalcomb.data.files import read_options
from globalcomb.data.files.layouts.understood import Understood
from globalcomb.data.files.read_options import READ_OPTIONS, Encoding, Names, Pairs, ReadOptions
from globalcomb.data.files.refusals import in_words
from globalcomb.errors import advice_in
from globalcomb.options import Choice, Flag, Number, Option
from globalcomb.text.tables import escaped
from pages.shared.display import show
from pages.shared.upload import upload_state

_DETECT = "Detect"
_MOST_BUTTONS = 8
_MOST_TABLES, _MOST_COLUMNS, _WIDTH = 4, 40, 150  # the last in pixels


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
    mentions = [mention for message in messages for mention in advice_in(message).mentions]
    if not (offered := read_options.remedies(mentions)):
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


def column_roles(tables: Sequence[Understood]) -> None:
    """Files that are headed alike share their corrections, so one stands for them all."""
    alike: dict[object, list[Understood]] = {}
    for table in tables:
        alike.setdefault(table.columns, []).append(table)
    for number, (table, *others) in enumerate(list(alike.values())[:_MOST_TABLES]):
        more = f", and {len(others):,} more like it" if others else ""
        cut = f" Its first {_MOST_COLUMNS} columns follow." if len(table.columns) > _MOST_COLUMNS else ""
        st.markdown(f"**{show.escape(table.name)}**, {table.rows:,} rows{more}.{cut}")
        with st.container(horizontal=True, gap="xsmall"):
            for at in range(min(len(table.columns), _MOST_COLUMNS)):
                with st.container(width=_WIDTH, gap="xsmall"):
                    _column(table, at, f"upload-role-{number}-{at}")


def _column(table: Understood, at: int, key: str) -> None:
    header, role = table.columns[at]
    labels = {role: role.capitalize()} | read_options.COLUMN_ROLES  # a layout may have roles of its own

    def on_change() -> None:
        upload_state.correct(table.corrected(upload_state.held().options, header, st.session_state[key]))

    st.session_state[key] = role
    st.selectbox(
        f"Role of {show.escape(header) or 'the unnamed column'}",
        list(labels),
        format_func=labels.__getitem__,
        key=key,
        on_change=on_change,
        disabled=not header,
        label_visibility="collapsed",
        filter_mode=None,
    )
    cells = f"<div><b>{escaped(header) or '–'}</b></div>"
    cells += "".join(f"<div>{escaped(shortened(row[at], 40)) or '&nbsp;'}</div>" for row in table.first_rows)
    st.html(f'<div class="gc-column" title="{escaped(header)}">{cells}</div>')
