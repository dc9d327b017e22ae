"""One round's forecasts as text: a card a variable, or a table where cards would be too many."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import streamlit as st

from globalcomb.charts.canvas import MOST_PANELS
from globalcomb.data.panel import Panel
from globalcomb.text.columns import COLUMNS
from globalcomb.text.decimals import forecast_decimals
from globalcomb.text.tables import Readable, escaped
from pages.shared.display import text_table

OWN = "own"  # the column for the visitor's own method
_MOST_TARGETS = 6  # on a card
_PLAIN = ("forecast", OWN, "all_respondents", "actual", "lower", "upper")


Row = dict[Any, Any]


def fit(table: pd.DataFrame) -> bool:
    sizes = table.groupby("variable").size()
    return len(sizes) <= MOST_PANELS and sizes.max() <= _MOST_TARGETS


def cards(table: pd.DataFrame, panel: Panel) -> None:
    """From a forecast's table with a row a task."""
    shown = readable(table).assign(level=table.level)
    html = "".join(_card(rows, panel) for _, rows in shown.groupby("variable", sort=False))
    st.html(f'<div class="gc-cards">{html}</div>')


def listing(table: pd.DataFrame, name: str, with_round: bool = False) -> None:
    names = ["task", "origin"] if with_round else ["task"]
    names += ["target", "forecast", OWN, "interval", "all_respondents"]
    shown = readable(table).filter([*names, "change", *(["actual"] if table.actual.notna().any() else [])])
    interval = COLUMNS["interval"]._replace(label=f"{table.level.iloc[0]:.0%} interval")
    text_table.draw(shown, name, {"interval": interval})


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its figures as texts."""
    figures = Readable(table, decimals=forecast_decimals(table))
    texts = {name: figures.texts(name) for name in (*_PLAIN, "change") if name in table}
    ends = zip(texts["lower"], texts["upper"], table.lower.isna(), strict=True)
    texts["interval"] = ["" if unknown else f"{low} to {high}" for low, high, unknown in ends]
    return table.assign(**texts)


def _card(rows: pd.DataFrame, panel: Panel) -> str:
    first = rows.task.iloc[0]
    title = (rows.variable.iloc[0] if len(rows) > 1 or panel.unit(first) else "") or first
    title = title.capitalize() if panel.provenance.kind == "survey" else title
    targets = "".join(_target(row, named=len(rows) > 1) for row in rows.to_dict("records"))
    heading = f"<h3>{escaped(title)} <small>{escaped(panel.unit(first))}</small></h3>"
    return f'<section class="gc-card">{heading}{targets}</section>'


def _target(row: Row, named: bool) -> str:
    facts = "".join(f"<dt>{name}</dt><dd>{value}</dd>" for name, value in _facts(row))
    horizon = f" · {escaped(row['horizon'])}" if named and row["horizon"] else ""
    return (
        f'<div class="gc-target" data-task="{escaped(row["task"])}"><div>'
        f"<small>for {escaped(row['target'])}{horizon}</small><strong>{row['forecast']}</strong>"
        f"</div><dl>{facts}</dl></div>"
    )


def _facts(row: Row) -> Iterator[tuple[str, str]]:
    yield f"{row['level']:.0%} interval", row["interval"] or "too few errors"
    yield "plain average", row["all_respondents"]
    yield "change", row["change"]
    if OWN in row:
        yield "your method", row[OWN]
    if row["actual"] != "–":
        yield "outcome", f"<b>{row['actual']}</b>"
