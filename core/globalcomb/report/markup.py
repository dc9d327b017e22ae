"""Pieces of HTML for the report and for notebooks. Every text that goes in is escaped."""

from collections.abc import Iterable
from html import escape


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
