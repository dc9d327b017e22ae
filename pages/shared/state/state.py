"""The visitor's choices, as texts by name. They outlive a change of page, and the URL mirrors them."""

from collections.abc import Mapping, Sequence

import streamlit as st

Choices = dict[str, list[str]]

_OUTLIVE_A_RESET = ("data", "file", "pinned")


def restore() -> bool:
    """Adopt the URL's choices if they came by a link, and say if so. A change of page only empties it."""
    linked = in_url()
    by_link = bool(linked) and linked != st.session_state.get("published")
    if by_link:
        st.session_state["choices"] = linked
    st.session_state["published"] = in_url()
    return by_link


def publish() -> None:
    if _choices() != in_url():
        st.query_params.from_dict(_choices())
    st.session_state["published"] = in_url()


def texts(name: str) -> list[str]:
    """What was chosen under this name. It may come from a URL, so it may be anything."""
    return _choices().get(name, [])


def text(name: str) -> str:
    return next(iter(texts(name)), "")


def update(changes: Mapping[str, str | Sequence[str]]) -> None:
    """Set choices. An empty one goes back to its default."""
    merged = {**_choices(), **changes}
    st.session_state["choices"] = {
        name: [value] if isinstance(value, str) else list(value) for name, value in merged.items() if value
    }
    publish()


def reset(to: Mapping[str, str | Sequence[str]] | None = None) -> None:
    """Forget every choice but those of data, tabs and the pin, then make those given."""
    update(dict.fromkeys(of_controls(), "") | dict(to or {}))


def apart_from(name: str) -> Choices:
    return {other: texts for other, texts in _choices().items() if other != name}


def of_controls() -> Choices:
    """The choices that a reset forgets."""
    chosen = _choices().items()
    return {name: own for name, own in chosen if name not in _OUTLIVE_A_RESET and not name.endswith("_tab")}


def _choices() -> Choices:
    return st.session_state.get("choices", {})


def in_url() -> Choices:
    return {name: st.query_params.get_all(name) for name in st.query_params}
