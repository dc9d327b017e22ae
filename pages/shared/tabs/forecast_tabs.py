"""The tabs of the page Forecast that read one method's forecast as of one round."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb.analyses.examples import HISTORY_ROUNDS
from globalcomb.analyses.one_method import latest_round, open_targets
from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.overviews import largest_move, moves
from globalcomb.analyses.revisions import Changes, changes
from globalcomb.analyses.standings import Standings, forecasters
from globalcomb.analyses.weighting import fitted_weights
from globalcomb.charts import forecast_charts as charts
from globalcomb.charts.evidence_charts import coverage_chart
from globalcomb.charts.outlook_charts import fan_chart, outlook_chart, quantile_coverage_chart
from globalcomb.data.panel import Panel
from globalcomb.notes import is_warning, kind_of, note
from globalcomb.report.exports import exported
from globalcomb.settings import Settings
from globalcomb.text.columns import AMOUNT, SMALL_CHANGE, WEIGHT, Column
from globalcomb.text.outlook_text import TASKS_TOLD
from globalcomb.text.phrases import fixed, forecast_decimals, forecaster_label, listed
from globalcomb.text.verdicts import BEST
from pages.shared.controls import round_picker, widgets
from pages.shared.display import many_tasks, outlook_cards, show, weight_views
from pages.shared.display.frame import View
from pages.shared.display.glossary import TERMS
from pages.shared.state import work

_IN_VIEW = ("all-known", "absent", "bounds")  # the kinds of note that explain the numbers
_NEXT_WEIGHT = Column("Weight from now on", "", WEIGHT)
_EXPORTS = {".csv": ("Download the forecasts", "primary"), ".xlsx": ("Excel", "tertiary")}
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
_COLUMNS = ["forecaster", "weight", "answer", "pull", "participation", "n", "relative_msfe", "bias", "reason"]
_HEADINGS = {
    "participation": Column("Took part", "The share of rounds answered since their first.", ".0%"),
    "relative_msfe": Column("Loss against the plain average", "Below 1, they beat it.", ".2f"),
}
_OVERALL = {
    "weight": Column("Mean weight", "Over all tasks, counting 0 where they gave no answer.", ".1%"),
    "relative_loss": _HEADINGS["relative_msfe"]._replace(format=".3f"),
    "bias": Column("Bias", "Summed answers less outcomes, over summed absolute outcomes.", "+.1%"),
}
_BENCHMARKS = ["name", "relative_loss", "p", "verdict", "n"]
_BY_TASK = ["task", "n", "relative_to_all", "coverage", "coverage_n", "falls_short"]


@dataclass(frozen=True, eq=False)
class Question:
    """One method, as of one round."""

    view: View
    settings: Settings
    origin: str
    level: float

    @property
    def panel(self) -> Panel:
        return self.view.panel

    @property
    def is_latest(self) -> bool:
        return self.origin == latest_round(self.view.selected)

    @property
    def cutoff(self) -> str | None:
        """The round, or None for today: with no open target, the last round's own outcomes count too."""
        return None if self.is_latest and not open_targets(self.view.selected).any() else self.origin

    def forecast(self) -> Forecast:
        return work.analyse(forecast, self.panel, self.settings, level=self.level, origin=self.cutoff)


def draw_outlook(question: Question, own: Question | None) -> None:
    """The outlook of a round: its numbers and their download first, then the verdict and the chart."""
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


def draw_changes(question: Question) -> None:
    """Why a round's forecast differs from the one before, and who moved it."""
    result = work.analyse(changes, question.panel, question.settings, origin=question.origin)
    table = result.table.assign(change=result.table.forecast - result.table.previous)
    largest = largest_move(table)
    show.about(result, result.findings[0 if len(table) > TASKS_TOLD else largest])
    many_tasks.spread_of_changes(table)
    show.table(result.table, "changes", table.filter(["task", "previous_target", "target", *_PARTS]))
    drawn = many_tasks.drawn(result.table, moves(table), "largest falls and rises")
    show.chart(charts.changes_chart(drawn), "parts-of-the-change")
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
        show.chart(charts.movers_chart(rows), "largest-movers")


