"""Following the slider of γ on the Paths page without drawing the page, or even its chart, again.

Streamlit builds a chart anew whenever anything in it changes, and that is most of a visitor's wait. So the
slider reruns only the parts that name γ, and the browser moves the marker in the chart that it has.
"""

from collections.abc import Callable, Collection

import streamlit as st
from plotly.graph_objects import Figure

from pages.shared.state import state

_FOLLOWERS = "gamma-followers"
_LEGEND = "chosen: "
_SCRIPT = """
export default function ({ data }) {
  const chart = document.querySelector(".st-key-path .js-plotly-plot")
  const legend = chart?.data?.findIndex((trace) => trace.name?.startsWith(data.prefix)) ?? -1
  if (legend < 0 || chart.data[legend].name === data.name) return
  window.Plotly.update(chart, { name: data.name }, { shapes: data.shapes }, [legend])
}
"""


def forget() -> None:
    """Call it before a page draws its controls."""
    st.session_state.pop(_FOLLOWERS, None)


def following(name: str, draw: Callable[[], None], gammas: Collection[float]) -> None:
    """Draw a part of the page, and draw it alone when the slider moves to one of these γ."""
    others = state.apart_from("gamma")

    def part() -> None:
        if state.apart_from("gamma") != others:  # another control moved at the same moment
            st.rerun()
        draw()

    st.fragment(part, key=name)()
    st.session_state.setdefault(_FOLLOWERS, {})[name] = gammas


def on_move(gamma: float) -> None:
    """For the slider's callback."""
    followers = st.session_state.get(_FOLLOWERS, {})
    if followers and all(gamma in gammas for gammas in followers.values()):
        st.rerun(list(followers))


def move_as_in(chart: Figure) -> None:
    """Put the marker of the chart in the container "path" where this chart has it."""
    spec = chart.to_dict()
    names = [trace["name"] for trace in spec["data"] if trace.get("name", "").startswith(_LEGEND)]
    if not names:  # γ is tuned
        return
    mover = st.components.v2.component("gamma_marker", js=_SCRIPT)
    mover(key="gamma-marker", data={"prefix": _LEGEND, "name": names[0], "shapes": spec["layout"]["shapes"]})
