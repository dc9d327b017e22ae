"""What every layout is turned into: rows of forecasts and of outcomes that remember where they stood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.files.opening.raw_table import Table, relabel, row_list
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.files.spelling import identity, listing

NO_VINTAGE = np.iinfo(np.int64).min
PARTS = "\x1f"  # joins the parts of a series' key; `wording.tidy` keeps it out of names
_ROW_BITS = 32


class Series(NamedTuple):
    """One quantity that has outcomes, at however many horizons it is forecast."""

    name: str
    variable: str = ""  # where a column gives it apart from the name
    unnamed: bool = False  # called after its file or sheet, for want of a column


@dataclass
class Context:
    """What the steps of one reading share."""

    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    _tables: list[str] = field(default_factory=list)

    def places(self, table: Table) -> Ints:
        """One number for each row, which `where` turns back into words."""
        self._tables.append(table.name)
        return (len(self._tables) - 1 << _ROW_BITS) + table.rows

    def where(self, places: Ints | pd.Series) -> str:
        tables, rows = np.divmod(np.unique(places), 1 << _ROW_BITS)
        return listing(
            (f"{self._tables[at]}, {row_list(rows[tables == at])}" for at in np.unique(tables)), most=3
        )


@dataclass
class Forecasts:
    """Two tables, so that a wide row's dates are not repeated for each of its forecasters.

    rows: series (a key of `series`), place, and whichever the file has of horizon (text), actual,
        origin and origin_grain, target and target_grain.
    answers: row (a position in rows), forecaster, value.
    """

    rows: pd.DataFrame
    answers: pd.DataFrame
    series: dict[str, Series]


@dataclass
class Outcomes:
    """rows: series, target, target_grain, vintage, value, place."""

    rows: pd.DataFrame
    series: dict[str, Series]


def series_of(
    shown: Sequence[pd.Categorical], hidden: Sequence[pd.Categorical] = (), unnamed: bool = False
) -> tuple[pd.Categorical, dict[str, Series]]:
    """Each row's series, from the columns that name it. Hidden ones tell series apart but are not shown."""
    parts = [one_case(part) for part in (*shown, *hidden)]
    codes = combined([part.codes for part in parts])
    firsts = np.unique(codes, return_index=True)[1]
    names = list(zip(*(np.append(part.categories, "")[part.codes[firsts]] for part in parts), strict=True))
    keys = [PARTS.join(map(identity, filter(None, name))) for name in names]
    described = (Series(" ".join(filter(None, name[: len(shown)])), unnamed=unnamed) for name in names)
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
    joint = np.zeros(len(codes[0]), dtype=np.int64)
    for column in codes:
        own, values = pd.factorize(column)
        joint = pd.factorize(joint * len(values) + own)[0]
    return joint


def answers_of(forecasters: pd.Categorical, values: Floats) -> pd.DataFrame:
    """The answers of a table that holds one forecast to a row."""
    given = np.flatnonzero(~np.isnan(values))
    return pd.DataFrame(
        {"row": given.astype(np.int32), "forecaster": forecasters[given], "value": values[given]}
    )


def answers_by_column(columns: Sequence[tuple[str, Floats]]) -> pd.DataFrame:
    """The answers of a table that holds one forecaster to a column."""
    given = [np.flatnonzero(~np.isnan(values)).astype(np.int32) for _, values in columns]
    codes = np.repeat(np.arange(len(columns), dtype=np.int16), [len(rows) for rows in given])
    names = relabel(np.arange(len(columns)), [name for name, _ in columns])
    values = np.concatenate([values[rows] for (_, values), rows in zip(columns, given, strict=True)])
    return pd.DataFrame(
        {"row": np.concatenate(given), "forecaster": names[codes], "value": values}, copy=False
    )


def joined_forecasts(parts: Sequence[Forecasts]) -> Forecasts:
    starts = np.cumsum([0, *(len(part.rows) for part in parts[:-1])], dtype=np.int32)
    shifted = [
        part.answers.assign(row=part.answers["row"] + start)
        for part, start in zip(parts, starts, strict=True)
    ]
    answers = stacked(shifted)
    answers["forecaster"] = one_case(answers["forecaster"].array)
    return Forecasts(stacked([part.rows for part in parts]), answers, _all_series(parts))


def joined_outcomes(parts: Sequence[Outcomes]) -> Outcomes:
    return Outcomes(stacked([part.rows for part in parts]), _all_series(parts))


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """`pandas.concat` that keeps labels categorical."""
    if len(frames) == 1:
        return frames[0]
    labels = [name for name, kind in frames[0].dtypes.items() if isinstance(kind, pd.CategoricalDtype)]
    whole = pd.concat([frame.drop(columns=labels) for frame in frames], ignore_index=True)
    return whole.assign(
        **{name: pd.api.types.union_categoricals([frame[name] for frame in frames]) for name in labels}
    )


def _all_series(parts: Sequence[Forecasts | Outcomes]) -> dict[str, Series]:
    return {key: series for part in reversed(parts) for key, series in part.series.items()}
