"""Later rows merged into a saved table, however their file was saved: the reader then sees one table."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.layouts.extracts import constant
from globalcomb.data.files.opening.raw_table import ROW_BITS, Table, as_column
from globalcomb.data.files.opening.submissions import folded, is_submission, model_of
from globalcomb.data.files.parsing.calendars import Months
from globalcomb.data.files.parsing.date_columns import read_moments
from globalcomb.data.files.parsing.numbers import gaps, numeric_share, read_numbers
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.files.spelling import identity, quoted
from globalcomb.errors import InputError

_FIGURES = {"actual", "forecast", "forecasts", "quantiles", "series", "outcomes", "measures"}
_DATES = ("origin", "target", "vintage")
_OF_AN_OUTCOME = {"task", "variable", "detail", "target", "vintage"}
_MONTHS = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "annual": 12}


@dataclass(frozen=True)
class Merger:
    """How the saved files were read."""

    roles: Mapping[str, Mapping[str, str]]  # by a table's name, then by a column's header
    options: ReadOptions
    frequency: str

    def added(self, tables: list[Table], later: list[Table]) -> list[Table]:
        """The tables with each later one merged into its twin. Sheets of notes are like none of them."""
        tables, fitted = list(tables), False
        for new in later:
            likeness = [_likeness(own, new) if own.name in self.roles else 0 for own in tables]
            alike = [at for at, own in enumerate(likeness) if own and own == max(likeness)]
            named = [at for at in alike if len(alike) == 1 or _label(tables[at]) in _label(new)]
            if named:
                twin = max(named, key=lambda at: len(_label(tables[at])))
                tables[twin] = self._merged(tables[twin], new)
            elif alike:  # one more model or task, where each has a file or a sheet
                tables.append(replace(new, outcomes=tables[alike[0]].outcomes))
            fitted |= bool(alike)
        if not fitted:
            raise InputError(f"It has none of the saved columns, {quoted(tables[0].headers)}.")
        return tables

    def _merged(self, saved: Table, new: Table) -> Table:
        """A later figure replaces the saved one, and a blank leaves it."""
        saved, new = _as_submissions(saved, new) if is_submission(saved.keys) else (saved, new)
        role_of = {name: self._role(saved, at) for name, at in _places(saved).items()}
        if self._undated(new, role_of).any():  # they stand for the latest round, which has moved on
            saved = saved.keep(~self._undated(saved, role_of))
        keys = [name for name, role in role_of.items() if role not in {*_FIGURES, "ignored"}]
        outcome_keys = [name for name in keys if role_of[name] in _OF_AN_OUTCOME]
        figures = {role_of.get(name, "forecast") for name in _places(new) if name not in keys} - {"ignored"}
        needed = outcome_keys if figures == {"actual"} else keys
        if missing := [saved.headers[_places(saved)[name]] for name in needed if name not in _places(new)]:
            raise InputError(f"It has no column {quoted(missing)}.")
        old, later = self._spelled_alike(saved, new, role_of, keys)
        if set(keys) <= set(later):
            twins = _twins(old[keys], later[keys])
            whole, table = _updated(old, later, twins), _with_rows_of(saved, new, twins)
        else:  # outcomes alone, for a table with several forecasts of each
            whole, table = old, saved
        for name in later if "target" in role_of.values() else ():
            if role_of.get(name) == "actual":
                whole[name] = _with_outcomes(whole, later, outcome_keys, name)
        headers = {name: own.headers[at] for own in (new, saved) for name, at in _places(own).items()}
        cells = (own.to_numpy() if own.dtype.kind == "f" else pd.Categorical(own) for _, own in whole.items())
        columns = tuple(map(as_column, cells))
        return replace(table, headers=tuple(headers[name] for name in whole), columns=columns)

    def _spelled_alike(
        self, saved: Table, new: Table, role_of: Mapping[str, str], keys: list[str]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Both tables' cells: figures as numbers, and the later names and dates as the saved ones."""
        old, later = dict[str, pd.Series](), dict[str, pd.Series]()
        for name in dict.fromkeys([*_places(saved), *_places(new)]):
            role = role_of.get(name, "")
            sides = [(own, cells) for own, cells in ((saved, old), (new, later)) if name in _places(own)]
            try:
                columns = [self._cells(own, name, saved, name not in keys) for own, _ in sides]
            except InputError:
                if role in _FIGURES:
                    raise
                columns = [self._cells(own, name, saved, False) for own, _ in sides]
            for (_, cells), column in zip(sides, columns, strict=True):
                cells[name] = column
            if name in keys and name in later:
                dated = role in _DATES and list(role_of.values()).count(role) == 1
                spelling = self._dates(saved, new, name, role) if dated else _names(old[name], later[name])
                later[name] = later[name].map(spelling) if spelling else later[name]
        return pd.DataFrame(old), pd.DataFrame(later)

    def _undated(self, table: Table, role_of: Mapping[str, str]) -> Mask:
        """The forecasts that name no round, in data where others do."""
        roles = {role_of.get(name): at for name, at in _places(table).items()}
        dated = any("origin" in own.values() for own in self.roles.values())
        if "origin" in roles:
            return ~table.filled(roles["origin"])
        return np.full(len(table.rows), dated and bool(roles.keys() & {"forecast", "forecasts"}))

    def _role(self, table: Table, at: int) -> str:
        """A layout that reshapes its table hides some columns. Those of text then name the rows."""
        hidden = "task" if numeric_share(table, at) <= 0.5 else "forecasts"
        return self.roles[table.name].get(table.headers[at], hidden)

    def _cells(self, table: Table, name: str, saved: Table, numeric: bool) -> pd.Series:
        """The saved decimal mark holds for a file that was saved in the same way."""
        at = _places(table)[name]
        if not numeric:
            return pd.Series(np.asarray(table.labels(at), object), dtype=object)
        if table.separator == saved.separator:
            with suppress(InputError):
                return pd.Series(read_numbers(table, at, self.options.decimal, []))
        return pd.Series(read_numbers(table, at, "auto", []))

    def _dates(self, saved: Table, new: Table, name: str, role: str) -> dict[str, str]:
        """The later dates as the merged table spells them: a saved period keeps its saved spelling."""
        old_dates, new_dates = (_distinct(table, _places(table)[name]) for table in (saved, new))
        if not len(old_dates.rows) or not len(new_dates.rows):
            return {}
        old = self._ticks(old_dates, self.options.day_first)
        ticks = self._nearest_reading(new_dates, old)
        texts = [list(table.labels(0)) for table in (old_dates, new_dates)]
        if not self._read_alike([*texts[0], *texts[1]], np.concatenate([old, ticks])):
            spelled = np.datetime_as_string(ticks.astype("datetime64[s]"))
            texts.append([text.removesuffix("T00:00:00") for text in spelled])
        if role == "target" and self.frequency in _MONTHS:
            old, ticks = (Months(_MONTHS[self.frequency]).ordinal(own) for own in (old, ticks))
        known = dict(zip(old, texts[0], strict=True))
        return {
            text: known.get(tick, own) for text, tick, own in zip(texts[1], ticks, texts[-1], strict=True)
        }

    def _nearest_reading(self, dates: Table, saved: Ints) -> Ints:
        """A few rows cannot show whether 01/12 is in December. The saved dates that they follow can."""
        readings = []
        for day_first in (self.options.day_first is not False, self.options.day_first is False):
            with suppress(InputError):
                readings.append(self._ticks(dates, day_first))
        readings = readings or [self._ticks(dates, None)]  # raises the reader's own message
        return min(readings, key=lambda own: (-np.isin(own, saved).sum(), np.abs(own - saved.max()).mean()))

    def _read_alike(self, texts: list[str], ticks: Ints) -> bool:
        table = Table("", ("",), (pa.chunked_array([texts], pa.string()),), np.arange(len(texts)))
        try:
            return np.array_equal(self._ticks(table, self.options.day_first), ticks)
        except InputError:
            return False

    def _ticks(self, dates: Table, day_first: bool | None) -> Ints:
        return read_moments(dates, [0], replace(self.options, day_first=day_first), [])[0].ticks


