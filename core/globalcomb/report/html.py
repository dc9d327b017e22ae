"""One self-contained HTML report. Every text is escaped, and the page may load nothing from elsewhere."""

import json
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from importlib.resources import files
from string import Template

import pandas as pd
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from globalcomb.analyses.evaluation import paper_layout
from globalcomb.analyses.result import Result
from globalcomb.charts import result_charts
from globalcomb.charts.benchmark_lines import averages_fewer
from globalcomb.charts.canvas import CONFIG, MOST_PANELS, for_phone, mark_synthetic
from globalcomb.charts.change_charts import forecasters_chart, movers_chart, over_tasks
from globalcomb.charts.evidence_charts import by_method, coverage_chart, gain_chart, ranking_chart
from globalcomb.charts.slide_words import Scene, title_of
from globalcomb.charts.slides import SAVE_SCRIPT, file_stem, on_slide, script_json, variables_in
from globalcomb.charts.summary_charts import spread_chart
from globalcomb.charts.weight_charts import weights_chart
from globalcomb.report.briefing import COMPOSITION, Briefing
from globalcomb.report.contents import MSFE, Analysis, Backtests
from globalcomb.report.digests import ranked_methods
from globalcomb.report.markup import bullets, facts, folded, html_table, tag
from globalcomb.settings import OPTIONS
from globalcomb.text.phrases import capital

_MOST_ROWS = 10_000
_SHARING = (
    "The paper's method fits weights for each task, and γ says how hard those of a group of tasks are pulled "
    "together. Local fits each task alone, hard global gives a group one set of weights, and soft global "
    "lies between."
)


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
    sections |= {"What changed": _changes(briefing)} if briefing.changes else {}
    sections |= {"Forecasters": _forecasters(briefing), "Verdict": _verdict(analysis)}
    sections |= {"Sharing": _sharing(backtests)} if backtests else {}
    return sections | {"Notes and sources": _sources(analysis)}


def _outlook(analysis: Analysis) -> Iterator[str]:
    briefing = analysis.briefing
    yield tag("h2", briefing.title) + tag("p", f"{briefing.lead} {analysis.about_own_method()}")
    chart = _figure(result_charts.of_forecasts(briefing.rows, briefing.panel), briefing.forecast, "outlook")
    table = _table(analysis.outlook(), briefing.decimals, briefing.headings)
    yield from (chart, table) if _many(briefing.forecast) else (table, chart)


def _changes(briefing: Briefing) -> Iterator[str]:
    if not (result := briefing.changes):
        return
    yield tag("h2", "What changed since the round before")
    yield tag("p", "Revised answers, who joined or left, and changed weights add up to each change.")
    if _many(result):
        yield bullets(result.findings) + _table(briefing.moves(), briefing.decimals)
    else:
        yield _table(briefing.moves(), briefing.decimals)
        yield _figure(result_charts.of_changes(result.table), result, "changes")
        yield _figure(movers_chart(result.movers), result, "movers")


def _forecasters(briefing: Briefing) -> Iterator[str]:
    result, present = briefing.standings, briefing.weights()
    yield tag("h2", "The forecasters and their weights")
    yield tag("p", COMPOSITION) + folded(
        "How each forecast adds up", _table(briefing.composition(), briefing.decimals)
    )
    if not _many(result):
        yield _figure(weights_chart(result.table.loc[present.index]), result, "weights")
    yield tag("p", " ".join([MSFE, *result.findings]))
    yield _figure(forecasters_chart(result.table), result, "forecasters")
    overall = over_tasks(result.table)
    headings = {"weight": "Mean weight", "relative_msfe": "Median relative MSFE"}
    yield tag("h3", "Those who answered, over all tasks")
    yield _table(overall[overall.forecaster.isin(present.forecaster)], headings=headings)
    each = briefing.forecasters().loc[present.index]
    yield folded("Each task's weights, with the reasons", _table(each, briefing.decimals))


def _verdict(analysis: Analysis) -> Iterator[str]:
    (scope, findings), briefing = analysis.verdict(), analysis.briefing
    yield tag("h2", "Is it better than the average?") + tag("p", findings[0], "verdict")
    yield tag("p", f"{capital(scope)}.", "small") + bullets(findings[1:])
    if analysis.backtests:
        yield from _methods(analysis.backtests)
    yield tag("h3", "The outlook's whole track record") + bullets(analysis.on_intervals())
    if briefing.rows.coverage_n.any():
        yield _figure(
            coverage_chart(briefing.forecast.evidence, briefing.rows.level.iloc[0]),
            briefing.forecast,
            "coverage",
        )
    yield _table(briefing.record())


