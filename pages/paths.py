"""Paths: out-of-sample error as γ runs from local to hard global."""

from dataclasses import replace
from functools import lru_cache

import streamlit as st
from plotly.graph_objects import Figure

from globalcomb.analyses.globalisation import globalisation_path, path_gammas
from globalcomb.analyses.overviews import under_hard_global
from globalcomb.charts.canvas import MOST_PANELS
from globalcomb.charts.path_charts import path_chart, path_summary_chart
from globalcomb.text import path_text
from pages.shared.controls import main_controls, widgets
from pages.shared.controls.sidebar import DESIGN
from pages.shared.display import frame, gamma_marker, many_tasks, path_extras, show
from pages.shared.display.glossary import BENCHMARKS, HELP, TERMS
from pages.shared.state import work

PURPOSE = "**globalcomb** makes one forecast of many. Should related series share their weights?"
HINT = "MSFE is the mean squared forecast error. Click a point on a line to see the weights there."

view = frame.open_page("Paths", DESIGN, lead=PURPOSE)
# A γ on the grid adds nothing to the path, so one result serves every stop of the slider.
gamma = view.settings.gamma
lines = replace(view.settings, groupings=main_controls.compared_groupings(view.selected))
any_gamma, (grouping,) = replace(lines, gamma=None), view.settings.groupings
on_grid = gamma in path_gammas(any_gamma)
with st.container(horizontal=True, vertical_alignment="center", key="path-options"):
    benchmark = widgets.switch("Relative to", "benchmark", BENCHMARKS, label_visibility="collapsed")
    bands = widgets.toggle("Bands", "bands", help=HELP["bands"])
    st.space("stretch")
    story = path_extras.examples(view)
if story:
    st.info(story, icon=":material/lightbulb:")
result = work.analyse(globalisation_path, view.panel, any_gamma if on_grid else lines)
table, many = result.table, result.table.task.nunique() > MOST_PANELS


@lru_cache(maxsize=1)
def chart_at(gamma: float | None) -> Figure:
    if many:
        return path_summary_chart(table, benchmark, gamma)
    return path_chart(table, benchmark, gamma, bands, grouping)


def headline() -> None:
    chosen = replace(result.settings, groupings=(grouping,), gamma=main_controls.chosen_gamma())
    show.about(result, path_text.path_at(table, chosen, benchmark))


def marker() -> None:
    chart = chart_at(main_controls.chosen_gamma())
    gamma_marker.move_as_in(chart)
    show.chart_buttons(chart, "paths", table)


# An example's story, or a γ off the grid, must go when the slider moves, and that takes a whole run.
at_hand = path_gammas(any_gamma) if on_grid and not story else ()
gamma_marker.following("headline", headline, at_hand)
with st.container(key="path", gap=None):
    show.plot(chart_at(gamma), **path_extras.clickable())
    gamma_marker.following("marker", marker, at_hand)
if not story:
    st.caption(HINT)
if many:
    hard = under_hard_global(table, path_text.BENCHMARKS[benchmark][1])
    drawn = many_tasks.drawn(table, hard, "best and worst under hard global")
    show.chart(path_chart(drawn, benchmark, None, bands, grouping), "task-paths")
terms = (TERMS[name] for name in ("task", "msfe", "gamma", "equal"))
show.caveats(result, path_text.path_findings(table, benchmark), *terms)
path_extras.clicked_weights(view)
