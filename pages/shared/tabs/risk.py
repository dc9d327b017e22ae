"""How likely each outcome is, by the survey's histograms, pooled by log score."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from globalcomb.analyses import densities
from globalcomb.analyses.densities import DensityBacktest
from globalcomb.analyses.diagnostics import window_known_at
from globalcomb.analyses.two_risks import two_risks
from globalcomb.charts import density_charts as charts
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings
from globalcomb.text.columns import Column
from globalcomb.text.phrases import gamma_label
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import SCORING
from pages.shared.display import show, weight_views
from pages.shared.display.glossary import HELP
from pages.shared.state import datasets, work
from pages.shared.tabs.forecast_tabs import Question

Analyse = Callable[..., Any]  # runs one of the analyses of `densities` under the chosen settings
POOLS = (
    "Each forecaster also says how likely they find each range of outcomes. A **pool** is a weighted average "
    "of those chances. The **fitted pool** gives more weight to those whose chances came true, and the "
    "**equal pool** weighs the same forecasters alike."
)
SCORE_WORDS = (
    "The **log score** rewards a pool for the chance that it gave to what happened, so higher is better. The "
    "**ranked probability score** (RPS) also credits a near miss, and there lower is better. A **local** "
    "pool fits each task alone, a **hard** one gives related tasks the same weights, and a **soft** one lies "
    "between."
)
GAMMAS = {"tune": None} | {f"{gamma:g}": gamma for gamma in (0, *densities.GAMMAS, math.inf)}
THRESHOLDS = {
    "above": {"growth": 1.0, "inflation": 3.0, "unemployment": 7.0},
    "below": {"growth": 0.0, "inflation": 1.0, "unemployment": 6.0},
}
MEASURES = {
    "local": "Log score against local",
    "equal": "Log score against equal",
    "rps": "RPS against equal",
}
CHANCES = {
    "probability": Column(
        "Chance, fitted pool", "A range that the threshold cuts is shared out evenly.", ".1%"
    ),
    "at_least": Column("At least", "Without the range that the threshold cuts.", ".1%"),
    "at_most": Column("At most", "With all of the range that the threshold cuts.", ".1%"),
    "equal": Column("Equal pool", "The plain average of the same forecasters' chances.", ".1%"),
    "all_respondents": Column("Plain average", "The mean of everybody's chances.", ".1%"),
}
SCORE_COLUMNS = {
    "combination": Column("Pool"),
    "log_score": Column("Log score", "The mean log of the chance given to the outcome's range.", ".3f"),
    "gain_over_equal": Column("Gain over equal", "In log score. Positive is better.", "+.3f"),
    "gain_over_all": Column("Gain over the plain average", "In log score. Positive is better.", "+.3f"),
    "gain_over_local": Column("Gain over local", "In log score. Positive is better.", "+.3f"),
    "relative_rps": Column("RPS over equal", "The ranked probability score. Below 1 is better.", ".3f"),
    "p_mcs": Column("p of the MCS", "From 0.1 up, the pool cannot be told from the best.", ".2f"),
}


def controls() -> tuple[str, ...]:
    """Those of the sidebar, which depend on the open view."""
    if not datasets.active().survey:
        return ()
    of_one_round = widgets.open_tab("densities_tab", list(VIEWS)) in OF_ONE_ROUND
    shared = ("lam", "min_responses", "availability", "window", "skip_training", "q")
    return (*shared, "grouping") if of_one_round else (*shared, "groupings", *SCORING)


def draw(question: Question) -> None:
    if not (survey := question.view.dataset.survey):
        st.info(
            "Your file holds point forecasts, and this tab needs histograms. Switch to a survey at the top."
        )
        return
    name, settings = widgets.views("densities_tab", list(VIEWS)), question.view.settings
    settings = replace(settings, loss=Settings().loss)  # pools go by their log score
    if name not in OF_ONE_ROUND:
        with show.plain_errors():
            settings = replace(settings, test=window_known_at(question.panel, settings, question.origin))
    if VIEWS[name] is not path:
        with question.view.own_controls:
            settings = replace(settings, gamma=choose_gamma())

    def analyse(function: Callable[..., Any], *arguments: str) -> Any:
        key = (function.__module__, function.__name__, survey.digest, settings, *arguments)
        return work.compute(
            key, lambda runner: function(DensityBacktest(survey, settings, runner), *arguments)
        )

    VIEWS[name](question, analyse)


def choose_gamma() -> float | None:
    labels = {name: "tuned" if gamma is None else gamma_label(gamma) for name, gamma in GAMMAS.items()}
    tip = (
        f"{HELP['gamma']} Pools have a γ of their own, since log scores are on another scale. "
        "**tuned** lets each task take the one whose earlier forecasts scored best."
    )
    return GAMMAS[widgets.one("Sharing, γ", "pool_gamma", labels, help=tip)]


def choose_thresholds(panel: Panel) -> tuple[str, dict[str, float]]:
    """The side, and a threshold for each of these tasks."""
    side = widgets.switch("Risk of a figure", "risk", {side: side for side in THRESHOLDS})
    variables = {task.name: task.variable for task in panel.tasks}
    more: dict[str, Any] = {"step": 0.1, "format": "%.1f", "width": 165}
    rates = {
        name: widgets.number(f"{name.capitalize()} {side}, %", f"{name}_{side}", -50.0, 50.0, rate, **more)
        for name, rate in THRESHOLDS[side].items()
        if name in variables.values()
    }
    return side, {task: rates[variable] for task, variable in variables.items()}


def outlook(question: Question, analyse: Analyse) -> None:
    distribution = analyse(densities.pooled_distribution, question.origin)
    show.about(distribution)
    _beside_the_interval(question, distribution.settings)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        side, thresholds = choose_thresholds(distribution.panel)
    risks = densities.exceedance(distribution, thresholds, below=side == "below")
    headings = {"threshold": Column("Outcome", format=f"{side} {{:g}}%".format), **CHANCES}
    show.table(risks.table, "risks", risks.table.filter(["task", "target", *headings]), headings)
    chart = charts.distribution_chart(distribution.table, thresholds)
    show.chart(chart, "pooled-distribution", distribution.table)
    bars = "A bar is one of the survey's ranges, whatever its width. The two at the ends are open."
    show.caveats(risks, risks.findings, POOLS, bars)


def _beside_the_interval(question: Question, pools: Settings) -> None:
    """Both measures of risk, and why they differ."""
    survey, rows = question.view.dataset.survey, question.forecast().table
    assert survey is not None
    key = ("two risks", survey.digest, pools, question.settings, question.origin, question.level)
    both = work.compute(key, partial(two_risks, survey, pools, rows=rows))
    show.table(both.table, "two-risks")
    show.headline(both.findings[0])


def weights(question: Question, analyse: Analyse) -> None:
    result = analyse(densities.pool_weights, question.origin)
    show.about(result, f"In the fitted pool, {weight_views.heaviest(result.table)}.")
    show.chart(charts.pool_weights_chart(result.table), "pool-weights", result.table)
    show.caveats(result, (), POOLS)


def path(_: Question, analyse: Analyse) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        measure = widgets.switch("Measure", "density_measure", MEASURES, label_visibility="collapsed")
        bands = widgets.toggle("Bands", "density_bands", help=HELP["bands"], disabled=measure == "rps")
    result = analyse(densities.score_path)
    show.about(result, result.findings[0])
    show.chart(charts.score_path_chart(result.table, measure, bands), "score-path", result.table)
    show.caveats(result, result.findings[1:], POOLS, SCORE_WORDS)


def scores(_: Question, analyse: Analyse) -> None:
    result = analyse(densities.score_table)
    show.about(result, result.findings[0])
    show.table(densities.mean_scores(result.table), "density-means", headings=SCORE_COLUMNS)
    st.subheader("By task", anchor=False)
    names = ["grouping", "combination", "task", "n", *list(SCORE_COLUMNS)[1:], "p_equal", "p_local"]
    show.table(result.table, "density-scores", result.table[names], SCORE_COLUMNS)
    show.caveats(result, result.findings[1:], POOLS, SCORE_WORDS)


def calibration(_: Question, analyse: Analyse) -> None:
    result = analyse(densities.calibration)
    show.about(result, result.findings[0])
    show.chart(charts.calibration_chart(result.table), "calibration", result.table)
    st.caption("Flat is calibrated. A U means that the pool was too sure, and a slope that it was biased.")
    meaning = "A pool is **calibrated** if things that it gives one chance in ten happen one time in ten."
    show.caveats(result, result.findings[1:], POOLS, meaning)


OF_ONE_ROUND = {"Distribution and risk": outlook, "Weights": weights}
VIEWS = OF_ONE_ROUND | {"Path of the score": path, "Scores and tests": scores, "Calibration": calibration}
