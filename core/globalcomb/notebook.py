"""Panels, results and fits as a short text, as HTML and as a chart. `display.Displayed` calls these."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.canvas import shortened
from globalcomb.report.digests import FIRST_ROWS, Digest, digest
from globalcomb.report.formats import printable
from globalcomb.report.markup import bullets, folded, html_table, tag
from globalcomb.report.readable import as_texts, style_of
from globalcomb.text.freshness import is_grave
from globalcomb.text.phrases import counted

LONGEST = 2500  # characters of a repr
_SENTENCE, _CELL = 320, 40  # letters
_FINDINGS, _NOTES, _WARNINGS = 5, 8, 2


def summary(shown: Any) -> str:
    """Findings go first if the text is too long, and then rows."""
    own = _bounded(digest(shown))
    sizes = [(FIRST_ROWS, count) for count in range(_FINDINGS, 0, -1)] + [(3, 1), (0, 1)]
    texts = (_text(own, rows, findings) for rows, findings in sizes)
    return next(text for text in texts if len(text) <= LONGEST)


def summary_html(shown: Any) -> str:
    own = _bounded(digest(shown))
    notes = [note for note in own.notes if not is_grave(note)]
    left_out = [f"{len(notes) - _NOTES} more are in {own.notes_at}."] * (len(notes) > _NOTES)
    parts = [
        f"<p>{tag('strong', own.title)}</p>",
        *(tag("p", warning) for warning in _warnings(own)),
        bullets(own.findings[:_FINDINGS]),
        html_table(own.table) if len(own.table) else "",
        tag("p", _more(own, FIRST_ROWS)),
        folded(counted(len(notes), "note"), bullets([*notes[:_NOTES], *left_out])),
    ]
    # These classes keep Jupyter from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def figure(shown: Any, tasks: str | Sequence[str] = ()) -> Figure:
    """The chart as it would stand on a slide, so that it carries its unit, method and source."""
    from globalcomb.charts.plots import plot

    return plot(shown, [tasks] if isinstance(tasks, str) else list(tasks))


def _bounded(own: Digest) -> Digest:
    table = own.table.head(FIRST_ROWS)
    texts = {name: table[name].map(_cell) for name in table if not style_of(table, name)}
    findings, notes = ([_short(line, _SENTENCE) for line in lines] for lines in (own.findings, own.notes))
    return own._replace(
        title=_short(own.title, _SENTENCE), findings=findings, notes=notes, table=table.assign(**texts)
    )


def _text(own: Digest, rows: int, findings: int) -> str:
    table = as_texts(own.table).head(rows)
    lines = [own.title, *_warnings(own), *own.findings[:findings]]
    lines += [table.to_string(index=False)] * bool(len(table))
    alone = own.table.empty and own.notes  # an empty result says why
    notes = (
        own.notes[0] if alone else f"{counted(len(own.notes), 'note')}: see {own.notes_at}." * bool(own.notes)
    )
    return "\n".join(filter(None, [*lines, _more(own, rows), notes]))


def _warnings(own: Digest) -> list[str]:
    return [note for note in own.notes if is_grave(note)][:_WARNINGS]


def _more(own: Digest, shown: int) -> str:
    shown = min(shown, len(own.table))
    return f"{f'{shown} of {own.rows:,} rows. ' * (own.rows > shown)}{own.more}".strip()


def _cell(value: object) -> object:
    return value if isinstance(value, bool) or pd.isna(value) else _short(str(value), _CELL)


def _short(text: str, longest: int) -> str:
    return shortened(printable(text), longest)
