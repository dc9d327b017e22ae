"""The paper's experiments on synthetic errors, with every setting open."""

from functools import partial

import pandas as pd
import streamlit as st

from globalcomb.charts.simulation_charts import combinations_chart, penalty_chart, tuning_chart
from globalcomb.studies.simulation import lab
from globalcomb.studies.simulation.claims import METHOD, check_claims, findings
from globalcomb.studies.simulation.experiment import Experiment
from pages.shared.controls import widgets
from pages.shared.controls.simulation_controls import draw_experiment
from pages.shared.display import show
from pages.shared.display.frame import View
from pages.shared.state import work

_MEASURES = (
    "The oracle has the scheme's best weights, from the true covariances. The **excess loss** is 0 for it, "
    'and is what the paper prints as "MSFE relative to oracle". Lower is better on all three.'
)
_UNPROVEN = "Optimal equal weights are the best that a short search finds, and are not proven optimal."


def draw(_: View) -> None:
    with st.sidebar:
        experiment, long_run = draw_experiment()
    st.markdown(":orange-badge[:material/science: Synthetic data] :small[Made-up tasks, with a known truth.]")
    show.describe(None, "the paper's simulation", simulation=experiment.description)
    button = "Run" if long_run else ""
    replications = work.compute(("simulation", experiment), partial(lab.simulate, experiment), button=button)
    summary, verdicts = lab.summarise(replications), check_claims(replications)
    show.headline(lab.headline(summary))
    _charts(summary, experiment)
    if len(verdicts):
        st.subheader("The paper's claims", anchor=False, help=METHOD)
        show.table(verdicts, "simulation-claims")
    st.subheader("Every setting", anchor=False)
    show.table(summary, "simulation", lab.with_errors(summary))
    show.download(replications, "simulation-replications", "Download every replication")
    unproven = [_UNPROVEN] if "optimal-equal" in experiment.schemes else []
    show.notes([experiment.description, *findings(verdicts, experiment), *unproven])


def _charts(summary: pd.DataFrame, experiment: Experiment) -> None:
    periods, q = experiment.periods[0], experiment.qs[-1]
    with st.container(horizontal=True):
        measure = widgets.switch("Measure", "sim_measure", lab.MEASURES, help=_MEASURES)
        if several := len(experiment.periods) > 1:
            labels = {str(own): str(own) for own in experiment.periods}
            periods = int(widgets.switch("Periods, T", "sim_shown", labels))
    if several:
        show.chart(tuning_chart(summary[summary.q == q]), "simulation-tuning")
    shown = summary[summary.periods == periods]
    if len(experiment.qs) > 1:
        show.chart(penalty_chart(shown, measure), "simulation-penalty")
    show.chart(combinations_chart(shown[shown.q == q], measure), "simulation")
    st.caption(f"Means for the first task at T = {periods}, q = {q} unless marked, with one standard error.")
