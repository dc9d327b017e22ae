"""Compare: pinned choices beside the present ones, with the test of their difference."""

from dataclasses import replace
from urllib.parse import parse_qs, urlencode

import streamlit as st

from globalcomb.analyses.side_by_side import SideBySide, compare
from globalcomb.backtest.defaults import resolve
from globalcomb.charts.evidence_charts import compare_chart
from globalcomb.settings import OPTIONS, Settings
from globalcomb.text.columns import AMOUNT, P_VALUE, Column
from globalcomb.text.phrases import capital
from pages.shared.controls.main_controls import tasks_named
from pages.shared.controls.sidebar import FILTER, FITTING, SCORING, TRAINING, choices_for, settings_from
from pages.shared.display import frame, many_tasks, show
from pages.shared.display.glossary import HELP, RELATIVE_MSFE
from pages.shared.state import state, work

HEADINGS = {
    "first_forecast": Column("First: latest forecast", format=AMOUNT),
    "second_forecast": Column("Second: latest forecast", format=AMOUNT),
    "first_to_all": Column("First: MSFE against the average", HELP["relative_to_all"], ".3f"),
    "second_to_all": Column("Second: MSFE against the average", HELP["relative_to_all"], ".3f"),
    "relative_msfe": Column(
        "Second over first", "The ratio of their MSFEs. Below 1, the second did better.", ".3f"
    ),
    "p_value": Column("p, this task alone", HELP["one_task"], P_VALUE),
}


def pinned() -> Settings:
    if not (choices := parse_qs(state.text("pinned"))):
        return view.recommended
    choices["tasks"] = tasks_named(view.panel, choices.get("tasks", []))
    return settings_from(choices, view.panel.task_names)


def pin(settings: Settings | None) -> None:
    """The pin is a choice like any other, so a link restores it."""
    choices = choices_for(replace(settings, test="", skip_scoring=())) if settings else {}
    state.update({"pinned": urlencode(choices, doseq=True)})


def sides() -> list[st.delta_generator.DeltaGenerator]:
    """Both boxes with their buttons, which must stay even if the comparison fails. Returns room in each."""
    left, right = st.columns(2, border=True)
    left.markdown("**First: pinned**")
    right.markdown("**Second: as the controls stand**")
    room = [left.container(), right.container()]
    left.button("Pin the recommended method", on_click=pin, args=(None,), disabled=not state.text("pinned"))
    right.button(
        "Pin these choices", on_click=pin, args=(view.settings,), type="primary", icon=":material/keep:"
    )
    return room


def differences(result: SideBySide, side: str) -> str:
    rows = result.differences[result.differences.option != "recommended"]
    pairs = zip(rows.option, rows[side], strict=True)
    return "  \n".join(f"{OPTIONS[name].label}: **{show.escape(value[:200])}**" for name, value in pairs)


view = frame.open_page(
    "Compare",
    "Pin your choices, change one in the sidebar, and see if it matters.",
    ("grouping", "scheme", "tunable_gamma", *FILTER, *TRAINING, *SCORING, *FITTING),
    defaults=Settings(preset="real-time"),
)
boxes = sides()
window, skipped = resolve(view.panel, view.settings).test, view.settings.skip_scoring
first, second = (replace(own, test=window, skip_scoring=skipped) for own in (pinned(), view.settings))
result = work.on_panel(
    view.panel, ("compare", first, second), lambda runner: compare(view.panel, first, second, runner)
)
for box, method, side in zip(boxes, result.methods, ("first", "second"), strict=True):
    box.markdown(f"{show.escape(capital(method))}.")
    if listed := differences(result, side):
        box.caption(listed)
show.about(result, view.why_this_window, method="both, on the same targets")
show.verdict(result.findings)
st.caption(RELATIVE_MSFE)
many_tasks.spread(result.table, "relative_msfe", "MSFE of the second over the first's")
show.table(result.table, "compare", result.table[["task", "n", *HEADINGS]], HEADINGS)
show.chart(compare_chart(result.table, result.methods), "side-by-side")
show.caveats(result)
