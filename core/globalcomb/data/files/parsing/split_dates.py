"""Dates that are spread over several columns: a year and a quarter, or a day and an hour."""

import re
from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Ints
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.calendars import Months, month_ticks
from globalcomb.data.files.parsing.date_columns import Moments, date_share, read_moments
from globalcomb.data.files.parsing.dates import DAY, HALF, HOUR, INSTANT, MONTH, QUARTER, hour_of, parse_date
from globalcomb.data.files.parsing.numbers import read_numbers
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import InputError

_UNITS = {
    "year": "year yr jahr annee ano anno",
    "half": "half halfyear semester",
    "quarter": "quarter qtr q quartal trimestre",
    "month": "month mon monat mois mes mese",
    "week": "week wk isoweek weeknumber weekno kw woche semaine semana settimana",
    "day": "day tag jour dia",
    "date": "date datum fecha data",
    "hour": "hour hr hourending he stunde heure hora time uhrzeit",
    "minute": "minute",
    "period": "period periode periodo",  # a quarter or a month, as its numbers show
}
_UNIT_OF = {name: unit for unit, names in _UNITS.items() for name in names.split()}
# What may stand before or after a unit in a header, by the role that it shows. "" leaves the role open.
_ROLE_OF = {
    word: role
    for role, names in {
        "origin": "origin survey round issue issued init run cutoff vintage made asof base publication",
        "target": "target valid delivery for ziel",
        "": "forecast fcst reference ref fiscal period calendar",
    }.items()
    for word in names.split()
} | {"": ""}
_HEADERS = {
    header: (word, unit)
    for word in _ROLE_OF
    for name, unit in _UNIT_OF.items()
    for header in (word + name, name + word, f"{name}of{word}")
}
_ANY_WORD = re.compile(r"(.+?)(year|jahr|quarter|qtr|quartal|month|monat|week|woche)")
_YEAR = re.compile(r"(19|20)\d\d")
_A_YEAR = (("quarter", 4), ("month", 12))
_GRAINS = {"month": (MONTH, ""), "quarter": (QUARTER, "Q"), "half": (HALF, "H")}
_CLOCK = re.compile(r"(\d\d?)(?::(\d\d)(?::\d\d)?|[.,]0*)?\s?([ap]m)?(?:\s?-.*)?", re.IGNORECASE)


def groups(table: Table, columns: Sequence[int]) -> list[tuple[str, list[int]]]:
    """Each set of these columns that makes up a date, after the role that its headers show, if any."""
    found: dict[str, dict[str, int]] = {}
    for column in columns:
        word, named = _named(table.keys[column])
        if named and (unit := _unit(table, column)):
            found.setdefault(word, {}).setdefault(unit, column)
    whole = {word: _whole_date(table, units, bare=not word) for word, units in sorted(found.items())}
    return [(_ROLE_OF.get(word, ""), parts) for word, parts in whole.items() if len(parts) > 1]


def composed(table: Table, columns: Sequence[int], options: ReadOptions, notes: list[str]) -> Moments:
    units = _units_named(table, columns)
    if "date" in units:
        (moments,) = read_moments(table, [units["date"]], options, notes)
    else:
        moments = _within_year(table, units)
    if "hour" not in units:
        return moments
    minutes = np.nan_to_num(read_numbers(table, units["minute"], "auto", [])) if "minute" in units else 0
    return Moments(moments.ticks + _seconds(table, units["hour"]) + np.int64(60 * minutes), moments.grains)


def _named(header: str) -> tuple[str, str]:
    """The word that goes with the unit, and the unit. Any word will do, as in 'epiyear' and 'epiweek'."""
    match = _ANY_WORD.fullmatch(header)
    return _HEADERS.get(header) or ((match[1], _UNIT_OF[match[2]]) if match else ("", ""))


def _unit(table: Table, column: int) -> str:
    """By the header, unless the cells are whole dates: those of 'target_month' may be."""
    word, unit = _named(table.keys[column])
    if date_share(table, column) > 0.5:
        return "date" if unit in {"date", "day", ""} else ""
    if unit == "period":
        numbers = {name.lstrip("Pp0") for name in table.labels(column).categories[:20]}
        return next((name for name, count in _A_YEAR if numbers == set(map(str, range(1, count + 1)))), "")
    if unit == "year" and word not in _ROLE_OF:  # 'last year' and 'last month' may be forecasts
        return unit if all(map(_YEAR.fullmatch, table.sample(200).labels(column).categories)) else ""
    return "" if unit == "date" else unit


