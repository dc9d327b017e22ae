"""Delimited text: its encoding, its separator and its rows."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from globalcomb.arrays import Ints
from globalcomb.data.files import limits
from globalcomb.data.files.opening.encoding import as_utf8
from globalcomb.data.files.opening.margins import HEAD_ROWS, find_header, without_margins
from globalcomb.data.files.opening.raw_table import Table, row_list, trimmed
from globalcomb.data.files.spelling import quoted
from globalcomb.data.files.synonyms import roles_named
from globalcomb.errors import InputError

_SEPARATORS = "\t;,|"
_HEAD_BYTES = 2_000_000
_ROUND_FILE = re.compile(
    r'(?:.*\n){1,3}"?TARGET_PERIOD"?[,;]"?FCT_SOURCE"?[,;]"?POINT"?(?:[,;]"?(?:[FT]N?\d[^,;\n]*)?)*\r?\n'
)
_MARKUP = re.compile(r"\s*(<[!?a-zA-Z][^,;\t]*>\s*[<\r\n]|\{\s*\"|\[\s*\{)")  # HTML, XML or JSON
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def read_text(name: str, data: bytes, encoding: str | None, notes: list[str]) -> Table:
    """A CSV or TSV file, whatever its extension says."""
    data = as_utf8(name, data, encoding, notes)
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    if not head.strip():
        raise InputError(f"{name} is empty. Export it again.")
    if len(_CONTROL.findall(data[:4096])) > 40 or _MARKUP.match(head):
        raise InputError(f"{name} is not a table. Save it as CSV, TSV, Excel or Parquet.")
    if _ROUND_FILE.match(head):
        raise InputError(
            f"{name} is one of the ECB's round files: a block for each variable, headed TARGET_PERIOD, "
            "FCT_SOURCE and POINT. Store the rounds as the survey with the command "
            "`globalcomb data import --rounds FOLDER`, and then leave the files out."
        )
    limits.ROWS.check(max(data.count(b"\n"), data.count(b"\r")), name)
    separator = _separator(head)
    if f'{separator} "' in head:
        data = re.sub(re.escape(separator).encode() + b' +"', separator.encode() + b'"', data)
    rows = _split(head, separator)
    limits.COLUMNS.check(max(map(len, rows), default=0), name)
    start, headers = find_header(rows)
    if len(headers) < 2:
        raise InputError(
            f"{name} has one column only, headed {quoted(headers)}. Separate its fields with commas, "
            "semicolons or tabs."
        )
    widths = Counter(len(row) for row in rows[start:] if len(row) >= len(headers))
    width = widths.most_common(1)[0][0] if widths else len(headers)
    limits.TABLE_CELLS.check(width * data.count(b"\n"), name)
    columns, numbers = _body(name, data, separator, width)
    below = int(np.searchsorted(numbers, start, side="right"))
    padded, body = (*headers, *[""] * (width - len(headers))), tuple(cells[below:] for cells in columns)
    table = without_margins(Table(name, padded, body, numbers[below:], separator=separator), notes)
    for column in range(len(headers), width):
        if (filled := table.filled(column)).any():
            raise _too_many_fields(name, table.rows[filled])
    return table


def _split(head: str, separator: str) -> list[list[str]]:
    lines = io.StringIO(head.replace("\0", ""), newline="")
    rows: list[list[str]] = []
    with suppress(csv.Error):  # an endless field: the rows before it are enough here, and the body reports it
        rows.extend(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), HEAD_ROWS))
    return rows


def _separator(head: str) -> str:
    """The one that brings out most known column names, then the one that splits most rows alike."""
    if declared := re.match(r'"?sep=([ -~\t])', head, re.IGNORECASE):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        rows = _split(head, separator)
        count = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        named = [len(roles_named(row[: limits.COLUMNS.most])) for row in rows[:30] if len(row) > 1]
        return (max(named, default=0) if count > len(rows) / 10 else 0), count

    present = [separator for separator in _SEPARATORS if separator in head]
    return present[0] if len(present) == 1 else max(present or " ", key=merit)


def _body(name: str, data: bytes, separator: str, width: int) -> tuple[tuple[pa.ChunkedArray, ...], Ints]:
    """Every row as text, with its number. Rows of another width are split one by one."""
    odd: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        odd[row.number] = row.text
        return "skip"

    names = [str(column) for column in range(width)]
    ended = data.endswith((b"\n", b"\r")) or len(data) > _HEAD_BYTES
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(data if ended else data + b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=4 * _HEAD_BYTES),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        raise InputError(f"{name} cannot be split into rows. Look for a quotation mark left open.") from None
    total = parsed.num_rows + len(odd)
    if data.count(b'"') % 2 and total < data.rstrip().count(b"\n") + 1:
        row = next((at for at, line in enumerate(io.BytesIO(data), 1) if line.count(b'"') % 2), total)
        raise InputError(f"{name}, row {row}: a quotation mark is left open. Close or remove it.")
    numbers = np.delete(np.arange(1, total + 1), np.array(list(odd), dtype=np.int64) - 1)
    if odd:
        padded = _odd_rows(name, odd, separator, names, int(numbers.min(initial=total)))
        numbers = np.concatenate([numbers, list(odd)])
        parsed, numbers = pa.concat_tables([parsed, padded]).take(np.argsort(numbers)), np.sort(numbers)
    columns = parsed.columns
    del parsed
    for column, cells in enumerate(columns):  # one at a time, so that two copies never exist
        columns[column] = trimmed(cells)
    return tuple(columns), numbers


def _odd_rows(name: str, odd: dict[int, str], separator: str, names: list[str], first: int) -> pa.Table:
    """Short rows are padded. A long one is prose if it has few digits, and otherwise an error."""
    width = len(names)
    rows = {number: next(iter(_split(text, separator)), []) for number, text in odd.items()}
    long = [number for number, row in rows.items() if "".join(row[width:]).strip()]
    if wrong := [n for n in long if n > first and sum(bool(re.search(r"\d", cell)) for cell in rows[n]) > 1]:
        raise _too_many_fields(name, np.array(wrong))
    rows.update({number: [odd[number]] for number in long})
    columns = [[row[at] if at < len(row) else "" for row in rows.values()] for at in range(width)]
    return pa.table([pa.array(cells, pa.string()) for cells in columns], names=names)


def _too_many_fields(name: str, rows: Ints) -> InputError:
    return InputError(
        f"{name}, {row_list(rows)}: more fields than the header has names. Name every column, and put "
        "quotation marks round values that hold the separator, such as decimal commas."
    )
