"""What lies behind a round's forecast: what changed, who drives it, and how the method has done."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.overviews import largest_move, moves
from globalcomb.analyses.result import Result
from globalcomb.analyses.revisions import Changes, changes
from globalcomb.charts.change_charts import changes_chart, movers_chart
from globalcomb.charts.evidence_charts import coverage_chart
from globalcomb.charts.forecast_charts import drivers_chart, record_chart
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings
from globalcomb.text.columns import AMOUNT, SMALL_CHANGE, Column
from globalcomb.text.decimals import fixed, forecast_decimals
from globalcomb.text.outlook_text import TASKS_TOLD
from pages.shared.controls import widgets
from pages.shared.display import many_tasks, show
from pages.shared.display.glossary import RELATIVE_MSFE
from pages.shared.state import work

_MOVERS_LISTED = 10


@dataclass(frozen=True, eq=False)
class Question:
    """One method, as of one round."""

    panel: Panel
    settings: Settings
    origin: str
    level: float

    def forecast(self) -> Forecast:
        return work.analyse(forecast, self.panel, self.settings, level=self.level, origin=self.origin)


def what_changed(question: Question) -> Result:
    result = work.analyse(changes, question.panel, question.settings, origin=question.origin)
    table = result.table.assign(change=result.table.forecast - result.table.previous)
    show.about(result)
    largest = largest_move(table)
    show.findings(result.findings[:2] if len(table) > TASKS_TOLD else [result.findings[largest]])
    many_tasks.spread_of_changes(table)
    names = ["task", "previous", "answers", "membership", "weights", "change", "forecast"]
    show.table(result.table, "changes", table[names])
    drawn = many_tasks.drawn(result.table, moves(table), "largest falls and rises")
    show.chart(changes_chart(drawn), "parts-of-the-change")
    _movers(result, table.task.iloc[largest])
    return result


def _movers(result: Changes, default: str) -> None:
    st.subheader("Who moved it most", anchor=False)
    task = widgets.one("Task", "task", list(result.table.task), default, width=280)
    rows = result.movers[result.movers.task == task]
    rows = rows.loc[rows.total.abs().nlargest(_MOVERS_LISTED).index]
    headings = {
        "status": Column("In this round"),
        "previous_answer": Column("Answer before", format=AMOUNT),
        "answer": Column("Answer now", format=AMOUNT),
        "previous_weight": Column("Weight before", format=".1%"),
        "weight": Column("Weight now", format=".1%"),
        "total": Column("Effect", "Their share of the change in the forecast.", SMALL_CHANGE),
    }
    left, right = st.columns([3, 2], gap="large")
    with left:
        show.table(result.movers, "movers", rows[["forecaster", *headings]], headings)
    with right:
        show.chart(movers_chart(rows), "largest-movers")


def who_drives_it(question: Question) -> Result:
    result = question.forecast()
    show.about(result)
    task = widgets.one("Task", "task", list(result.table.task), width=280)
    row, every = result.table.set_index("task").loc[task], result.contributions
    rows = every[every.task == task]
    st.markdown(_sum_in_words(row, forecast_decimals(result.table)[task]))
    show.chart(drivers_chart(rows), "drivers")
    headings = {"tamed": Column("Pulled in", "It lies so far from the others that it counts for less.")}
    names = ["forecaster", "weight", "answer", "pull", *(["tamed"] if rows.tamed.any() else [])]
    show.table(every, "drivers", rows.sort_values("weight", ascending=False)[names], headings)
    return result


def _sum_in_words(row: pd.Series, decimals: int) -> str:
    words = f"The forecast for {row.target} is **{fixed(row.forecast, decimals)}**"
    if row.correction:
        words += (
            f": the weighted answers give {fixed(row.forecast - row.correction, decimals + 1)}, and the "
            f"correction for their past errors is {fixed(row.correction, decimals + 1, signed=True)}"
        )
    words += f". The plain average of all respondents is {fixed(row.all_respondents, decimals)}"
    if row.equal != row.all_respondents:
        words += f", and that of the {row.forecasters} who are combined is {fixed(row.equal, decimals)}"
    if pd.notna(row.sharing):
        words += (
            f". The method left {row.shrinkage:.0%} of the weight where the average puts it, and "
            f"{row.sharing:.0%} of its blend draws on other tasks"
        )
    return f"{words}."


def track_record(question: Question) -> Result:
    result = question.forecast()
    show.about(result, f"Every forecast whose outcome was known at {question.origin} is scored.")
    if result.record.empty:
        st.info("No outcome was known at this round, so the method has no record yet.")
        return result
    show.verdict(result.findings)
    st.caption(RELATIVE_MSFE)
    evidence = result.evidence
    many_tasks.spread(evidence, "relative_to_all", "MSFE relative to all respondents")
    names = ["task", "n", "relative_to_all", "coverage", "coverage_n", "falls_short"]
    many = len(evidence) > many_tasks.LISTED
    left, right = (st.container(), st.container()) if many else st.columns([3, 2], gap="large")
    with left:
        worst_first = evidence.sort_values(["falls_short", "coverage"], ascending=[False, True])
        show.table(evidence, "evidence", (worst_first if many else evidence)[names])
    with right:
        show.chart(coverage_chart(evidence, question.level), "coverage")
    drawn = many_tasks.drawn(result.record, evidence.set_index("task").relative_to_all)
    show.chart(record_chart(drawn), "record", result.record)
    return result
