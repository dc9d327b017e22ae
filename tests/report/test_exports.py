import io
import re
from dataclasses import replace
from html import escape

import numpy as np
import openpyxl
import pytest

import globalcomb as gc
from globalcomb.analyses.densities import DensityBacktest, exceedance, pooled_distribution
from globalcomb.cli.flags import as_flag
from globalcomb.data.panel import Provenance
from globalcomb.errors import Advice, setting
from globalcomb.methods import fitted
from globalcomb.notes import warning
from globalcomb.report.contents import analyse
from globalcomb.report.excel import workbook
from globalcomb.report.html import html_report
from globalcomb.runtime.runner import Runner
from tests.analyses.densities.surveys import SURVEY
from tests.panels import make_panel

NAMES = ("=1+1", "<b>x</b>", "<r>&</r>", "https://example.org", "{=A1}")
QUICK = gc.Settings(groupings="all", gammas=(1.0,), recommended=True)


@pytest.fixture(scope="module")
def analysis():
    panel = replace(make_panel(horizons=1, open_rows=1), forecasters=NAMES)
    return analyse(panel, QUICK, Runner(), level=0.9)


def book_of(analysis):
    return openpyxl.load_workbook(io.BytesIO(workbook(analysis)))


def columns_of(sheet):
    header, *rows = sheet[sheet.auto_filter.ref]
    return {cell.value: [row[place].value for row in rows] for place, cell in enumerate(header)}


def text_of(analysis):
    """What the report says, apart from its charts."""
    return re.sub(r"<figure.*?</figure>", "", html_report(analysis).partition("<script>")[0], flags=re.S)


def test_the_workbook_holds_the_released_sheets_and_no_formula(analysis):
    book = book_of(analysis)
    released = ["About", "Forecast", "Drivers", "MSFE table", "All methods", "By task", "Scored forecasts"]
    assert book.sheetnames[-10:] == [*released, "Path", "Weights", "Settings"]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    columns = columns_of(book["Weights"])
    assert columns["forecaster"] == [*NAMES] * 2
    assert columns["weight"] == pytest.approx(analysis.backtests.weights.table.weight.tolist())
    assert set(columns["data"]) == {"synthetic"}
    assert ("SHA-256 digest", analysis.panel.digest) in book["About"].values
    header = next(cell for cell in book["By task"][1] if cell.value == "relative_msfe")
    assert header.number_format.endswith(';"Relative MSFE"')


def test_the_workbook_opens_on_the_forecast_of_the_library_at_the_chosen_level(analysis):
    book, expected = book_of(analysis), gc.forecast(analysis.panel, level=0.9).table
    outlook = columns_of(book.worksheets[0])
    assert outlook["Forecast"] == pytest.approx(expected.forecast.tolist(), rel=1e-14)
    assert outlook["90% interval, to"] == pytest.approx(expected.upper.tolist(), rel=1e-14)
    assert columns_of(book["Forecast"])["level"] == [0.9, 0.9]
    weights = columns_of(book["Outlook weights"])
    weighted = sum(
        weight * answer for weight, answer in zip(weights["Weight"], weights["Answer"], strict=True)
    )
    assert weighted + sum(columns_of(book["Composition"])["Correction"]) == pytest.approx(
        expected.forecast.sum()
    )


def test_the_report_opens_with_a_summary_and_is_short(analysis):
    body, result = text_of(analysis), gc.forecast(analysis.panel, level=0.9)
    top, first = body.partition("<nav>")[0], result.table.iloc[0]
    said = f"At round 39, v0 is forecast at {first.forecast:.2f} for {first.target}"
    assert said.replace("-", "−") in top and "The 90% interval is" in top
    assert "Against the round before, which looked at an earlier period" in top
    assert escape(result.findings[0]) in top and body.count(escape(result.findings[0])) == 1
    assert not [heading for heading in re.findall("<th[ >].*?</th>", body) if "_" in heading]
    assert len(re.sub("<style>.*</style>|<[^>]*>", " ", body, flags=re.S).split()) < 900


def test_no_window_or_method_moves_the_verdict(analysis):
    other = analyse(analysis.panel, replace(QUICK, test="20:", recommended=False), Runner())
    assert other.briefing.summary()[-1] == gc.forecast(analysis.panel).findings[0]


