"""Forecast: the combined forecast of each target that has no outcome yet."""

import math
from typing import Any

import pandas as pd
import streamlit as st

from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.charts.canvas import shortened
from globalcomb.charts.forecast_charts import MOST_DRIVERS, drivers_chart, record_chart
from globalcomb.charts.outlook_charts import latest_round, outlook_chart
from globalcomb.settings import Settings
from pages.shared.controls import widgets
from pages.shared.controls.sidebar import FILTER, FITTING, TRAINING
from pages.shared.display import frame, navigation, show
from pages.shared.display.glossary import HELP
from pages.shared.state import work

LEVELS = {"0.5": "50%", "0.8": "80%", "0.9": "90%", "0.95": "95%"}
MOST_CARDS, CARD_LETTERS = 6, 17


def outlook(result: Forecast, synthetic: bool) -> None:
    table = result.table[result.table.task.isin(widgets.task_page(result.table.task.unique()))]
    latest = table.drop_duplicates("task", keep="last").head(MOST_CARDS)
    for place, row in zip(st.columns(max(len(latest), 3)), latest.to_dict("records"), strict=False):
        with place.container(border=True, gap=None):
            st.metric(
                show.escape(shortened(row["task"], CARD_LETTERS * MOST_CARDS // max(len(latest), 3))),
                rounded(row["forecast"], row),
            )
            st.caption(f"for {row['target']}  \nequal weights: {rounded(row['equal'], row)}")
    show.chart(outlook_chart(latest_round(table), result.panel), "forecast", synthetic)
    show.findings(result.findings)
    names = ("task", "origin", "target", "forecast", "interval", "held", "equal", "range", "gamma", "lam")
    show.table(result.table, "forecast", synthetic, readable(result.table)[[*names, "drivers"]])


def rounded(value: float, row: dict[Any, Any]) -> str:
    """To three significant digits, or more if that is where this target's forecasters differ."""
    size = max(abs(row["lowest"]), abs(row["highest"])) / 10 or 1.0
    finest = min(size, row["highest"] - row["lowest"] or size)
    return f"{value:,.{min(max(1 - math.floor(math.log10(finest)), 0), 12)}f}"


def readable(table: pd.DataFrame) -> pd.DataFrame:
    def between(low: str, high: str) -> list[str | None]:
        return [
            None if pd.isna(row[low]) else f"{rounded(row[low], row)} to {rounded(row[high], row)}"
            for row in rows
        ]

    rows = table.to_dict("records")
    held = [f"{row['coverage']:.0%} of {row['coverage_n']}" if row["coverage_n"] else None for row in rows]
    points = {name: [rounded(row[name], row) for row in rows] for name in ("forecast", "equal")}
    return table.assign(
        interval=between("lower", "upper"), range=between("lowest", "highest"), held=held, **points
    )


def drivers(result: Forecast, synthetic: bool) -> None:
    with st.container(horizontal=True):
        task = widgets.one("Task", "task", list(result.table.task.unique()), width=280)
        own = {row["origin"]: row for row in result.table[result.table.task == task].to_dict("records")}
        labels = {origin: f"{row['target']}, as seen at {origin}" for origin, row in own.items()}
        origin = widgets.one("Target", "target", list(labels)[::-1], format_func=labels.get, width=320)
    row, every = own[origin], result.contributions
    st.markdown(
        f"The combined forecast is **{rounded(row['forecast'], row)}**, and the mean of the same "
        f"{row['forecasters']} forecasters is {rounded(row['equal'], row)}. "
        "The pulls add up to the difference."
        + f" The {MOST_DRIVERS} heaviest weights are drawn."
        * (row["forecasters"] > MOST_DRIVERS)
    )
    show.chart(drivers_chart(every[(every.task == task) & (every.origin == origin)]), "drivers", synthetic)
    show.download(every, "drivers", synthetic)


def track_record(result: Forecast, synthetic: bool) -> None:
    record = result.record
    if record.empty:
        st.info("There is no past forecast with an outcome yet, so the method has no record.")
        return
    show.findings(result.findings)
    drawn = record[record.task.isin(widgets.task_page(record.task.unique()))]
    show.chart(record_chart(drawn), "record", synthetic)
    show.download(record, "record", synthetic)


TABS = {"Outlook": outlook, "Who drives it": drivers, "Track record": track_record}

view = frame.open_page(
    "Forecast",
    "Combined forecasts of the targets that have no outcome yet.",
    ("recommended", "grouping", "scheme", "tunable_gamma", *FILTER, *TRAINING, *FITTING),
    tabs={label: () if tab is drivers else ("skip_scoring",) for label, tab in TABS.items()},
    defaults=Settings(preset="real-time"),
)
with view.own_control:
    level = widgets.switch(
        "Interval",
        "level",
        LEVELS,
        "0.8",
        help=HELP["interval"],
        width="stretch",
        disabled=view.tab == "Who drives it",
    )
combined = work.analyse(forecast, view.panel, view.settings, level=float(level))
if combined.table.empty:
    st.info("There is nothing to forecast. " + show.escape(" ".join(combined.notes)), icon=":material/event:")
    if st.button("See how the methods did in the past"):
        navigation.go_to("tables")
    st.stop()
TABS[view.tab](combined, view.synthetic)
show.caveats(combined)
