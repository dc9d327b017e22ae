"""Why a round's forecast differs from the one before, and who moved it."""

import streamlit as st

from globalcomb.analyses.overviews import largest_move, moves
from globalcomb.analyses.revisions import Changes, changes
from globalcomb.charts.change_charts import changes_chart, movers_chart
from globalcomb.text.columns import AMOUNT, SMALL_CHANGE, Column
from globalcomb.text.outlook_text import TASKS_TOLD
from pages.shared.display import many_tasks, show
from pages.shared.state import work
from pages.shared.tabs.question import Question

_MOVERS_LISTED = 10
_PARTS = ["previous", "answers", "membership", "weights", "change", "forecast"]
_MOVERS = {
    "status": Column("In this round"),
    "previous_answer": Column("Answer before", format=AMOUNT),
    "answer": Column("Answer now", format=AMOUNT),
    "previous_weight": Column("Weight before", format=".1%"),
    "weight": Column("Weight now", format=".1%"),
    "total": Column("Effect", "Their share of the change in the forecast.", SMALL_CHANGE),
}


def draw(question: Question) -> None:
    result = work.analyse(changes, question.panel, question.settings, origin=question.origin)
    table = result.table.assign(change=result.table.forecast - result.table.previous)
    largest = largest_move(table)
    show.about(result, result.findings[0 if len(table) > TASKS_TOLD else largest])
    many_tasks.spread_of_changes(table)
    show.table(result.table, "changes", table.filter(["task", "previous_target", "target", *_PARTS]))
    drawn = many_tasks.drawn(result.table, moves(table), "largest falls and rises")
    show.chart(changes_chart(drawn), "parts-of-the-change")
    _movers(result, table.task.iloc[largest])
    show.caveats(result, result.findings)


def _movers(result: Changes, default: str) -> None:
    st.subheader("Who moved it most", anchor=False)
    rows = result.movers[result.movers.task == many_tasks.one(result, default)]
    rows = rows.loc[rows.total.abs().nlargest(_MOVERS_LISTED).index]
    left, right = st.columns([3, 2], gap="large")
    with left:
        show.table(result.movers, "movers", rows[["forecaster", *_MOVERS]], _MOVERS)
    with right:
        show.chart(movers_chart(rows), "largest-movers")
