"""Paths: out-of-sample error as γ runs from local to hard global."""

from dataclasses import replace

import streamlit as st
from plotly.graph_objects import Figure

from globalcomb.analyses.globalisation import globalisation_path, path_gammas
from globalcomb.analyses.overviews import under_hard_global
from globalcomb.backtest.defaults import PAPER_PATH_TEST
from globalcomb.charts.path_charts import path_chart, path_summary_chart
from globalcomb.text import path_text
from pages.shared.controls import widgets
from pages.shared.controls.main_controls import chosen_gamma
from pages.shared.controls.sidebar import FILTER, FITTING, SCORING, TRAINING
from pages.shared.display import frame, gamma_marker, many_tasks, path_extras, show, welcome
from pages.shared.display.glossary import BENCHMARKS, HELP
from pages.shared.state import work

view = frame.open_page(
    "Paths",
    "Does it pay to let related series share their weights?",
    ("groupings", "scheme", "gamma", *FILTER, *TRAINING, *SCORING, *FITTING),
    paper_test=PAPER_PATH_TEST,
)
welcome.draw()
st.caption(welcome.TERMS)
with st.container(horizontal=True, vertical_alignment="center"):
    benchmark = widgets.switch("Relative to", "benchmark", BENCHMARKS, label_visibility="collapsed")
    bands = widgets.toggle("Bands", "bands", help=HELP["bands"])
    st.space("stretch")
    story = path_extras.examples(view)
if story:
    st.info(story, icon=":material/lightbulb:")

# A γ on the grid adds nothing to the path, so one result serves every stop of the slider.
gamma, any_gamma = view.settings.gamma or 0.0, replace(view.settings, gamma=None)
on_grid = gamma in path_gammas(any_gamma)
result = work.analyse(globalisation_path, view.panel, any_gamma if on_grid else view.settings)
table = result.table
show.about(result, view.why_this_window)

findings = " ".join(path_text.path_findings(table, benchmark))
many = many_tasks.are(table)


def chart_at(gamma: float) -> Figure:
    return path_summary_chart(table, benchmark, gamma) if many else path_chart(table, benchmark, gamma, bands)


def sentences() -> None:
    both = [findings, path_text.path_at(table, chosen_gamma(), benchmark)]
    # Against equal weights the mean comes first: the best task in hindsight would flatter.
    show.findings(both if benchmark == "local" else both[::-1])


def marker() -> None:
    chart = chart_at(chosen_gamma())
    gamma_marker.move_as_in(chart)
    show.chart_buttons(chart, "paths", table)


# An example's story, or a γ off the grid, must go when the slider moves, and that takes a whole run.
at_hand = path_gammas(any_gamma) if on_grid and not story else ()
with st.container(key="path", gap=None):
    show.plot(chart_at(gamma), **path_extras.clickable())
    gamma_marker.following("marker", marker, at_hand)
gamma_marker.following("sentences", sentences, at_hand)
st.caption(
    "A line is one way of grouping the tasks that share. Click a point on it to see the weights there."
)
if many:
    hard = under_hard_global(table, path_text.BENCHMARKS[benchmark][1])
    drawn = many_tasks.drawn(table, hard, "best and worst under hard global")
    show.chart(path_chart(drawn, benchmark, None, bands), "task-paths")
show.caveats(result)
path_extras.clicked_weights(view)