def test_later_data_changes_nothing_in_the_report_of_an_earlier_round():
    panel = make_panel(horizons=1, origins=24)
    later = np.arange(24) > 18
    other = replace(
        panel,
        forecasts=np.where(later[:, None], 7 - panel.forecasts, panel.forecasts),
        actuals=np.where(panel.known_from > 18, 3 * panel.actuals, panel.actuals),
    )
    first, second = (analyse(own, QUICK, Runner(), origin="18") for own in (panel, other))
    pages = [html_report(own).replace(own.panel.digest, "") for own in (first, second)]
    assert pages[0] == pages[1] and "The outlook at round 18" in pages[0]
    books = [{sheet.title: [*sheet.values] for sheet in book_of(own)} for own in (first, second)]
    assert [name for name in books[0] if books[0][name] != books[1][name]] == ["About"]
    assert first.outlook().forecast.tolist() == gc.forecast(panel, origin="18").table.forecast.tolist()


def test_the_survey_gets_both_measures_of_risk_at_the_chosen_round():
    survey = SURVEY()
    origin = survey.panel.origins[-3]
    risks = analyse(
        survey.panel, QUICK, Runner(), outlook_only=True, origin=origin, survey=survey
    ).briefing.risks
    pooled = pooled_distribution(DensityBacktest(survey, gc.Settings(groupings="all")), origin)
    expected = exceedance(pooled, dict(zip(risks.table.task, risks.table.upper, strict=True))).table
    assert risks.table.pooled_above.tolist() == pytest.approx(expected.probability.tolist(), nan_ok=True)
    assert risks.table.pooled_above.notna().any() and risks.table["tail"].tolist()[0] == pytest.approx(0.1)


def test_backtests_that_the_data_cannot_give_are_left_out_unless_they_were_asked_for(monkeypatch):
    monkeypatch.setattr(fitted, "MOST_TASKS", 1)
    panel = make_panel(horizons=1, origins=8)
    assert "Backtests: left out." in text_of(analyse(panel, gc.Settings(recommended=True), Runner()))
    with pytest.raises(gc.InputError, match="take up to"):
        analyse(panel, QUICK, Runner())


def test_the_report_names_its_data_and_escapes_names(analysis):
    body = html_report(analysis).partition("<script>")[0]
    assert analysis.panel.digest in body
    assert "Synthetic data" in body
    assert "<b>x</b>" not in body
    assert "&lt;b&gt;x&lt;/b&gt;" in body


@pytest.mark.parametrize("own", [{"recommended": False, "gamma": 1.0}, {"availability": "complete"}])
def test_no_setting_moves_the_outlook_and_an_own_method_stands_beside_it(analysis, own):
    panel, settings = make_panel(horizons=1, forecasters=8, missing=0.15, open_rows=1), replace(QUICK, **own)
    table = analyse(panel, settings, Runner()).outlook()
    assert table.forecast.tolist() == gc.forecast(panel).table.forecast.tolist()
    assert table.own.tolist() == pytest.approx(gc.forecast(panel, settings).table.forecast.tolist())
    assert "own" not in analysis.outlook()


def test_warnings_come_first_and_notes_spell_their_options():
    notes = (Advice(f"A lead was assumed. Change it with {setting('level', 0.5)}."), warning("it is odd."))
    panel = replace(gc.survey_panel(demo=True), provenance=Provenance("Synthetic, but unmarked", notes=notes))
    analysis = replace(analyse(panel, QUICK, Runner(), outlook_only=True), speller=as_flag)
    top, _, rest = text_of(analysis).partition("<h2>")
    assert "Warning: it is odd." in top and f"latest round in this data is {panel.origins[-1]}" in top
    assert "Change it with --level 0.5." in rest
    assert ("Warning: it is odd.", *[None] * 7) == next(
        book_of(analysis)["Outlook"].iter_rows(3, 3, 1, 8, True)
    )


def test_many_tasks_with_nothing_open_get_summaries_and_the_last_round():
    panel = make_panel(variables=14, horizons=1, origins=12)
    analysis = analyse(panel, QUICK, Runner())
    captions = re.findall("<figcaption>(.*?)</figcaption>", html_report(analysis))
    assert "The spread over tasks" in captions
    book = book_of(analysis)
    expected = gc.forecast(panel, origin="11").table
    assert columns_of(book["Outlook"])["Forecast"] == pytest.approx(expected.forecast.tolist())
    assert columns_of(book["Outlook"])["Outcome"] == pytest.approx(panel.actuals[:, -1].tolist())


def test_a_first_round_with_no_outcome_still_has_an_outlook():
    panel = make_panel(horizons=1, origins=1, open_rows=1)
    analysis = analyse(panel, QUICK, Runner())
    assert analysis.outlook().forecast.notna().all()
    assert "No outcome is known yet" in text_of(analysis)
    assert "What changed" not in book_of(analysis).sheetnames
