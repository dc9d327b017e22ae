import io
from dataclasses import replace

import openpyxl
import pytest

import globalcomb as gc
from globalcomb.report.contents import analyse
from globalcomb.report.excel import workbook
from globalcomb.report.html import html_report
from globalcomb.runtime.runner import Runner
from tests.panels import make_panel

NAMES = ("=1+1", "<b>x</b>", "<r>&</r>", "https://example.org", "{=A1}")


@pytest.fixture(scope="module")
def analysis():
    panel = replace(make_panel(horizons=1, open_rows=1), forecasters=NAMES)
    return analyse(panel, gc.Settings(groupings="all", recommended=True), Runner())


def test_the_workbook_holds_every_table_and_no_formula(analysis):
    book = openpyxl.load_workbook(io.BytesIO(workbook(analysis)))
    assert {"About", "Forecast", "MSFE table", "By task", "Path", "Weights", "Settings"} <= set(
        book.sheetnames
    )
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    header, *rows = book["Weights"].values
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert columns["forecaster"] == NAMES * 2
    assert columns["weight"] == pytest.approx(analysis.weights.table.weight.tolist())
    assert set(columns["data"]) == {"synthetic"}
    assert ("SHA-256 digest", analysis.panel.digest) in book["About"].values


def test_the_report_names_its_data_and_escapes_names(analysis):
    body = html_report(analysis).partition("<script>")[0]
    assert analysis.panel.digest in body
    assert "Synthetic data" in body
    assert "<b>x</b>" not in body
    assert "&lt;b&gt;x&lt;/b&gt;" in body


def test_a_panel_with_nothing_to_forecast_and_many_tasks_has_a_report():
    analysis = analyse(
        make_panel(variables=14, horizons=1, origins=10), gc.Settings(groupings="all"), Runner()
    )
    body = html_report(analysis).partition("<script>")[0]
    assert "<h2>Forecast</h2>" not in body
    assert "The first 12 of 14 tasks" in body
    assert "Forecast" not in openpyxl.load_workbook(io.BytesIO(workbook(analysis))).sheetnames
