"""One self-contained HTML report. Every text is escaped, and the page may load nothing from elsewhere."""

import json
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from importlib.resources import files
from string import Template

import pandas as pd
from plotly.offline import get_plotlyjs

from globalcomb.analyses.evaluation import paper_layout
from globalcomb.analyses.result import Result
from globalcomb.analyses.revisions import Changes
from globalcomb.charts import result_charts
from globalcomb.charts.benchmark_lines import averages_fewer
from globalcomb.charts.canvas import CONFIG, MOST_PANELS
from globalcomb.charts.change_charts import changes_chart, forecasters_chart, movers_chart, over_tasks
from globalcomb.charts.evidence_charts import by_method, coverage_chart, gain_chart, ranking_chart
from globalcomb.charts.slides import SAVE_SCRIPT
from globalcomb.charts.summary_charts import spread_chart
from globalcomb.charts.weight_charts import weights_chart
from globalcomb.report.briefing import COMPOSITION, RECORD, Briefing
from globalcomb.report.contents import MSFE, Analysis, Backtests
from globalcomb.report.digests import first_look
from globalcomb.report.embedding import embedded
from globalcomb.report.markup import bullets, facts, folded, tag
from globalcomb.settings import OPTIONS
from globalcomb.text.columns import RATIO, WEIGHT, Column
from globalcomb.text.phrases import capital
from globalcomb.text.tables import Readable

_MOST_ROWS = 10_000
_SHARING = (
    "The paper's method fits weights for each task, and γ says how hard those of a group of tasks are pulled "
    "together. Local fits each task alone, hard global gives a group one set of weights, and soft global "
    "lies between. A cell is the MSFE relative to equal weights, as mean [best, worst] over tasks."
)
_OVER_TASKS = {
    "weight": Column("Mean weight", "", WEIGHT),
    "relative_msfe": Column("Median relative MSFE", "", RATIO),
}


def html_report(analysis: Analysis) -> str:
    sections = {name: "\n".join(blocks) for name, blocks in _sections(analysis).items()}
    links = "".join(f'<a href="#part-{place}">{name}</a>' for place, name in enumerate(sections))
    body = [
        *(tag("p", warning, "warning") for warning in analysis.warnings()),
        f"<nav>{links}</nav>",
        *(f'<section id="part-{place}">{own}</section>' for place, own in enumerate(sections.values())),
    ]
    return Template(_resource("template.html")).substitute(
        title=escape(analysis.panel.provenance.title),
        body="\n".join(body),
        plotly=get_plotlyjs(),
        config=json.dumps(CONFIG),
        script=SAVE_SCRIPT + _resource("report_page.js"),
    )


def _sections(analysis: Analysis) -> dict[str, Iterable[str]]:
    briefing, backtests = analysis.briefing, analysis.backtests
    sections: dict[str, Iterable[str]] = {"Outlook": _outlook(analysis)}
    sections |= {"What changed": _changes(briefing, briefing.changes)} if briefing.changes else {}
    sections |= {"Forecasters": _forecasters(briefing), "Verdict": _verdict(analysis)}
    sections |= {"Other methods": _methods(backtests), "Sharing": _sharing(backtests)} if backtests else {}
    return sections | {"Notes and sources": _sources(analysis)}


def _outlook(analysis: Analysis) -> Iterator[str]:
    briefing = analysis.briefing
    yield tag("h2", briefing.title)
    yield tag("p", f"{briefing.lead} {analysis.about_own_method()}")
    chart = embedded(result_charts.of_forecasts(briefing.rows, briefing.panel), briefing.forecast, "outlook")
    table = _table(analysis.outlook(), briefing.decimals, briefing.headings)
    yield from (chart, table) if _many(briefing.forecast) else (table, chart)


def _changes(briefing: Briefing, result: Changes) -> Iterator[str]:
    yield tag("h2", "What changed since the round before")
    yield tag("p", "Revised answers, who joined or left, and changed weights add up to each change.")
    yield bullets(result.findings if _many(result) else ())
    yield _table(first_look(result), briefing.decimals)
    if not _many(result):
        yield embedded(changes_chart(result.table), result, "changes")
        yield embedded(movers_chart(result.movers), result, "movers")


