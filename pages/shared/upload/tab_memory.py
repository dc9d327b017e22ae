"""A few texts that the visitor's browser tab keeps, so that they outlive a reload without being in the URL.

They stand in the tab's session storage, which no other tab or site can read, and which ends with the tab.
"""

import streamlit as st

Kept = dict[str, str]

_SCRIPT = """
export default function ({ data, setStateValue }) {
  let kept = {}
  try {
    if (data.keep) sessionStorage.setItem("globalcomb", JSON.stringify(data.keep))
    kept = JSON.parse(sessionStorage.getItem("globalcomb")) ?? {}
  } catch {
    // The browser blocks storage, so nothing is kept.
  }
  if (!data.keep) setStateValue("kept", kept)
}
"""


def recall() -> Kept | None:
    """What the tab kept, or None until it has answered. Its answer runs the page again."""
    if not st.context.url:  # there is no browser to ask
        return {}
    kept = _exchange(None)
    if not isinstance(kept, dict):
        return None
    return {name: text for name, text in kept.items() if isinstance(text, str)}


def keep(texts: Kept) -> None:
    if st.context.url:
        _exchange(texts)


def _exchange(texts: Kept | None) -> object:
    component = st.components.v2.component("globalcomb_tab_memory", js=_SCRIPT)
    key = "tab-recall" if texts is None else "tab-keep"
    return component(data={"keep": texts}, key=key, on_kept_change=lambda: None).get("kept")
