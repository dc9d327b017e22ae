"""Writing sheets. Text is always written as text, so no name can become a formula."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from globalcomb.report.readable import Style, heading, row_decimals, style_of

_ROWS_A_SHEET = 1_048_500  # Excel's limit, less room for the lines above a table
_NARROWEST, _PROSE = 12, 120  # columns, in letters
_LINE = 15  # points; a row of merged or wrapped cells does not grow by itself everywhere
_RIGHT = {"align": "right", "indent": 2}  # the indent keeps a heading clear of its filter's button
_HEADER = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"}


class Sheets:
    """Figures keep their full precision; only their display is rounded."""

    def __init__(self, book: Workbook, decimals: Mapping[str, int]) -> None:
        self._book, self._decimals = book, decimals
        self._format = cache(lambda **properties: book.add_format(properties))

    def for_reading(
        self, name: str, table: pd.DataFrame, lines: Sequence[str], headings: Mapping[str, str] | None = None
    ) -> None:
        """A title and some lines, then the table under plain headings."""
        sheet, top = self._book.add_worksheet(name), len(lines) + 1
        titles = [(headings or {}).get(column) or heading(column) for column in table]
        width = sum(self._write_body(sheet, table[:_ROWS_A_SHEET], top, titles))
        for column, title in enumerate(titles):
            sheet.write_string(top, column, title, self._header(table, column))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for row, line in enumerate(lines):
            style = (
                self._format(text_wrap=True, valign="top") if row else self._format(bold=True, font_size=14)
            )
            sheet.merge_range(row, 0, row, max(len(titles) - 1, 1), "", style)
            _write(sheet, row, 0, line, style)
            sheet.set_row(row, (_LINE if row else 21) * math.ceil((1 if row else 1.4) * len(line) / width))

    def for_programs(self, name: str, table: pd.DataFrame) -> None:
        """From the first row. A header cell holds the column's name; its format shows a plain heading."""
        titles = [heading(column) for column in table]
        for part, start in enumerate(range(0, len(table), _ROWS_A_SHEET)):
            sheet = self._book.add_worksheet(f"{name} {part + 1}" if part else name)
            self._write_body(sheet, table[start : start + _ROWS_A_SHEET], 0, titles)
            for column, title in enumerate(titles):
                style = self._header(table, column, num_format=f'0;-0;0;"{title}"')
                sheet.write_string(0, column, table.columns[column], style)
            sheet.freeze_panes(1, 0)

    def facts(self, name: str, pairs: Iterable[tuple[str, str]]) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.set_column(0, 0, 18, self._format(bold=True, valign="top"))
        sheet.set_column(1, 1, _PROSE, self._format(text_wrap=True, valign="top"))
        for row, pair in enumerate(pairs):
            sheet.set_row(row, _LINE * math.ceil(len(pair[1]) / _PROSE))
            for column, text in enumerate(pair):
                _write(sheet, row, column, text, None)

    def _write_body(self, sheet: Worksheet, table: pd.DataFrame, top: int, titles: list[str]) -> list[int]:
        """Returns the columns' widths."""
        decimals, widths = row_decimals(table, self._decimals), []
        for column, name in enumerate(table):
            cells, style = table[name].tolist(), style_of(table, name)
            formats = {
                own: style and self._format(num_format=_pattern(style, own), **_RIGHT)
                for own in set(decimals)
            }
            for row, (value, own) in enumerate(zip(cells, decimals, strict=True), top + 1):
                _write(sheet, row, column, value, formats[own])
            widths.append(_width(cells, titles[column]))
            sheet.set_column(column, column, widths[-1])
        sheet.set_row(top, 32)
        sheet.autofilter(top, 0, top + len(table), len(titles) - 1)
        return widths

    def _header(self, table: pd.DataFrame, column: int, **more: str) -> Format:
        side = _RIGHT if style_of(table, table.columns[column]) else {}
        return self._format(**_HEADER, **side, **more)


def _pattern(style: Style, decimals: int) -> str:
    places = style.places(decimals)
    figure, least = "#,##0" + f".{'0' * places}" * bool(places) + "%" * style.percent, 0.5 / 10**places
    # A change that rounds to zero gets no sign.
    signed = f"[>={least:.{places + 1}f}]+{figure};[<=-{least:.{places + 1}f}]-{figure};{figure}"
    return signed if style.signed else figure


def _width(cells: list[object], title: str) -> int:
    """Wide enough for the cells, and for the heading on two lines."""
    shown = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells[:1000])
    heading_width = max(len(title) // 2 + 4, *map(len, title.split())) + 4
    return min(max(_NARROWEST, heading_width, max(map(len, shown), default=0) + 5), _PROSE)


def _write(sheet: Worksheet, row: int, column: int, value: str | float, style: Format | None) -> None:
    if isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich-text markup and writes it unescaped.
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], *filter(None, [style]))
    elif pd.isna(value):
        return
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, str) or math.isinf(value):
        sheet.write_string(row, column, str(value), style)
    else:
        sheet.write_number(row, column, value, style)
