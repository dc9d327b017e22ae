"""Writing sheets. Text is always written as text, so no name can become a formula."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import cache
from numbers import Real
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from globalcomb.text.columns import Column, Style
from globalcomb.text.tables import Readable

_ROWS_A_SHEET = 1_048_500  # Excel's limit, less room for the lines above a table
_NARROWEST, _PROSE = 12, 120  # columns, in letters
_LINE = 15  # points; a row of merged or wrapped cells does not grow by itself everywhere
_RIGHT = {"align": "right", "indent": 2}  # the indent keeps a heading clear of its filter's button
_TITLE, _PARAGRAPH = {"bold": True, "font_size": 14}, {"text_wrap": True, "valign": "top"}
_HEADER = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"}


class Sheets:
    """Figures keep their full precision; only their display is rounded."""

    def __init__(self, book: Workbook, columns: Mapping[str, Column], decimals: Mapping[str, int]) -> None:
        self._book, self._columns, self._decimals = book, columns, decimals
        self._format = cache(lambda **properties: book.add_format(properties))

    def for_reading(self, name: str, table: pd.DataFrame, lines: Sequence[str]) -> None:
        """A title and some lines, then the table under plain headings."""
        sheet, rows = self._book.add_worksheet(name), table[:_ROWS_A_SHEET]
        width = self._write_table(sheet, Readable(rows, self._columns, self._decimals), top=len(lines) + 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for row, line in enumerate(lines):
            style = self._format(**(_PARAGRAPH if row else _TITLE))
            sheet.merge_range(row, 0, row, max(table.shape[1] - 1, 1), "", style)
            _write(sheet, row, 0, line, style)
            sheet.set_row(row, (_LINE if row else 21) * math.ceil((1 if row else 1.4) * len(line) / width))

    def for_programs(self, name: str, table: pd.DataFrame) -> None:
        """From the first row. A header cell holds the column's name; its format shows a plain heading."""
        for part, start in enumerate(range(0, len(table), _ROWS_A_SHEET)):
            sheet = self._book.add_worksheet(f"{name} {part + 1}" if part else name)
            self._write_table(sheet, Readable(table[start : start + _ROWS_A_SHEET], {}, self._decimals))
            sheet.freeze_panes(1, 0)

    def facts(self, name: str, pairs: Iterable[tuple[str, str]]) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.set_column(0, 0, 18, self._format(bold=True, valign="top"))
        sheet.set_column(1, 1, _PROSE, self._format(**_PARAGRAPH))
        for row, pair in enumerate(pairs):
            sheet.set_row(row, _LINE * math.ceil(len(pair[1]) / _PROSE))
            for column, text in enumerate(pair):
                _write(sheet, row, column, text, None)

    def _write_table(self, sheet: Worksheet, rows: Readable, top: int = 0) -> int:
        """Returns its width. A table that starts in the first row is for programs."""
        decimals, widths = rows.row_decimals, []
        for column, name in enumerate(rows.table):
            cells, style, title = rows.table[name].tolist(), rows.style(name), rows.column(name).label
            side = _RIGHT if rows.is_numeric(name) else {}
            shown = {} if top else {"num_format": f'0;-0;0;"{title}"'}
            sheet.write_string(top, column, title if top else name, self._format(**_HEADER, **side, **shown))
            formats = {own: self._format(num_format=_pattern(style, own), **side) for own in set(decimals)}
            for row, (value, own) in enumerate(zip(cells, decimals, strict=True), top + 1):
                _write(sheet, row, column, value, formats[own])
            widths.append(_width(cells, title))
            sheet.set_column(column, column, widths[-1])
        sheet.set_row(top, 32)
        sheet.autofilter(top, 0, top + len(decimals), len(widths) - 1)
        return sum(widths)


def lone_sheet(table: pd.DataFrame, name: str) -> bytes:
    """A workbook of one table, with no format but that of dates, since the columns are the user's own."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        days, times = (book.add_format({"num_format": own}) for own in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm"))
        for part, start in enumerate(range(0, max(len(table), 1), _ROWS_A_SHEET)):
            sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
            for column, (title, values) in enumerate(table[start : start + _ROWS_A_SHEET].items()):
                cells = values.tolist()
                timed = any(isinstance(own, datetime) and (own.hour > 0 or own.minute > 0) for own in cells)
                dates = times if timed else days
                for row, cell in enumerate([str(title), *cells]):
                    _write(sheet, row, column, cell, dates if isinstance(cell, date) else None)
                sheet.set_column(column, column, _width(cells, str(title)))
            sheet.freeze_panes(1, 0)
    return content.getvalue()


def _pattern(style: Style | None, decimals: int) -> str:
    if style is None:
        return "General"
    places = style.places(decimals)
    figure, least = f"#,##{0:.{places}f}{'%' if style.percent else ''}", 0.5 / 10**places
    # A change that rounds to zero gets no sign.
    signed = f"[>={least:.{places + 1}f}]+{figure};[<=-{least:.{places + 1}f}]-{figure};{figure}"
    return signed if style.signed else figure


def _width(cells: list[object], title: str) -> int:
    """Wide enough for the cells, and for the heading on two lines."""
    shown = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells[:1000])
    heading_width = max(len(title) // 2 + 4, *map(len, title.split())) + 4
    return min(max(_NARROWEST, heading_width, max(map(len, shown), default=0) + 5), _PROSE)


def _write(sheet: Worksheet, row: int, column: int, value: Any, style: Format | None) -> None:
    if isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich-text markup and writes it unescaped.
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], *filter(None, [style]))
    elif pd.isna(value):
        return
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    elif not isinstance(value, Real) or math.isinf(value):
        sheet.write_string(row, column, str(value), style)
    else:
        sheet.write_number(row, column, value, style)
