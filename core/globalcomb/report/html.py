"""One self-contained HTML report. Every text is escaped, and the page may load nothing from elsewhere."""

import json
from collections.abc import Callable, Iterable, Iterator
from html import escape
from importlib.resources import files
from string import Template

import pandas as pd
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from globalcomb.analyses.evaluation import paper_layout
from globalcomb.charts.canvas import CONFIG, MOST_PANELS, mark_synthetic
from globalcomb.charts.evidence_charts import by_method, gain_chart, ranking_chart
from globalcomb.charts.outlook_charts import latest_round, outlook_chart
from globalcomb.charts.path_charts import path_chart
from globalcomb.charts.weight_charts import weights_chart
from globalcomb.report.contents import SYNTHETIC, Analysis
from globalcomb.report.formats import short_number

_MOST_ROWS = 600
_HEADINGS = {
    "relative_msfe": "relative MSFE",
    "mae": "MAE",
    "p_equal": "p (equal)",
    "versus_equal": "against equal",
    "p_local": "p (local)",
    "versus_local": "against local",
    "p_mcs": "p (confidence set)",
    "equal": "equal weights",
    "coverage_n": "checked on",
    "gamma": "γ",
    "lam": "λ",
    "drivers": "largest weights",
}


def html_report(analysis: Analysis) -> str:
    source = analysis.panel.provenance
    blocks = [
        f'<p class="warning">{SYNTHETIC}</p>' if source.synthetic else "",
        *_forecast(analysis),
        *_accuracy(analysis),
        *_path(analysis),
        *_weights(analysis),
        "<h2>Notes</h2>" + _list(analysis.notes) if analysis.notes else "",
        "<h2>Data and credit</h2>" + _facts(analysis.about()),
        "<h2>Settings</h2>" + _facts(analysis.described_settings()),
    ]
    template = Template(files(__package__).joinpath("template.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=escape(source.title), body="\n".join(blocks), plotly=get_plotlyjs(), config=json.dumps(CONFIG)
    )


def _forecast(analysis: Analysis) -> Iterator[str]:
    if not (result := analysis.forecast):
        return
    method = (
        "the recommended method, which has settings of its own"
        if analysis.settings.recommended
        else "the settings below"
    )
    yield f"<h2>Forecast</h2><p>By {method}, under the preset {result.settings.preset}. "
    yield f"Intervals are at {result.table.level.iloc[0]:.0%}.</p>"
    yield _list(result.findings)
    first = result.table[result.table.scheme == result.table.scheme.iloc[0]]
    yield from _chart(
        analysis,
        first.drop_duplicates(["task", "origin"]),
        lambda t: outlook_chart(latest_round(t), result.panel),
    )
    columns = ["task", "origin", "target", "forecast", "lower", "upper", "equal", "lowest", "highest"]
    columns += ["coverage", "coverage_n", "gamma", "lam", "drivers"]
    several = result.table.duplicated(["task", "origin"]).any()
    shown = result.table.assign(coverage=result.table.coverage.map("{:.0%}".format, na_action="ignore"))
    yield _table(shown[["scheme", "grouping", *columns] if several else columns])


def _accuracy(analysis: Analysis) -> Iterator[str]:
    result = analysis.evaluation
    yield f"<h2>Accuracy on the targets {_window(result.settings.test)}</h2>"
    yield _list([*result.findings, str(result.certificates)])
    yield "<p>MSFE relative to equal weights: mean [min, max] over tasks. Under 1 is better.</p>"
    yield _table(paper_layout(result.summary))
    yield _figure(analysis, ranking_chart(result.table))
    yield "<h3>When the gain was earned</h3>"
    tuned = result.detail[result.detail.combination.isin(["soft", "recommended"])]
    yield from _chart(analysis, tuned, gain_chart)
    columns = ["method", "task", "n", "relative_msfe", "mae", "bias", "p_equal", "versus_equal", "p_local"]
    yield "<details><summary>Each method and task, with tests and the confidence set</summary>"
    yield _table(by_method(result.table, "task")[[*columns, "versus_local", "p_mcs"]]) + "</details>"


def _path(analysis: Analysis) -> Iterator[str]:
    result = analysis.path
    yield f"<h2>Globalisation paths on the targets {_window(result.settings.test)}</h2>"
    yield _list([*result.findings, str(result.certificates)])
    yield from _chart(
        analysis, result.table, lambda t: path_chart(t, gamma=analysis.settings.gamma, bands=True)
    )


def _weights(analysis: Analysis) -> Iterator[str]:
    yield f"<h2>The latest weights</h2><p>{escape(analysis.about_weights())}</p>"
    for (scheme, grouping), rows in analysis.weights.table.groupby(["scheme", "grouping"], sort=False):
        yield f"<h3>{escape(f'{scheme}, grouped {grouping}')}</h3>"
        yield from _chart(analysis, rows, weights_chart)


def _window(test: str) -> str:
    if test.endswith(":"):
        return escape(f"from {test[:-1]}")
    return escape(f"up to {test[1:]}" if test.startswith(":") else test)


def _chart(analysis: Analysis, table: pd.DataFrame, draw: Callable[[pd.DataFrame], Figure]) -> Iterator[str]:
    """A chart of as many of the table's tasks as one can read."""
    tasks = table.task.unique()
    yield _figure(analysis, draw(table[table.task.isin(tasks[:MOST_PANELS])]))
    if len(tasks) > MOST_PANELS:
        yield f"<p>The first {MOST_PANELS} of {len(tasks)} tasks. The workbook has them all.</p>"


def _figure(analysis: Analysis, figure: Figure) -> str:
    figure = mark_synthetic(figure) if analysis.panel.provenance.synthetic else figure
    return f'<div class="chart" data-figure="{escape(figure.to_json(validate=False))}"></div>'


def _table(table: pd.DataFrame) -> str:
    shown = table.head(_MOST_ROWS).rename(columns=_HEADINGS)
    html = shown.to_html(index=False, border=0, na_rep="", float_format=lambda value: short_number(value, 4))
    rest = f"<p>The first {_MOST_ROWS} of {len(table)} rows. The workbook has them all.</p>"
    return f'<div class="table">{html}</div>{rest if len(table) > _MOST_ROWS else ""}'


def _list(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _facts(facts: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(f'<dt>{escape(name)}</dt><dd>{escape(value)}</dd>' for name, value in facts)}</dl>"
