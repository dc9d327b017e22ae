"""Tables as CSV and JSON, in which users' names stay names."""

import json
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_FORMULA_START = r"^(\pZ|\s)*[=+\-@]|^[\t\r]"
_PLAIN_NUMBER = r"^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$"
_ROWS_AT_ONCE = 200_000


def labelled(frame: pd.DataFrame, synthetic: bool) -> pd.DataFrame:
    """The table with a last column that says so if its data is synthetic, since a file outlives its page."""
    return frame.assign(data="synthetic") if synthetic else frame


def to_csv(frame: pd.DataFrame) -> str:
    """Full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return b"".join(csv_parts(frame)).decode()


def csv_parts(frame: pd.DataFrame) -> Iterator[bytes]:
    """The same in UTF-8, a part at a time. Arrow does the work, but its own writer would quote every text."""
    yield ",".join(_cells(pd.Series(frame.columns, dtype=object)).to_pylist()).encode() + b"\n"
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        *cells, last = (_cells(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items())
        last = pc.binary_join_element_wise(last, "\n", "", null_handling="replace")
        lines = pc.binary_join_element_wise(*cells, last, ",", null_handling="replace")
        yield lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()].to_pybytes()


def to_json(frame: pd.DataFrame) -> str:
    """A list of rows at full precision. JSON has no NaN or infinity, so they become null and "inf"."""
    rows = [{str(name): json_value(value) for name, value in row.items()} for row in frame.to_dict("records")]
    return "[" + ",\n ".join(json.dumps(row, ensure_ascii=False, default=str) for row in rows) + "]\n"


def json_value(value: object) -> object:
    if value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _cells(column: pd.Series) -> pa.Array:
    """Each distinct value is written once, unless nearly all of a column's figures differ."""
    if column.dtype.kind == "f" and column.iloc[:2000].nunique() > 1000:
        return _figures(column.to_numpy(float))
    codes, values = pd.factorize(column)
    texts = _figures(values.to_numpy(float)) if column.dtype.kind == "f" else _inert(values)
    return texts.take(pa.array(codes, mask=codes < 0))


def _figures(values: np.ndarray) -> pa.Array:
    """A whole figure keeps its point, so that its column is read back as it was."""
    texts = pa.array(values, from_pandas=True).cast(pa.string())
    whole = (values == np.floor(values)) & (np.abs(values) < 1e10)  # Arrow gives larger ones an exponent
    return pc.if_else(whole, pc.binary_join_element_wise(texts, ".0", ""), texts) if whole.any() else texts


def _inert(values: pd.Index) -> pa.Array:
    texts = pa.array(values.astype(str).to_numpy(object), pa.string())
    risky = pc.and_not(*(pc.match_substring_regex(texts, own) for own in (_FORMULA_START, _PLAIN_NUMBER)))
    texts = pc.if_else(risky, pc.binary_join_element_wise("'", texts, ""), texts)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(texts, r'[",\r\n]'), quoted, texts)
