"""Tables for a person: plain headings, and one number of decimals for each kind of figure."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.text.decimals import decimals_by_task, fixed


class Style(NamedTuple):
    """How a column's figures are written."""

    decimals: int | None  # None: as many as suit the size of the task's values
    percent: bool = False
    signed: bool = False
    fine: bool = False  # a square or a small share of an amount, which needs twice its decimals

    def places(self, of_amounts: int) -> int:
        return of_amounts * (1 + self.fine) if self.decimals is None else self.decimals


AMOUNT, CHANGE, RATIO, COUNT = Style(None), Style(None, signed=True), Style(3), Style(0)
SHARE, WEIGHT, P_VALUE, TUNED = Style(0, percent=True), Style(1, percent=True), Style(3), Style(3)
SQUARE, SMALL_CHANGE = Style(None, fine=True), Style(None, signed=True, fine=True)

_COLUMNS: dict[str, tuple[str, Style | None]] = {
    "origin": ("Round", None),
    "target": ("Target period", None),
    "forecast": ("Forecast", AMOUNT),
    "own": ("Your method", AMOUNT),
    "lower": ("Interval from", AMOUNT),
    "upper": ("Interval to", AMOUNT),
    "level": ("Interval's level", SHARE),
    "coverage": ("Outcomes inside the interval", SHARE),
    "coverage_n": ("Intervals checked", COUNT),
    "equal": ("Equal weights", AMOUNT),
    "all_respondents": ("Plain average", AMOUNT),
    "lowest": ("Lowest answer", AMOUNT),
    "highest": ("Highest answer", AMOUNT),
    "spread": ("Spread of answers", AMOUNT),
    "actual": ("Outcome", AMOUNT),
    "answer": ("Answer", AMOUNT),
    "correction": ("Correction", CHANGE),
    "pull": ("Pull from the average", SMALL_CHANGE),
    "previous": ("Forecast a round before", AMOUNT),
    "change": ("Change", CHANGE),
    "answers": ("From revised answers", CHANGE),
    "membership": ("From who joined or left", CHANGE),
    "weights": ("From changed weights", CHANGE),
    "weight": ("Weight", WEIGHT),
    "participation": ("Share of rounds answered", SHARE),
    "forecasters": ("Forecasters", COUNT),
    "effective_forecasters": ("Forecasters in effect", Style(1)),
    "drivers": ("Largest weights", None),
    "gamma": ("Sharing, γ", TUNED),
    "lam": ("Shrinkage, λ", TUNED),
    "n": ("Forecasts scored", COUNT),
    "past_n": ("Past forecasts scored", COUNT),
    "msfe": ("MSFE", SQUARE),
    "mae": ("Mean absolute error", AMOUNT),
    "bias": ("Bias", CHANGE),
    "relative_msfe": ("Relative MSFE", RATIO),
    "past_relative_msfe": ("Past relative MSFE", RATIO),
    "relative_to_equal": ("MSFE against equal weights", RATIO),
    "relative_to_all": ("MSFE against all respondents", RATIO),
    "low": ("Band from", RATIO),
    "high": ("Band to", RATIO),
    "equal_low": ("Band against equal, from", RATIO),
    "equal_high": ("Band against equal, to", RATIO),
    "mean": ("Mean relative MSFE", RATIO),
    "min": ("Best task", RATIO),
    "max": ("Worst task", RATIO),
    "tasks": ("Tasks", COUNT),
    "better": ("Tasks better", COUNT),
    "worse": ("Tasks worse", COUNT),
    "untested": ("Tasks untested", COUNT),
    "p_pooled": ("p over all tasks", P_VALUE),
    "p_value": ("p", P_VALUE),
    "p_pooled_all": ("p over all tasks, against all", P_VALUE),
    "verdict_all": ("Verdict against all", None),
    "gain_over_all": ("Gain so far over all", SMALL_CHANGE),
    "weighted": ("Weights times answers", AMOUNT),
    "sharing": ("Sharing chosen", SHARE),
    "shrinkage": ("Shrinkage chosen", SHARE),
    "dm_equal": ("Test statistic against equal", Style(2)),
    "p_equal": ("p against equal", P_VALUE),
    "versus_equal": ("Verdict against equal", None),
    "dm_local": ("Test statistic against local", Style(2)),
    "p_local": ("p against local", P_VALUE),
    "versus_local": ("Verdict against local", None),
    "p_mcs": ("p in the confidence set", P_VALUE),
    "p_mcs_equal": ("p of equal weights in the set", P_VALUE),
    "gain_over_equal": ("Gain so far over equal", SMALL_CHANGE),
    "gain_over_local": ("Gain so far over local", SMALL_CHANGE),
    "reason": ("Why this weight", None),
    "hard": ("Hard global", None),
    "soft": ("Soft global", None),
}


def heading(column: str) -> str:
    return _COLUMNS[column][0] if column in _COLUMNS else _plain(column)


def style_of(table: pd.DataFrame, column: str) -> Style | None:
    """None for a column of texts."""
    values = table[column]
    if not pd.api.types.is_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        return None
    usual = COUNT if pd.api.types.is_integer_dtype(values) else RATIO
    return _COLUMNS.get(column, ("", usual))[1] or usual


def task_decimals(table: pd.DataFrame) -> dict[str, int]:
    """For each task's amounts."""
    amounts = [name for name in table if style_of(table, name) == AMOUNT and name != "spread"]
    amounts = amounts or [name for name in table if style_of(table, name) in (AMOUNT, CHANGE)]
    return decimals_by_task(table[amounts].to_numpy(dtype=float), _tasks(table))


def row_decimals(table: pd.DataFrame, decimals: Mapping[str, int] | None = None) -> list[int]:
    """For each row's amounts. `decimals` are those of another table, by task, that this one must match."""
    by_task = task_decimals(table) | dict(decimals or {})
    return [by_task[task] for task in _tasks(table)]


def as_texts(table: pd.DataFrame, decimals: Mapping[str, int] | None = None) -> pd.DataFrame:
    """Every cell as a person should read it. The columns keep their names."""
    rows = row_decimals(table, decimals)
    return pd.DataFrame({name: _texts(table, name, rows) for name in table}, dtype=object)


def _tasks(table: pd.DataFrame) -> list[str]:
    return list(map(str, table.get("task", [""] * len(table))))


def _plain(column: str) -> str:
    words = column.replace("_", " ")
    return words.capitalize() if words[:1].isascii() else words  # γ has another meaning as a capital


def _texts(table: pd.DataFrame, column: str, decimals: list[int]) -> list[str]:
    if (style := style_of(table, column)) is None:
        return [_words(value) for value in table[column].tolist()]
    values = table[column].to_numpy(dtype=float, na_value=np.nan).tolist()
    return [_figure(value, style, own) for value, own in zip(values, decimals, strict=True)]


def _words(value: object) -> str:
    return ("no", "yes")[value] if isinstance(value, bool) else "–" if pd.isna(value) else str(value)


def _figure(value: float, style: Style, decimals: int) -> str:
    if style is P_VALUE and value < 0.0005:
        return "<0.001"
    text = fixed(value * 100**style.percent, style.places(decimals), style.signed)
    return f"{text}%" if style.percent and not math.isnan(value) else text
