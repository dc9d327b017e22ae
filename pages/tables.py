"""MSFE tables: the visitor's γ beside local, hard and tuned combination, and whether a gain is real."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from globalcomb.analyses.evaluation import METHOD_COLUMNS, Evaluation, evaluate, paper_layout
from globalcomb.analyses.overviews import in_confidence_set
from globalcomb.charts.benchmark_lines import averages_fewer
from globalcomb.charts.evidence_charts import by_method, gain_chart, ranking_chart
from globalcomb.text.columns import RATIO, Column
from globalcomb.text.phrases import gamma_label
from pages.shared.controls import main_controls, widgets
from pages.shared.controls.sidebar import DESIGN
from pages.shared.display import frame, many_tasks, show
from pages.shared.display.glossary import BENCHMARKS, HELP, TERMS
from pages.shared.state import work
from pages.shared.tabs import compare

SUMMED = Column(
    "Summed", "The ratio of summed errors, with each series on its own scale. It is tested.", RATIO
)
DOTS = "A dot is a task, and the square their mean. The order is hindsight. **soft** is your γ."
CHOSEN = "A test holds for a γ named in advance. One picked from the path is flattered, and **tuned** is not."


def summary(result: Evaluation, own: pd.DataFrame) -> None:
    gamma = view.settings.gamma
    headings = {"soft": Column("Tuned γ" if gamma is None else f"Yours: {gamma_label(gamma)}")}
    headings |= {
        "tuned": Column("Tuned γ", HELP["tune_gamma"]),
        "relative_loss": SUMMED._replace(label="Yours, summed"),
    }
    st.subheader("MSFE relative to equal weights: mean [min, max] over tasks", anchor=False)
    soft = result.summary[result.summary.combination == "soft"]
    own_rows = soft[["scheme", "grouping", "relative_loss", "n"]]
    show.table(paper_layout(result.summary).merge(own_rows), "msfe", headings=headings)
    many_tasks.spread(own, "relative_msfe", "MSFE relative to equal weights")
    if to_all(result):
        st.subheader("Mean MSFE relative to the plain average", anchor=False, help=TERMS["equal"])
        show.table(paper_layout(result.summary, "relative_to_all"), "msfe-to-all", headings=headings)
    st.subheader("Every method, best first", anchor=False, help=DOTS)
    show.chart(ranking_chart(result.table), "ranking")
    names = ["method", "mean", "min", "max", *to_all(result), "relative_loss", "p_summed"]
    ranked = by_method(result.summary).sort_values("mean")
    show.table(result.summary, "summary", ranked[names], {"relative_loss": SUMMED})


def to_all(result: Evaluation) -> list[str]:
    """The column against the plain average, where equal weights average fewer."""
    return ["relative_to_all"] if averages_fewer(result.table, "relative_msfe") else []


def by_task(result: Evaluation, _: pd.DataFrame) -> None:
    rows = by_method(result.table[result.table.task == many_tasks.one(result)]).sort_values("relative_msfe")
    rows = rows.assign(in_set=in_confidence_set(rows.p_mcs))
    errors = ["msfe", "relative_msfe", *to_all(result), "mae", "bias"]
    show.table(result.table, "by-task", rows[["method", "n", *errors, "p_equal", "p_local", "in_set"]])
    has_equal = in_confidence_set(rows.p_mcs_equal)[0].capitalize()
    st.caption(f"Are equal weights in the model confidence set (MCS)? {has_equal}.")


def over_time(result: Evaluation, own: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        labels = BENCHMARKS | ({"all": "Against the plain average"} if to_all(result) else {})
        benchmark = widgets.switch("Benchmark", "gain_over", labels, "equal", label_visibility="collapsed")
        scored = result.detail.dropna(subset=f"gain_over_{benchmark}")
        methods = by_method(scored.drop_duplicates(METHOD_COLUMNS))
        first = methods[methods.grouping.isin(view.settings.groupings) & (methods.combination != "local")]
        more = {"max_selections": 6, "label_visibility": "collapsed", "select_all": False}
        lines = widgets.several("Methods", "lines", list(methods.method), list(first.method[:4]), **more)
    drawn = many_tasks.drawn(result.detail, own.set_index("task").relative_msfe)
    drawn = drawn.merge(methods.loc[methods.method.isin(lines), METHOD_COLUMNS])
    show.chart(gain_chart(drawn, benchmark), "gain", result.detail)
    st.caption("Squared error saved so far. A rising line is gaining, and one big step is one lucky period.")


def evaluated(tab: Callable[[Evaluation, pd.DataFrame], None]) -> None:
    with view.own_controls, st.expander("Rows beside yours"):
        groupings = [*view.settings.groupings, *main_controls.compared_groupings(view.selected)]
        settings = replace(
            view.settings,
            schemes=(*view.settings.schemes, *main_controls.other_schemes(view.settings.schemes[0])),
            groupings=tuple(dict.fromkeys(groupings)),
            recommended=widgets.toggle("Recommended method", "recommended", True, help=HELP["reference"]),
        )
        rivals = widgets.toggle("Simple rivals", "rivals", True, help=HELP["rivals"])
    own = work.analyse(evaluate, view.panel, view.settings, confidence_set=False)
    show.about(own, own.findings[0])
    every = work.analyse(evaluate, view.panel, settings, rivals=rivals, also_tuned=True)
    tab(every, own.table[own.table.combination == "soft"])
    show.caveats(every, own.findings[1:], CHOSEN, *(TERMS[name] for name in ("msfe", "gamma", "equal", "p")))


TABS = {"Summary": summary, "By task": by_task, "Over time": over_time}

view = frame.open_page("MSFE tables", tabs=dict.fromkeys((*TABS, "Compare"), DESIGN))
if view.tab in TABS:
    evaluated(TABS[view.tab])
else:
    compare.draw(view)
