"""What every layout is turned into: rows of forecasts and of outcomes that remember where they stood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.files.opening.raw_table import ROW_BITS, Table, relabel, renamed, where
from globalcomb.data.files.parsing.numbers import read_numbers
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.files.spelling import identity
from globalcomb.data.keys import KeyTable

NO_VINTAGE = NO_ORIGIN = np.iinfo(np.int64).min
Labels = Sequence[pd.Categorical]
PARTS = "\x1f"  # joins the parts of a series' key; `spelling.tidy` keeps it out of names


class Series(NamedTuple):
    """One quantity that has outcomes, at however many horizons it is forecast."""

    name: str
    variable: str = ""  # where a column gives it apart from the name
    unnamed: bool = False  # called after its file or sheet, for want of a column
    parts: tuple[str, ...] = ()  # the labels that make it up, in order
    source: str = ""  # for outcomes: the file, and what else sets them apart from their namesakes
    labelled: bool = True  # for outcomes: named in their rows, and not just by a header or a file
    lag: int = 0  # periods until an outcome is published, where the layout knows
    unit: str = ""  # likewise


Named = tuple[pd.Categorical, dict[str, Series]]  # each row's key, and the series by their keys


@dataclass
class Context:
    """What the steps of one reading share."""

    options: ReadOptions
    notes: list[str] = field(default_factory=list)  # what was left out, or looks wrong
    assumptions: list[str] = field(default_factory=list)  # what no file of this layout settles
    vintage_matrix: bool = False  # whether the outcomes show every release
    expected: dict[str, str] = field(default_factory=dict)  # what a series' outcomes are called, in words
    ensembles: set[str] = field(default_factory=set)  # a hub's models that combine its other models
    keys: list[KeyTable] = field(default_factory=list)
    _tables: list[str] = field(default_factory=list)

    def places(self, table: Table) -> Ints:
        """One number for each row, which `where` turns back into words."""
        first = len(self._tables)
        self._tables += table.members or [table.name]
        return (first << ROW_BITS) + table.rows

    def where(self, places: Ints | pd.Series) -> str:
        return where(self._tables, places)

    def numbers(self, table: Table, column: int) -> Floats:
        return read_numbers(table, column, self.options.decimal, self.notes)

    def melted(self, table: Table, rest: list[int], labels: dict[int, str], label: str, value: str) -> Table:
        """A row for each filled cell of the labelled columns: the `rest`, the label and the number."""
        values = np.column_stack([self.numbers(table, column) for column in labels])
        row, column = np.nonzero(~np.isnan(values))
        rows = table.only(rest).take(row).put(label, relabel(column, list(labels.values())))
        return rows.put(value, values[row, column])


@dataclass
class Forecasts:
    """Two tables, so that a wide row's dates are not repeated for each of its forecasters.

    rows: series (a key of `series`), place, key (a row of the context's keys), and whichever the file has
        of horizon (text), fold, actual, origin and origin_grain, target and target_grain.
    answers: row (a position in rows), forecaster, value, and a column for each level of quantiles.
    """

    rows: pd.DataFrame
    answers: pd.DataFrame
    series: dict[str, Series]
    lead_unit: str = ""  # of the horizons, where their header states it

    def keeping(self, chosen: Mask) -> "Forecasts":
        """Some of the rows, with their answers."""
        answers = self.answers[chosen[self.answers["row"]]]
        positions = (np.cumsum(chosen) - 1).astype(np.int32)[answers["row"]]
        rows = self.rows[chosen].reset_index(drop=True)
        return replace(self, rows=rows, answers=answers.assign(row=positions))


@dataclass
class Outcomes:
    """rows: series, target, target_grain, vintage, value, place."""

    rows: pd.DataFrame
    series: dict[str, Series]


def series_of(shown: Labels, hidden: Labels = (), unnamed: bool = False) -> Named:
    """Each row's series, from the columns that name it. Hidden ones tell series apart but are not shown."""
    parts = [one_case(part) for part in (*shown, *hidden)]
    codes = combined([part.codes for part in parts])
    firsts = first_rows(codes)
    names = list(zip(*(np.append(part.categories, "")[part.codes[firsts]] for part in parts), strict=True))
    keys = [PARTS.join(map(identity, filter(None, name))) for name in names]
    described = (
        Series(" ".join(filter(None, name[: len(shown)])), unnamed=unnamed, parts=tuple(filter(None, name)))
        for name in names
    )
    return relabel(codes, keys), dict(zip(keys, described, strict=True))


def constant(name: str, count: int) -> pd.Categorical:
    return relabel(np.zeros(count, dtype=np.int64), [name])


def one_case(labels: pd.Categorical) -> pd.Categorical:
    """Names that differ only in letter case or width take their commonest spelling."""
    names = list(labels.categories)
    if len({identity(name) for name in names}) == len(names):
        return labels
    counts = np.bincount(labels.codes[labels.codes >= 0], minlength=len(names))
    spelling = {identity(name): name for _, name in sorted(zip(counts, names, strict=True))}
    return relabel(labels.codes, [spelling[identity(name)] for name in names])


def labelled(labels: pd.Categorical, test: Callable[[str], object]) -> Mask:
    """The rows whose label passes a test. A missing label is tested as ''."""
    return np.array([bool(test(name)) for name in (*labels.categories, "")])[labels.codes]


def combined(codes: Sequence[np.ndarray]) -> Ints:
    """One code, from 0 up, for each combination of several columns of integers."""
    joint, size = np.zeros(len(codes[0]), dtype=np.int64), 1
    for column in codes if len(joint) else []:
        # Hashing takes most of the time, so small integers are joined as they are.
        small = column.dtype.kind == "i" and (span := int(column.max()) - int(column.min()) + 1) < 2**31
        own = column.astype(np.int64) - column.min() if small else pd.factorize(column)[0]
        span = span if small else int(own.max()) + 2
        if size * span > 2**62:
            joint, size = pd.factorize(joint)[0], len(joint)
        joint, size = joint * span + own, size * span
    if (joint[1:] >= joint[:-1]).all():  # as in a sorted file
        return np.cumsum(np.diff(joint, prepend=joint[:1]) > 0)
    return pd.factorize(joint)[0]


def row_codes(table: Table, columns: Sequence[int]) -> Ints:
    """One code for each combination of the columns' cells."""
    return combined([table.distinct(column)[0] for column in columns] or [np.zeros(len(table.rows))])


def first_rows(codes: Ints) -> Ints:
    """Where each code of `combined` first occurs. They are numbered in that order, so nothing is sorted."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def answers_of(forecasters: pd.Categorical, values: Floats) -> pd.DataFrame:
    """The answers of a table that holds one forecast to a row."""
    given = np.flatnonzero(~np.isnan(values)).astype(np.int32)
    return pd.DataFrame({"row": given, "forecaster": forecasters[given], "value": values[given]})


def answers_by_column(forecasters: Sequence[str], columns: Sequence[Floats]) -> pd.DataFrame:
    """The answers of a table that holds one forecaster to a column."""
    values, count = np.concatenate(columns), len(columns[0])
    names = relabel(np.arange(len(columns)), forecasters).repeat(count)
    rows = np.tile(np.arange(count, dtype=np.int32), len(columns))
    given = ~blank if (blank := np.isnan(values)).any() else slice(None)
    return pd.DataFrame({"row": rows[given], "forecaster": names[given], "value": values[given]}, copy=False)


def joined_forecasts(parts: Sequence[Forecasts]) -> Forecasts:
    starts = np.cumsum([0, *(len(part.rows) for part in parts[:-1])], dtype=np.int32)
    shifted = [
        part.answers.assign(row=part.answers["row"] + start) if start else part.answers.copy(deep=False)
        for part, start in zip(parts, starts, strict=True)
    ]
    answers = stacked(shifted)
    answers["forecaster"] = one_case(answers["forecaster"].array)
    unit = max(part.lead_unit for part in parts)
    return Forecasts(stacked([part.rows for part in parts]), answers, _all_series(parts), unit)


def joined_outcomes(parts: Sequence[Outcomes]) -> Outcomes:
    return Outcomes(stacked([part.rows for part in parts]), _all_series(parts))


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """`pandas.concat` that keeps labels categorical."""
    if len(frames) == 1:
        return frames[0]
    labels = [name for name, kind in frames[0].dtypes.items() if isinstance(kind, pd.CategoricalDtype)]
    whole = pd.concat([frame.drop(columns=labels) for frame in frames], ignore_index=True)
    for name in labels:  # `renamed` gives all their categories one type
        whole[name] = union_categoricals([renamed(frame[name].array, str) for frame in frames])
    return whole


def _all_series(parts: Sequence[Forecasts | Outcomes]) -> dict[str, Series]:
    return {key: series for part in reversed(parts) for key, series in part.series.items()}
