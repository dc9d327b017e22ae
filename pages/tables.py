"""MSFE tables: local, hard and tuned combination against equal weights, and whether a gain is real."""

import pandas as pd
import streamlit as st

from globalcomb.analyses.evaluation import METHOD_COLUMNS, Evaluation, evaluate, paper_layout
from globalcomb.analyses.overviews import in_confidence_set
from globalcomb.charts.benchmark_lines import averages_fewer
from globalcomb.charts.evidence_charts import by_method, gain_chart, ranking_chart
from globalcomb.inference.comparison import CONFIDENCE
from globalcomb.text.verdicts import headline
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import FILTER, FITTING, SCORING, TRAINING
from pages.shared.display import frame, many_tasks, show
from pages.shared.display.glossary import BENCHMARKS, HELP
from pages.shared.state import work


def summary(result: Evaluation) -> None:
    many_tasks.spread(of_the_verdict(result), "relative_msfe", "MSFE relative to equal weights")
    st.subheader("MSFE relative to equal weights: mean [min, max] over tasks", anchor=False)
    st.caption(
        "Below 1 is better. **Local** fits each task alone, **hard global** gives a group of tasks one set "
        "of weights, and **soft global** lies between, with the amount of sharing (γ) tuned in advance."
    )
    layout = paper_layout(result.summary).merge(result.summary[["scheme", "grouping", "n"]].drop_duplicates())
    show.table(layout, "msfe")
    if to_all(result):
        st.subheader("The same, relative to the mean of all respondents", anchor=False)
        show.table(paper_layout(result.summary, "relative_to_all"), "msfe-to-all")
    st.subheader("Every method, best first", anchor=False)
    st.caption("A dot is a task, and the square is their mean. The order is found in hindsight.")
    show.chart(ranking_chart(result.table), "ranking")
    rows = by_method(result.summary).sort_values("mean")
    names = ["method", "mean", "min", "max", *to_all(result), "n", "p_pooled"]
    show.table(result.summary, "summary", rows[names])


def to_all(result: Evaluation) -> list[str]:
    """The column against all respondents, where equal weights average fewer."""
    return ["relative_to_all"] if averages_fewer(result.table, "relative_msfe") else []


def of_the_verdict(result: Evaluation) -> pd.DataFrame:
    """A row a task, for the method that the verdict is about."""
    return result.table.merge(headline(result.summary)[METHOD_COLUMNS].to_frame().T)


def by_task(result: Evaluation) -> None:
    task = widgets.one("Task", "task", list(result.table.task.unique()), width=320)
    st.caption(f"{HELP['one_task']} The verdict is the one above.")
    rows = by_method(result.table[result.table.task == task]).sort_values("relative_msfe")
    rows = rows.assign(in_set=in_confidence_set(rows.p_mcs))
    errors = ["msfe", "relative_msfe", *to_all(result), "mae", "bias"]
    show.table(result.table, "by-task", rows[["method", "n", *errors, "p_equal", "p_local", "in_set"]])
    has_equal = in_confidence_set(rows.p_mcs_equal)[0].capitalize()
    st.caption(
        f"The {CONFIDENCE:.0%} model confidence set (MCS) holds the methods that cannot be told from the "
        f"best. Are equal weights in it? {has_equal}. A dash is a test with too little data, or nothing to "
        "compare."
    )


def over_time(result: Evaluation) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        labels = BENCHMARKS | ({"all": "Against all respondents"} if to_all(result) else {})
        benchmark = widgets.switch("Benchmark", "gain_over", labels, "equal", label_visibility="collapsed")
        methods = by_method(
            result.detail.dropna(subset=f"gain_over_{benchmark}").drop_duplicates(METHOD_COLUMNS)
        )
        tuned = methods[methods.combination.isin(["soft", "recommended"])].method.unique()[:4]
        more = {"max_selections": 6, "label_visibility": "collapsed", "select_all": False}
        lines = widgets.several("Methods", "lines", list(methods.method), tuned, **more)
    drawn = many_tasks.drawn(result.detail, of_the_verdict(result).set_index("task").relative_msfe)
    drawn = drawn.merge(methods.loc[methods.method.isin(lines), METHOD_COLUMNS])
    st.caption("Squared error saved so far. A rising line is gaining, and one big step is one lucky period.")
    show.chart(gain_chart(drawn, benchmark), "gain", result.detail)


TABS = {"Summary": summary, "By task": by_task, "Over time": over_time}

view = frame.open_page(
    "MSFE tables",
    "Mean squared forecast errors: is a gain more than luck?",
    ("groupings", "schemes", "recommended", *FILTER, *TRAINING, *SCORING, *FITTING),
    tabs=dict.fromkeys(TABS, ()),
)
with view.own_control:
    rivals = widgets.toggle("Simple rivals", "rivals", True, help=HELP["rivals"])
evaluation = work.analyse(evaluate, view.panel, view.settings, rivals=rivals)
whole_record = "The Forecast page tests the recommended method on all its past forecasts instead."
show.about(evaluation, f"{view.why_this_window} {whole_record if view.settings.recommended else ''}")
show.verdict(evaluation.findings[: None if view.tab == "Summary" else 1 + len(to_all(evaluation))])
TABS[view.tab](evaluation)
show.caveats(evaluation)