def _places(table: Table) -> dict[str, int]:
    """Each column under a name that another spelling of its header shares."""
    return {f"{key}/{table.keys[:at].count(key)}": at for at, key in enumerate(table.keys)}


def _likeness(one: Table, other: Table) -> float:
    return len(set(one.keys) & set(other.keys) - {""}) / len({*one.keys, *other.keys})


def _label(table: Table) -> str:
    return identity(table.sheet or table.stem.rpartition("/")[2])


def _as_submissions(saved: Table, new: Table) -> tuple[Table, Table]:
    """A hub's lone file names its model outside the table, and may not be folded as the others are."""
    if "modelid" in saved.keys and "modelid" not in new.keys:
        new = new.put("model_id", constant(model_of(new), len(new.rows)))
    saved, new = (
        folded(own) if own.spread is None and is_submission(own.keys) else own for own in (saved, new)
    )
    return saved, new


def _distinct(table: Table, at: int) -> Table:
    firsts = np.unique(table.distinct(at)[0], return_index=True)[1]
    cells = table.only([at]).take(firsts)
    return cells.keep(cells.filled(0) & ~gaps(cells.columns[0]))


def _names(saved: pd.Series, later: pd.Series) -> dict[str, str]:
    """Each later name in its saved spelling. A spreadsheet drops the zeros of 007, and may write 0,5."""

    def alike(name: str) -> object:
        try:
            return repr(float(name.replace(",", "."))) if len(name) < 15 else identity(name)
        except ValueError:
            return identity(name)

    exact = set(saved.dropna().unique())
    known = {alike(name): name for name in sorted(exact)}
    return {name: name if name in exact else known.get(alike(name), name) for name in later.dropna().unique()}


