"""Widgets whose value is a choice in `state`: kept across pages, in the URL, and never invalid.

Each takes the choice's name, and passes further keywords (`help`, `disabled`, ...) to Streamlit.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from pages.shared.state import state

LONG_LIST = 200  # of tasks: a longer one is offered by series
Options = Sequence[str] | Mapping[str, str]  # a mapping gives each its label
ChoicesOf = Callable[[Any], Mapping[str, str | Sequence[str]]]


def one(label: str, name: str, options: Options, default: str = "", widget: Any = None, **more: Any) -> str:
    """One of the options, by default the first. `widget` is `st.selectbox` unless given.

    Choosing the default clears the choice, unless `keep_default=True`.
    """
    default = default or next(iter(options))
    value = state.text(name) if state.text(name) in options else default
    choices_of = _unless(name, None if more.pop("keep_default", False) else default)
    bound(widget or st.selectbox, label, name, value, choices_of, **listing(options), **more)
    return value


def switch(label: str, name: str, labels: Mapping[str, str], default: str = "", **more: Any) -> str:
    """One of a few options side by side. `labels` maps each to its Markdown."""
    return one(label, name, labels, default, st.segmented_control, required=True, wrap=True, **more)


def several(label: str, name: str, options: Options, default: Sequence[str] = (), **more: Any) -> list[str]:
    """Some of the options; choosing none gives the default."""
    value = [text for text in dict.fromkeys(state.texts(name)) if text in options] or list(default)
    bound(st.multiselect, label, name, value, lambda new: {name: new}, **listing(options), **more)
    return value


def listing(options: Options) -> dict[str, Any]:
    """Streamlit's keywords for these options."""
    return {"options": list(options), "format_func": options.get if isinstance(options, Mapping) else str}


def flag(name: str, default: bool = False) -> bool:
    """What a toggle will say, for a page that must know before it draws it."""
    return {"on": True, "off": False}.get(state.text(name), default)


def toggle(label: str, name: str, default: bool = False, **more: Any) -> bool:
    value = flag(name, default)
    bound(st.toggle, label, name, value, _unless(name, default, spell_flag), **more)
    return value


def number(label: str, name: str, low: Any, high: Any, default: Any, **more: Any) -> Any:
    """A number of the type of `low`."""
    value = default
    with suppress(ValueError):
        if low <= (given := type(low)(state.text(name))) <= high:
            value = given
    more |= {"min_value": low, "max_value": high}
    bound(st.number_input, label, name, value, _unless(name, default), **more)
    return value


def open_tab(name: str, labels: Sequence[str], default: str = "") -> str:
    """Which of the tabs, or views, is chosen. A page may have to know before it draws them."""
    return next((label for label in labels if _slug(label) == state.text(name)), default or labels[0])


def tabs(name: str, labels: Sequence[str]) -> None:
    """A row of tabs. The page draws only the open one's content, below it."""
    with st.container(key="page-tabs"):
        bound(st.tabs, labels, name, open_tab(name, labels), _unless(name, labels[0], _slug))


def views(name: str, labels: Sequence[str], default: str = "") -> str:
    """The views within a tab, side by side."""
    chosen = open_tab(name, labels, default)
    more: dict[str, Any] = dict(listing(labels), required=True, wrap=True, label_visibility="collapsed")
    bound(st.segmented_control, "View", name, chosen, _unless(name, default or labels[0], _slug), **more)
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


def _slug(label: str) -> str:
    return "-".join(label.lower().replace("γ", "gamma").split())


def _unless(name: str, default: object, spell: Callable[[Any], str] = str) -> ChoicesOf:
    return lambda new: {name: "" if new is None or new == default else spell(new)}