def draw_trust(question: Question) -> None:
    """Each forecaster's weight in a round's forecast, their record, and why they get that weight."""
    views = {"By task": _by_task, "All tasks": _all_tasks, "Over time": _over_time}
    many = len(question.settings.tasks or question.panel.tasks) > many_tasks.LISTED
    with (options := st.container(horizontal=True, vertical_alignment="center")):
        name = widgets.views("forecasters_tab", list(views), "All tasks" if many else "By task")
    views[name](question, options)


def _standings(question: Question) -> Standings:
    return work.analyse(forecasters, question.panel, question.settings, origin=question.cutoff)


def _by_task(question: Question, options: DeltaGenerator) -> None:
    result, outlook = _standings(question), question.forecast()
    with options:
        task = many_tasks.one(outlook)
    rows, pulls = (table[table.task == task] for table in (result.table, outlook.contributions))
    show.about(result, f"Of the {rows.answer.count():,} who answered, {weight_views.heaviest(rows)}.")
    if question.cutoff:  # otherwise these are the weights from now on, and no round's
        show.chart(charts.drivers_chart(pulls), "drivers", outlook.contributions)
        row = outlook.table[outlook.table.task == task].iloc[0]
        st.markdown(show.escape(_sum_in_words(row, forecast_decimals(outlook.table)[task])))
        rows = rows.merge(pulls[["forecaster", "pull"]], how="left")
    everyone = widgets.toggle("Also those who did not answer", "absent")
    rows = rows[rows.answer.notna() | everyone]
    rows = rows.assign(absent=rows.answer.isna()).sort_values(["absent", "weight"], ascending=[True, False])
    show.table(result.table, "forecasters", rows.filter(_COLUMNS), _HEADINGS)
    show.caveats(result, result.findings)


def _sum_in_words(row: pd.Series, decimals: int) -> str:
    words = f"The forecast for {row.target} is {fixed(row.forecast, decimals)}"
    if row.correction:
        words += (
            f": the weighted answers give {fixed(row.forecast - row.correction, decimals + 1)}, and the "
            f"correction is {fixed(row.correction, decimals + 1, signed=True)}"
        )
    return f"{words}. The plain average is {fixed(row.all_respondents, decimals)}."


def _all_tasks(question: Question, _: DeltaGenerator) -> None:
    result = _standings(question)
    show.about(result, result.findings[0])
    show.table(result.overall, "overall", result.overall.drop(columns="regular"), _OVERALL)
    show.chart(charts.forecasters_chart(result.table), "weight-and-record", result.table)
    if question.cutoff:
        weights = work.analyse(fitted_weights, question.panel, question.settings, origins=(question.origin,))
        weight_views.at_a_round(weights)
    show.caveats(result, result.findings[1:], *weight_views.TERMS)


def _over_time(question: Question, options: DeltaGenerator) -> None:
    rounds = round_picker.answered(question.view)
    origins = tuple(rounds[: rounds.index(question.origin) + 1][-HISTORY_ROUNDS:])
    result = work.analyse(fitted_weights, question.panel, question.settings, origins=origins)
    weight_views.over_time(result, options)


def draw_record(question: Question) -> None:
    """How the method and its intervals had done by a round."""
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
    show.chart(charts.record_chart(drawn), "record", result.record)
    show.caveats(result, result.findings[1:], TERMS["backtest"], TERMS["p"], TERMS["interval"])


def _benchmarks(summary: pd.DataFrame) -> pd.DataFrame:
    best = summary["name"].map(forecaster_label) + ", the best in hindsight"
    return summary.assign(name=summary["name"].mask(summary.benchmark == BEST, best))[_BENCHMARKS]
