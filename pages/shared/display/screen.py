"""Whether the visitor's window is as narrow as a phone's, which only their browser knows."""

import streamlit as st

_KEY = "screen"
# It speaks only when the server is wrong, so a wide window costs no rerun.
_WATCHER = """
export default function ({ data, setStateValue }) {
  const query = window.matchMedia("(max-width: 640px)");
  const report = () => query.matches !== data.narrow && setStateValue("narrow", query.matches);
  report();
  query.onchange = report;
  return () => (query.onchange = null);
}
"""


def watch() -> None:
    """Call it once in each run of a page."""
    if (said := st.session_state.get(_KEY, {}).get("narrow")) is not None:
        st.session_state["narrow"] = said is True  # the component's own state ends with the page
    # Registered each time, since the registry belongs to the runtime and this module may outlive one.
    watcher = st.components.v2.component("screen", js=_WATCHER)
    watcher(key=_KEY, data={"narrow": is_narrow()}, on_narrow_change=lambda: None)


def is_narrow() -> bool:
    return st.session_state.get("narrow", False)
