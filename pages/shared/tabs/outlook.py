"""The outlook of a round: its numbers and their download first, then the verdict and the chart."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.overviews import moves
from globalcomb.charts.outlook_charts import outlook_chart
from globalcomb.charts.quantile_charts import fan_chart
from globalcomb.notes import is_warning, kind_of, note
from globalcomb.report.exports import exported
from globalcomb.text.columns import WEIGHT, Column
from globalcomb.text.phrases import listed
from pages.shared.display import many_tasks, outlook_cards, show
from pages.shared.display.glossary import TERMS
from pages.shared.state import work
from pages.shared.tabs.question import Question

_IN_VIEW = ("all-known", "absent", "bounds")  # the kinds of note that explain the numbers
_NEXT_WEIGHT = Column("Weight from now on", "", WEIGHT)
_EXPORTS = {".csv": ("Download the forecasts", "primary"), ".xlsx": ("Excel", "tertiary")}


def draw(question: Question, own: Question | None) -> None:
    result = question.forecast()
    show.about(result)
    _downloads(question, result)
    if not question.cutoff:  # with nothing to forecast, the verdict and the next weights are the news
        show.headline(result.findings[0])
        show.table(result.weights, "latest-weights", headings={"weight": _NEXT_WEIGHT})
    table = _beside(result.table, own.forecast()) if own else result.table
    outlook_cards.draw(table, result.panel)
    if question.cutoff:
        show.headline(result.findings[0])
    if said := [note(own).text for own in result.notes if kind_of(own) in _IN_VIEW and not is_warning(own)]:
        st.caption(" ".join(map(show.escape, said)))
    _charts(table, result)
    if question.is_latest and question.cutoff:
        _other_targets(question, result)
    show.caveats(result, result.findings[1:], TERMS["interval"], TERMS["average"])


def _downloads(question: Question, result: Forecast) -> None:
    """First the forecasts under the input's own columns, ready to be joined onto it."""

    def content(ending: str) -> bytes:
        """For the latest round it has every open target, as on the command line."""
        today = partial(forecast, question.panel, question.settings, level=question.level)
        return exported(today() if question.is_latest else result, ending)

    with st.container(horizontal=True, vertical_alignment="center"):
        for ending, (label, kind) in _EXPORTS.items() if question.cutoff else ():
            more: dict[str, Any] = {"type": kind, "on_click": "ignore", "icon": ":material/download:"}
            st.download_button(label, partial(content, ending), show.file_name(f"forecast{ending}"), **more)
        show.download(result.table, "forecast-details", "Every column")


def _beside(table: pd.DataFrame, other: Forecast) -> pd.DataFrame:
    st.caption(f"**Your method** is {show.escape(other.method)}, on the tasks shown.")
    return table.assign(own=table.task.map(other.table.set_index("task").forecast))


def _charts(table: pd.DataFrame, result: Forecast) -> None:
    """A series is drawn as one thing, with all its horizons, unless they are about the same target."""
    by = "task" if table.duplicated(["variable", "target"]).any() else "variable"
    drawn = many_tasks.drawn(table, moves(table).groupby(table[by].to_numpy()).mean(), "largest moves", by)
    if result.quantiles.empty:
        show.chart(outlook_chart(drawn, result.panel), "forecast")
    else:
        show.chart(fan_chart(drawn, result.quantiles, result.panel), "quantiles", result.quantiles)
    if outlook_cards.by_target(table):
        outlook_cards.listing(drawn, "drawn")
    many_tasks.spread_of_changes(table)


def _other_targets(question: Question, result: Forecast) -> None:
    """Earlier rounds may have forecast targets that still have no outcome, or tasks that this one lacks."""
    shown = set(result.table.task)
    if absent := [task for task in result.panel.task_names if task not in shown]:
        st.caption(f"Not forecast in this round: {show.escape(listed(absent))}.")
    box = st.expander("Every target without an outcome, from any round", bool(absent), on_change="rerun")
    if box.open:
        with box:
            table = work.analyse(forecast, question.panel, question.settings, level=question.level).table
            outlook_cards.listing(table, "open-targets")
            show.download(table, "open-targets")
