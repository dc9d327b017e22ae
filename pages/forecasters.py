"""Forecasters: each one's weight in the recommended forecast, their record, and why they get that weight."""

import pandas as pd
import streamlit as st

from globalcomb.analyses.standings import Standings, forecasters
from globalcomb.charts.change_charts import forecasters_chart, over_tasks
from globalcomb.text.columns import COLUMNS, Column
from globalcomb.text.phrases import forecaster_label, joined
from pages.shared.controls import round_picker, widgets
from pages.shared.display import frame, many_tasks, show
from pages.shared.state import datasets, state, work

NAMED = 3


def heaviest(table: pd.DataFrame) -> str:
    tasks, means = table.task.nunique(), over_tasks(table).head(NAMED)
    names = [f"{forecaster_label(str(own.forecaster))} ({own.weight:.1%})" for own in means.itertuples()]
    over = f", on average over {tasks:,} tasks," if tasks > 1 else ""
    answering = table.dropna(subset="answer").forecaster.nunique()
    return f"Of the {answering:,} who answered, the most weight{over} goes to {joined(names)}."


HEADINGS = {
    "forecaster": Column("Forecaster"),
    "weight": Column("Weight", "Their share in this round's forecast.", ".1%"),
    "answer": COLUMNS["answer"],
    "participation": Column("Took part", "The share of rounds answered since their first.", ".0%"),
    "n": Column("Rounds scored", "Their answers whose outcome was known."),
    "relative_msfe": Column("MSFE against the average", "Below 1, they beat the plain average.", ".2f"),
    "bias": COLUMNS["bias"],
    "reason": COLUMNS["reason"],
}


def by_task(result: Standings) -> None:
    table = result.table
    with options:
        task = widgets.one("Task", "task", list(table.task.unique()), width=260)
        everyone = widgets.toggle("Also those who did not answer", "absent")
    rows = table[(table.task == task) & (table.answer.notna() | everyone)]
    rows = rows.assign(absent=rows.answer.isna()).sort_values(["absent", "weight"], ascending=[True, False])
    show.findings([heaviest(rows), f"An equal share would be {1 / rows.answer.count():.1%}."])
    show.table(table, "forecasters", rows[list(HEADINGS)], HEADINGS)


def all_tasks(result: Standings) -> None:
    show.findings([heaviest(result.table)])
    show.chart(forecasters_chart(result.table), "weight-and-record", result.table)
    rows = over_tasks(result.table)
    means = HEADINGS | {
        "weight": Column("Mean weight", "Over all tasks, counting 0 where they gave no answer.", ".1%"),
        "relative_msfe": Column("Median MSFE against the average", "Over their tasks.", ".2f"),
        "n": Column("Answers scored"),
    }
    show.table(rows, "forecasters-over-tasks", rows.filter(list(means)), means)


state.restore()
TABS = {"By task": by_task, "All tasks": all_tasks}
many = len(datasets.active().panel.tasks) > many_tasks.LISTED
view = frame.open_page(
    "Forecasters",
    "Whom the forecast trusts, and why.",
    ("tasks",),
    tabs=dict.fromkeys(reversed(TABS) if many else TABS, ()),
    age_matters=True,
)
options = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
with options:
    origin = round_picker.as_of(view)
standings = work.analyse(forecasters, view.panel, view.recommended, origin=origin)
show.about(standings)
st.caption(f"MSFE is the mean squared forecast error. {show.escape(' '.join(standings.findings))}")
TABS[view.tab](standings)
show.caveats(standings)
