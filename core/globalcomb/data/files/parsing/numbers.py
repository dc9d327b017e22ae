"""Numbers as people write them: decimal commas, thousands marks, signs of all kinds and gaps."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from globalcomb.arrays import Floats, Mask
from globalcomb.data.files.opening.raw_table import Table, as_mask, is_text, spaced
from globalcomb.errors import setting

# Spreadsheet errors (#N/A, #NV, #DIV/0!), words for "no value" and statistical offices' dashes and dots.
_GAP = r"(?i)^(#[\pL/0-9!?.¡_ ]+|n[./]?[ad]\.?|-?nan|nat|null|none|nil|missing|<na>|k\.a\.|[-–—.:?…]+)$"
_EXPONENT = r"([eE][+-]?\d+)?$"
_WITH_POINT = r"^[+-]?((\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?|\.\d+)" + _EXPONENT
_WITH_COMMA = r"^[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)" + _EXPONENT
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_DOTTED_DATE = r"^([01]\d\.(19|20)\d\d|(19|20)\d\d\.\d\d?)$"
_NUMBER_LIKE = re.compile(r"[-+−($€£ ]*[.,]?\d[\d.,' ’]*(e[+-]?\d+)?[ %)$€£-]*")
_RESPELLINGS = (
    (r"[−–]", "-"),
    (r"^'|\s*%$|\s*[$€£¥]\s*", ""),
    (r"(\d)[ '’](\d{3})", r"\1\2"),
    (r"(\d)[ '’](\d{3})", r"\1\2"),
    (r"^\(([\d.,]+)\)$", r"-\1"),
    (r"^([\d.,]+)-$", r"-\1"),
)
_POINT, _COMMA = setting("decimal", "point"), setting("decimal", "comma")
_SAMPLE = 2000
_LARGEST = 1e100  # squared errors must stay finite


def looks_like_number(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(unicodedata.normalize("NFKC", cell).lower()))


def gaps(cells: pa.ChunkedArray | pa.Array) -> Mask:
    """Cells that are blank, or say that there is no value."""
    blank = as_mask(cells.is_null())
    return blank | as_mask(pc.match_substring_regex(cells, _GAP)) if is_text(cells) else blank


def numeric_share(table: Table, column: int) -> float:
    """The share of numbers in a sample of a column's values; NaN if it has no values."""
    cells = table.columns[column].drop_null()
    if is_text(cells):
        sample = _spread(cells, 200)
        sample = sample.filter(~gaps(sample))
        cells = sample if len(sample) > 20 else _spread(cells.filter(~gaps(cells)), 200)
    if not len(cells):
        return np.nan
    return float(np.mean([looks_like_number(cell) for cell in cells.to_pylist()])) if is_text(cells) else 1.0


def read_numbers(table: Table, column: int, decimal: str, notes: list[str]) -> Floats:
    """The column's values, NaN at gaps. Anything else is an error that names its rows."""
    cells = table.columns[column]
    values = _plain(cells, decimal) if is_text(cells) else cells.to_numpy()
    if values is None:
        values = _spelled(table, column, decimal, notes)
    table.refuse(np.abs(values) > _LARGEST, column, "{} is infinite or too large. Correct or clear it.")
    return np.asarray(values, dtype=np.float64)


def _plain(cells: pa.ChunkedArray, decimal: str) -> Floats | None:
    """The quick way, for columns as programs write them. None if a closer look is needed."""
    if decimal == "comma":
        return None
    try:
        values = pc.cast(cells, pa.float64())
    except pa.ArrowInvalid:
        return None
    head = cells[:_SAMPLE]
    settled = _matches(head, r"\.") & ~_matches(head, _EITHER)
    return values.to_numpy() if settled.any() or not _matches(cells, _EITHER).any() else None


def _spelled(table: Table, column: int, decimal: str, notes: list[str]) -> Floats:
    cells = table.columns[column]
    gap = gaps(cells)
    point, comma = _matches(cells, _WITH_POINT), _matches(cells, _WITH_COMMA)
    if not (gap | point | comma).all():
        cells = _respelled(cells)
        point, comma = _matches(cells, _WITH_POINT), _matches(cells, _WITH_COMMA)
    table.refuse(~(gap | point | comma), column, "{} is not a number. Correct or clear it.")
    if (either := point & comma & _matches(cells, _EITHER)).any():
        if decimal == "auto":
            decimal = _decimal_mark(table, column, point, comma, notes)
        if decimal == "auto":
            problem = f"{{}} could have a decimal mark or a thousands mark. Set {_POINT} or {_COMMA}."
            raise table.error(np.flatnonzero(either), column, problem)
        point &= ~either | (decimal == "point")
    as_point = pc.replace_substring(cells, ",", "")
    if not (point | gap).all():
        as_comma = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
        as_point = pc.if_else(pa.array(point), as_point, as_comma)
    return pc.cast(pc.if_else(pa.array(gap), pa.scalar(None, pa.string()), as_point), pa.float64()).to_numpy()


def _decimal_mark(table: Table, column: int, with_point: Mask, with_comma: Mask, notes: list[str]) -> str:
    """What 1,234 or 1.234 means, judged by the column, then by the table, then by its separator."""
    point, comma = bool((with_point & ~with_comma).any()), bool((with_comma & ~with_point).any())
    if point or comma:
        return "auto" if point and comma else "point" if point else "comma"
    for other in filter(is_text, table.columns):
        sample = _respelled(_spread(other, _SAMPLE))
        with_point, with_comma = _matches(sample, _WITH_POINT), _matches(sample, _WITH_COMMA)
        if not _matches(sample, _DOTTED_DATE).all():
            point |= bool((with_point & ~with_comma).any())
            comma |= bool((with_comma & ~with_point).any())
    if point != comma:
        return "point" if point else "comma"
    if not _matches(table.columns[column], ",").any():
        if table.separator == ";" and not point:
            notes.append(f"{table.name}: points were read as decimal marks. If 1.234 is 1234, set {_COMMA}.")
        return "auto" if point and table.separator == ";" else "point"
    if table.separator != ";" or point:
        return "auto"
    notes.append(f"{table.name}: commas were read as decimal marks. If 1,234 is 1234, set {_POINT}.")
    return "comma"


def _respelled(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells = pc.utf8_normalize(cells, "NFKC")
    for pattern, replacement in _RESPELLINGS:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _matches(cells: pa.ChunkedArray, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(cells, pattern))


def _spread(cells: pa.ChunkedArray, count: int) -> pa.ChunkedArray:
    return cells.take(spaced(len(cells), count))
