"""Pieces of HTML for the report and for notebooks. Every text that goes in is escaped."""

from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

from globalcomb.report.readable import as_texts, heading, style_of


def tag(name: str, text: str, kind: str = "") -> str:
    """An element that holds a text, of the CSS class `kind`; nothing if there is no text."""
    opening = f'<{name} class="{kind}">' if kind else f"<{name}>"
    return f"{opening}{escape(text)}</{name}>" if text else ""


def bullets(lines: Iterable[str]) -> str:
    items = "".join(tag("li", line) for line in lines)
    return f"<ul>{items}</ul>" if items else ""


def facts(pairs: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(tag('dt', name) + tag('dd', value or '–') for name, value in pairs)}</dl>"


def folded(summary: str, content: str) -> str:
    return f"<details>{tag('summary', summary)}{content}</details>" if content else ""


def html_table(
    table: pd.DataFrame, decimals: Mapping[str, int] | None = None, headings: Mapping[str, str] | None = None
) -> str:
    """Under plain headings, unless `headings` gives a column another. Figures have the class "n"."""
    kinds = [' class="n"' if style_of(table, name) else "" for name in table]
    titles = [(headings or {}).get(name) or heading(name) for name in table]
    body = "\n".join(_row("td", kinds, cells) for cells in as_texts(table, decimals).to_numpy())
    return f"<table><thead>{_row('th', kinds, titles)}</thead><tbody>{body}</tbody></table>"


def _row(name: str, kinds: list[str], cells: Iterable[str]) -> str:
    inner = (f"<{name}{kind}>{escape(cell)}</{name}>" for kind, cell in zip(kinds, cells, strict=True))
    return f"<tr>{''.join(inner)}</tr>"
