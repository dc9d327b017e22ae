"""Paths: out-of-sample error as γ runs from local to hard global."""

from dataclasses import replace

import streamlit as st

from globalcomb.analyses.globalisation import globalisation_path, path_gammas
from globalcomb.backtest.design import PAPER_PATH_TEST
from globalcomb.charts.path_charts import path_chart
from globalcomb.text.findings import path_at, path_findings
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import FILTER, FITTING, SCORING, TRAINING
from pages.shared.display import frame, path_extras, show, welcome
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
result = work.analyse(
    globalisation_path, view.panel, any_gamma if gamma in path_gammas(any_gamma) else view.settings
)
table = result.table

sentences = [" ".join(path_findings(table, benchmark)), path_at(table, gamma, benchmark)]
# Against equal weights the mean comes first: the best task in hindsight would flatter.
show.findings(sentences if benchmark == "local" else sentences[::-1])
drawn = table[table.task.isin(widgets.task_page(table.task.unique()))]
show.chart(path_chart(drawn, benchmark, gamma, bands), "paths", view.synthetic, **path_extras.clickable())
with st.container(horizontal=True, vertical_alignment="center"):
    st.caption("Click a point on a line to see the weights there.")
    show.download(table, "paths", view.synthetic)
show.caveats(result)
path_extras.clicked_weights(view)
