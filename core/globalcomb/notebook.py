"""Summaries and charts of panels and results, for a terminal or a notebook."""

from html import escape
from typing import Any

from globalcomb.data.panel import Panel

_LONGEST = 2500


def summary(shown: Any) -> str:
    if isinstance(shown, Panel):
        size = f"{len(shown.tasks)} tasks, {len(shown.origins)} rounds, {len(shown.forecasters)} forecasters"
        return f"{shown.provenance.title}: {size}"[:_LONGEST]
    return "\n".join([shown.caption, *shown.findings])[:_LONGEST]


def summary_html(shown: Any) -> str:
    return f"<pre>{escape(summary(shown))}</pre>"
