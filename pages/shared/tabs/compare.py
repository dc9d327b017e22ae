"""Pinned choices beside the present ones, with the test of their difference."""

from dataclasses import replace
from functools import partial
from urllib.parse import parse_qs, urlencode

import streamlit as st

from globalcomb.analyses.side_by_side import SideBySide, compare
from globalcomb.backtest.defaults import resolve
from globalcomb.charts.evidence_charts import compare_chart
from globalcomb.data.panel import Panel
from globalcomb.settings import OPTIONS, Settings
from globalcomb.text.columns import AMOUNT, P_VALUE, Column
from pages.shared.controls.main_controls import tasks_named
from pages.shared.controls.sidebar import choices_for, settings_from
from pages.shared.display import many_tasks, show
from pages.shared.display.frame import View
from pages.shared.display.glossary import HELP, TERMS
from pages.shared.state import state, work

_IN_THE_NAME = ("recommended", "schemes", "groupings", "gamma", "lam", "preset")
HEADINGS = {
    "first_forecast": Column("First: latest forecast", format=AMOUNT),
    "second_forecast": Column("Second: latest forecast", format=AMOUNT),
    "first_to_all": Column("First: MSFE against the plain average", HELP["relative_to_all"], ".3f"),
    "second_to_all": Column("Second: MSFE against the plain average", HELP["relative_to_all"], ".3f"),
    "relative_msfe": Column(
        "Second over first", "The ratio of their MSFEs. Below 1, the second did better.", ".3f"
    ),
    "p_value": Column("p, this task alone", HELP["one_task"], P_VALUE),
}


def draw(view: View) -> None:
    """Both sides have the sidebar's test window."""
    resolved = resolve(view.panel, view.settings)
    second = replace(view.settings, preset=resolved.preset, test=resolved.test)
    first = replace(_pinned(view.panel, second), test=second.test, skip_scoring=second.skip_scoring)
    # The buttons come before the work, since they must stay even if the comparison fails.
    results = st.container()
    with st.container(horizontal=True):
        st.button("Pin these choices", on_click=_pin, args=(second,), type="primary", icon=":material/keep:")
        st.button("Pin the recommended method", on_click=_pin, args=(Settings(recommended=True),))
        st.button("Unpin", on_click=state.update, args=({"pinned": ""},), disabled=not state.text("pinned"))
    job = partial(compare, view.panel, first, second)
    result = work.on_panel(view.panel, ("compare", first, second), job)
    with results:
        show.about(result, result.findings[0])
        _sides(result)
    many_tasks.spread(result.table, "relative_msfe", "MSFE of the second over the first's")
    show.table(result.table, "compare", result.table[["task", "n", *HEADINGS]], HEADINGS)
    show.chart(compare_chart(result.table, result.methods), "side-by-side")
    how = "Pin your choices, change one, and see if it matters. Without a pin, the first is local."
    show.caveats(result, result.findings[1:], how, TERMS["msfe"], TERMS["p"])


def _pinned(panel: Panel, current: Settings) -> Settings:
    if not (choices := parse_qs(state.text("pinned"))):
        return replace(current, gamma=0.0)
    choices["tasks"] = tasks_named(panel, choices.get("tasks", []))
    return settings_from(choices, panel.task_names)


def _pin(settings: Settings) -> None:
    """The pin is a choice like any other, so a link restores it."""
    choices = choices_for(replace(settings, test="", skip_scoring=()))
    state.update({"pinned": urlencode(choices, doseq=True)})


def _sides(result: SideBySide) -> None:
    """Each method by its name, and by the other options in which they differ."""
    rows = result.differences[~result.differences.option.isin(_IN_THE_NAME)]
    titles = {"first": "First, pinned" if state.text("pinned") else "First, local", "second": "Second, yours"}
    lines = []
    for (side, title), method in zip(titles.items(), result.methods, strict=True):
        more = (
            f"{OPTIONS[name].label}: {own[:200]}" for name, own in zip(rows.option, rows[side], strict=True)
        )
        lines.append(f"**{title}:** {show.escape('; '.join([method, *more]))}")
    st.caption("  \n".join(lines))
