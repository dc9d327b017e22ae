"""Tables as text on the page, which can be searched, copied and read aloud. Streamlit's grid is a canvas."""

import html
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from globalcomb.report.formats import printable, short_number

MOST_ROWS, _PAGE_ROWS = 64, 15  # of a table shown whole, and on a page of a longer one
_WRAP_FROM = 36  # letters
_COLUMNS_ON_A_PHONE = 4  # with more, each row becomes a block of labelled figures there


@dataclass(frozen=True)
class Column:
    label: str
    help: str = ""
    format: str | Callable[[Any], str] = ""  # such as ".3f"; by default four significant digits
    figures: bool = False  # whether texts are aligned as numbers are


def text(value: object) -> str:
    """Anything as HTML that reads exactly as it does."""
    return html.escape(printable(str(value)))


def draw(frame: pd.DataFrame, name: str, columns: Mapping[str, Column]) -> None:
    """A short table whole, or a long one with a search and pages."""
    if len(frame) <= MOST_ROWS:
        st.html(_table(frame, name, columns))
    else:
        st.fragment(_paged)(frame, name, columns)


def _paged(frame: pd.DataFrame, name: str, columns: Mapping[str, Column]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        more: dict[str, Any] = {"type": "search", "label_visibility": "collapsed", "width": 260}
        wanted = st.text_input("Search", key=f"search-{name}", placeholder="Search the table", **more)
        found = _matching(frame, wanted or "")
        st.caption(f"{len(found):,} of {len(frame):,} rows" if wanted else f"{len(frame):,} rows")
        count = max(math.ceil(len(found) / _PAGE_ROWS), 1)
        first = (st.pagination(count, key=f"page-{name}-{count}") - 1) * _PAGE_ROWS
    st.html(_table(found.iloc[first : first + _PAGE_ROWS], name, columns))


def _matching(frame: pd.DataFrame, wanted: str) -> pd.DataFrame:
    if not wanted.strip():
        return frame
    found = np.zeros(len(frame), dtype=bool)
    for _, column in frame.select_dtypes(exclude=["number", "bool"]).items():
        found |= column.astype(str).str.contains(wanted.strip(), case=False, regex=False).to_numpy(bool)
    return frame[found]


def _table(frame: pd.DataFrame, name: str, columns: Mapping[str, Column]) -> str:
    headings, cells = [], []
    for key, values in frame.items():
        column = columns.get(str(key)) or Column(_heading(str(key)))
        spelled = [_spelled(value, column) for value in values]
        style = _style(values, spelled, column)
        tip = f' title="{text(column.help.replace("**", ""))}"' if column.help else ""
        headings.append(f'<th scope="col" class="{style}"{tip}>{text(column.label)}</th>')
        cells.append(
            [f'<td class="{style}" data-label="{text(column.label)}">{text(own)}</td>' for own in spelled]
        )
    rows = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
    stacked = " gc-stacked" * (len(headings) > _COLUMNS_ON_A_PHONE)
    return (
        f'<div class="gc-table{stacked}"><table id="table-{text(name)}">'
        f"<thead><tr>{''.join(headings)}</tr></thead><tbody>{rows}</tbody></table></div>"
    )


def _heading(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:] if len(words) > 1 and words.isascii() else words


def _style(values: pd.Series, spelled: list[str], column: Column) -> str:
    if column.figures or (pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)):
        return "gc-figure"
    return "gc-prose" if max(map(len, spelled), default=0) > _WRAP_FROM else ""


def _spelled(value: Any, column: Column) -> str:
    if pd.isna(value) or value == "":
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if callable(column.format):
        return column.format(value)
    if not isinstance(value, Real):
        return str(value)
    if math.isinf(value):
        return "∞" if float(value) > 0 else "−∞"
    if isinstance(value, Integral) and not column.format:
        return f"{value:,}"
    return signed(format(value, column.format) if column.format else short_number(float(value), 4))


def signed(figure: str) -> str:
    """With a true minus sign, and no sign at all before a figure that was rounded to zero."""
    if not any(digit in figure for digit in "123456789"):
        return figure.lstrip("+-")
    return f"−{figure[1:]}" if figure.startswith("-") else figure