def _methods(backtests: Backtests) -> Iterator[str]:
    result = backtests.evaluation
    if _many(result):
        yield _figure(spread_chart(backtests.of_the_verdict(result.table)), result, "tasks")
    else:
        yield _figure(gain_chart(backtests.of_the_verdict(result.detail)), result, "gain")
    yield _figure(ranking_chart(result.table), result, "ranking") + _table(
        ranked_methods(backtests.evaluation)
    )
    to_all = ["relative_to_all"] * averages_fewer(result.table, "relative_msfe")
    columns = ["method", "task", "n", "relative_msfe", *to_all, "mae", "bias", "p_equal", "p_local", "p_mcs"]
    each = by_method(backtests.of_the_verdict(result.table) if _many(result) else result.table, "task")
    yield folded("Task by task, with tests and the confidence set", _table(each[columns]))


def _sharing(backtests: Backtests) -> Iterator[str]:
    path, summary = backtests.path, backtests.evaluation.summary
    yield tag("h2", "Does sharing across tasks help?") + tag("p", _SHARING)
    yield tag(
        "p",
        f"MSFE relative to equal weights, as mean [best, worst] over tasks; {backtests.evaluation.scope}.",
    )
    yield _table(paper_layout(summary))
    if averages_fewer(summary, "mean"):
        yield tag(
            "p", "Those equal weights average only who is combined. Against the mean of all respondents:"
        )
        yield _table(paper_layout(summary, "relative_to_all"))
    yield (
        tag("h3", "From local to hard global")
        + tag("p", f"{capital(path.scope)}.", "small")
        + bullets(path.findings)
    )
    yield _figure(result_charts.of_path(path.table, backtests.settings.gamma), path, "paths")
    if not _many(path):
        yield tag("h3", "The paper's weights") + tag("p", backtests.about_weights())
        for (scheme, grouping), rows in backtests.weights.table.groupby(["scheme", "grouping"], sort=False):
            yield _figure(
                weights_chart(rows), backtests.weights, "paper-weights", f"{scheme}, grouped {grouping}"
            )


def _sources(analysis: Analysis) -> Iterator[str]:
    backtests = analysis.backtests
    proofs = (
        [f"Tables: {backtests.evaluation.certificates}", f"Path: {backtests.path.certificates}"]
        if backtests
        else []
    )
    yield tag("h2", "Notes and sources") + bullets([*analysis.notes(), *proofs]) + facts(analysis.about())
    if backtests:
        settings = ((OPTIONS[name].label, value) for name, value in backtests.described_settings())
        yield folded("The settings of the backtests", facts(settings))


def _many(result: Result) -> bool:
    return len(result.panel.tasks) > MOST_PANELS


def _figure(chart: Figure, result: Result, name: str, method: str = "") -> str:
    """The chart for a wide and a narrow window, and its slides. The page's script draws them."""
    scene, synthetic = (
        Scene(result.panel, method or result.method, result.scope),
        result.panel.provenance.synthetic,
    )
    desk, narrow = (
        script_json(mark_synthetic(own) if synthetic else own) for own in (chart, for_phone(chart))
    )
    stem = f"globalcomb-{'synthetic-' * synthetic}{name}"
    slides = [
        f'{{"label": {json.dumps(f"Only {variable}" if variable else "Whole chart")}, '
        f'"name": "{file_stem(stem, variable)}", "slide": {script_json(on_slide(chart, scene, variable))}}}'
        for variable in ("", *variables_in(chart, scene))
    ]
    charts = _attribute(f'{{"desk": {desk}, "narrow": {narrow}}}')
    caption = tag("figcaption", title_of(chart) + f": {method}" * bool(method))
    listed = _attribute(f"[{', '.join(slides)}]")
    return (
        f"<figure data-charts='{charts}' data-slides='{listed}'>{caption}<div class=\"chart\"></div></figure>"
    )


def _attribute(text: str) -> str:
    """For single quotes, which spares JSON's many double ones."""
    return escape(text, quote=False).replace("'", "&#39;")


def _table(
    table: pd.DataFrame, decimals: Mapping[str, int] | None = None, headings: Mapping[str, str] | None = None
) -> str:
    rest = f"These are the first {_MOST_ROWS:,} of {len(table):,} rows. The workbook has them all."
    shown = html_table(table.head(_MOST_ROWS), decimals, headings)
    return f"<div>{shown}</div>{tag('p', rest * (len(table) > _MOST_ROWS), 'small')}"


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
