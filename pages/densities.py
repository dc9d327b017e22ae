"""Densities: the survey's histograms, pooled by log score."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.analyses import densities
from globalcomb.charts import density_charts as charts
from globalcomb.settings import Settings
from globalcomb.text.columns import Column
from globalcomb.text.phrases import gamma_label
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import SCORING
from pages.shared.display import frame, show
from pages.shared.display.glossary import HELP
from pages.shared.state import datasets, state, work

LEAD = "How likely is each outcome, and how great is a risk?"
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
CONTROLS = ("tasks", "lam", "min_responses", "availability", "window", "skip_training", "q")
OF_ONE_ROUND = ("Distribution and risk", "Weights")
PATH, SCORES, CALIBRATION = "Path of the score", "Scores and tests", "Calibration"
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
    "all_respondents": Column("All respondents", "The plain average of everybody's chances.", ".1%"),
}
SCORE_COLUMNS = {
    "combination": Column("Pool"),
    "log_score": Column("Log score", "The mean log of the chance given to the outcome's range.", ".3f"),
    "gain_over_equal": Column("Gain over equal", "In log score. Positive is better.", "+.3f"),
    "gain_over_all": Column("Gain over all respondents", "In log score. Positive is better.", "+.3f"),
    "gain_over_local": Column("Gain over local", "In log score. Positive is better.", "+.3f"),
    "relative_rps": Column("RPS over equal", "The ranked probability score. Below 1 is better.", ".3f"),
    "p_mcs": Column("p of the MCS", "From 0.1 up, the pool cannot be told from the best.", ".2f"),
}

state.restore()
has_histograms = datasets.active().survey is not None
ONE, SEVERAL = (("grouping",), ("groupings", *SCORING)) if has_histograms else ((), ())
view = frame.open_page(
    "Densities",
    LEAD,
    CONTROLS if has_histograms else (),
    tabs=dict.fromkeys(OF_ONE_ROUND, ONE) | dict.fromkeys((PATH, SCORES, CALIBRATION), SEVERAL),
    defaults=Settings(preset="real-time"),
)
if view.dataset.survey is None:
    st.info("Your file holds point forecasts, and this page needs histograms. Switch to a survey at the top.")
    st.stop()
survey = view.dataset.survey


def analyse(function: Callable[..., Any], *arguments: str) -> Any:
    key = (function.__module__, function.__name__, survey.digest, settings, *arguments)
    result = work.compute(
        key, lambda runner: function(densities.DensityBacktest(survey, settings, runner), *arguments)
    )
    show.about(result, "" if arguments else view.why_this_window)
    return result


def choose_gamma() -> float | None:
    labels = {name: "tuned" if gamma is None else gamma_label(gamma) for name, gamma in GAMMAS.items()}
    tip = (
        f"{HELP['gamma']} Pools have a γ of their own, since log scores are on another scale. "
        "**tuned** lets each task take the one whose earlier forecasts scored best."
    )
    return GAMMAS[widgets.one("Sharing, γ", "pool_gamma", labels, help=tip, width=130)]


def choose_thresholds(names: set[str]) -> tuple[str, dict[str, float]]:
    """The side, and a threshold for each of these tasks."""
    side = widgets.switch("Risk of a figure", "risk", {side: side for side in THRESHOLDS})
    variables = {task.name: task.variable for task in view.panel.tasks if task.name in names}
    more: dict[str, Any] = {"step": 0.1, "format": "%.1f", "width": 165}
    rates = {
        name: widgets.number(f"{name.capitalize()} {side}, %", f"{name}_{side}", -50.0, 50.0, rate, **more)
        for name, rate in THRESHOLDS[side].items()
        if name in variables.values()
    }
    return side, {task: rates[variable] for task, variable in variables.items()}


def outlook(origin: str) -> Any:
    distribution = analyse(densities.pooled_distribution, origin)
    with options:
        side, thresholds = choose_thresholds(set(distribution.table.task))
    risks = densities.exceedance(distribution, thresholds, below=side == "below")
    st.markdown(POOLS)
    headings = {"threshold": Column("Outcome", format=f"{side} {{:g}}%".format), **CHANCES}
    show.table(risks.table, "risks", risks.table.filter(["task", "target", *headings]), headings)
    show.findings(risks.findings)
    chart = charts.distribution_chart(distribution.table, thresholds)
    show.chart(chart, "pooled-distribution", distribution.table)
    st.caption("A bar is one of the survey's ranges, whatever its width. The two at the ends are open.")
    return risks


def weights(origin: str) -> Any:
    result = analyse(densities.pool_weights, origin)
    st.markdown("How much each forecaster's chances count in the fitted pool. A task's weights sum to one.")
    show.chart(charts.pool_weights_chart(result.table), "pool-weights", result.table)
    return result


def path() -> Any:
    with options:
        measure = widgets.switch("Measure", "density_measure", MEASURES)
        bands = widgets.toggle("Bands", "density_bands", help=HELP["bands"], disabled=measure == "rps")
    result = analyse(densities.score_path)
    st.caption(SCORE_WORDS)
    show.findings(result.findings)
    chart = charts.score_path_chart(result.table, measure, bands)
    show.chart(chart, "score-path", result.table)
    return result


def scores() -> Any:
    result = analyse(densities.score_table)
    show.verdict(result.findings)
    st.caption(SCORE_WORDS)
    st.subheader("Mean over tasks", anchor=False)
    show.table(densities.mean_scores(result.table), "density-means", headings=SCORE_COLUMNS)
    st.subheader("By task", anchor=False)
    names = ["grouping", "combination", "task", "n", *list(SCORE_COLUMNS)[1:], "p_equal", "p_local"]
    show.table(result.table, "density-scores", result.table[names], SCORE_COLUMNS)
    return result


def calibration() -> Any:
    result = analyse(densities.calibration)
    st.markdown(
        "Do things that a pool gives one chance in ten happen one time in ten? Then it is **calibrated**."
    )
    show.findings(result.findings)
    show.chart(charts.calibration_chart(result.table), "calibration", result.table)
    st.caption("Flat is calibrated. A U means that the pool was too sure, and a slope that it was biased.")
    return result


options = st.container(horizontal=True, vertical_alignment="bottom")
with options:
    if view.tab in OF_ONE_ROUND:
        origin = widgets.one("Round", "pool_round", view.panel.origins[::-1], width=120)
    settings = view.settings if view.tab == PATH else replace(view.settings, gamma=choose_gamma())
if view.tab in OF_ONE_ROUND:
    show.caveats(weights(origin) if view.tab == "Weights" else outlook(origin))
else:
    show.caveats({PATH: path, SCORES: scores, CALIBRATION: calibration}[view.tab]())
