"""One self-contained HTML report. Every text is escaped, and the page may load nothing from elsewhere."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from globalcomb.analyses.evaluation import paper_layout
from globalcomb.analyses.revisions import Changes
from globalcomb.charts import plots, slides
from globalcomb.charts.canvas import CONFIG, MOST_PANELS, for_phone, mark_synthetic
from globalcomb.charts.evidence_charts import ranking_chart
from globalcomb.charts.forecast_charts import forecasters_chart
from globalcomb.charts.slides import SAVE_SCRIPT, Scene
from globalcomb.charts.summary_charts import spread_chart
from globalcomb.notes import is_warning, kind_of
from globalcomb.report.contents import MSFE, Analysis, Backtests, Briefing
from globalcomb.report.digests import first_look
from globalcomb.report.markup import bullets, facts, folded, tag
from globalcomb.settings import OPTIONS
from globalcomb.text.phrases import capital
from globalcomb.text.tables import Readable

_MOST_ROWS, _HEAVIEST = 5_000, 5
_IN_VIEW = ("absent", "bounds", "all-known")  # the kinds of notes that stand under the outlook
_SHARING = (
    "Local fits each task alone, hard global gives a group of tasks one set of weights, and soft global lies "
    "between. A cell is the MSFE relative to equal weights, as mean [best, worst] over tasks."
)


def html_report(analysis: Analysis) -> str:
    sections = {name: "\n".join([tag("h2", name), *blocks]) for name, blocks in _sections(analysis).items()}
    links = "".join(f'<a href="#part-{place}">{name}</a>' for place, name in enumerate(sections))
    *opening, verdict = analysis.briefing.summary()
    body = [
        *(tag("p", warning, "warning") for warning in analysis.warnings()),
        tag("p", " ".join(opening), "summary") + tag("p", verdict, "summary"),
        f"<nav>{links}</nav>",
        *(f'<section id="part-{place}">{own}</section>' for place, own in enumerate(sections.values())),
    ]
    return Template(_resource("template.html")).substitute(
        title=escape(analysis.briefing.title),
        body="\n".join(body),
        plotly=get_plotlyjs(),
        config=json.dumps(CONFIG),
        script=SAVE_SCRIPT + _resource("report_page.js"),
    )


def _sections(analysis: Analysis) -> dict[str, Iterable[str]]:
    briefing, backtests = analysis.briefing, analysis.backtests
    sections: dict[str, Iterable[str]] = {"Outlook": _outlook(analysis)}
    sections |= {"What changed": _changes(briefing, briefing.changes)} if briefing.changes else {}
    sections |= {"Whom it trusts": _forecasters(briefing), "Track record": _record(analysis)}
    sections |= {"The paper's method": _backtests(backtests, briefing)} if backtests else {}
    return sections | {"Notes and sources": _sources(analysis)}


def _outlook(analysis: Analysis) -> Iterator[str]:
    briefing = analysis.briefing
    yield _table(analysis.outlook(), briefing.headings, briefing.decimals)
    notes = [own for own in briefing.forecast.notes if kind_of(own) in _IN_VIEW and not is_warning(own)]
    yield tag("p", " ".join([analysis.about_own_method(), *analysis.in_its_words(notes)]).strip(), "small")
    chart = plots.of_forecasts(briefing.rows, briefing.panel, briefing.forecast.quantiles)
    yield _figure(chart, briefing.scene, "outlook")
    if (risks := briefing.risks) and len(risks.table):
        yield tag("h3", "Two measures of risk") + tag("p", risks.findings[0])
        yield _table(risks.table.drop(columns=["target", "forecast"]), briefing.headings, briefing.decimals)


def _changes(briefing: Briefing, result: Changes) -> Iterator[str]:
    yield tag("p", "Revised answers, who joined or left, and changed weights add up to each change.")
    yield _figure(plots.of_changes(result.table), briefing.scene, "changes")
    yield folded("Task by task", _table(first_look(result), {}, briefing.decimals))


def _forecasters(briefing: Briefing) -> Iterator[str]:
    weights = briefing.forecast.weights
    yield tag("p", f"The heaviest of {len(weights):,} forecasters, by their mean weight over all tasks.")
    yield _table(weights.head(_HEAVIEST))
    yield _figure(forecasters_chart(briefing.standings.table), briefing.scene, "forecasters")


def _record(analysis: Analysis) -> Iterator[str]:
    briefing, record = analysis.briefing, analysis.briefing.record()
    if not record.n.any():
        yield tag("p", "No outcome is known yet.")
        return
    yield tag("p", " ".join(analysis.findings())) + _table(briefing.benchmarks())
    if len(record) > MOST_PANELS:
        chart = spread_chart(record, "relative_to_all", "error relative to the plain average")
        yield _figure(chart, briefing.scene, "record")
    by_size = briefing.forecast.coverage[["size", "coverage", "coverage_n"]]
    yield folded("How often intervals held, by the size of the forecast", _table(by_size))
    yield folded("Task by task", _table(record))


def _backtests(backtests: Backtests, briefing: Briefing) -> Iterator[str]:
    evaluation, path = backtests.evaluation, backtests.path
    scene = Scene.of(evaluation, past=briefing.origin is not None)
    yield tag("p", f"{evaluation.findings[0]} {MSFE}") + tag("p", f"{capital(evaluation.scope)}.", "small")
    yield _table(paper_layout(evaluation.summary)) + tag("p", _SHARING, "small")
    yield _figure(ranking_chart(evaluation.table), scene, "ranking")
    scene = replace(Scene.of(path), warnings=scene.warnings)
    yield _figure(plots.of_path(path.table, backtests.settings.gamma), scene, "paths")
    yield tag("p", f"{capital(path.scope)}. {evaluation.certificates + path.certificates}", "small")


def _sources(analysis: Analysis) -> Iterator[str]:
    changed = analysis.backtests.settings.changed() if analysis.backtests else {}
    changed.pop("recommended", None)
    chosen = [(OPTIONS[name].label, OPTIONS[name].described(value)) for name, value in changed.items()]
    yield facts([*analysis.about(), *chosen])
    yield folded("What was assumed or left out", bullets(analysis.notes()))


def _table(table: pd.DataFrame, *formats: Any) -> str:
    """`formats` are the headings and decimals of `Readable`."""
    rest = f"These are the first {_MOST_ROWS:,} of {len(table):,} rows. The workbook has them all."
    shown = f"<div>{Readable(table.head(_MOST_ROWS), *formats).html()}</div>"
    return shown + tag("p", rest, "small") if len(table) > _MOST_ROWS else shown


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _figure(chart: Figure, scene: Scene, name: str) -> str:
    """An element that report_page.js draws: the chart for a wide and a narrow window, with its slides."""
    desk, narrow = (mark_synthetic(own) if scene.synthetic else own for own in (chart, for_phone(chart)))
    charts = _attribute({"desk": _spec(desk), "narrow": _spec(narrow)})
    stem = f"globalcomb-{'synthetic-' if scene.synthetic else ''}{name}"
    parts = ("", *slides.variables_in(chart, scene))
    pictures = _attribute([_slide(chart, scene, stem, part) for part in parts])
    caption = tag("figcaption", slides.title_of(chart))
    return f"<figure data-charts={charts} data-slides={pictures}>{caption}<div class='chart'></div></figure>"


def _slide(chart: Figure, scene: Scene, stem: str, variable: str) -> dict[str, object]:
    slide = _spec(slides.on_slide(chart, scene, variable))
    return {"label": slides.part_label(variable), "name": slides.file_stem(stem, variable), "slide": slide}


def _spec(chart: Figure) -> object:
    return json.loads(slides.script_json(chart))


def _attribute(value: object) -> str:
    """In single quotes, which spares JSON's many double ones."""
    return "'" + escape(json.dumps(value, separators=(",", ":")), quote=False).replace("'", "&#39;") + "'"