def _whole_date(table: Table, units: dict[str, int], bare: bool) -> list[int]:
    forms = (["date"], ["year", "month", "day"], *(["year", part] for part in ("week", *_GRAINS)))
    if not (names := next((form for form in forms if units.keys() >= set(form)), [])):
        return []
    if names[-1] in {"date", "day"} and "hour" in units and _tells_time(table, units["hour"], bare):
        names += [name for name in ("hour", "minute") if name in units]
    return [units[name] for name in names]


def _tells_time(table: Table, column: int, bare: bool) -> bool:
    found = [_CLOCK.fullmatch(name) for name in table.sample(2000).labels(column).categories]
    return len(found) > bare and all(match and int(match[1]) <= 25 for match in found)


def _units_named(table: Table, columns: Sequence[int]) -> dict[str, int]:
    """Columns that the user joined may have any headers. They then run from the year downwards."""
    units = {_unit(table, column): column for column in columns}
    if "" in units or len(units) < len(columns) or not units.keys() & {"date", "year"}:
        dated = date_share(table, columns[0]) > 0.5
        part = "quarter" if len(table.distinct(columns[1])[1]) <= 4 else "month"
        order = ("date", "hour", "minute") if dated else ("year", part, "day", "hour", "minute")
        units = dict(zip(order, columns, strict=False))
    if "date" not in units and not units.keys() & {"week", *_GRAINS}:
        raise InputError(f"{table.name}: a year needs a quarter, a month or a week to make a date. Name it.")
    return units


def _within_year(table: Table, units: dict[str, int]) -> Moments:
    years = read_numbers(table, units["year"], "auto", [])
    wrong = ~np.isin(years, np.arange(1000, 3000))
    table.refuse(wrong, units["year"], "{} is not a year. Write it with four digits.")
    months = (years.astype(np.int64) - 1970) * 12
    if "week" in units:
        return Moments(_mondays(table, units["week"], months), np.full(len(months), INSTANT))
    part = next(name for name in _GRAINS if name in units)
    months += _months_into_year(table, units[part], part)
    if "day" not in units:
        return Moments(month_ticks(months), np.full(len(months), _GRAINS[part][0]))
    days = read_numbers(table, units["day"], "auto", [])
    ticks = month_ticks(months) + (np.nan_to_num(days).clip(0, 32).astype(np.int64) - 1) * DAY
    wrong = ~np.isin(days, np.arange(1, 32)) | (ticks >= month_ticks(months + 1))
    table.refuse(wrong, units["day"], "{} is not a day of that month. Correct it.")
    return Moments(ticks, np.full(len(ticks), INSTANT))


def _months_into_year(table: Table, column: int, part: str) -> Ints:
    labels = table.labels(column)
    names = [re.sub(r"^0*(\d+)(\.0*)?$", rf"{_GRAINS[part][1]}\1", name) for name in labels.categories]
    found = [parse_date(f"1970 {name}", True) for name in names]
    ticks = np.array([*(moment.tick if moment else -1 for moment in found), -1])[labels.codes]
    table.refuse(ticks < 0, column, f"{{}} is not a {part}. Correct it.")
    return Months(MONTH).ordinal(ticks)


def _mondays(table: Table, column: int, januaries: Ints) -> Ints:
    """Weeks as ISO 8601 counts them: the first holds 4 January."""
    labels = table.labels(column)
    found = [re.fullmatch(r"[a-z ]*(\d\d?)(\.0*)?", name.lower()) for name in labels.categories]
    weeks = np.array([*(int(match[1]) if match else 0 for match in found), 0])[labels.codes]
    days = _first_monday(januaries) + 7 * (weeks - 1)
    wrong = (weeks < 1) | (days >= _first_monday(januaries + 12))
    table.refuse(wrong, column, "{} is not an ISO week of that year. Give dates instead.")
    return days * DAY


def _first_monday(januaries: Ints) -> Ints:
    fourth = month_ticks(januaries) // DAY + 3
    return fourth - (fourth + 3) % 7


def _seconds(table: Table, column: int) -> Ints:
    """Hours from 1 to 24 number the day's hours, so the first starts at midnight."""
    labels = table.labels(column)
    found = [_CLOCK.fullmatch(name) for name in labels.categories]
    times = [hour_of(one[1], one[3]) * HOUR + int(one[2] or 0) * 60 if one else -1 for one in found]
    seconds = np.array([*times, -1])[labels.codes]
    wrong = (seconds < 0) | (seconds > DAY)
    table.refuse(wrong, column, "{} is not an hour of the day. Write it as 13 or 13:00.")
    numbered = max(times) == DAY and min(times) == HOUR and ":" not in labels.categories[0]
    return seconds - HOUR if numbered else seconds
