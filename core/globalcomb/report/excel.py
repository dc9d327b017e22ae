"""An Excel workbook of all tables. Text is always written as text, so no name can become a formula."""

import io
import math
from collections.abc import Iterator

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from globalcomb.analyses.evaluation import paper_layout
from globalcomb.report.contents import Analysis
from globalcomb.report.formats import labelled

_ROWS_A_SHEET = 1_048_575  # Excel's limit, less the header
_WIDEST_COLUMN = 45


def workbook(analysis: Analysis) -> bytes:
    """The .xlsx file's content. It is built in memory, so that an upload's results never touch the disk."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        _write_about(book, analysis)
        for name, table in _tables(analysis):
            table = labelled(table, analysis.panel.provenance.synthetic)
            for part, start in enumerate(range(0, len(table), _ROWS_A_SHEET)):
                _write_table(
                    book, f"{name} {part + 1}" if part else name, table[start : start + _ROWS_A_SHEET]
                )
    return content.getvalue()


def _tables(analysis: Analysis) -> Iterator[tuple[str, pd.DataFrame]]:
    if outlook := analysis.forecast:
        yield "Forecast", outlook.table
        yield "Drivers", outlook.contributions
    yield "MSFE table", paper_layout(analysis.evaluation.summary)
    yield "All methods", analysis.evaluation.summary
    yield "By task", analysis.evaluation.table
    yield "Scored forecasts", analysis.evaluation.detail
    yield "Path", analysis.path.table
    yield "Weights", analysis.weights.table
    yield "Settings", pd.DataFrame(analysis.described_settings(), columns=["setting", "value"])


def _write_about(book: Workbook, analysis: Analysis) -> None:
    sheet = book.add_worksheet("About")
    sheet.set_column(0, 0, 18, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 120, book.add_format({"text_wrap": True, "valign": "top"}))
    results = {"Forecast": analysis.forecast, "Tables": analysis.evaluation, "Path": analysis.path}
    lines = analysis.about()
    for name, result in results.items():
        lines += [(name, text) for text in (*result.findings, str(result.certificates))] if result else []
    lines.append(("Weights", analysis.about_weights()))
    for row, line in enumerate([*lines, *(("Note", note) for note in analysis.notes)]):
        for column, text in enumerate(line):
            _write_cell(sheet, row, column, text)


def _write_table(book: Workbook, name: str, table: pd.DataFrame) -> None:
    sheet, header = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    for column, (title, values) in enumerate(table.items()):
        sheet.write_string(0, column, str(title), header)
        cells = values.tolist()
        for row, value in enumerate(cells, 1):
            _write_cell(sheet, row, column, value)
        longest = max((len(cell) for cell in cells[:1000] if isinstance(cell, str)), default=10)
        sheet.set_column(column, column, min(max(longest, len(str(title)) + 2) + 2, _WIDEST_COLUMN))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)


def _write_cell(sheet: Worksheet, row: int, column: int, value: str | float) -> None:
    if isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich-text markup and writes it unescaped.
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:])
    elif isinstance(value, str) or math.isinf(value):
        sheet.write_string(row, column, str(value))
    elif not math.isnan(value):
        sheet.write_number(row, column, value)
