"""With more tasks than panels: their spread first, then a few of them, and a search for the rest."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from globalcomb.analyses.overviews import moves
from globalcomb.charts.canvas import MOST_PANELS
from globalcomb.charts.summary_charts import spread_chart
from pages.shared.controls import widgets
from pages.shared.display import show

LISTED = 2 * MOST_PANELS  # up to here, a table says more than a histogram
_AT_EACH_END = 3
_ENDS = "ends"


def are(table: pd.DataFrame) -> bool:
    """Whether the table has too many tasks to draw them all."""
    return table.task.nunique() > MOST_PANELS


def spread(table: pd.DataFrame, column: str, label: str, **more: Any) -> None:
    """From a table with a row a task, if there are many. `more` goes to `spread_chart`."""
    if len(table) > LISTED:
        show.chart(spread_chart(table, column, label, **more), f"spread-{column}")


def spread_of_changes(table: pd.DataFrame) -> None:
    own = moves(table)
    spread(own.reset_index(name="change"), "change", str(own.name), level=0, ends=("Lowest", "Highest"))


def drawn(table: pd.DataFrame, scores: pd.Series | None = None, ends: str = "best and worst") -> pd.DataFrame:
    """The rows of the tasks to draw. By default those are at both `ends` of the `scores`, by task."""
    if not are(table):
        return table
    tasks, batches = list(table.task.unique()), {}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        wanted = widgets.search(f"Find among {len(tasks):,} tasks", "find", width=260).casefold()
        found = [task for task in tasks if wanted in task.casefold()]
        if scores is not None and not wanted and len(ranked := scores.dropna().sort_values().index):
            batches[_ENDS] = (f"The {ends}", [*ranked[:_AT_EACH_END], *ranked[-_AT_EACH_END:]])
        batches |= _batches(found or tasks)
        labels = {key: label for key, (label, _) in batches.items()}
        chosen = widgets.one("Tasks drawn", "panels", labels, width=320)
    if not found:
        st.caption("No task has that in its name.")
    order = {task: place for place, task in enumerate(batches[chosen][1])}
    rows = table[table.task.isin(order)]
    return rows.iloc[rows.task.map(order).argsort(kind="stable")]


def _batches(tasks: Sequence[str]) -> dict[str, tuple[str, list[str]]]:
    parts = {first: list(tasks[first : first + MOST_PANELS]) for first in range(0, len(tasks), MOST_PANELS)}
    return {str(k + 1): (f"{k + 1} to {k + len(own)}, from {own[0]}", own) for k, own in parts.items()}
