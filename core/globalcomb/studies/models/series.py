"""Reads a plain file of related series: long (series, period, value) or wide (a column a series)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files import synonyms
from globalcomb.data.files.opening.opener import Opener, Source
from globalcomb.data.files.opening.raw_table import Table, row_list
from globalcomb.data.files.parsing import calendars
from globalcomb.data.files.parsing.date_columns import Moments, read_moments
from globalcomb.data.files.parsing.dates import COUNT
from globalcomb.data.files.parsing.numbers import numeric_share, read_numbers
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import InputError

_NAME = (*synonyms.VARIABLE, *synonyms.TASK, "id", "name")
_VALUE = ("value", "y", "obsvalue", *synonyms.ACTUAL)
_LAYOUTS = "Give columns series, period and value, or a column of dates and a column for each series."


@dataclass(frozen=True, eq=False)
class RelatedSeries:
    """Series on one calendar. Each is unbroken from its first value to its last."""

    values: dict[str, pd.Series]  # by name; the index holds the labels of the periods
    periods: tuple[str, ...]  # every label, oldest first
    frequency: str
    notes: tuple[str, ...]


def read_series(source: Source) -> RelatedSeries:
    notes: list[str] = []
    tables = Opener(None, notes).tables(source)
    if len(tables) != 1:
        raise InputError(f"The series must be in one table, and {len(tables)} were found. {_LAYOUTS}")
    (table,) = tables
    date = table.find(*synonyms.DATE, *synonyms.TARGET) or 0
    (moments,) = read_moments(table, [date], ReadOptions(), notes)
    calendar = _calendar(moments)
    records = _records(table, date, calendar.ordinal(moments.ticks), notes)
    ordinals = np.unique(records["period"])
    labels = pd.Series(calendar.labels(calendar.start(ordinals)), index=ordinals)
    values = {str(name): _unbroken(table, own, labels) for name, own in records.groupby("series")}
    return RelatedSeries(values, tuple(labels), calendar.name, tuple(notes))


def _records(table: Table, date: int, ordinals: Ints, notes: list[str]) -> pd.DataFrame:
    """Columns series, period, value and row, for the values that are present."""
    name, value = table.find(*_NAME), table.find(*_VALUE)
    if name is not None and value is not None:
        if not (named := table.filled(name)).all():
            raise table.error(np.flatnonzero(~named), name, "the series has no name. Fill it in.")
        columns: list[tuple[object, int]] = [(np.asarray(table.labels(name)), value)]
    else:
        others = [c for c, header in enumerate(table.headers) if c != date and header]
        columns = [(table.headers[c], c) for c in others if numeric_share(table, c) > 0.5]
    common = {"period": ordinals, "row": table.rows}
    pieces = [
        pd.DataFrame(common | {"series": names, "value": read_numbers(table, column, "auto", notes)}).dropna()
        for names, column in columns
    ]
    if not any(len(piece) for piece in pieces):
        raise InputError(f"{table.name} holds no series. {_LAYOUTS}")
    return pd.concat(pieces).drop_duplicates(["series", "period", "value"]).sort_values("period")


def _unbroken(table: Table, own: pd.DataFrame, labels: pd.Series) -> pd.Series:
    steps = np.diff(own["period"])
    if (steps != 1).any():
        at = int(np.argmax(steps != 1))
        place = f"{table.name}, {row_list(own['row'].to_numpy()[at : at + 2])}: '{own['series'].iloc[0]}'"
        period = labels[own["period"].iloc[at]]
        if steps[at] == 0:
            raise InputError(f"{place} has two values for {period}. Keep one. {_LAYOUTS}")
        raise InputError(f"{place} has a gap after {period}. Fill it in, or start the series after it.")
    return pd.Series(own["value"].to_numpy(), index=labels[own["period"]].to_numpy())


def _calendar(moments: Moments) -> calendars.Calendar:
    ticks = np.unique(moments.ticks)
    if (moments.grains == COUNT).any():
        return calendars.Steps(1, counted=True)
    months = calendars.months_apart(ticks)
    return calendars.Months(months) if months else calendars.instant_calendar(ticks)
