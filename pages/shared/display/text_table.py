"""Tables as text on the page, which can be searched, copied and read aloud. Streamlit's grid is a canvas."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from globalcomb.text.columns import Column
from globalcomb.text.tables import Readable

MOST_ROWS, PAGE_ROWS = 64, 12  # of a table shown whole, and on a page of a longer one
_COLUMNS_ON_A_PHONE = 4  # with more, each row becomes a block of labelled figures there


def draw(
    frame: pd.DataFrame,
    name: str,
    columns: Mapping[str, Column] | None = None,
    decimals: Mapping[str, int] | None = None,
    most_rows: int = MOST_ROWS,
) -> None:
    """A short table whole, or a long one with a search and pages. `Readable` explains the arguments."""
    whole = Readable(frame, columns or {}, decimals or {})
    if len(frame) <= most_rows:
        _show(whole, name)
    else:
        st.fragment(_paged)(whole, name)


def _paged(whole: Readable, name: str) -> None:
    frame = whole.table
    with st.container(horizontal=True, vertical_alignment="center"):
        more: dict[str, Any] = {"type": "search", "label_visibility": "collapsed", "width": 260}
        wanted = st.text_input("Search", key=f"search-{name}", placeholder="Search the table", **more)
        found = _matching(frame, wanted or "")
        st.caption(f"{len(found):,} of {len(frame):,} rows" if wanted else f"{len(frame):,} rows")
        count = max(math.ceil(len(found) / PAGE_ROWS), 1)
        first = (st.pagination(count, key=f"page-{name}-{count}") - 1) * PAGE_ROWS
    _show(replace(whole, table=found.iloc[first : first + PAGE_ROWS]), name)


def _matching(frame: pd.DataFrame, wanted: str) -> pd.DataFrame:
    if not wanted.strip():
        return frame
    found = np.zeros(len(frame), dtype=bool)
    for _, column in frame.select_dtypes(exclude=["number", "bool"]).items():
        found |= column.astype(str).str.contains(wanted.strip(), case=False, regex=False).to_numpy(bool)
    return frame[found]


def _show(rows: Readable, name: str) -> None:
    stacked = " gc-stacked" if rows.table.shape[1] > _COLUMNS_ON_A_PHONE else ""
    st.html(f'<div class="gc-table{stacked}">{rows.html(name)}</div>')