def _twins(old: pd.DataFrame, later: pd.DataFrame) -> Ints:
    """Each later row's place in the merged table, from the keys of both. Repeated keys pair in order."""
    names = [frame.fillna("") for frame in (old, later)]
    index = [pd.MultiIndex.from_frame(own.assign(nth=own.groupby(list(own)).cumcount())) for own in names]
    twins = index[0].get_indexer(index[1])
    return np.where(twins < 0, len(old) + np.cumsum(twins < 0) - 1, twins)


def _updated(old: pd.DataFrame, later: pd.DataFrame, twins: Ints) -> pd.DataFrame:
    rows = range(max(len(old), twins.max(initial=0) + 1))
    whole, placed = old.reset_index(drop=True).reindex(rows), later.set_axis(twins).reindex(rows)
    for name, given in placed.items():
        whole[name] = given.where(given.notna(), whole[name]) if name in whole else given
    return whole


def _with_rows_of(saved: Table, new: Table, twins: Ints) -> Table:
    """All that goes with the merged rows but their cells."""
    members, spread, written = saved.members or (saved.name,), None, None
    if saved.spread is not None and new.spread is not None:
        spread = _updated(saved.spread, new.spread, twins)
    if saved.written is not None and new.written is not None:
        alike = [name for name, kind in saved.written.dtypes.items() if new.written.dtypes.get(name) == kind]
        written = _updated(saved.written[alike], new.written[alike], twins)
    rows = np.concatenate([saved.rows, new.rows[twins >= len(saved.rows)] + (len(members) << ROW_BITS)])
    members = (*members, *(new.members or [new.name]))
    return replace(saved, rows=rows, members=members, spread=spread, written=written)


def _with_outcomes(whole: pd.DataFrame, later: pd.DataFrame, keys: list[str], name: str) -> pd.Series:
    """An outcome stands beside every forecast of its target, so a later one counts for them all."""
    given = later.dropna(subset=name)[[*keys, name]].drop_duplicates().drop_duplicates(keys, keep=False)
    return whole[keys].merge(given, how="left", on=keys)[name].fillna(whole[name])
