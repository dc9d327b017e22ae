"""A hub's submissions: many files, with twenty rows or more to a forecast.

Each is folded to a row a forecast as it is opened, so that the quantiles are never in memory as text.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv
from pyarrow import parquet

from globalcomb.arrays import Mask
from globalcomb.data.files import limits, synonyms
from globalcomb.data.files.opening import typed
from globalcomb.data.files.opening.margins import without_margins
from globalcomb.data.files.opening.raw_table import ROW_BITS, Table, as_mask, joined, relabel, trimmed
from globalcomb.data.files.parsing import quantiles
from globalcomb.data.files.spelling import key, tidy

_KINDS, _LEVELS = ("outputtype", "type"), ("outputtypeid", "typeid", "quantile")
_MODELS = ("modelid", "model")
_HEAD_BYTES = 4096


def is_submission(keys: Sequence[str]) -> bool:
    """Hubverse's columns, or those that the hubs had before it."""
    return "value" in keys and ("outputtype" in keys or ("type" in keys and bool({*_LEVELS} & {*keys})))


def quickly_read(name: str, source: Path | bytes, notes: list[str]) -> Table | None:
    """None unless it is a submission just as a program writes one. The general reader then takes it."""
    try:
        with pa.BufferReader(source) if isinstance(source, bytes) else pa.OSFile(str(source)) as file:
            head = file.read(_HEAD_BYTES)
            file.seek(0)
            return _parquet(name, file) if head.startswith(b"PAR1") else _text(name, file, head, notes)
    except (pa.ArrowException, OSError, UnicodeError, csv.Error):
        return None


def folded(table: Table, decimal: str = "auto") -> Table:
    """Means and medians, and one row of each forecast that has neither, all with their forecasts' spread."""
    kind, level, value = table.find(*_KINDS) or 0, table.find(*_LEVELS), table.keys.index("value")
    forecast = _forecast_of(table, [at for at in range(len(table.keys)) if at not in (kind, level, value)])
    count = int(forecast.max(initial=-1)) + 1
    values, levels = quantiles.figures(table, value, decimal), np.full(len(forecast), np.nan)
    if level is not None:
        quantile = _holds(table, kind, "quantile")
        levels[quantile] = quantiles.levels_in(table, level, quantile)
    spread = quantiles.of_quantiles(forecast, levels, values, count)
    sampled = _holds(table, kind, "sample") & (np.bincount(forecast, levels > 0) == 0)[forecast]
    if sampled.any():
        spread = spread.combine_first(quantiles.of_samples(forecast[sampled], values[sampled], count))
    point = ~_holds(table, kind, "quantile|sample|pmf|cdf") | (levels == quantiles.MEDIAN)
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(forecast), prepend=-1))
    point[firsts[np.bincount(forecast, point) == 0]] = True
    return replace(table.keep(point), spread=spread.iloc[forecast[point]])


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
    coded = pa.dictionary(pa.int32(), pa.string())
    types = {at: pa.string() if own == "value" else coded for at, own in zip(names, keys, strict=True)}
    parsed = arrow_csv.read_csv(
        file,
        arrow_csv.ReadOptions(column_names=names, skip_rows=1, use_threads=False),
        arrow_csv.ParseOptions(ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types=types),
    )
    rows = np.arange(parsed.num_rows) + 2
    table = folded(Table(name, tuple(headers), tuple(parsed.columns), rows, separator=","))
    table = replace(table, columns=tuple(trimmed(cells.cast(pa.string())) for cells in table.columns))
    figures = as_mask(pc.match_substring_regex(table.columns[keys.index("value")], r"\d|^NA$"))
    return table if figures.all() else without_margins(table, notes)


def _parquet(name: str, source: pa.NativeFile) -> Table | None:
    file = typed.open_parquet(name, source)
    keys = [key(header) for header in file.schema_arrow.names]
    if not is_submission(keys):
        return None
    limits.SUBMITTED_ROWS.check(file.metadata.num_rows, name)
    parsed = parquet.ParquetFile(source, read_dictionary=typed.texts_of(file)).read(use_threads=False)
    parsed = parsed.set_column(at := keys.index("value"), "value", parsed[at].cast(pa.float64()))
    headers = tuple(file.schema_arrow.names)
    kept = folded(Table(name, headers, tuple(parsed.columns), np.arange(parsed.num_rows)))
    table = typed.read_frame(name, parsed.take(kept.rows).to_pandas(ignore_metadata=True))
    spread = None if kept.spread is None else kept.spread.iloc[table.rows - 1]
    return replace(table, rows=kept.rows[table.rows - 1] + 1, spread=spread, written=None)


def _forecast_of(table: Table, columns: list[int]) -> np.ndarray:
    """Numbers the forecasts in the order of the file. A column that counts the rows is passed over."""
    joint = np.zeros(len(table.rows), dtype=np.int64)
    for at in columns:
        if len(joint) and table.keys[at] and table.keys[at] not in synonyms.BOOKKEEPING:
            codes, cells = table.distinct(at)
            joint = pd.factorize(joint * (len(cells) + 1) + codes)[0] if np.ptp(codes) else joint
    return joint


def _holds(table: Table, column: int, pattern: str) -> Mask:
    codes, cells = table.distinct(column)
    found = [bool(re.fullmatch(pattern, str(cell).strip(), re.IGNORECASE)) for cell in cells.to_pylist()]
    return np.array([*found, False])[codes]


def _stack(tables: list[Table]) -> Table:
    first, spread = tables[0], None
    if any(table.spread is not None for table in tables):
        tables = [folded(table) if table.spread is None else table for table in tables]
        spread = pd.concat([table.spread for table in tables], ignore_index=True)
    columns = [joined([table.columns[table.keys.index(name)] for table in tables]) for name in first.keys]
    files = np.repeat(np.arange(len(tables)), [len(table.rows) for table in tables])
    whole = replace(
        first,
        file=f"{first.file} and {len(tables) - 1:,} more",
        sheet="",
        columns=tuple(columns),
        rows=np.concatenate([table.rows for table in tables]) + (files << ROW_BITS),
        members=tuple(table.name for table in tables),
        spread=spread,
        written=None,
    )
    if first.outcomes or first.find(*_MODELS) is not None:
        return whole
    return whole.put("model_id", relabel(files, [model_of(table) for table in tables]))
