"""A header and its columns, with the row numbers that the user sees in their own file."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.opening.hub_config import HubConfig
from globalcomb.data.files.spelling import key, listing, quote, tidy
from globalcomb.errors import InputError

ROW_BITS = 32  # a row's number is in the low bits, and its file's place among several in the high ones
_WHOLE = re.compile(r"-?(0|[1-9]\d{0,14})\.0|-?\d(\.\d+)?E[+]0\d")


@dataclass(frozen=True, eq=False)
class Table:
    """One file, sheet or DataFrame. A column holds trimmed text or doubles; blanks are null."""

    file: str
    headers: tuple[str, ...]
    columns: tuple[pa.ChunkedArray, ...]
    rows: Ints
    sheet: str = ""
    separator: str = ""
    folder: str = ""  # the name of the folder that the file is in
    members: tuple[str, ...] = ()  # the files that were stacked into it; see `ROW_BITS`
    in_hub: bool = False  # found under a hub's root, and not named by the user
    outcomes: bool = False  # known to hold outcomes
    layout: str = ""  # where one was recognised
    hub: HubConfig = field(default_factory=HubConfig)
    derived: tuple[str, ...] = ()  # the headers of columns that only spell out a part of another
    plain: tuple[str, ...] = ()  # and of those that are categories in `written`, but text in the file
    # These two go with the table row by row.
    spread: pd.DataFrame | None = None  # the quantiles of each row's forecast; see parsing/quantiles.py
    written: pd.DataFrame | None = None  # columns as the source has them, where its cells here differ
    _distinct: dict[int, tuple[Ints, pa.Array]] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {quote(self.sheet)}" if self.sheet else self.file

    @property
    def stem(self) -> str:
        return re.sub(r"(\.[a-z]{2,7}|\.gz){1,2}$", "", self.file, flags=re.IGNORECASE)

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(key(header) for header in self.headers)

    def find(self, *keys: str) -> int | None:
        return find(self.keys, *keys)

    def keep(self, chosen: Mask) -> "Table":
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def take(self, positions: Ints) -> "Table":
        columns = tuple(cells.take(positions) for cells in self.columns)
        spread, written = (
            None if own is None else own.iloc[positions] for own in (self.spread, self.written)
        )
        return replace(self, columns=columns, rows=self.rows[positions], spread=spread, written=written)

    def sample(self, count: int) -> "Table":
        """At most `count` rows, from all over the table."""
        return self.take(spaced(len(self.rows), count)) if len(self.rows) > count else self

    def put(self, place: int | str, cells: pa.ChunkedArray | pd.Categorical | np.ndarray) -> "Table":
        """With other cells in the column at a position, or with a new column under a name."""
        column = as_column(cells)
        if isinstance(place, str):
            return replace(self, headers=(*self.headers, place), columns=(*self.columns, column))
        return replace(self, columns=(*self.columns[:place], column, *self.columns[place + 1 :]))

    def respelled(self, column: int, cells: pd.Categorical) -> "Table":
        """As `put`, but an export still gives the cells as they were."""
        header, written = self.headers[column], self.written
        if written is None or header not in written:
            written = pd.DataFrame(written).assign(**{header: self.columns[column].to_pandas().array})
        return replace(self.put(column, cells), written=written)

    def only(self, columns: Sequence[int]) -> "Table":
        headers, cells = (tuple(each[at] for at in columns) for each in (self.headers, self.columns))
        return replace(self, headers=headers, columns=cells)

    def filled(self, column: int) -> Mask:
        return as_mask(self.columns[column].is_valid())

    def filled_cells(self) -> np.ndarray:
        """How many each row has."""
        counts = np.zeros(len(self.rows), dtype=np.int16)
        return sum((self.filled(at).astype(np.int16) for at in range(len(self.columns))), counts)

    def distinct(self, column: int) -> tuple[Ints, pa.Array]:
        """Each row's place among the column's distinct cells (-1 where blank), and those cells."""
        if column not in self._distinct:
            coded = self.columns[column].dictionary_encode().combine_chunks()
            self._distinct[column] = coded.indices.fill_null(-1).to_numpy(), coded.dictionary
        return self._distinct[column]

    def labels(self, column: int) -> pd.Categorical:
        """The column as names: '06' stays '06', and a numeric 6.0 is '6'."""
        codes, values = self.distinct(column)
        return relabel(codes, [_label(value) for value in values.to_pylist()])

    def refuse(self, wrong: Mask, column: int, problem: str) -> None:
        """Raises the `error` about the cells of these rows, if there are any."""
        if wrong.any():
            raise self.error(np.flatnonzero(wrong), column, problem)

    def error(self, positions: Iterable[int] | Ints, column: int, problem: str) -> InputError:
        """An error about cells. `{}` in the problem stands for the first of them."""
        at = np.fromiter(positions, dtype=np.int64)
        value = self.columns[column][int(at[0])].as_py()
        heading = quote(self.headers[column]) if self.headers[column] else column + 1
        place = f"{where(self.members or [self.name], self.rows[at])}, column {heading}"
        return InputError(f"{place}: {problem.replace('{}', quote('' if value is None else _label(value)))}")


def find(keys: Sequence[str], *wanted: str) -> int | None:
    """The place among `keys` of the first wanted one that is present."""
    return next((keys.index(name) for name in wanted if name in keys), None)


def spaced(length: int, count: int) -> Ints:
    """At most `count` positions, from all over a column."""
    return np.linspace(0, length - 1, min(count, length)).astype(np.int64)


def as_column(cells: pa.ChunkedArray | pd.Categorical | np.ndarray) -> pa.ChunkedArray:
    """Labels become text, and numbers doubles."""
    if isinstance(cells, pd.Categorical):
        names = pa.array([*(name or None for name in cells.categories), None], pa.string())
        return pa.chunked_array([names.take(cells.codes.astype(np.int64) % len(names))])
    if isinstance(cells, np.ndarray):
        return pa.chunked_array([pa.array(cells.astype(float), from_pandas=True)])
    return cells


def joined(parts: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    """One column from its parts: text, if any of them is."""
    kind = pa.string() if any(map(is_text, parts)) else pa.float64()
    chunks = [chunk for cells in parts for chunk in cells.cast(kind).chunks]
    return pa.chunked_array([pa.chunked_array(chunks, kind).combine_chunks()])


def renamed(labels: pd.Categorical, rename: Callable[[str], str]) -> pd.Categorical:
    return relabel(labels.codes, [rename(name) for name in labels.categories])


def where(files: Sequence[str], places: Ints | pd.Series) -> str:
    """Rows of these files in words."""
    file, rows = np.divmod(np.unique(places), 1 << ROW_BITS)
    return listing((f"{files[at]}, {row_list(rows[file == at])}" for at in np.unique(file)), most=3)


def relabel(codes: Ints, names: Sequence[str]) -> pd.Categorical:
    """Labels from codes into names that may repeat. A code of -1 stays missing."""
    merged, unique = pd.factorize(np.array(names, dtype=object))
    return pd.Categorical.from_codes(np.append(merged, -1)[codes], pd.Index(unique, dtype=object))


def row_list(rows: Ints) -> str:
    return f"{'row' if len(rows) == 1 else 'rows'} {listing(rows.tolist(), most=5)}"


def as_mask(flags: pa.Array | pa.ChunkedArray) -> Mask:
    return np.array(flags.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)


def is_text(cells: pa.Array | pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(cells.type))


def trimmed(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Text without its outer spaces, and null where nothing is left."""
    cells = pc.utf8_trim_whitespace(cells)
    empty = pc.equal(cells, "")
    return pc.if_else(empty, pa.scalar(None, pa.string()), cells) if pc.any(empty).as_py() else cells


def cell_text(value: object) -> str:
    """A spreadsheet's or DataFrame's cell as it would be typed."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None or value is pd.NaT or value is pd.NA else str(value)


def _label(value: object) -> str:
    text = tidy(cell_text(value))
    return str(int(float(text))) if _WHOLE.fullmatch(text) and float(text).is_integer() else text
