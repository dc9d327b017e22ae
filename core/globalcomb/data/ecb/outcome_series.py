"""A series of outcomes: `period,value` text, or the CSV that the ECB and Eurostat publish."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.survey_files import FileError, csv_rows, number
from globalcomb.data.files.opening.raw_table import find
from globalcomb.errors import InputError

Series = dict[int, float]  # by the month in which the period ends

_PERIOD_COLUMNS = ("time_period", "period", "date")
_VALUE_COLUMNS = ("obs_value", "value")
_KEY_COLUMNS = ("key", "series_key")
# The ECB's web page heads each column of figures "<title> (<key>)".
_TITLED = re.compile(r"\((\w+(?:\.\w+){2,})\)\s*$")
# Eurostat names its table in a cell such as ESTAT:UNE_RT_M(1.0), and has a column for each dimension.
_EUROSTAT_TABLE = re.compile(r"ESTAT:(\w+)")
_DIMENSION, _CODE = re.compile(r"([a-z][a-z\d_]*)(?::.*)?"), re.compile(r"([A-Z\d_-]+)(?::.*)?")
# No rate in per cent has stayed above this, and no index or level of GDP lies below it.
_LEVELS_FROM = 50.0


@dataclass(frozen=True)
class _Header:
    titles: list[str]
    period: int
    values: dict[str, int]  # the columns of figures, by the key in their title; "" for a plain one
    key: int | None  # the column that gives each row's key

    def key_of(self, row: list[str]) -> str:
        """The series that a row belongs to; "" if it does not say."""
        if self.key is not None:
            return "".join(row[self.key : self.key + 1]).strip()
        before = list(zip(self.titles, row[: self.period], strict=False))
        table = next((found[1].lower() for _, cell in before if (found := _EUROSTAT_TABLE.match(cell))), "")
        codes = [_CODE.fullmatch(cell.strip()) for title, cell in before if _DIMENSION.fullmatch(title)]
        # An export with labels in place of codes gives away its table alone.
        return ".".join([table, *(code[1] for code in codes if code)]) if table and all(codes) else table


def series_keys(name: str, content: bytes) -> list[str]:
    """The publishers' keys of the series in a file; [""] if it states none, or holds no series at all."""
    try:
        header, rows = _split(name, content)
        keys = [*header.values] if "" not in header.values else [header.key_of(row) for _, row in rows]
    except InputError:  # reported if the file turns out to be wanted
        return [""]
    return [key for key in dict.fromkeys(keys) if key] or [""]


def read_outcomes(name: str, variable: str, content: bytes, key: str = "") -> Series:
    """The series in a CSV file, or the one with this key among several."""
    header, rows = _split(name, content)
    value, width = header.values.get(key, header.values.get("", 0)), len(header.titles)
    observations = []
    for line, row in rows:
        place = f"{name}, line {line}"
        if len(row) <= max(header.period, value) or "".join(row[width:]).strip():
            raise FileError(
                f"{place}: {len(row)} cells where the header has {width}",
                "Write one period and one value such as 1.5 on each line.",
            )
        if key not in header.values and header.key_of(row) not in (key, ""):
            continue
        figure = number(row[value], place)
        # Beside other series, a blank may be in a row of another frequency.
        if len(header.values) == 1 or not math.isnan(figure):
            observations.append((place, row[header.period], figure))
    return to_series(name, variable, observations)


def as_text(variable: str, series: Series) -> bytes:
    """The file that `read_outcomes` turns back into exactly this series."""
    quarterly = calendar.is_quarterly(variable)
    lines = (f"{calendar.label(month, quarterly)},{value!r}\n" for month, value in series.items())
    return f"period,value\n{''.join(lines)}".encode()


def to_series(name: str, variable: str, observations: Iterable[tuple[str, str, float]]) -> Series:
    """Check (place, period, value) triples. Levels of GDP become unrounded year-on-year growth."""
    quarterly = calendar.is_quarterly(variable)
    series: Series = {}
    for place, period, value in observations:
        month = calendar.last_month(period, quarterly)
        if month is None:
            example = "a quarter such as 2019-Q4" if quarterly else "a month such as 2019-12"
            raise FileError(f"{place}: '{period[:40]}' is not a period of {variable}", f"Write {example}.")
        if not math.isnan(value) and series.setdefault(month, value) != value:
            raise FileError(
                f"{place}: a second value for {calendar.label(month, quarterly)}",
                f"Give one {'quarterly' if quarterly else 'monthly'} series, for the euro area.",
            )
    if series and min(series.values()) > _LEVELS_FROM:
        if variable != "growth":
            raise FileError(f"{name} holds levels or an index", f"Give {variable} as a rate in per cent.")
        series = {m: 100 * (level / series[m - 12] - 1) for m, level in series.items() if m - 12 in series}
    if not series:
        raise FileError(f"{name} holds no figures for {variable}")
    return series


def _split(name: str, content: bytes) -> tuple[_Header, Iterator[tuple[int, list[str]]]]:
    """The header and the rows below it. Any lines above it are skipped."""
    rows = csv_rows(name, content, header="value|time.period")
    for _, row in rows:
        names = [re.sub(r"[ .]", "_", cell.partition(":")[0].strip().lower()) for cell in row]
        period, value, key = (find(names, *own) for own in (_PERIOD_COLUMNS, _VALUE_COLUMNS, _KEY_COLUMNS))
        titled = {found[1]: place for place, cell in enumerate(row) if (found := _TITLED.search(cell))}
        if period is not None and (values := titled if value is None else {"": value}):
            return _Header(row, period, values, key), rows
    raise FileError(f"{name} has no header 'period,value' or 'TIME_PERIOD,OBS_VALUE'", "Add one.")
