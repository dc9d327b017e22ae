"""Each forecaster's weight in a round's forecast, their record, and why they get that weight."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb.analyses.examples import HISTORY_ROUNDS
from globalcomb.analyses.standings import Standings, forecasters
from globalcomb.analyses.weighting import fitted_weights
from globalcomb.charts.change_charts import forecasters_chart
from globalcomb.charts.forecast_charts import drivers_chart
from globalcomb.text.columns import Column
from globalcomb.text.phrases import fixed, forecast_decimals
from pages.shared.controls import round_picker, widgets
from pages.shared.display import many_tasks, show, weight_views
from pages.shared.state import work
from pages.shared.tabs.question import Question

_LISTED = ["forecaster", "weight", "answer", "pull", "participation", "n", "relative_msfe", "bias", "reason"]
_HEADINGS = {
    "participation": Column("Took part", "The share of rounds answered since their first.", ".0%"),
    "relative_msfe": Column("Loss against the plain average", "Below 1, they beat it.", ".2f"),
}
_OVERALL = {
    "weight": Column("Mean weight", "Over all tasks, counting 0 where they gave no answer.", ".1%"),
    "relative_loss": _HEADINGS["relative_msfe"]._replace(format=".3f"),
    "bias": Column("Bias", "Summed answers less outcomes, over summed absolute outcomes.", "+.1%"),
}


def draw(question: Question) -> None:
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
        show.chart(drivers_chart(pulls), "drivers", outlook.contributions)
        row = outlook.table[outlook.table.task == task].iloc[0]
        show.findings([_sum_in_words(row, forecast_decimals(outlook.table)[task])])
        rows = rows.merge(pulls[["forecaster", "pull"]], how="left")
    everyone = widgets.toggle("Also those who did not answer", "absent")
    rows = rows[rows.answer.notna() | everyone]
    rows = rows.assign(absent=rows.answer.isna()).sort_values(["absent", "weight"], ascending=[True, False])
    show.table(result.table, "forecasters", rows.filter(_LISTED), _HEADINGS)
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
    show.chart(forecasters_chart(result.table), "weight-and-record", result.table)
    if question.cutoff:
        origins = (question.origin,)
        weight_views.at_a_round(
            work.analyse(fitted_weights, question.panel, question.settings, origins=origins)
        )
    show.caveats(result, result.findings[1:], *weight_views.TERMS)


def _over_time(question: Question, options: DeltaGenerator) -> None:
    rounds = round_picker.answered(question.view)
    origins = tuple(rounds[: rounds.index(question.origin) + 1][-HISTORY_ROUNDS:])
    result = work.analyse(fitted_weights, question.panel, question.settings, origins=origins)
    weight_views.over_time(result, options)
