"""MSFE tables: local, hard and tuned combination against equal weights, and whether a gain is real."""

import numpy as np
import pandas as pd
import streamlit as st

from globalcomb.analyses.evaluation import Evaluation, evaluate, paper_layout
from globalcomb.charts.evidence_charts import by_method, gain_chart, ranking_chart
from globalcomb.inference.comparison import CONFIDENCE, TOO_LITTLE_DATA
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import FILTER, FITTING, SCORING, TRAINING
from pages.shared.display import frame, show
from pages.shared.display.glossary import BENCHMARKS, HELP
from pages.shared.state import work


def summary(result: Evaluation, synthetic: bool) -> None:
    tip = "The paper's layout. Local is γ = 0, hard global is an infinite γ, and soft global tunes γ."
    st.subheader("MSFE relative to equal weights: mean [min, max] over tasks", anchor=False, help=tip)
    layout = paper_layout(result.summary).merge(result.summary[["scheme", "grouping", "n"]].drop_duplicates())
    show.table(layout, "msfe", synthetic)
    st.subheader(
        "Every method, best first", anchor=False, help="A dot is a task, and the square is their mean."
    )
    show.chart(ranking_chart(result.table), "ranking", synthetic)
    names = ("method", "mean", "min", "max", "n", "better", "worse", "untested")
    show.table(
        result.summary, "summary", synthetic, by_method(result.summary).sort_values("mean")[list(names)]
    )


def by_task(result: Evaluation, synthetic: bool) -> None:
    task = widgets.one("Task", "task", list(result.table.task.unique()), width=320)
    rows = by_method(result.table[result.table.task == task]).sort_values("relative_msfe")
    rows = rows.assign(
        versus_equal=verdicts(rows.versus_equal, rows.p_equal),
        versus_local=verdicts(rows.versus_local, rows.p_local),
        in_set=membership(rows.p_mcs),
    )
    names = ("method", "n", "msfe", "relative_msfe", "mae", "bias", "versus_equal", "versus_local", "in_set")
    show.table(result.table, "by-task", synthetic, rows[list(names)])
    st.caption(
        f"Are equal weights in the {CONFIDENCE:.0%} model confidence set (MCS)? "
        f"{membership(rows.p_mcs_equal)[0].capitalize()}. The download has every task."
    )


def verdicts(words: pd.Series, p_values: pd.Series) -> list[str]:
    words = words.replace("no clear difference", "unclear")
    return [word if np.isnan(p) else f"{word} (p = {p:.3f})" for word, p in zip(words, p_values, strict=True)]


def membership(p_values: pd.Series) -> list[str]:
    return [TOO_LITTLE_DATA if np.isnan(p) else "yes" if p >= 1 - CONFIDENCE else "no" for p in p_values]


def over_time(result: Evaluation, synthetic: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        benchmark = widgets.switch(
            "Benchmark", "gain_over", BENCHMARKS, "equal", label_visibility="collapsed"
        )
        detail = by_method(result.detail, "task", "origin").dropna(subset=f"gain_over_{benchmark}")
        tuned = detail[detail.combination.isin(["soft", "recommended"])].method.unique()[:4]
        more = {"max_selections": 6, "label_visibility": "collapsed", "select_all": False}
        lines = widgets.several("Methods", "lines", list(detail.method.unique()), tuned, **more)
    st.caption("Squared error saved so far. A rising line is gaining, and one big step is one lucky period.")
    drawn = detail[detail.method.isin(lines) & detail.task.isin(widgets.task_page(detail.task.unique()))]
    show.chart(gain_chart(drawn, benchmark), "gain", synthetic)
    show.download(result.detail, "scored-forecasts", synthetic)


TABS = {"Summary": summary, "By task": by_task, "Over time": over_time}

view = frame.open_page(
    "MSFE tables",
    "Mean squared forecast error with γ tuned in advance, and whether a gain is more than luck.",
    ("groupings", "schemes", "recommended", *FILTER, *TRAINING, *SCORING, *FITTING),
    tabs=dict.fromkeys(TABS, ()),
)
with view.own_control:
    rivals = widgets.toggle("Simple rivals", "rivals", True, help=HELP["rivals"])
evaluation = work.analyse(evaluate, view.panel, view.settings, rivals=rivals)
if view.tab == "Summary":
    show.findings(evaluation.findings)
TABS[view.tab](evaluation, view.synthetic)
show.caveats(evaluation)
