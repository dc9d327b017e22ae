"""Tables as CSV and JSON, in which users' names stay names."""

import json
import math
import re

import pandas as pd

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def labelled(frame: pd.DataFrame, synthetic: bool) -> pd.DataFrame:
    """The table with a last column that says so if its data is synthetic, since a file outlives its page."""
    return frame.assign(data="synthetic") if synthetic else frame


def to_csv(frame: pd.DataFrame) -> str:
    """Full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return _defused(frame).to_csv(index=False, lineterminator="\n")


def to_json(frame: pd.DataFrame) -> str:
    """A list of rows at full precision. JSON has no NaN or infinity, so they become null and "inf"."""
    rows = [{str(name): json_value(value) for name, value in row.items()} for row in frame.to_dict("records")]
    return "[" + ",\n ".join(json.dumps(row, ensure_ascii=False, default=str) for row in rows) + "]\n"


def json_value(value: object) -> object:
    if value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _inert(text: object) -> object:
    risky = isinstance(text, str) and _FORMULA_START.match(text) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def _defused(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with no formula in its cells or headers. Long tables repeat few distinct texts."""
    frame = frame.rename(columns=_inert)
    for place, (_, column) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(column):
            changed = {text: _inert(text) for text in column.dropna().unique() if _inert(text) != text}
            frame.isetitem(place, column.astype(object).replace(changed) if changed else column)
    return frame
