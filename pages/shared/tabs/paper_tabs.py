"""The tabs of the page The paper: its method in plain words, its results recomputed, and its simulation."""

from collections.abc import Iterable
from dataclasses import fields
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from globalcomb.charts import study_charts as charts
from globalcomb.settings import SCHEMES
from globalcomb.studies.catalogue import FITTED_SCHEMES, TITLES
from globalcomb.studies.replication.parts import caveats, check_survey, replicate
from globalcomb.studies.simulation import lab
from globalcomb.studies.simulation.claims import METHOD, check_claims, findings
from globalcomb.studies.simulation.experiment import LIMITS, PRESETS, Experiment, fraction
from pages.shared.controls import widgets
from pages.shared.display import show
from pages.shared.display.frame import View
from pages.shared.display.glossary import HELP, TERMS
from pages.shared.state import state, work

RECOMMENDED = """
It starts from the plain average, and moves away only as far as past forecasts justify.

1. **It pulls in far answers.** An absurd one, or that of a model that has failed, is set aside and named.
2. **It gathers proposals for the weights.** Some come from regressions in which related tasks share what
   they learn, as in the paper. Others follow each forecaster's record, in one task or across many series.
3. **It averages the proposals** by how well each did on outcomes that it had not seen.
4. **It adds a correction** for errors that all forecasters share, and keeps to the possible values.

On long records its gain is usually a few per cent, and is not sure. It can lose where forecasters are equally
good, and at a break such as the pandemic. It was chosen on several real panels, the ECB survey among them,
which flatters its record on those. The tab **Track record** shows how it does on the data in use.
"""
IDEA = """
Weights fitted to past errors often chase noise, and related tasks hold more evidence: someone who is good at
growth may be good at unemployment too. So the tasks' weights are fitted together. **γ** (gamma) pulls them
towards each other, and **λ** (lambda) towards equal weights. Paths, MSFE tables and Weights let you set both.
"""
FORMULA = r"""
\begin{aligned}
\min_{w_1,\dots,w_m}\;&\sum_{k=1}^{m}
\frac{\overbrace{w_k^\top \Sigma_k w_k}^{\text{past error}}
+ \overbrace{\lambda \lVert w_k \rVert_q^q}^{\text{shrinkage}}}{\tau_k} \\
+\; &\underbrace{\gamma \sum_{k=1}^{m} \lVert \bar w_{g(k)} - w_k \rVert_q^q}_{\text{sharing}}
\end{aligned}
"""
SYMBOLS = r"""
| Symbol | Meaning |
|---|---|
| $w_k$ | The weights of task $k$, one for each forecaster. They sum to one. |
| $\Sigma_k$ | The mean products of the forecasters' past errors, repaired if gaps make them inconsistent. |
| $\gamma$ | The pull towards the group: **local** at 0, **hard global** at infinity, **soft** between. |
| $\bar w_{g(k)}$ | The centre of the weights in the group of task $k$. |
| $\tau_k$ | The best that task $k$ can do alone. Dividing by it gives every task the same say. |
| $q$ | 2 for squared penalties, 1 for absolute ones. |
"""
SECTIONS = {
    "The symbols": SYMBOLS,
    "Schemes and presets": f"{HELP['schemes']}\n\n{HELP['preset']}",
    "How a method is judged": "\n\n".join(TERMS[name] for name in ("backtest", "msfe", "p", "interval")),
    "The recommended method": RECOMMENDED,
}
_OF_ONE_SCHEME = {"paths": charts.paths_chart, "chosen-gamma": charts.chosen_gamma_chart}
_MEASURES = (
    "The oracle has the scheme's best weights, from the true covariances. The **excess loss** is 0 for it, "
    'and is what the paper prints as "MSFE relative to oracle". Lower is better on all three.'
)
_UNPROVEN = "Optimal equal weights are the best that a short search finds, and are not proven optimal."
_DEFAULT = "quick"
_PERIODS = (10, 25, 50, 75, 100, 150, 250, 500)
_TASKS = (2, 3, 5, 10, 20)
_ALPHAS = sorted([1 / 3, 2 / 3, *(tenth / 10 for tenth in range(11))])


def draw_method(_: View) -> None:
    st.latex(FORMULA)
    st.markdown(IDEA)
    for title, words in SECTIONS.items():
        st.expander(title).markdown(words)


