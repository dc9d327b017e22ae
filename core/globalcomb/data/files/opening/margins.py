"""Finds the table among what people put round it: titles, units, totals, footnotes and blank rows."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from globalcomb.arrays import Mask
from globalcomb.data.files.opening.raw_table import Table, as_mask, cell_text, is_text, row_list
from globalcomb.data.files.parsing.dates import looks_like_date
from globalcomb.data.files.parsing.numbers import looks_like_number
from globalcomb.data.files.spelling import key, tidy
from globalcomb.data.files.synonyms import roles_named
from globalcomb.errors import InputError

HEAD_ROWS = 200  # how far down a header is looked for
_EDGE_ROWS = 12
_EDGE_COLUMNS = 40
_FEWEST_PERIODS = 3
_NUMBERED_PERIOD = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])?|[345]\d{4}")
_SUMMARY = re.compile(r"(grand|sub)?(totals?|totale|sum|summe|gesamt|mean|average|avg|rmse|mae|mape|mse)")
_FOOTNOTE = re.compile(
    r"[#*©]\s?\w.* |(source|note|quelle|updated|last updated|exported|copyright)s?[: ]", re.IGNORECASE
)


def find_header(rows: Sequence[Sequence[str]]) -> tuple[int, list[str]]:
    """The index of the first row after the header, and the header: the full row that names most roles."""
    counts = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = np.median([count for count in counts if count > 1] or [1])
    full = [at for at, count in enumerate(counts) if count >= max(2, usual / 2)]
    if not full:
        at = next((at for at, count in enumerate(counts) if count), 0)
        return at + 1, [tidy(cell) for cell in rows[at]] if rows else []
    if (across := _row_of_periods(rows, full)) is not None:
        return across
    first_data = next((at for at in full[1:] if _is_data(rows[at]) and counts[at] >= usual), len(rows))
    # A row of figures with a gap is no header, although it may be labelled 'Actual'.
    worded = (at for at in full if _names(rows[at]) >= counts[at] / 2 or counts[at] >= counts[full[0]])
    candidates = [at for at in worded if at < first_data]
    at = max(candidates, key=lambda at: (len(roles_named(rows[at])), _names(rows[at]), counts[at]))
    header = [tidy(cell) for cell in rows[at]]
    if at + 1 < len(rows) and _completes(rows[at + 1], header):
        return at + 2, _merged(header, rows[at + 1])
    if at > 0 and _completes(rows[at - 1], header) and counts[at - 1] > 1:
        return at + 1, _merged([tidy(cell) for cell in rows[at - 1]], header)
    return at + 1, header


def is_period(cell: str) -> bool:
    """A date, or a number that reads as a year, as a year and a month, or as one of Excel's dates."""
    return bool(_NUMBERED_PERIOD.fullmatch(cell.strip())) or looks_like_date(cell)


def _row_of_periods(rows: Sequence[Sequence[str]], full: Sequence[int]) -> tuple[int, list[str]] | None:
    """A header that is mostly periods would pass for data. Their years may stand in the row above."""
    for at in full[:_EDGE_ROWS]:
        header = _with_years([tidy(cell) for cell in rows[at]], rows[at - 1] if at else [])
        periods = [place for place, cell in enumerate(header[:_EDGE_COLUMNS]) if is_period(cell)]
        named = [header[place] for place in periods]
        if len(set(named)) >= _FEWEST_PERIODS and periods[0] > 0 and not _is_data(header[: periods[0]]):
            below = [row[place] for row in rows[at + 1 : at + 4] for place in periods if place < len(row)]
            rising = named == sorted(named) and not any(_names(row) > len(header) / 2 for row in rows[:at])
            in_order = rising or all(map(looks_like_date, named))
            if in_order and any(map(looks_like_number, below)) and not any(map(looks_like_date, below)):
                return at + 1, header
        if _is_data(header) and at != full[0]:
            return None
    return None