def _forecasters(briefing: Briefing) -> Iterator[str]:
    result, present = briefing.standings, briefing.weights()
    yield tag("h2", "The forecasters and their weights")
    yield tag("p", COMPOSITION)
    yield folded("How each forecast adds up", _table(briefing.composition(), briefing.decimals))
    if not _many(result):
        yield embedded(weights_chart(result.table.loc[present.index]), result, "weights")
    yield tag("p", " ".join([MSFE, *result.findings]))
    yield embedded(forecasters_chart(result.table), result, "forecasters")
    yield tag("h3", "Those who answered, over all tasks")
    overall, each = over_tasks(result.table), briefing.forecasters().loc[present.index]
    yield _table(overall[overall.forecaster.isin(present.forecaster)], headings=_OVER_TASKS)
    yield folded("Each task's weights, with the reasons", _table(each, briefing.decimals))


def _verdict(analysis: Analysis) -> Iterator[str]:
    (verdict, scope), briefing = analysis.verdict(), analysis.briefing
    result, record = briefing.forecast, briefing.record()
    yield tag("h2", "Is it better than the average?")
    yield tag("p", verdict, "verdict") + tag("p", scope, "small")
    yield tag("p", " ".join([*analysis.on_intervals(), RECORD]))
    if _many(result):
        yield embedded(spread_chart(record, "relative_to_all", "MSFE relative to all"), result, "record")
    yield _table(record)
    if record.coverage_n.any():
        yield embedded(coverage_chart(result.evidence, briefing.rows.level.iloc[0]), result, "coverage")


def _methods(backtests: Backtests) -> Iterator[str]:
    result = backtests.evaluation
    rows = backtests.of_the_verdict(result.table) if _many(result) else result.table
    yield tag("h2", "Other methods in a test window")
    yield _scope(result) + bullets(backtests.findings())
    if _many(result):
        measure = ("relative_to_all", "MSFE relative to all") if averages_fewer(rows, "relative_msfe") else ()
        yield embedded(spread_chart(rows, *measure), result, "tasks", by_method(rows).method.iloc[0])
    else:
        yield embedded(gain_chart(backtests.of_the_verdict(result.detail)), result, "gain")
    yield embedded(ranking_chart(result.table), result, "ranking")
    yield _table(first_look(result))
    to_all = ["relative_to_all"] if averages_fewer(rows, "relative_msfe") else []
    columns = ["method", "task", "n", "relative_msfe", *to_all, "mae", "bias", "p_equal", "p_local", "p_mcs"]
    yield folded("Task by task, with tests and the confidence set", _table(by_method(rows, "task")[columns]))


def _sharing(backtests: Backtests) -> Iterator[str]:
    path, summary = backtests.path, backtests.evaluation.summary
    yield tag("h2", "Does sharing across tasks help?")
    yield _scope(backtests.evaluation) + tag("p", _SHARING)
    yield _table(paper_layout(summary))
    if averages_fewer(summary, "mean"):
        yield tag("p", "Those equal weights average only who is combined. Against all respondents:")
        yield _table(paper_layout(summary, "relative_to_all"))
    yield tag("h3", "From local to hard global")
    yield _scope(path) + bullets(path.findings)
    yield embedded(result_charts.of_path(path.table, backtests.settings.gamma), path, "paths")
    if not _many(path):
        yield from _fitted_weights(backtests)


def _fitted_weights(backtests: Backtests) -> Iterator[str]:
    result = backtests.weights
    yield tag("h3", "The weights of the paper's method")
    yield tag("p", backtests.about_weights())
    for (scheme, grouping), rows in result.table.groupby(["scheme", "grouping"], sort=False):
        yield embedded(weights_chart(rows), result, "fitted-weights", f"{scheme}, grouped {grouping}")


def _sources(analysis: Analysis) -> Iterator[str]:
    yield tag("h2", "Notes and sources")
    yield bullets(analysis.notes()) + facts(analysis.about())
    if backtests := analysis.backtests:
        settings = [(OPTIONS[name].label, value) for name, value in backtests.described_settings()]
        yield folded("The settings of the backtests", facts(settings))
        yield tag(
            "p", f"Backtests: {backtests.evaluation.certificates + backtests.path.certificates}", "small"
        )


def _many(result: Result) -> bool:
    return len(result.panel.tasks) > MOST_PANELS


def _scope(result: Result) -> str:
    return tag("p", f"{capital(result.scope)}.", "small")


def _table(
    table: pd.DataFrame,
    decimals: Mapping[str, int] | None = None,
    headings: Mapping[str, Column] | None = None,
) -> str:
    rest = f"These are the first {_MOST_ROWS:,} of {len(table):,} rows. The workbook has them all."
    shown = Readable(table.head(_MOST_ROWS), headings or {}, decimals or {}).html()
    return f"<div>{shown}</div>{tag('p', rest if len(table) > _MOST_ROWS else '', 'small')}"


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
