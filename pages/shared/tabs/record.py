"""How the method and its intervals had done by a round."""

import pandas as pd
import streamlit as st

from globalcomb.charts.evidence_charts import coverage_chart
from globalcomb.charts.forecast_charts import record_chart
from globalcomb.charts.quantile_charts import quantile_coverage_chart
from globalcomb.text.phrases import forecaster_label
from globalcomb.text.verdicts import BEST
from pages.shared.display import many_tasks, show
from pages.shared.display.glossary import TERMS
from pages.shared.tabs.question import Question

_BENCHMARKS = ["name", "relative_loss", "p", "verdict", "n"]
_BY_TASK = ["task", "n", "relative_to_all", "coverage", "coverage_n", "falls_short"]


def draw(question: Question) -> None:
    result = question.forecast()
    evidence = result.evidence
    if not evidence.n.any():
        st.info("No outcome was known at this round, so the method has no record yet.")
        return
    show.about(result, result.findings[0])
    left, right = st.columns([3, 2], gap="large")
    with left:
        show.table(result.summary, "benchmarks", _benchmarks(result.summary))
    with right:
        show.table(result.coverage, "coverage-by-size", result.coverage.drop(columns=["scheme", "grouping"]))
    if not result.quantile_coverage.empty:
        show.chart(quantile_coverage_chart(result.quantile_coverage), "levels", result.quantile_coverage)
    many_tasks.spread(evidence, "relative_to_all", "error relative to the plain average")
    many = len(evidence) > many_tasks.LISTED
    left, right = (st.container(), st.container()) if many else st.columns([3, 2], gap="large")
    with left:
        worst_first = evidence.sort_values(["falls_short", "coverage"], ascending=[False, True])
        show.table(evidence, "evidence", (worst_first if many else evidence)[_BY_TASK])
    with right:
        show.chart(coverage_chart(evidence, question.level), "coverage")
    drawn = many_tasks.drawn(result.record, evidence.set_index("task").relative_to_all)
    show.chart(record_chart(drawn), "record", result.record)
    show.caveats(result, result.findings[1:], TERMS["backtest"], TERMS["p"], TERMS["interval"])


def _benchmarks(summary: pd.DataFrame) -> pd.DataFrame:
    best = summary["name"].map(forecaster_label) + ", the best in hindsight"
    return summary.assign(name=summary["name"].mask(summary.benchmark == BEST, best))[_BENCHMARKS]
