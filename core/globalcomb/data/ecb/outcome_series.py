"""A series of outcomes: `period,value` text, or the CSV that the ECB and Eurostat publish."""

import math
from collections.abc import Iterable

from globalcomb.data.ecb import calendar, cells
from globalcomb.errors import InputError

Series = dict[int, float]  # by the month in which the period ends

_PERIOD_COLUMNS = ("time_period", "period", "date")
_VALUE_COLUMNS = ("obs_value", "value")
# No rate in per cent has stayed above this, and no index or level of GDP lies below it.
_LEVELS_FROM = 50.0


def read_outcomes(name: str, variable: str, content: bytes) -> Series:
    """The series in a CSV file. Lines above the header are skipped."""
    rows = cells.rows(name, content, header="value")
    for _, row in rows:
        header = [cell.strip().lower().replace(" ", "_") for cell in row]
        period, value = (_column(header, names) for names in (_PERIOD_COLUMNS, _VALUE_COLUMNS))
        if period is not None and value is not None:
            break
    else:
        raise InputError(f"{name} has no header 'period,value' or 'TIME_PERIOD,OBS_VALUE'. Add one.")
    observations = []
    for line, row in rows:
        place = f"{name}, line {line}"
        if len(row) <= max(period, value) or "".join(row[len(header) :]).strip():
            raise InputError(
                f"{place}: {len(row)} cells where the header has {len(header)}. "
                "Write one period and one value such as 1.5 on each line."
            )
        observations.append((place, row[period], cells.number(row[value], place)))
    return to_series(name, variable, observations)


def to_series(name: str, variable: str, observations: Iterable[tuple[str, str, float]]) -> Series:
    """Check (place, period, value) triples. Levels of GDP become unrounded year-on-year growth."""
    quarterly = calendar.is_quarterly(variable)
    series: Series = {}
    for place, period, value in observations:
        month = calendar.last_month(period, quarterly)
        if month is None:
            example = "a quarter such as 2019-Q4" if quarterly else "a month such as 2019-12"
            raise InputError(f"{place}: '{period[:40]}' is not a period of {variable}. Write {example}.")
        if not math.isnan(value) and series.setdefault(month, value) != value:
            raise InputError(
                f"{place}: a second value for {calendar.label(month, quarterly)}. "
                f"Give one {'quarterly' if quarterly else 'monthly'} series, for the euro area."
            )
    if series and min(series.values()) > _LEVELS_FROM:
        if variable != "growth":
            raise InputError(f"{name} holds levels or an index. Give {variable} as a rate in per cent.")
        series = {m: 100 * (level / series[m - 12] - 1) for m, level in series.items() if m - 12 in series}
    if not series:
        raise InputError(f"{name} holds no figures for {variable}. Download it again.")
    return series


def _column(header: list[str], names: tuple[str, ...]) -> int | None:
    return next((header.index(name) for name in names if name in header), None)
