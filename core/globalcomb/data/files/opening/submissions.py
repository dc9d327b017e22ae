"""A hub's submissions: many files, of whose rows a point forecast needs one in twenty or fewer.

They are thinned block by block as they are read, so that the quantiles are never in memory together.
"""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from globalcomb.arrays import Ints
from globalcomb.data.files import limits
from globalcomb.data.files.opening import typed
from globalcomb.data.files.opening.margins import without_margins
from globalcomb.data.files.opening.raw_table import ROW_BITS, Table, as_mask, find, is_text, relabel, trimmed
from globalcomb.data.files.spelling import key, tidy

MEDIAN_LEVEL = r"0?[.,]50*|5(\.0*)?[eE]-0?1"
_KINDS, _LEVELS = ("outputtype", "type"), ("outputtypeid", "typeid", "quantile")
_MODELS = ("modelid", "model")
_HEAD_BYTES = 4096
_BLOCK_BYTES, _BLOCK_ROWS = 8_000_000, 100_000


def is_submission(keys: Sequence[str]) -> bool:
    """Hubverse's columns, or those that the hubs had before it."""
    return "value" in keys and ("outputtype" in keys or ("type" in keys and bool({*_LEVELS} & {*keys})))


def streamed(name: str, source: Path | bytes, notes: list[str]) -> Table | None:
    """None unless it is a submission just as a program writes one. The general reader then takes it."""
    try:
        with pa.BufferReader(source) if isinstance(source, bytes) else pa.OSFile(str(source)) as file:
            head = file.read(_HEAD_BYTES)
            file.seek(0)
            return _parquet(name, file) if head.startswith(b"PAR1") else _text(name, file, head, notes)
    except (pa.ArrowException, OSError, UnicodeError, csv.Error):
        return None


def model_of(table: Table) -> str:
    """A submission is called DATE-MODEL, and stands in its model's folder."""
    stem = table.stem.rpartition("/")[2]
    if dated := re.fullmatch(r"\d{4}-\d\d-\d\d-(.+)", stem):
        return dated[1]
    return table.folder if table.folder and (table.in_hub or not re.search(r"[^\W\d_]", stem)) else table.stem


def stacked(tables: list[Table]) -> list[Table]:
    """Submissions with the same columns as one table, and likewise the parts of partitioned outcomes."""
    groups: dict[object, list[Table]] = {}
    for table in tables:
        alike = (sorted(table.keys), table.separator.strip(","))
        whole = len(set(table.keys)) == len(table.keys) and not table.members
        if whole and is_submission(table.keys) and not table.outcomes:
            groups.setdefault(str(alike), []).append(table)
        elif whole and table.outcomes and "=" in table.folder:
            groups.setdefault(str((alike, table.file.partition("/")[0])), []).append(table)
        else:
            groups[id(table)] = [table]
    return [group[0] if len(group) == 1 else _stack(group) for group in groups.values()]


def _text(name: str, file: pa.NativeFile, head: bytes, notes: list[str]) -> Table | None:
    headers = [tidy(cell) for cell in next(csv.reader([head.partition(b"\n")[0].decode("utf-8-sig")]), [])]
    keys = [key(header) for header in headers]
    if not is_submission(keys) or b', "' in head:
        return None
    names = [str(column) for column in range(len(headers))]
    blocks = arrow_csv.open_csv(
        file,
        arrow_csv.ReadOptions(column_names=names, skip_rows=1, use_threads=False, block_size=_BLOCK_BYTES),
        arrow_csv.ParseOptions(ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    kept, positions = _thinned(name, blocks, blocks.schema, keys)
    table = Table(name, tuple(headers), tuple(map(trimmed, kept.columns)), positions + 2, separator=",")
    figures = as_mask(pc.match_substring_regex(table.columns[keys.index("value")], r"\d|^NA$"))
    return table if figures.all() else without_margins(table, notes)


def _parquet(name: str, source: pa.NativeFile) -> Table | None:
    file = typed.open_parquet(name, source)
    keys = [key(header) for header in file.schema_arrow.names]
    if not is_submission(keys):
        return None
    blocks = file.iter_batches(_BLOCK_ROWS, use_threads=False)
    kept, positions = _thinned(name, blocks, file.schema_arrow, keys)
    table = typed.read_frame(name, kept.to_pandas(ignore_metadata=True))
    return replace(table, rows=positions[table.rows - 1] + 1)


def _thinned(
    name: str, blocks: Iterable[pa.RecordBatch], schema: pa.Schema, keys: list[str]
) -> tuple[pa.Table, Ints]:
    """The rows that are needed, and their positions in the file."""
    kept, positions, start, count = [], [np.zeros(0, dtype=np.int64)], 0, 0
    for block in blocks:
        needed = _needed(block, keys)
        kept.append(block.take(needed))
        positions.append(needed + start)
        start, count = start + block.num_rows, count + len(needed)
        limits.ROWS.check(count, name)
    return pa.Table.from_batches(kept, schema), np.concatenate(positions)


def _needed(block: pa.RecordBatch, keys: list[str]) -> Ints:
    """Means and medians, and one row of each forecast that has neither, so that it can be reported."""
    kind, level = find(keys, *_KINDS), find(keys, *_LEVELS)
    point = ~_holds(block[kind], "quantile|sample|pmf|cdf")
    if level is not None:
        point |= _holds(block[level], MEDIAN_LEVEL) & _holds(block[kind], "quantile")
    others = {
        str(at): cells
        for at, cells in enumerate(block.columns)
        if at not in {kind, level, keys.index("value")} and not pa.types.is_null(cells.type)
    }
    forecasts = pa.table({**others, "row": np.arange(block.num_rows), "point": point})
    ends = forecasts.group_by(list(others), use_threads=False).aggregate([("row", "min"), ("point", "any")])
    point[ends["row_min"].to_numpy()[~as_mask(ends["point_any"])]] = True
    return np.flatnonzero(point)


def _holds(cells: pa.Array, pattern: str) -> np.ndarray:
    """Tested once for each distinct cell."""
    coded = cells.cast(pa.string()).dictionary_encode()
    found = pc.match_substring_regex(coded.dictionary, rf"^\s*({pattern})\s*$", ignore_case=True)
    return as_mask(found.take(coded.indices))


def _stack(tables: list[Table]) -> Table:
    first = tables[0]
    columns = [_joined([table.columns[table.keys.index(name)] for table in tables]) for name in first.keys]
    files = np.repeat(np.arange(len(tables)), [len(table.rows) for table in tables])
    whole = replace(
        first,
        file=f"{first.file} and {len(tables) - 1:,} more",
        sheet="",
        columns=tuple(columns),
        rows=np.concatenate([table.rows for table in tables]) + (files << ROW_BITS),
        members=tuple(table.name for table in tables),
    )
    if first.outcomes or first.find(*_MODELS) is not None:
        return whole
    return whole.put("model_id", relabel(files, [model_of(table) for table in tables]))


def _joined(parts: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    kind = pa.string() if any(map(is_text, parts)) else pa.float64()
    chunks = [chunk for cells in parts for chunk in cells.cast(kind).chunks]
    return pa.chunked_array([pa.chunked_array(chunks, kind).combine_chunks()])
