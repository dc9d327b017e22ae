"""Which column of a table plays which part: as the user says, or else by its name and its content."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.data.files import limits, synonyms
from globalcomb.data.files.layouts.extracts import Context, combined, row_codes
from globalcomb.data.files.opening.raw_table import Table, cell_text
from globalcomb.data.files.parsing import split_dates
from globalcomb.data.files.parsing.date_columns import Moments, date_share, read_moments
from globalcomb.data.files.parsing.dates import INSTANT, MONTH, QUARTER, YEAR
from globalcomb.data.files.parsing.numbers import gaps, numeric_share, read_numbers
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.files.spelling import key, quote, quoted
from globalcomb.errors import InputError, setting
from globalcomb.notes import note

MANY_REPEATS = 0.15  # fewer repeated rows than this share are mistakes, not a hidden column of tasks
QUESTION = ("origin", "target", "horizon", "fold", "task", "variable", "detail")  # what tells rows apart
_GRAINS = {"A": YEAR, "Y": YEAR, "Q": QUARTER, "M": MONTH}
_TRIAL_ROWS, _PROBE_ROWS = 3000, 50_000


class NoColumnError(InputError):
    """A role has no column."""

    def __init__(self, message: object, role: str, roles: "Roles") -> None:
        super().__init__(message)
        self.role, self.roles = role, roles


class NoTableError(NoColumnError):
    """The table lacks dates or numbers, as a workbook's sheet of notes does."""


