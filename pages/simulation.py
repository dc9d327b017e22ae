"""Simulation: the paper's experiments on synthetic errors, with every setting open."""

from functools import partial

import streamlit as st

from globalcomb.charts.simulation_charts import combinations_chart, penalty_chart, tuning_chart
from globalcomb.studies.simulation import lab
from globalcomb.studies.simulation.claims import METHOD, check_claims, findings
from pages.shared.controls import widgets
from pages.shared.controls.simulation_controls import draw_experiment
from pages.shared.display import frame, show
from pages.shared.state import work

frame.open_page(
    "Simulation", "When does sharing pay? Made-up tasks, where the truth is known.", uses_data=False
)
with show.plain_errors(), st.sidebar:
    experiment, long_run = draw_experiment()
st.markdown(f":orange-badge[:material/science: Synthetic data] :small[{show.escape(experiment.description)}]")
show.describe(None, "the paper's simulation", simulation=experiment.description)

button = "Run" if long_run else ""
replications = work.compute(("simulation", experiment), partial(lab.simulate, experiment), button=button)
summary, verdicts = lab.summarise(replications), check_claims(replications)
show.findings([lab.headline(summary), *findings(verdicts, experiment)])

with st.container(horizontal=True):
    tip = (
        "The oracle has the scheme's best weights, from the true covariances. The **excess loss** is 0 for "
        'it, and is what the paper prints as "MSFE relative to oracle". Lower is better on all three.'
    )
    measure = widgets.switch("Measure", "sim_measure", lab.MEASURES, help=tip)
    periods, q = experiment.periods[0], experiment.qs[-1]
    if len(experiment.periods) > 1:
        periods = int(widgets.switch("Periods, T", "sim_shown", {str(t): str(t) for t in experiment.periods}))
if len(experiment.periods) > 1:
    show.chart(tuning_chart(summary[summary.q == q]), "simulation-tuning")
shown = summary[summary.periods == periods]
if len(experiment.qs) > 1:
    show.chart(penalty_chart(shown, measure), "simulation-penalty")
show.chart(combinations_chart(shown[shown.q == q], measure), "simulation")
st.caption(
    f"Means for the first task at T = {periods}, with q = {q} unless marked. Whiskers are one standard error."
)
if "optimal-equal" in experiment.schemes:
    st.caption("Optimal equal weights are the best that a short search finds, and are not proven optimal.")

claims_tab, table_tab = st.tabs(["The paper's claims", "Table"])
with claims_tab:
    st.caption(METHOD if len(verdicts) else "The paper makes no claim about these settings.")
    if len(verdicts):
        show.table(verdicts, "simulation-claims")
with table_tab:
    show.table(summary, "simulation", lab.with_errors(summary))
    show.download(replications, "simulation-replications", "Download every replication")
