"""Delimited text: its encoding, its separator and its rows."""

import codecs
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
from globalcomb.data.files.opening.margins import HEAD_ROWS, find_header, without_margins
from globalcomb.data.files.opening.raw_table import Table, row_list, trimmed
from globalcomb.data.files.spelling import quoted
from globalcomb.data.files.synonyms import roles_named
from globalcomb.errors import InputError, setting

_SEPARATORS = "\t;,|"
_HEAD_BYTES = 2_000_000
_ROUND_FILE = re.compile(
    r'(?:.*\n){1,3}"?TARGET_PERIOD"?[,;]"?FCT_SOURCE"?[,;]"?POINT"?(?:[,;]"?(?:[FT]N?\d[^,;\n]*)?)*\r?\n'
)
_MARKUP = re.compile(r"\s*(<[!?a-zA-Z][^,;\t]*>\s*[<\r\n]|\{\s*\"|\[\s*\{)")  # HTML, XML or JSON
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_MARKS = {  # in this order, since a mark of UTF-32 begins as one of UTF-16 does
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_JAPANESE_LEADS = (0x81, 0x82, 0x83, 0x88, 0x89, 0x8B, 0x8C, 0x8D, 0x8F, 0x90)
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_IDEOGRAPHS = ["gb18030", "cp949", "cp950", "cp932", "cp1251"]


def read_text(name: str, data: bytes, encoding: str | None, notes: list[str]) -> Table:
    """A CSV or TSV file, whatever its extension says."""
    data = _as_utf8(name, data, encoding, notes)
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


def marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares."""
    return next((encoding for encoding, marks in _MARKS.items() if data.startswith(marks)), None)


def _as_utf8(name: str, data: bytes, chosen: str | None, notes: list[str]) -> bytes:
    """A byte-order mark counts first, then the user's choice. A code page that is guessed is noted."""
    encoding = marked(data) or chosen
    if encoding is None and data[:2000].count(0) > min(len(data), 2000) / 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[0:2000:2].count(0) else "utf-16-be"
    if encoding is None and data.isascii():
        return data.rstrip(b"\x1a\x00")
    try:
        return data.decode(encoding or "utf-8").encode()
    except UnicodeError as error:
        if encoding is not None:
            row = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(f"{name}, row {row}: the text is not {encoding}. Save it as UTF-8.") from None
    runs = [match[0] for match in islice(_HIGH_BYTES.finditer(data), 5000)]
    if sum("\ufffd" not in run.decode(errors="replace") for run in runs) > len(runs) / 2:
        notes.append(f"{name} mixes UTF-8 with cp1252. If names look wrong, save it again as UTF-8.")
        stray = re.compile("[\udc80-\udcff]")
        text = data.decode(errors="surrogateescape")
        return stray.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text).encode()
    encoding = _guess_code_page(data, runs)
    notes.append(
        f"{name} is not UTF-8 and was read as {encoding}. If names look wrong, set {setting('encoding')}."
    )
    return data.decode(encoding, errors="replace").encode()


def _guess_code_page(data: bytes, runs: list[bytes]) -> str:
    """Western text has accents here and there; other scripts fill whole words with high bytes."""
    high = np.frombuffer(b"".join(runs), dtype=np.uint8)
    if np.isin(high, _JAPANESE_LEADS).mean() > 0.2:
        pages = ["cp932"]
    elif sum(len(run) > 2 for run in runs) < len(runs) / 3:
        return "cp1252"
    else:
        pages = _ALPHABETS if (high >= 0xE0).mean() > 0.6 else _IDEOGRAPHS
    from charset_normalizer import from_bytes

    fields = dict.fromkeys(re.split(rb'[,;\t\r\n"]', data[:200_000]))
    best = from_bytes(b" ".join(field for field in fields if not field.isascii()), cp_isolation=pages).best()
    return best.encoding if best and best.encoding in pages else pages[0]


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
