"""With more tasks than panels: their spread first, then a few of them, and a search for the rest."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from globalcomb.analyses.overviews import moves
from globalcomb.analyses.result import Result
from globalcomb.charts.canvas import MOST_PANELS
from globalcomb.charts.summary_charts import spread_chart
from pages.shared.controls import widgets
from pages.shared.display import show
from pages.shared.state import state

LISTED = 2 * MOST_PANELS  # up to here, a table says more than a histogram
_AT_EACH_END, _MOST_PAGED = 3, 12_000


def spread(table: pd.DataFrame, column: str, label: str, **more: Any) -> None:
    """From a table with a row a task, if there are many. `more` goes to `spread_chart`."""
    if len(table) > LISTED:
        show.chart(spread_chart(table, column, label, **more), f"spread-{column}")


def spread_of_changes(table: pd.DataFrame) -> None:
    own = moves(table)
    spread(own.reset_index(name="change"), "change", str(own.name), level=0, ends=("Lowest", "Highest"))


def drawn(
    table: pd.DataFrame, scores: pd.Series | None = None, ends: str = "best and worst", by: str = "task"
) -> pd.DataFrame:
    """The rows of the tasks, or variables, to draw. By default those are at both `ends` of their `scores`."""
    names, batches = list(table[by].unique()), {}
    if len(names) <= MOST_PANELS:
        return table
    noun = "tasks" if by == "task" else "series"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        wanted = widgets.search(f"Find among {len(names):,} {noun}", "find", width=260).casefold()
        found = [name for name in names if wanted in name.casefold()]
        if scores is not None and not wanted and len(ranked := scores.dropna().sort_values().index):
            batches["ends"] = (f"The {ends}", [*ranked[:_AT_EACH_END], *ranked[-_AT_EACH_END:]])
        batches |= _batches((found or names)[:_MOST_PAGED])
        labels = {key: label for key, (label, _) in batches.items()}
        chosen = widgets.one(f"{noun.capitalize()} drawn", "panels", labels, width=320)
    if not found:
        st.caption("None has that in its name.")
    order = {name: place for place, name in enumerate(batches[chosen][1])}
    rows = table[table[by].isin(order)]
    return rows.iloc[rows[by].map(order).argsort(kind="stable")]


def one(result: Result, default: str = "") -> str:
    """Choose one of the result's tasks. A long list is cut to the horizons of one series."""
    tasks = list(result.table.task.unique())
    more: dict[str, Any] = {"label_visibility": "collapsed", "width": 260}
    row = st.container(horizontal=True, width="content")
    if len(tasks) > widgets.LONG_LIST:
        series_of, horizons = {task.name: task.variable for task in result.panel.tasks}, defaultdict(list)
        for task in tasks:
            horizons[series_of[task]].append(task)
        default = state.text("task") if state.text("task") in tasks else default or tasks[0]
        series, listing = series_of[default], widgets.listing(list(horizons)) | more
        widgets.bound(
            row.selectbox, "Series", "series", series, lambda new: {"task": horizons[new][0]}, **listing
        )
        if len(tasks := horizons[series]) == 1:
            return default
    return widgets.one("Task", "task", tasks, default, row.selectbox, keep_default=True, **more)


def _batches(tasks: Sequence[str]) -> dict[str, tuple[str, list[str]]]:
    parts = {first: list(tasks[first : first + MOST_PANELS]) for first in range(0, len(tasks), MOST_PANELS)}
    return {str(k + 1): (f"{k + 1} to {k + len(own)}, from {own[0]}", own) for k, own in parts.items()}
