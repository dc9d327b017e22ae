"""Tables for a person: in HTML, in Markdown and in a terminal. A user's names stay text in each."""

import html
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.text.columns import AMOUNT, CHANGE, COUNT, Column, Style, usual
from globalcomb.text.phrases import decimals_by_task, fixed

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_WRAP_FROM = 36  # letters


@dataclass(frozen=True, eq=False)
class Readable:
    """A table under plain headings, with one number of decimals for each kind of figure."""

    table: pd.DataFrame
    columns: Mapping[str, Column] = field(default_factory=dict)  # in place of the usual ones
    decimals: Mapping[str, int] = field(default_factory=dict)  # by task, of a table that this one must match

    def column(self, name: str) -> Column:
        return self.columns.get(name) or usual(str(name))

    def is_numeric(self, name: str) -> bool:
        return self.table[name].dtype.kind in "iuf"

    def style(self, name: str) -> Style | None:
        """None for texts, and for figures with no fixed number of decimals."""
        whole = COUNT if self.table[name].dtype.kind in "iu" else None
        return (self.column(name).style or whole) if self.is_numeric(name) else None

    @cached_property
    def row_decimals(self) -> list[int]:
        """For each row's amounts."""
        table = self.table
        tasks = list(map(str, table.get("task", [""] * len(table))))
        amounts = [name for name in table if self.style(name) == AMOUNT and name != "spread"]
        amounts = amounts or [name for name in table if self.style(name) in (AMOUNT, CHANGE)]
        by_task = decimals_by_task(table[amounts].to_numpy(dtype=float), tasks) | dict(self.decimals)
        return [by_task[task] for task in tasks]

    def texts(self, name: str) -> list[str]:
        column, style = self.column(name), self.style(name)
        cells = zip(self.table[name].tolist(), self.row_decimals, strict=True)
        return [printable(_cell(value, column, style, decimals)) for value, decimals in cells]

    def html(self, name: str = "") -> str:
        """A cell has the class gc-figure or gc-prose, and its heading as a label for narrow windows."""
        headings, cells = [], []
        for key in self.table:
            column, texts = self.column(key), self.texts(key)
            prose = "gc-prose" if max(map(len, texts), default=0) > _WRAP_FROM else ""
            kind = "gc-figure" if self.is_numeric(key) or column.figures or column.style else prose
            label, tip = escaped(column.label), escaped(column.help.replace("**", ""))
            title = f' title="{tip}"' if tip else ""
            headings.append(f'<th scope="col" class="{kind}"{title}>{label}</th>')
            cells.append([f'<td class="{kind}" data-label="{label}">{escaped(own)}</td>' for own in texts])
        rows = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
        opening = f'<table id="table-{escaped(name)}">' if name else "<table>"
        return f"{opening}<thead><tr>{''.join(headings)}</tr></thead><tbody>{rows}</tbody></table>"

    def plain(self) -> str:
        """Under the columns' own names, by which code reaches them."""
        return as_plain(pd.DataFrame({name: self.texts(name) for name in self.table}))


def as_plain(table: pd.DataFrame, width: float = math.inf) -> str:
    """Aligned columns with six significant digits, for a terminal.

    Columns beyond the `width` go on in further blocks, each of which repeats the names of the rows.
    """
    columns = [[printable(str(name)), *map(_in_a_terminal, cells.tolist())] for name, cells in table.items()]
    if _across(columns) > width:
        columns = [[_abridged(cell, int(width / 3)) for cell in cells] for cells in columns]
    named = sum(1 for _ in takewhile(lambda kind: kind.kind == "O", table.dtypes))
    while named and _across(columns[:named]) > 0.6 * width:
        named -= 1
    blocks = [columns[:named]]
    for cells in columns[named:]:
        if _across([*blocks[-1], cells]) > width:
            blocks.append(columns[:named])
        blocks[-1].append(cells)
    return "\n\n".join(map(_aligned, blocks))


def as_markdown(table: pd.DataFrame) -> str:
    """Floats get three decimals."""
    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(_in_markdown, row))} |" for row in rows)


def printable(text: str) -> str:
    """The text without the control characters that a terminal would obey."""
    return _CONTROL.sub(" ", text)


def escaped(value: object) -> str:
    """Anything as HTML that reads exactly as it does."""
    return html.escape(printable(str(value)))


def short_number(value: float, digits: int = 6) -> str:
    """Rounded to significant digits, but a large number keeps its units rather than gain an exponent."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"


def _cell(value: Any, column: Column, style: Style | None, decimals: int) -> str:
    if pd.isna(value) or value == "":
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if callable(column.format):
        return column.format(value)
    if style is None:
        if isinstance(value, float):
            return re.sub("^-", "−", short_number(value + 0.0, 4)).replace("inf", "∞")
        return str(value)
    if style.never_zero and value < 0.0005:
        return "<0.001"
    figure = fixed(100 * value if style.percent else value, style.places(decimals), style.signed)
    return f"{figure}%" if style.percent else figure


def _in_a_terminal(value: Any) -> str:
    if pd.isna(value):
        return "-"
    return short_number(value) if isinstance(value, float) else printable(str(value))


def _abridged(text: str, longest: int) -> str:
    """Names often differ only in their ends, so the middle goes."""
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-((longest - 1) // 2) :]}"


def _across(columns: list[list[str]]) -> int:
    return sum(max(map(len, cells)) + 2 for cells in columns) - 2


def _aligned(columns: list[list[str]]) -> str:
    widths = [max(map(len, cells)) for cells in columns]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in zip(*columns, strict=True))


def _in_markdown(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.3f}"
    return str(value).replace("|", r"\|").replace("<", r"\<")
