"""Panels, results and fits as a short text, as HTML and as a chart. `display.Displayed` calls these."""

from collections.abc import Sequence
from typing import Any

from plotly.graph_objects import Figure

from globalcomb.charts.canvas import shortened
from globalcomb.notes import is_warning, kind_of
from globalcomb.report.digests import FIRST_ROWS, Digest, digest
from globalcomb.report.markup import bullets, folded, tag
from globalcomb.text.phrases import counted
from globalcomb.text.tables import Readable, printable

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
    notes = [_short(note) for note in own.notes if not is_warning(note)]
    left_out = [f"{len(notes) - _NOTES} more are in {own.notes_at}."] if len(notes) > _NOTES else []
    parts = [
        f"<p>{tag('strong', own.title)}</p>",
        *(tag("p", warning) for warning in _warnings(own)),
        bullets(own.findings[:_FINDINGS]),
        Readable(own.table).html() if len(own.table) else "",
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
    table = own.table.head(FIRST_ROWS).map(lambda it: _short(it, _CELL) if isinstance(it, str) else it)
    return own._replace(title=_short(own.title), findings=list(map(_short, own.findings)), table=table)


def _text(own: Digest, rows: int, findings: int) -> str:
    table = Readable(own.table.head(rows)).plain() if rows and len(own.table) else ""
    lines = [own.title, *_warnings(own), *own.findings[:findings], table, _more(own, rows)]
    lines += [note for note in own.notes if kind_of(note) == "all-known"]  # or it would pass for a forecast
    if own.notes:
        lines.append(f"{counted(len(own.notes), 'note')}: see {own.notes_at}.")
    return "\n".join(filter(None, lines))


def _warnings(own: Digest) -> list[str]:
    return [_short(note) for note in own.notes if is_warning(note)][:_WARNINGS]


def _more(own: Digest, shown: int) -> str:
    return f"{shown} of {own.rows:,} rows. {own.more}" if own.rows > shown else own.more


def _short(text: str, longest: int = _SENTENCE) -> str:
    return shortened(printable(text), longest)
