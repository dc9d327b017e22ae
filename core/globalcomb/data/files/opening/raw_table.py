"""A header and its columns, with the row numbers that the user sees in their own file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.spelling import key, listing, quote, tidy
from globalcomb.errors import InputError


@dataclass(frozen=True, eq=False)
class Table:
    """One file, sheet or DataFrame. A column holds trimmed text or doubles; blanks are null."""

    file: str
    headers: tuple[str, ...]
    columns: tuple[pa.ChunkedArray, ...]
    rows: Ints
    sheet: str = ""
    separator: str = ""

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
        """The column with the first of these keys that is present."""
        return next((self.keys.index(name) for name in keys if name in self.keys), None)

    def keep(self, chosen: Mask) -> "Table":
        if chosen.all():
            return self
        mask = pa.array(chosen)
        return replace(
            self, columns=tuple(cells.filter(mask) for cells in self.columns), rows=self.rows[chosen]
        )

    def filled(self, column: int) -> Mask:
        return as_mask(self.columns[column].is_valid())

    def distinct(self, column: int) -> tuple[Ints, pa.Array]:
        """Each row's place among the column's distinct cells (-1 where blank), and those cells."""
        cells = self.columns[column]
        values = cells.unique().drop_null()
        return pc.index_in(cells, values).fill_null(-1).to_numpy().astype(np.int64), values

    def labels(self, column: int) -> pd.Categorical:
        """The column as names: '06' stays '06', and a numeric 6.0 is '6'."""
        codes, values = self.distinct(column)
        return relabel(codes, [_label(value) for value in values.to_pylist()])

    def error(self, positions: Iterable[int] | Ints, column: int, problem: str) -> InputError:
        """An error about cells. `{}` in the problem stands for the first of them."""
        at = np.fromiter(positions, dtype=np.int64)
        value = self.columns[column][int(at[0])].as_py()
        heading = quote(self.headers[column]) if self.headers[column] else column + 1
        place = f"{self.name}, {row_list(self.rows[at])}, column {heading}"
        return InputError(f"{place}: {problem.replace('{}', quote('' if value is None else _label(value)))}")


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
    whole = re.fullmatch(r"-?(0|[1-9]\d{0,14})\.0|-?\d(\.\d+)?E[+]0\d", text) and float(text).is_integer()
    return str(int(float(text))) if whole else text
