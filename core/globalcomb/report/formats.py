"""Tables as CSV, JSON and plain text, in which users' names stay names."""

import json
import math
import re
from collections.abc import Callable

import pandas as pd

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def labelled(frame: pd.DataFrame, synthetic: bool) -> pd.DataFrame:
    """The table with a last column that says so if its data is synthetic, since a file outlives its page."""
    return frame.assign(data="synthetic") if synthetic else frame


def to_csv(frame: pd.DataFrame) -> str:
    """Full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return _with_texts(frame, _inert).to_csv(index=False, lineterminator="\n")


def to_json(frame: pd.DataFrame) -> str:
    """A list of rows at full precision. JSON has no NaN or infinity, so they become null and "inf"."""
    rows = [{str(name): json_value(value) for name, value in row.items()} for row in frame.to_dict("records")]
    return "[" + ",\n ".join(json.dumps(row, ensure_ascii=False, default=str) for row in rows) + "]\n"


def to_plain(frame: pd.DataFrame) -> str:
    """Aligned columns with six significant digits, for reading in a terminal."""
    if frame.empty:
        return "  ".join(map(str, frame.columns)) + "\n"
    return _with_texts(frame, printable).to_string(index=False, na_rep="-", float_format=short_number) + "\n"


def short_number(value: float, digits: int = 6) -> str:
    """Rounded to significant digits, but a large number keeps its units rather than gain an exponent."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"


def printable(text: str) -> str:
    """The text without the control characters that a terminal would obey."""
    return _CONTROL.sub(" ", text)


def json_value(value: object) -> object:
    if value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _inert(text: str) -> str:
    return f"'{text}" if _FORMULA_START.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def _with_texts(frame: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """The table with each text, in cells and headers, changed. Long tables repeat few distinct texts."""
    frame = frame.rename(columns=lambda name: change(name) if isinstance(name, str) else name)
    for place in range(frame.shape[1]):
        column = frame.iloc[:, place]
        if not pd.api.types.is_numeric_dtype(column):
            texts = (text for text in column.unique() if isinstance(text, str))
            if changed := {text: change(text) for text in texts if change(text) != text}:
                frame.isetitem(place, column.astype(object).replace(changed))
    return frame
