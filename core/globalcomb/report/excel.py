"""An Excel workbook: first the sheets to read, then every table in full."""

import io
from collections.abc import Iterator

import pandas as pd
from xlsxwriter import Workbook

from globalcomb.analyses.evaluation import paper_layout
from globalcomb.report.contents import COMPOSITION, MSFE, Analysis, Backtests
from globalcomb.report.digests import first_look
from globalcomb.report.formats import labelled
from globalcomb.report.sheets import Sheets
from globalcomb.text.phrases import capital
from globalcomb.text.verdicts import of_the_headline

_MOST_ROWS = 100_000  # beyond that, writing them would take longer than all the rest
_CUT = f"These are the first {_MOST_ROWS:,} rows. The command forecasters gives them all."


def workbook(analysis: Analysis) -> bytes:
    """The .xlsx file's content. It is built in memory, so that an upload's results never touch the disk."""
    content, synthetic = io.BytesIO(), analysis.panel.provenance.synthetic
    with Workbook(content, {"in_memory": True}) as book:
        sheets = Sheets(book, analysis.briefing.headings, analysis.briefing.decimals)
        for name, table, lines in _to_read(analysis):
            sheets.for_reading(name, labelled(table, synthetic), list(filter(None, lines)))
        sheets.facts("About", _about(analysis))
        for name, table in _in_full(analysis.backtests) if analysis.backtests else ():
            sheets.for_programs(name, labelled(table, synthetic))
    return content.getvalue()


def _to_read(analysis: Analysis) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
    briefing, backtests = analysis.briefing, analysis.backtests
    lines = [briefing.title, *analysis.warnings(), *briefing.summary(), analysis.about_own_method()]
    yield "Outlook", analysis.outlook(), lines
    if briefing.risks and len(briefing.risks.table):
        yield "Risk", briefing.risks.table, ["Two measures of risk", *briefing.risks.findings]
    every = briefing.forecasters()
    shown, cut = every.head(_MOST_ROWS), _CUT if len(every) > _MOST_ROWS else ""
    weights = shown.dropna(subset="answer")[["task", "forecaster", "weight", "answer"]]
    yield "Outlook weights", weights, ["The weights behind the outlook", COMPOSITION, cut]
    yield "Composition", briefing.composition(), ["How each forecast adds up", COMPOSITION]
    if briefing.changes:
        lines = ["What changed since the round before", *briefing.changes.findings]
        yield "What changed", first_look(briefing.changes), lines
    yield "Forecasters", shown, ["The forecasters' record", *briefing.standings.findings, cut]
    lines = ["Is it better than the average?", briefing.forecast.findings[0], *analysis.findings()]
    yield "Verdict", briefing.record(), lines
    yield "Benchmarks", briefing.benchmarks(), ["The outlook's past errors over each benchmark's"]
    if backtests:
        lines = ["Other methods in a test window", f"{capital(backtests.evaluation.scope)}.", MSFE]
        yield "Methods", first_look(backtests.evaluation), [*lines, *backtests.evaluation.findings]


def _in_full(backtests: Backtests) -> Iterator[tuple[str, pd.DataFrame]]:
    evaluation = backtests.evaluation
    if backtests.forecast:
        yield "Forecast", backtests.forecast.table
        yield "Drivers", backtests.forecast.contributions
    yield "MSFE table", paper_layout(evaluation.summary)
    yield "All methods", evaluation.summary
    yield "By task", evaluation.table
    detail = evaluation.detail
    yield (
        "Scored forecasts",
        detail if len(detail) <= _MOST_ROWS else of_the_headline(detail, evaluation.summary),
    )
    yield "Path", backtests.path.table
    yield "Weights", backtests.weights.table
    yield "Settings", pd.DataFrame(backtests.described_settings(), columns=["setting", "value"])


def _about(analysis: Analysis) -> Iterator[tuple[str, str]]:
    yield from analysis.about()
    yield from (("Warning", warning) for warning in analysis.warnings())
    if backtests := analysis.backtests:
        results = {"Forecast": backtests.forecast, "Tables": backtests.evaluation, "Path": backtests.path}
        yield from ((name, f"{own.caption}. {own.certificates}") for name, own in results.items() if own)
        yield from (("Path", finding) for finding in backtests.path.findings)
        weights = backtests.weights  # which a reader would otherwise take for those behind the outlook
        yield (
            "Weights",
            f"These are not the outlook's weights. They are {weights.method}, at {weights.scope}.",
        )
        if (count := len(backtests.evaluation.detail)) > _MOST_ROWS:
            yield "Scored forecasts", f"Only one method. The command evaluate gives all {count:,}."
    yield from (("Note", note) for note in analysis.notes())
