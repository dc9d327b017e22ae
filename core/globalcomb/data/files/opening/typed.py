"""Sources whose cells have types: workbooks, Parquet files and DataFrames."""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from globalcomb.data.files import limits
from globalcomb.data.files.opening.margins import HEAD_ROWS, find_header, without_margins
from globalcomb.data.files.opening.raw_table import Table, cell_text, joined, trimmed
from globalcomb.data.files.spelling import quote, tidy
from globalcomb.errors import InputError

_WIDE_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{2,3})\d+"[^>/]*>')
_CELL = re.compile(rb'r="[A-Z]{1,3}(\d+)"')
_CHUNK = 4_000_000
_BATCH_ROWS = 20_000


def read_workbook(name: str, data: bytes, notes: list[str]) -> list[Table]:
    """The visible sheets of an Excel or OpenDocument workbook."""
    tables = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for entry in book.sheets_metadata:
            if entry.visible != SheetVisibleEnum.Visible:
                notes.append(f"{name}: skipped the hidden sheet {quote(entry.name)}.")
            elif entry.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(entry.name)
                limits.COLUMNS.check(sheet.width, name)
                limits.SHEET_CELLS.check(sheet.width * sheet.height, name)
                if sheet.start is not None:
                    tables.append(without_margins(_sheet(name, sheet), notes))
    except (CalamineError, OSError) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Save it again, without a password."
        ) from None
    if not tables:
        raise InputError(f"{name} is empty. Export it again.")
    return tables


def check_sheet_extents(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a sheet with a far-flung cell: the whole rectangle up to it would be held in memory."""
    for member in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            continue
        height, width = 0, 26
        with archive.open(member) as sheet:
            while chunk := sheet.read(_CHUNK):
                for letters in set(_WIDE_CELL.findall(chunk)):
                    width = max(width, sum((c - 64) * 26**at for at, c in enumerate(reversed(letters))))
                end = max(chunk.rfind(b"</c>"), chunk.rfind(b":c>"), 0)
                height = max([height, *map(int, _CELL.findall(chunk[max(end - 1000, 0) : end]))])
        limits.COLUMNS.check(width, name)
        limits.SHEET_CELLS.check(height * width if width > 26 else height, name)


def open_parquet(name: str, source: pa.NativeFile) -> parquet.ParquetFile:
    file = parquet.ParquetFile(source)
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    limits.check_bytes(sum(group.total_byte_size for group in groups), name)
    return file


def read_parquet(name: str, data: bytes) -> Table:
    try:
        file = open_parquet(name, pa.BufferReader(data))
        limits.check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
        coded = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts_of(file))
        frame = coded.read(use_threads=False).to_pandas(split_blocks=True, use_threads=False)
    except (pa.ArrowException, OSError, KeyError) as error:
        raise InputError(f"{name} cannot be opened as Parquet ({error}). Export it again.") from None
    plain = (tidy(field.name) for field in file.schema_arrow if str(field.type).endswith("string"))
    return replace(read_frame(name, frame), plain=tuple(plain))


def read_arrow(name: str, source: object) -> Table:
    try:
        frame = pa.table(source).to_pandas(date_as_object=False)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be read ({error}). Keep to text, dates and numbers.") from None
    return read_frame(name, frame)


def texts_of(file: parquet.ParquetFile) -> list[str]:
    """They are read as dictionaries, since one long value repeated in every row takes no room in the file."""
    return [field.name for field in file.schema_arrow if "string" in str(field.type)]


def read_frame(name: str, frame: pd.DataFrame) -> Table:
    """An index counts as columns unless it is unnamed row numbers. Rows are numbered from 1."""
    limits.check_shape(name, *frame.shape)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    levels = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    named = [(level.name, level) for level in levels if level.name not in frame.columns]
    named += [(header, frame.iloc[:, column]) for column, header in enumerate(frame.columns)]
    headers = tuple(tidy(cell_text(header)) for header, _ in named)
    columns = tuple(_frame_column(name, pd.Series(values)) for _, values in named)
    written = {header: values.array for header, (_, values) in zip(headers, named, strict=True)}
    rows = np.arange(1, len(frame) + 1)
    table = Table(name, headers, columns, rows, written=pd.DataFrame(written, copy=False))
    return table.keep(table.filled_cells() > 1)


def _frame_column(name: str, values: pd.Series) -> pa.ChunkedArray:
    if values.dtype.kind == "f" or (values.dtype.kind in "iu" and not (values.abs() > 2**53).any()):
        return pa.chunked_array([pa.array(values.to_numpy(dtype=float, na_value=np.nan), from_pandas=True)])
    try:
        codes, unique = pd.factorize(values)
    except TypeError:  # lists or dictionaries in the cells
        codes, unique = pd.factorize(values.map(str))
    texts = unique.astype(str) if values.dtype.kind == "M" else map(cell_text, unique)
    words = pa.array([*texts, ""], pa.string())
    limits.check_bytes(pc.binary_length(words).to_numpy()[codes].sum(dtype=np.int64), name)
    return trimmed(pa.chunked_array([words])).take(codes % len(words))


def _sheet(name: str, sheet: CalamineSheet) -> Table:
    """In batches, so that a million rows are never Python objects all at once."""
    rows = sheet.iter_rows()
    head = list(islice(rows, HEAD_ROWS))
    start, headers = find_header([[cell_text(cell) for cell in row] for row in head])
    body = chain(head[start:], rows)
    batches = [
        [_sheet_cells(cells) for cells in zip(*batch, strict=True)]
        for batch in iter(lambda: list(islice(body, _BATCH_ROWS)), [])
    ]
    columns = tuple(joined([batch[column] for batch in batches]) for column in range(len(headers)))
    numbers = np.arange(len(columns[0])) + start + 1
    dated = [at for at, cell in enumerate(head[start]) if isinstance(cell, date)] if head[start:] else []
    dates = pd.DataFrame({headers[at]: columns[at].to_pandas() for at in dated if at < len(headers)})
    written = None if dates.empty else dates.apply(pd.to_datetime, format="ISO8601", errors="coerce")
    return Table(name, tuple(headers), columns, numbers, sheet=tidy(sheet.name), written=written)


def _sheet_cells(cells: Sequence[object]) -> pa.ChunkedArray:
    """Numbers stay numbers where nothing else is among them, so no decimal mark need be guessed."""
    kinds = set(map(type, cells))
    if kinds <= {float, int, str} and not any(type(cell) is str and cell for cell in cells):
        return pa.chunked_array([[None if cell == "" else cell for cell in cells]], pa.float64())
    return trimmed(pa.chunked_array([list(cells if kinds == {str} else map(cell_text, cells))], pa.string()))