def _with_years(header: list[str], above: Sequence[str]) -> list[str]:
    """'Jan' under '2030' is 'Jan 2030'. A year's cell is merged over its months."""
    joined, year = [], ""
    for cell, upper in zip(header, [*above, *[""] * len(header)], strict=False):
        year = upper.strip() if re.fullmatch(r"(19|20)\d\d", upper.strip()) else year
        part = year and cell[:1].isalpha() and not looks_like_date(cell) and looks_like_date(f"{cell} {year}")
        joined.append(f"{cell} {year}" if part else cell if cell or year else tidy(upper))
    return joined if year else header


def without_margins(table: Table, notes: list[str]) -> Table:
    """The rows that hold data. Rows that hold other text are named in a note."""
    filled = table.filled_cells()
    lone = np.flatnonzero(filled == 1)
    _refuse_other_separator(table, lone[:HEAD_ROWS].tolist())
    text = (filled > 0) & (_without_digits(table) | _repeats_header(table))
    text[[at for at in lone[:HEAD_ROWS] if not _is_data(_row(table, at))]] = True
    body = np.flatnonzero((filled > 1) & ~text)
    for edge in (body[:_EDGE_ROWS], body[::-1][:_EDGE_ROWS]):
        for at in edge:
            if _is_data(_row(table, at)) and not _is_summary(table, at):
                break
            text[at] = True
    if text.any():
        notes.append(f"{table.name}: skipped {row_list(table.rows[text])} (units, totals or remarks).")
    return table.keep((filled > 1) & ~text)


def _row(table: Table, at: int) -> list[str]:
    return [cell_text(cells[int(at)].as_py()) for cells in table.columns]


def _is_data(row: Sequence[str]) -> bool:
    return any(looks_like_number(cell) or looks_like_date(cell) for cell in row if cell)


def _names(row: Sequence[str]) -> int:
    """How many different names a row holds. A row of units repeats itself, and a row of data has few."""
    return len({cell for cell in row if cell.strip() and not _is_data([cell])})


def _completes(other: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a neighbouring row names columns that the header leaves blank, as under merged cells."""
    named = any(key(cell) and not name for cell, name in zip(other, header, strict=False))
    return named and not _is_data(other)


def _merged(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    padded = [*lower, *[""] * len(upper)]
    return [name if not key(padded[at]) else tidy(padded[at]) for at, name in enumerate(upper)]


def _is_summary(table: Table, at: int) -> bool:
    """'Total' or 'Source:' opens the row, and is not the name of something that has other rows."""
    row = _row(table, at)
    column = next(column for column, cell in enumerate(row) if cell)
    total = _SUMMARY.fullmatch(key(row[column])) and not any(map(looks_like_date, row))
    if not total and not (_FOOTNOTE.match(row[column]) and not all(row)):
        return False
    return int(as_mask(pc.equal(table.columns[column], row[column])).sum()) == 1


def _without_digits(table: Table) -> Mask:
    left = np.arange(len(table.rows))
    for cells in table.columns:
        part = cells.take(left) if len(left) < len(cells) else cells
        has_digit = pc.match_substring_regex(part, r"\pN") if is_text(part) else part.is_valid()
        left = left[~as_mask(has_digit)]
        if not len(left):
            break
    return np.isin(np.arange(len(table.rows)), left)


def _repeats_header(table: Table) -> Mask:
    """Files that were pasted together keep their headers."""
    same = np.ones(len(table.rows), dtype=bool)
    for header, cells in zip(table.headers, table.columns, strict=True):
        if header and same.any():
            same &= as_mask(pc.equal(cells, header)) if is_text(cells) else looks_like_number(header)
    return same & any(not looks_like_number(header) for header in table.headers if header)


def _refuse_other_separator(table: Table, lone: list[int]) -> None:
    for at in lone:
        fields = re.split(r"[,;\t|]", "".join(_row(table, at)))
        if len(fields) >= max(3, len(table.columns)) and sum(map(looks_like_number, fields)) > 1:
            raise InputError(
                f"{table.name}, row {table.rows[at]}: its fields are not separated as the header's are. "
                "Use one separator throughout."
            )
