"""Densities: the survey's histograms, pooled by log score."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.analyses import densities
from globalcomb.analyses.result import Result
from globalcomb.charts import density_charts as charts
from globalcomb.settings import Settings
from globalcomb.text.phrases import gamma_label
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import SCORING
from pages.shared.display import frame, show
from pages.shared.display.glossary import HELP
from pages.shared.display.text_table import Column
from pages.shared.state import datasets, state, work

LEAD = "The forecasters' histograms, pooled in real time with weights that tasks can share."
OF_ONE_ROUND = ("Distribution and risk", "Weights")
PATH, SCORES, CALIBRATION = "Path of the score", "Scores and tests", "Calibration"
GAMMAS = {"tune": None} | {f"{gamma:g}": gamma for gamma in (0, *densities.GAMMAS, math.inf)}
THRESHOLDS = {"growth": 1.0, "inflation": 3.0, "unemployment": 7.0}
MEASURES = {
    "local": "Log score against local",
    "equal": "Log score against equal",
    "rps": "RPS against equal",
}

state.restore()
if (active := datasets.active()).survey is None:
    frame.open_page("Densities", LEAD)
    st.info(
        "Your file holds point forecasts, and this page needs histograms. Choose a survey under **Data**."
    )
    st.stop()
survey = active.survey
view = frame.open_page(
    "Densities",
    LEAD,
    ("tasks", "lam", "min_responses", "availability", "window", "skip_training", "q"),
    tabs=dict.fromkeys(OF_ONE_ROUND, ("grouping",))
    | dict.fromkeys((PATH, SCORES, CALIBRATION), ("groupings", *SCORING)),
    defaults=Settings(preset="real-time"),
)


def analyse(function: Callable[..., Result], *arguments: str) -> Result:
    key = (function.__module__, function.__name__, survey.digest, settings, *arguments)
    return work.compute(
        key, lambda runner: function(densities.DensityBacktest(survey, settings, runner), *arguments)
    )


def choose_gamma() -> float | None:
    return GAMMAS[
        widgets.one(
            "Sharing, γ",
            "pool_gamma",
            list(GAMMAS),
            format_func=lambda name: "tuned" if name == "tune" else gamma_label(float(name)),
            help=f"{HELP['gamma']} Pools have a γ of their own, since log scores are on another scale. "
            "**tuned** lets each task take the one whose earlier forecasts scored best.",
            width=150,
        )
    ]


def outlook(origin: str) -> Result:
    distribution = analyse(densities.pooled_distribution, origin)
    tasks = [task for task in view.panel.tasks if task.name in set(distribution.table.task)]
    with options:
        rates = {
            name: widgets.number(
                f"{name.capitalize()} above, %",
                f"{name}_above",
                -50.0,
                50.0,
                rate,
                step=0.1,
                format="%.1f",
                width=170,
            )
            for name, rate in THRESHOLDS.items()
            if any(task.variable == name for task in tasks)
        }
    thresholds = {task.name: rates[task.variable] for task in tasks}
    risks = densities.exceedance(distribution, thresholds)
    show.findings(risks.findings)
    show.chart(
        charts.distribution_chart(distribution.table, thresholds), "pooled-distribution", view.synthetic
    )
    st.caption("A bar is one of the survey's bins, whatever its width. The two end bins are open.")
    columns = {
        "task": Column("Task"),
        "target": Column("Target"),
        "threshold": number("Above", "{:.1f}%".format),
        "probability": chance(
            "Fitted pool", "The bin that the threshold cuts is shared evenly among its figures."
        ),
        "at_least": chance("At least", "Without the bin that the threshold cuts."),
        "at_most": chance("At most", "With all of the bin that the threshold cuts."),
        "equal": chance("Equal pool", "The plain average of the same forecasters' histograms."),
        "gamma": number("γ", ""),
    }
    table = risks.table[list(columns)]
    percents = table.assign(
        **{name: 100 * table[name] for name in ("probability", "at_least", "at_most", "equal")}
    )
    show.table(risks.table, "risks", view.synthetic, percents, columns)
    show.download(distribution.table, "pooled-distribution", view.synthetic, "Download the distributions")
    return risks


def weights(origin: str) -> Result:
    result = analyse(densities.pool_weights, origin)
    st.markdown("Each row sums to one. A task with a small γ may differ from the rest of its group.")
    show.chart(charts.pool_weights_chart(result.table), "pool-weights", view.synthetic)
    show.download(result.table, "pool-weights", view.synthetic)
    return result


def path() -> Result:
    with options:
        measure = widgets.switch("Measure", "density_measure", MEASURES)
        bands = widgets.toggle("Bands", "density_bands", help=HELP["bands"], disabled=measure == "rps")
    result = analyse(densities.score_path)
    show.findings(result.findings)
    show.chart(charts.score_path_chart(result.table, measure, bands), "score-path", view.synthetic)
    st.caption("A higher log score is better, and a lower ranked probability score (RPS).")
    show.download(result.table, "score-path", view.synthetic)
    return result


def scores() -> Result:
    result = analyse(densities.score_table)
    show.findings(result.findings)
    columns = {
        "grouping": Column("Grouping"),
        "combination": Column("Pool"),
        "task": Column("Task"),
        "n": number("n", "", HELP["n"]),
        "log_score": number(
            "Log score", ".3f", "The mean log of the probability given to the outcome's bin."
        ),
        "gain_over_equal": number("Gain over equal", ".3f", "In log score. Positive is better."),
        "versus_equal": Column("Against equal", help=HELP["dm"]),
        "gain_over_local": number("Gain over local", ".3f", "In log score. Positive is better."),
        "versus_local": Column("Against local", help=HELP["dm"]),
        "relative_rps": number("RPS / equal", ".3f", "The ranked probability score. Below 1 is better."),
        "p_mcs": number("MCS p", ".2f", "From 0.1 up, the pool is in the 90% model confidence set."),
    }
    means = densities.mean_scores(result.table)
    st.subheader("Mean over tasks", anchor=False)
    show.table(means, "density-means", view.synthetic, headings=columns)
    st.subheader("By task", anchor=False)
    shown = result.table[list(columns)].replace("no clear difference", "unclear")
    show.table(result.table, "density-scores", view.synthetic, shown, columns)
    return result


def calibration() -> Result:
    result = analyse(densities.calibration)
    show.findings(result.findings)
    show.chart(charts.calibration_chart(result.table), "calibration", view.synthetic)
    st.caption("Flat is calibrated. A U means that the pool was too sure, and a slope that it was biased.")
    show.download(result.table, "calibration", view.synthetic)
    return result


def number(label: str, format: Any, help: str = "") -> Column:
    return Column(label, help, format)


def chance(label: str, help: str) -> object:
    return number(label, "{:.1f}%".format, help)


options = st.container(horizontal=True, vertical_alignment="bottom")
with options:
    if view.tab in OF_ONE_ROUND:
        origin = widgets.one("Round", "pool_round", view.panel.origins[::-1], width=130)
    settings = view.settings if view.tab == PATH else replace(view.settings, gamma=choose_gamma())
if view.tab in OF_ONE_ROUND:
    show.caveats(weights(origin) if view.tab == "Weights" else outlook(origin))
else:
    show.caveats({PATH: path, SCORES: scores, CALIBRATION: calibration}[view.tab]())
