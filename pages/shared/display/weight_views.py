"""A method's weights at a round and over time, whether it is the visitor's or the recommended one."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb.analyses.overviews import mean_weights
from globalcomb.analyses.result import Result
from globalcomb.charts import weight_charts as charts
from globalcomb.charts.canvas import in_order
from globalcomb.text.columns import COLUMNS, Column
from globalcomb.text.phrases import capital, forecaster_label, joined
from pages.shared.display import many_tasks, show

TERMS = (
    "A task's **weights** sum to one. Violet ones are positive. Orange ones are negative, and bet against a "
    "forecaster's errors. A gap is a forecaster who is not combined.",
    f"The **effective number** of forecasters is {COLUMNS['effective_forecasters'].help}",
)
_NAMED = 3


def heaviest(table: pd.DataFrame) -> str:
    """A clause on any table of weights."""
    means = mean_weights(table).head(_NAMED).items()
    names = [f"{forecaster_label(str(name))} ({weight:.1%})" for name, weight in means]
    return f"the most weight goes to {joined(names)}"


def at_a_round(result: Result) -> None:
    table, counts = result.table, charts.effective_counts(result.table)
    more = {"level": counts.effective_forecasters.median(), "ends": ("Fewest", "Most")}
    many_tasks.spread(counts, "effective_forecasters", "effective number of forecasters", **more)
    drawn = many_tasks.drawn(table) if len(counts) > many_tasks.LISTED else table
    show.chart(charts.weights_chart(drawn), "weights")
    if result.settings.recommended:
        chosen = table.drop_duplicates("task").filter(["task", "sharing", "shrinkage", "correction"])
        counts = counts.drop(columns=["gamma", "lam"]).merge(chosen)
    show.table(counts, "effective-number", counts.drop(columns="origin"))
    st.subheader("Each forecaster's weight", anchor=False)
    grid = drawn.pivot_table("weight", "forecaster", "task", sort=False)
    grid = grid.loc[in_order(list(grid.index))]
    headings = {f"task {place}": Column(task, format=".1%") for place, task in enumerate(grid)}
    show.table(table, "weights", grid.set_axis(list(headings), axis=1).reset_index(), headings)


def over_time(result: Result, options: DeltaGenerator) -> None:
    with options:
        task = many_tasks.one(result)
    rows = result.table[result.table.task == task]
    show.about(result, f"{capital(result.method)}: over these rounds, {heaviest(rows)}.")
    show.chart(charts.history_chart(rows), "weights-over-time", result.table)
    st.subheader("Effective number of forecasters", anchor=False)
    show.chart(charts.effective_chart(charts.effective_counts(many_tasks.drawn(result.table))), "effective")
    show.caveats(result, (), *TERMS)
