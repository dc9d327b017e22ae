"""A file's first rows, with a role above each column that the visitor can change."""

from collections.abc import Sequence

import streamlit as st

from globalcomb.charts.canvas import shortened
from globalcomb.data.files.layouts.understood import Understood
from globalcomb.data.files.read_options import COLUMN_ROLES
from globalcomb.text.tables import escaped
from pages.shared.display import show
from pages.shared.upload import upload_state

_MOST_TABLES, _MOST_COLUMNS, _WIDTH = 4, 40, 150  # the last in pixels


def draw(tables: Sequence[Understood]) -> None:
    """Files that are headed alike share their corrections, so one stands for them all."""
    alike: dict[object, list[Understood]] = {}
    for table in tables:
        alike.setdefault(table.columns, []).append(table)
    for number, (table, *others) in enumerate(list(alike.values())[:_MOST_TABLES]):
        more = f", and {len(others):,} more like it" if others else ""
        cut = f" Its first {_MOST_COLUMNS} columns follow." if len(table.columns) > _MOST_COLUMNS else ""
        st.markdown(f"**{show.escape(table.name)}**, {table.rows:,} rows{more}.{cut}")
        with st.container(horizontal=True, gap="xsmall"):
            for at in range(min(len(table.columns), _MOST_COLUMNS)):
                with st.container(width=_WIDTH, gap="xsmall"):
                    _column(table, at, f"upload-role-{number}-{at}")


def _column(table: Understood, at: int, key: str) -> None:
    header, role = table.columns[at]
    labels = {role: role.capitalize()} | COLUMN_ROLES  # a layout may have roles of its own

    def on_change() -> None:
        upload_state.correct(table.corrected(upload_state.held().options, header, st.session_state[key]))

    st.session_state[key] = role
    st.selectbox(
        f"Role of {show.escape(header) or 'the unnamed column'}",
        list(labels),
        format_func=labels.__getitem__,
        key=key,
        on_change=on_change,
        disabled=not header,
        label_visibility="collapsed",
        filter_mode=None,
    )
    cells = f"<div><b>{escaped(header) or '–'}</b></div>"
    cells += "".join(f"<div>{escaped(shortened(row[at], 40)) or '&nbsp;'}</div>" for row in table.first_rows)
    st.html(f'<div class="gc-column" title="{escaped(header)}">{cells}</div>')
