"""Outcomes as they stood in each release: a row is a period, and a column is a vintage."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.layouts.roles import read_dates
from globalcomb.data.files.opening.raw_table import Table, relabel
from globalcomb.data.files.parsing import split_dates
from globalcomb.data.files.parsing.date_columns import date_share, month_ticks
from globalcomb.data.files.parsing.dates import DAY, Moment, parse_date
from globalcomb.data.files.spelling import key

# ROUTPUT65Q4 and CPI94M8 from the Philadelphia Fed, GDPC1_20240125 from ALFRED, or a date alone.
_VINTAGE = re.compile(
    r"(.*?)[ _]?(\d{4}[ :_-]?[QM]\d\d?|\d\d[QM]\d\d?|\d{4}[-_]?\d\d[-_]?\d\d|\d{4}[-_]\d\d"
    r"|(?<!\d)(?:19|20)\d\d[01]\d|(?<=[ _])[a-z]{3,9}[ _-]\d{4})",
    re.IGNORECASE,
)
_FEWEST = 3


def matches(table: Table, given_as_outcomes: bool) -> bool:
    """Among forecasts, only with a name before each vintage: bare dates may as well be targets."""
    vintages = _vintages(table)
    named = {name for name, _ in vintages.values()}
    return (
        len(vintages) >= max(_FEWEST - given_as_outcomes, len(table.headers) - 2)
        and len(named) == 1
        and (given_as_outcomes or named != {""})
        and len(table.rows) > 0
        and bool(_date_columns(table, vintages))
    )


def _date_columns(table: Table, vintages: Collection[int]) -> list[int]:
    others = [at for at in range(len(table.columns)) if at not in vintages]
    dated = (
        at for at in others if date_share(table, at) > 0.5 or table.keys[at] in {"date", "year", "period"}
    )
    return next((parts for _, parts in split_dates.groups(table, others)), list(dated)[:1])


def as_rows(table: Table, context: Context) -> Table:
    """One row for each period and vintage."""
    vintages = _vintages(table)
    row, column, values = context.melted(table, vintages)
    dates = _date_columns(table, vintages)
    periods = read_dates(table, dates, context.options, context.notes).ticks
    newest = np.full(len(vintages), periods.min())
    np.maximum.at(newest, column, periods[row])
    days = [_published_by(moment, last) for (_, moment), last in zip(vintages.values(), newest, strict=True)]
    name = next(iter(vintages.values()))[0]
    name = "" if key(name) in {*synonyms.VINTAGE, "release"} else name
    rows = replace(table.only(dates).take(row), outcomes=True)
    rows = rows.put("vintage", relabel(column, days)).put("value", values)
    context.vintage_matrix = True
    return replace(
        rows, headers=(*(rows.headers[:-2] if len(dates) > 1 else ["date"]), "vintage", name or "value")
    )


def _vintages(table: Table) -> dict[int, tuple[str, Moment]]:
    found = {}
    for column, header in enumerate(table.headers):
        match = _VINTAGE.fullmatch(header)
        name, text = (match[1], match[2]) if match else ("", header)
        text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
        text = re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", text)
        text = re.sub(r"^(\d\d[QM])", r"19\1", text, flags=re.IGNORECASE)
        if moment := parse_date(text.replace("_", "-"), True) or parse_date(text, False):
            found[column] = name, moment
    # The periods' own column may be headed by a date, such as that of the export.
    return {at: own for at, own in found.items() if at or date_share(table, at) <= 0.5}


def _published_by(vintage: Moment, newest: int) -> str:
    """The last day of a vintage's period. A year in two digits is in the century of its data."""
    month = int(np.datetime64(vintage.tick, "s").astype("datetime64[M]").astype(np.int64))
    month += 1200 if newest - vintage.tick > 50 * 365 * DAY else 0
    tick = month_ticks(np.array(month + vintage.grain)) - DAY if vintage.grain else vintage.tick
    return str(np.datetime64(int(tick), "s").astype("datetime64[D]"))
