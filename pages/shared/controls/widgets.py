"""Widgets whose value is a choice in `state`: kept across pages, in the URL, and never invalid.

Each takes the choice's name, and passes further keywords (`help`, `disabled`, ...) to Streamlit.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from pages.shared.state import state

ChoicesOf = Callable[[Any], Mapping[str, str | Sequence[str]]]


def one(
    label: str,
    name: str,
    options: Sequence[str],
    default: str | None = None,
    widget: Any = None,
    *,
    keep_default: bool = False,
    **more: Any,
) -> str:
    """One of the options, by default the first. `widget` is `st.selectbox` unless given.

    Choosing the default clears the choice, unless `keep_default`.
    """
    default = options[0] if default is None else default
    value = state.text(name) if state.text(name) in options else default
    choices_of = _unless(name, None if keep_default else default)
    bound(widget or st.selectbox, label, name, value, choices_of, options=options, **more)
    return value


def switch(label: str, name: str, labels: Mapping[str, str], default: str | None = None, **more: Any) -> str:
    """One of a few options side by side. `labels` maps each to its Markdown."""
    more |= {"format_func": labels.get, "required": True, "wrap": True}
    return one(label, name, list(labels), default, st.segmented_control, **more)


def several(
    label: str,
    name: str,
    options: Sequence[str],
    default: Sequence[str] = (),
    widget: Any = None,
    **more: Any,
) -> list[str]:
    """Some of the options; choosing none gives the default. `widget` is `st.multiselect` unless given."""
    value = [text for text in dict.fromkeys(state.texts(name)) if text in options] or list(default)
    bound(widget or st.multiselect, label, name, value, lambda new: {name: new}, options=options, **more)
    return value


def flag(name: str, default: bool = False) -> bool:
    """What a toggle will say, for a page that must know before it draws it."""
    return {"on": True, "off": False}.get(state.text(name), default)


def toggle(label: str, name: str, default: bool = False, **more: Any) -> bool:
    value = flag(name, default)
    bound(st.toggle, label, name, value, lambda new: {name: spell_flag(new) * (new != default)}, **more)
    return value


def number(label: str, name: str, low: Any, high: Any, default: Any, widget: Any = None, **more: Any) -> Any:
    """A number of the type of `low`. With a default of None the field may be left empty."""
    value = default
    with suppress(ValueError):
        if low <= (given := type(low)(state.text(name))) <= high:
            value = given
    more |= {"min_value": low, "max_value": high} | ({"value": None} if default is None else {})
    bound(widget or st.number_input, label, name, value, _unless(name, default), **more)
    return value


def tabs(name: str, labels: Sequence[str]) -> str:
    """A row of tabs. The page draws only the open one's content, below it."""
    slugs = {label: "-".join(label.lower().replace("γ", "gamma").split()) for label in labels}
    chosen = next((label for label in labels if slugs[label] == state.text(name)), labels[0])
    with st.container(key="page-tabs"):
        bound(st.tabs, labels, name, chosen, lambda new: {name: slugs[new] * (new != labels[0])})
    return chosen


def search(label: str, name: str, **more: Any) -> str:
    bound(st.text_input, label, name, state.text(name), lambda new: {name: new or ""}, type="search", **more)
    return state.text(name).strip()


def spell_number(value: float) -> str:
    """The shortest text that gives the number back."""
    return repr(float(value)).removesuffix(".0")


def spell_flag(on: bool) -> str:
    return "on" if on else "off"


def bound(
    widget: Callable[..., Any],
    label: str | Sequence[str],
    key: str,
    shown: Any,
    choices_of: ChoicesOf,
    /,
    then: Callable[[Any], None] | None = None,
    **more: Any,
) -> None:
    """Draw any widget with this value. `choices_of` turns a new value into changes of `state`.

    `then` is called with the new value, once those changes are made.
    """

    def on_change() -> None:
        state.update(choices_of(st.session_state[key]))
        st.session_state[f"{key}:moved"] = True
        if then:
            then(st.session_state[key])

    # Echoing a value back to the widget that just sent it would undo the visitor's next key press.
    if not st.session_state.pop(f"{key}:moved", False) or st.session_state.get(key) != shown:
        st.session_state[key] = shown
    widget(label, key=key, on_change=on_change, **more)


def _unless(name: str, default: object) -> ChoicesOf:
    return lambda new: {name: "" if new is None or new == default else str(new)}