def draw_replication(view: View) -> None:
    with st.sidebar:
        name = widgets.one("Part", "part", TITLES, widget=st.radio)
        schemes = _schemes(name)
    check_survey(view.panel)
    st.subheader(TITLES[name], anchor=False)
    at_once = name in ("breaks", "paths") and schemes != ("optimal-equal",)
    part = work.compute(
        ("replication", view.panel.digest, view.panel.provenance, name, schemes),
        lambda runner: replicate(view.panel, name, runner, schemes),
        button="" if at_once else "Compute",
    )
    show.describe(view.panel, f"the paper's design, with {', '.join(schemes)} weights", TITLES[name])
    if part.remarks:
        st.markdown(show.escape(part.remarks[0]))
    if len(part.table):
        if name in _OF_ONE_SCHEME:
            show.chart(_OF_ONE_SCHEME[name](part.table), f"replication-{name}")
        elif name.startswith("tuned") and part.table.difference.notna().any():
            show.chart(charts.agreement_chart(part.table), f"replication-{name}")
        has_detail = name not in (*_OF_ONE_SCHEME, "breaks")
        detailed = has_detail and widgets.toggle("Show every statistic", "part_detail")
        show.table(part.table, f"replication-{name}", part.view if detailed else part.brief_view)
    show.notes([*part.remarks[1:], part.caption, *caveats(view.panel), *view.panel.provenance.notes])


def _schemes(part: str) -> tuple[str, ...]:
    labels, tip = {scheme: SCHEMES[scheme] for scheme in FITTED_SCHEMES}, HELP["schemes"]
    if part in _OF_ONE_SCHEME:
        return (widgets.one("Scheme", "part_scheme", labels, help=tip),)
    if part == "breaks":
        return FITTED_SCHEMES
    return tuple(widgets.several("Schemes", "part_schemes", labels, FITTED_SCHEMES, help=tip))


def draw_simulation(_: View) -> None:
    with st.sidebar:
        experiment, long_run = _experiment()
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
        show.chart(charts.tuning_chart(summary[summary.q == q]), "simulation-tuning")
    shown = summary[summary.periods == periods]
    if len(experiment.qs) > 1:
        show.chart(charts.penalty_chart(shown, measure), "simulation-penalty")
    show.chart(charts.combinations_chart(shown[shown.q == q], measure), "simulation")
    st.caption(f"Means for the first task at T = {periods}, q = {q} unless marked, with one standard error.")


def _experiment() -> tuple[Experiment, bool]:
    """The experiment, and whether it should wait for a click."""
    name = state.text("sim") if state.text("sim") in PRESETS else _DEFAULT
    titles = widgets.listing({key: own.title for key, own in PRESETS.items()})
    widgets.bound(st.selectbox, "Preset", "sim", name, _start_from, **titles)
    base = PRESETS[name].experiment
    chosen: dict[str, Any] = {}

    def some(field: str, label: str, values: Iterable[Any], spell: Any = str, **more: Any) -> None:
        options, default = {spell(value): value for value in values}, list(map(spell, getattr(base, field)))
        labels = {text: SCHEMES.get(text, text) for text in options}
        texts = widgets.several(label, f"sim_{field}", labels, default, **more)
        chosen[field] = tuple(map(options.get, texts))

    def number(field: str, label: str, low: float, high: float, **more: Any) -> None:
        chosen[field] = widgets.number(label, f"sim_{field}", low, high, getattr(base, field), **more)

    some("schemes", "Schemes", FITTED_SCHEMES, help=HELP["schemes"])
    some("periods", "Periods, T", _PERIODS, help="The length of the training set, and of the validation set.")
    some("tasks", "Tasks, m", _TASKS)
    some("alphas", "Relatedness, α", _ALPHAS, fraction, help="The correlation of skill between two tasks.")
    some("qs", "Power of the penalties, q", (1, 2), help=HELP["q"])
    with st.container(horizontal=True):
        number("forecasters", "Forecasters, p", 2, 200)
        number(
            "rho", "Correlation, ρ", -0.99, 0.99, step=0.05, help="Between neighbouring forecasters' errors."
        )
    with st.container(horizontal=True):
        number("low", "Best, a", 0.01, 100.0, step=0.5, help="The least standard deviation of an error.")
        number("high", "Worst, b", 0.01, 100.0, step=0.5, help="The greatest standard deviation of an error.")
    with st.container(horizontal=True):
        number("replications", "Replications", 2, 1000, step=10)
        number("seed", "Seed", *LIMITS["seed"])
    return Experiment(**chosen), name != _DEFAULT


def _start_from(name: str) -> dict[str, str]:
    cleared = {f"sim_{field.name}": "" for field in fields(Experiment)}
    return cleared | {"sim": "" if name == _DEFAULT else name}