@dataclass(eq=False)
class Roles:
    """The columns of one table, by role. A role may take several, such as a year and a quarter."""

    table: Table
    options: ReadOptions
    layout: str = ""
    columns: dict[str, list[int]] = field(default_factory=dict)
    own_task: str = ""  # what its task and its forecaster are called where no column says
    own_forecaster: str = ""
    assumed: list[str] = field(default_factory=list)  # roles that were given by the values alone
    outcome_keys: frozenset[str] = frozenset()  # the headers of the tables that are known to hold outcomes

    def __post_init__(self) -> None:
        ignored = {key(name) for name in self.options.ignore}
        self.columns["ignored"] = [at for at, name in enumerate(self.table.keys) if name and name in ignored]
        for role, name in self.options.columns:
            if columns := columns_called(self.table, name):
                self.columns[role] = columns
        self.corrected = set(self.columns)
        kept = {key(name) for name in self.options.keep} - {"", "actual"}
        self.kept = [at for at in self.free() if self.table.keys[at] in kept and self.is_numeric(at)]

    def __contains__(self, role: str) -> bool:
        return bool(self.columns.get(role))

    def __getitem__(self, role: str) -> int:
        return self.columns[role][0]

    def all(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.columns.get(role, [])]

    def add(self, role: str, column: int) -> None:
        self.columns.setdefault(role, []).append(column)

    def give(self, **headers: str) -> None:
        """Give each role that is still open to the column with this header, if there is one."""
        for role, header in headers.items():
            if role not in self:
                self.columns[role] = [at for at in columns_called(self.table, header) if at in self.free()]

    def heading(self, role: str) -> str:
        """The role's columns, as a correction would name them."""
        return "+".join(self.table.headers[column] for column in self.all(role))

    def free(self) -> list[int]:
        taken = set(self.all(*self.columns))
        return [column for column in range(len(self.table.columns)) if column not in taken]

    def others(self) -> list[int]:
        """The free columns that are not known to be mere bookkeeping."""
        keys = self.table.keys
        return [at for at in self.free() if keys[at] not in synonyms.BOOKKEEPING or at in self.kept]

    def value_columns(self) -> list[int]:
        """Named columns of numbers, but for those that number the rows or repeat a part of the date."""
        table = self.table
        return [
            at
            for at in self.others()
            if table.headers[at]
            and not table.keys[at].startswith("unnamed")
            and numeric_share(table, at) >= 0.5
            and not self.is_dated(at)
            and not (table.keys[at] in synonyms.DATE and self.is_whole(at))
            and not self.is_counter(at)
        ]

    def named(self, names: Sequence[str]) -> list[int]:
        """The free columns with these names, likeliest first. Among columns a to z, h is no horizon."""
        keys = self.table.keys
        lettered = sum(len(name) == 1 and name.isalpha() for name in keys) > 5
        found = [at for at in self.free() if keys[at] in names and not (lettered and keys[at] == "h")]
        return sorted((at for at in found if at not in self.kept), key=lambda at: names.index(keys[at]))

    def take(self, role: str, names: Sequence[str], test: Callable[[int], bool] = lambda _: True) -> bool:
        """Give a role that is still open to the likeliest column that passes the test."""
        if role not in self and (column := next(filter(test, self.named(names)), None)) is not None:
            self.add(role, column)
            self.set_aside(role, self.named([self.table.keys[column]]))
        return role in self

    def set_aside(self, role: str, rivals: Sequence[int]) -> None:
        """Other columns that claim a role must be copies of the one that has it."""
        for rival in rivals:
            if not self.table.columns[rival].equals(self.table.columns[self[role]]):
                names = quoted(self.table.headers[column] for column in (self[role], rival))
                raise InputError(
                    f"{self.table.name}: the columns {names} could each be the {role}. "
                    f"Leave one out, as with {setting('ignore', [self.table.headers[rival]])}."
                )
            self.add("ignored", rival)

    def missing(
        self, what: str, role: str, remedy: str = "", kind: type[NoColumnError] = NoColumnError
    ) -> InputError:
        remedy = f"Call it '{role}', or name it with {setting('columns')}{remedy}."
        return kind(note(f"{self.table.name}: no column of {what} was found.", remedy=remedy), role, self)

    def require(self, *roles: str) -> None:
        if lacking := [role for role in roles if role not in self]:
            raise self.missing(f"{lacking[0]}s", lacking[0])

    def is_numeric(self, column: int) -> bool:
        return numeric_share(self.table, column) > 0.5

    def is_text(self, column: int) -> bool:
        return numeric_share(self.table, column) <= 0.5 and not self.is_dated(column)

    def is_dated(self, column: int) -> bool:
        return date_share(self.table, column) > 0.5

    def is_filled(self, column: int) -> bool:
        return self.table.columns[column].null_count < len(self.table.rows)

    def is_whole(self, column: int) -> bool:
        cells = self.table.columns[column].drop_null()[:200]
        given = cells.filter(~gaps(cells)).to_pylist()
        return bool(given) and all(re.fullmatch(r"[+-]?\d+([.,]0*)?", cell_text(cell)) for cell in given)

    def is_label(self, column: int) -> bool:
        """Whether the column could name things: by words, or by codes."""
        return self.is_text(column) or self.is_whole(column)

    def is_counter(self, column: int) -> bool:
        """Whether the column numbers the rows, upwards or downwards."""
        cells = self.table.columns[column]
        if (count := len(cells)) < 3 or not self.is_whole(column):
            return False
        ends = {cell_text(cells[at].as_py()) for at in (0, -1)}
        return ends in ({"0", str(count - 1)}, {"1", str(count)}) and len(cells.unique()) == count

    def is_repeating(self) -> bool:
        """Whether many rows share their dates and their task."""
        table = self.probe()
        return count_distinct(table, self.all(*QUESTION)) <= (1 - MANY_REPEATS) * len(table.rows)

    def probe(self) -> Table:
        """The table, or if it is large the rows of its fullest dates, among which its repeats all show."""
        dates = self.all("target") or self.all("origin")
        if len(self.table.rows) <= _PROBE_ROWS or not dates:
            return self.table
        codes = row_codes(self.table, dates)
        counts = np.bincount(codes)
        fullest = np.argsort(-counts, kind="stable")[: max(4, _PROBE_ROWS // counts.max())]
        return self.table.keep(np.isin(codes, fullest))

    def numbers(self, column: int) -> Floats:
        """The column's values as evidence. A bad cell gives none here, and is refused when it is read."""
        try:
            return read_numbers(self.table, column, self.options.decimal, [])
        except InputError:
            return np.full(len(self.table.rows), np.nan)

    def ticks(self) -> Ints:
        """Each row's target, or else its origin, as evidence. They are all 0 if they cannot be read."""
        moments = self.trial(self.all("target") or self.all("origin"), whole=True)
        return np.zeros(len(self.table.rows), dtype=np.int64) if moments is None else moments.ticks

    def split_repeats(self, role: str, by: Sequence[int], candidates: Sequence[int]) -> list[int]:
        """Give the role to those candidates without which many rows would repeat the columns `by`."""
        if not candidates or not by:
            return []
        table = self.probe()
        codes, added = row_codes(table, by), []
        for column in candidates:
            own, values = table.distinct(column)
            finer = combined([codes, own])
            if len(values) <= len(own) / 2 and finer.max() - codes.max() >= MANY_REPEATS * len(own):
                codes = finer
                added.append(column)
                self.add(role, column)
        return added

    def moments(self, table: Table, roles: Sequence[str], context: Context) -> dict[str, Moments]:
        """The dates of the roles that the table has. `table` may hold only some of the rows."""
        single = [role for role in roles if len(self.all(role)) == 1]
        columns = [self[role] for role in single]
        read = read_moments(table, columns, self.options, context.notes) if single else []
        moments = dict(zip(single, read, strict=True))
        for role in (role for role in roles if len(self.all(role)) > 1):
            moments[role] = split_dates.composed(table, self.all(role), self.options, context.notes)
        if "frequency" in self:  # a column of Q and M gives its grain to targets that are written as days
            (ticks, written), named = moments["target"], table.labels(self["frequency"])
            stated = np.array([_GRAINS.get(name[:1].upper(), INSTANT) for name in (*named.categories, "")])
            grains = np.where(written >= INSTANT, np.maximum(stated[named.codes], written), written)
            moments["target"] = Moments(ticks, grains)
        return moments

    def trial(self, columns: Sequence[int], whole: bool = False) -> Moments | None:
        """The dates in these columns' first rows, or in all; None if they are no dates."""
        table = self.table if whole else self.table.take(np.arange(min(_TRIAL_ROWS, len(self.table.rows))))
        try:
            return read_dates(table, columns, self.options, [])
        except InputError:
            return None


def read_dates(table: Table, columns: Sequence[int], options: ReadOptions, notes: list[str]) -> Moments:
    """One date to a row, from a column or from its parts in several."""
    if len(columns) > 1:
        return split_dates.composed(table, columns, options, notes)
    return read_moments(table, columns, options, notes)[0]


def count_distinct(table: Table, columns: Sequence[int]) -> int:
    return int(row_codes(table, columns).max(initial=-1)) + 1


def columns_called(table: Table, name: str) -> list[int]:
    """The column of this name, or those of a date that is written as 'Year+Quarter'."""
    if name in table.headers:
        return [table.headers.index(name)]
    if key(name) and key(name) in table.keys:
        return [table.keys.index(key(name))]
    parts = [columns_called(table, part) for part in name.split("+")] if "+" in name else []
    return [part[0] for part in parts] if all(parts) else []


def check_corrections(tables: Sequence[Table], options: ReadOptions) -> None:
    """A column that the user names must be in one of the files. A forecaster may be named in a cell."""
    for name in (*(column for _, column in options.columns), *options.ignore):
        if not any(columns_called(table, name) for table in tables) and not (
            name in options.ignore and any(_holds(table, name) for table in tables)
        ):
            headers = dict.fromkeys(header for table in tables for header in table.headers if header)
            raise InputError(f"There is no column {quote(name)}. The columns are {quoted(headers, 20)}.")


def _holds(table: Table, name: str) -> bool:
    columns = range(len(table.columns))
    few = [at for at in columns if len(table.distinct(at)[1]) <= limits.FORECASTERS.most]
    return name in (table.stem, table.sheet) or any(name in table.labels(at).categories for at in few)
