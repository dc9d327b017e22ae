"""What makes the Paths page a demo: one-click examples, and the weights behind a clicked point."""

from typing import Any

import streamlit as st

from globalcomb.analyses.examples import EXAMPLES
from globalcomb.analyses.weighting import fitted_weights
from globalcomb.charts.canvas import MOST_PANELS
from globalcomb.charts.weight_charts import weights_chart
from globalcomb.text.phrases import gamma_label
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import choices_for
from pages.shared.display import navigation, show, weight_views
from pages.shared.display.frame import View
from pages.shared.state import datasets, state, work


def examples(view: View) -> str:
    """The examples' buttons. Returns the story of the one that the controls are set to, if any."""
    if view.dataset.name != datasets.SURVEY:
        return ""
    made = {name: texts for name, texts in state.of_controls().items() if name != "bands"}  # only a view
    shown = next((name for name in EXAMPLES if _choices(name) == made), None)
    st.session_state["example"] = shown
    st.pills(
        "Examples",
        list(EXAMPLES),
        format_func=lambda name: f":material/play_arrow: {EXAMPLES[name].title}",
        key="example",
        wrap=True,
        on_change=lambda: state.reset(_choices(st.session_state["example"])),
        label_visibility="collapsed",
    )
    return f"{EXAMPLES[shown].story} This case was picked to show it." if shown else ""


def clickable() -> dict[str, Any]:
    """Keywords for the path's chart. A click moves γ there, and leaves the point for `clicked_weights`."""
    # A new key after each click clears the selection, so that the same point can be clicked again.
    clicks = st.session_state.get("clicks", 0)
    key = f"chart-paths-{clicks}"

    def on_select() -> None:
        points = [point for point in st.session_state[key].selection.points if point.get("customdata")]
        if points:
            _, gamma, grouping = points[0]["customdata"]
            state.update({"gamma": widgets.spell_number(gamma), "focus": grouping, "tune_gamma": ""})
            st.session_state.update(clicks=clicks + 1, clicked=grouping)

    return {"key": key, "on_select": on_select, "selection_mode": "points"}


def clicked_weights(view: View) -> None:
    if (grouping := st.session_state.pop("clicked", None)) and view.settings.gamma is not None:
        title = f"Weights: {gamma_label(view.settings.gamma)}, grouped {show.escape(grouping[:60])}"
        st.dialog(title, width="large")(_weights)(view)


def _weights(view: View) -> None:
    origin, settings = round_picker.available(view).last_of_window, view.settings
    result = work.analyse(fitted_weights, view.panel, settings, origins=(origin,))
    table = result.table
    show.about(result, f"At the window's last full round, {weight_views.heaviest(table)}.")
    show.chart(weights_chart(table[table.task.isin(table.task.unique()[:MOST_PANELS])]), "weights")
    choices = {"round": origin, "weights_tab": ""}
    navigation.button("Explore these weights", "weights", choices, type="primary")


def _choices(name: str | None) -> state.Choices:
    if name is None:
        return {}
    return choices_for(EXAMPLES[name].settings) | {"benchmark": [EXAMPLES[name].benchmark]}
