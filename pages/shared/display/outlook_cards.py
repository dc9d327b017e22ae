"""One round's forecasts as text: a card a variable, or a table where cards would be too many."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import streamlit as st

from globalcomb.data.panel import Panel
from globalcomb.text.columns import AMOUNT, Column
from globalcomb.text.phrases import forecast_decimals
from globalcomb.text.tables import Readable, escaped
from pages.shared.display import show

OWN = "own"  # the column for the visitor's own method
_MOST_CARDS, _MOST_TARGETS, _MOST_COLUMNS = 6, 6, 60
_FIGURES = ("forecast", OWN, "all_respondents", "actual", "lower", "upper", "change")

Row = dict[Any, Any]


def draw(table: pd.DataFrame, panel: Panel) -> None:
    """From a forecast's table with a row a task."""
    if _fits_on_cards(table):
        cards = (_card(rows, panel) for _, rows in _as_texts(table).groupby("variable", sort=False))
        st.html(f'<div class="gc-cards">{"".join(cards)}</div>')
    elif by_target(table):
        wide = table.pivot_table("forecast", "variable", "target", sort=False).rename_axis("task")
        headings = {"task": Column("Series"), **{target: Column(target, "", AMOUNT) for target in wide}}
        show.text_table(wide.reset_index(), "outlook", headings, most_rows=show.PAGE_ROWS)
    else:
        listing(table, "outlook")


def by_target(table: pd.DataFrame) -> bool:
    """Whether the forecasts are listed as a row a series and a column a target, without their intervals."""
    has_horizons = table.variable.duplicated().any() and not table.duplicated(["variable", "target"]).any()
    return bool(has_horizons) and table.target.nunique() <= _MOST_COLUMNS and not _fits_on_cards(table)


def listing(table: pd.DataFrame, name: str) -> None:
    names = ["task", "origin"] if table.origin.nunique() > 1 else ["task"]
    names += ["target", "forecast", OWN, "lower", "upper", "all_respondents", "change", "actual"]
    level = f"{table.level.iloc[0]:.0%} interval"
    ends = {"lower": Column(f"{level}, from", "", AMOUNT), "upper": Column("to", "", AMOUNT)}
    shown = table.filter(names).dropna(axis="columns", how="all")
    show.text_table(shown, name, ends, most_rows=show.PAGE_ROWS)


def _fits_on_cards(table: pd.DataFrame) -> bool:
    sizes = table.groupby("variable").size()
    return len(sizes) <= _MOST_CARDS and sizes.max() <= _MOST_TARGETS


def _as_texts(table: pd.DataFrame) -> pd.DataFrame:
    figures = Readable(table, decimals=forecast_decimals(table))
    texts = {name: figures.texts(name) for name in _FIGURES if name in table}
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
