"""Data: forecasts against outcomes, your own file, who answered, the repair of gaps, and the sources."""

import streamlit as st

from globalcomb.analyses import diagnostics
from globalcomb.backtest.design import Design
from globalcomb.charts import data_charts as charts
from globalcomb.notes import note
from pages.shared.controls import round_picker, widgets
from pages.shared.controls.sidebar import FILTER, TRAINING
from pages.shared.display import frame, many_tasks, show
from pages.shared.state import survey_store
from pages.shared.upload import page as your_file

PAIRS = (
    "Each pair of forecasters is measured on the periods that both answered, so the pairs need not fit "
    "together. A correlation can then exceed 1, and a combination seem to have a negative squared error."
)


def forecasts(view: frame.View) -> None:
    design = Design(view.panel, view.settings)
    panel, table = design.panel, diagnostics.consensus(design)
    most = charts.MOST_ROUNDS
    cut = f" The last {most:,} rounds are drawn." if len(panel.origins) > most else ""
    show.headline(
        f"{panel.answered.sum():,} forecasts by {panel.answered.any(axis=(0, 1)).sum():,} forecasters, made "
        f"from {panel.origins[0]} to {panel.origins[-1]}, before any filter.{cut}"
    )
    answers = table.groupby("task", sort=False, as_index=False).answers.mean()
    more = {"level": answers.answers.median(), "ends": ("Fewest", "Most")}
    many_tasks.spread(answers, "answers", "answers in a round", **more)
    show.chart(charts.consensus_chart(many_tasks.drawn(table)), "forecasts-and-outcomes", table)


def who_answered(view: frame.View) -> None:
    design = Design(view.panel, view.settings)
    origin = round_picker.choose(view)
    attendance, table = diagnostics.attendance(design), diagnostics.response_filter(design, origin)
    st.markdown(
        f"At {origin} the filter keeps **{table.kept.sum()}** of {len(table)} forecasters (violet), "
        f"and **{table.combined.sum()}** of those are combined. Paler cells have fewer tasks answered."
    )
    show.chart(charts.attendance_chart(attendance, table), "attendance", attendance.reset_index())
    show.table(table, "filter", table)


def repair(view: frame.View) -> None:
    design = Design(view.panel, view.settings)
    left, right = st.columns([3, 1], gap="large")
    with left:
        origin = round_picker.choose(view)
    with right:
        task = widgets.one("Task", "task", design.panel.task_names)
    moments = diagnostics.repair_at(design, origin, task)
    show.headline(moments.finding())
    show.describe(
        design.panel, f"the repair of the second moments of {task}", note(f"round {origin}", "rounds")
    )
    show.chart(charts.repair_chart(moments), "repair")
    with st.container(horizontal=True):
        show.download(moments.correlations(), "correlations", "Correlations as CSV")
        show.download(moments.eigenvalues(), "eigenvalues", "Eigenvalues as CSV")


def sources(view: frame.View) -> None:
    provenance = view.panel.provenance
    st.markdown(f"In use: **{show.escape(provenance.title)}**. {show.escape(provenance.credit)}")
    st.caption(f"SHA-256 digest of the data: {view.panel.digest}")
    survey_store.manage()


TABS = {
    "Forecasts and outcomes": (forecasts, ("tasks",)),
    frame.YOUR_FILE: (your_file.draw, ()),
    "Who answered": (who_answered, FILTER),
    "Repair": (repair, (*FILTER, *TRAINING)),
    "Sources": (sources, ()),
}

controls = {label: own for label, (_, own) in TABS.items()}
page = frame.open_page("Data", tabs=controls, dataless=(frame.YOUR_FILE,))
with show.plain_errors():
    TABS[page.tab][0](page)
if page.tab != frame.YOUR_FILE:
    show.notes(page.panel.provenance.notes, *([PAIRS] if page.tab == "Repair" else []))
