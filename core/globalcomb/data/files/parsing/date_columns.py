"""Whole columns of dates. What one cell leaves open, such as 01/02/2024 or 43830, the others settle."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.files.opening.raw_table import Table, as_mask, cell_text, is_text
from globalcomb.data.files.parsing import dates
from globalcomb.data.files.parsing.calendars import in_order, month_ticks
from globalcomb.data.files.parsing.dates import COUNT, DAY, INSTANT, MONTH, QUARTER, YEAR, parse_date
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import setting

_ISO = r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?$"
_SLASHED = r"^\D*\d\d?[-/ ]\d\d?[-/ ]\d"
_NUMBER = re.compile(r"-?\d+([.,]\d+)?(e\+?\d+)?", re.IGNORECASE)
_SERIAL_OF_1970 = 25_569
_NOT_A_DATE = "{} is not a date. Write it as 2019, 2019Q4, 2019-12 or 2019-12-31."
_MISSING = "the date is missing. Fill it in or delete the row."
_ORDERS = f"{setting('day_first', True)} or {setting('day_first', False)}"
_EITHER_ORDER = f"{{}} could have the day or the month first. Set {_ORDERS}."
_UNREAD = np.iinfo(np.int64).min


class Moments(NamedTuple):
    """For each row: the start of its period (see `dates.Moment`), and the grain it was written in."""

    ticks: Ints
    grains: Ints


def date_share(table: Table, column: int) -> float:
    """The share of a column's first distinct values that are plainly dates."""
    sample = table.columns[column].drop_null()[:2000].unique()[:30]
    texts = sample.to_pylist() if is_text(sample) else []
    return sum(map(dates.looks_like_date, texts)) / max(len(texts), 1)


def read_moments(
    table: Table, columns: Sequence[int], options: ReadOptions, notes: list[str]
) -> list[Moments]:
    """The dates of several columns of one table, which are taken to be written alike."""
    codes, cells = zip(*(table.distinct(column) for column in columns), strict=True)
    for column, own, values in zip(columns, codes, cells, strict=True):
        table.refuse(np.append(gaps(values), True)[own], column, _MISSING)
    readings = [_read_distinct(cells, order, options, table, notes) for order in _orders(cells, options)]
    chosen = _likeliest(readings, table, notes)
    for at, (column, own) in enumerate(zip(columns, codes, strict=True)):
        if chosen is None:
            table.refuse((readings[0][at].ticks != readings[1][at].ticks)[own], column, _EITHER_ORDER)
        else:
            table.refuse((chosen[at].ticks == _UNREAD)[own], column, _NOT_A_DATE)
    return [Moments(one.ticks[own], one.grains[own]) for one, own in zip(chosen or [], codes, strict=True)]


def _orders(cells: Sequence[pa.Array], options: ReadOptions) -> list[bool]:
    """The values of `day_first` worth trying. Dates with dots always have the day first."""
    if options.day_first is not None:
        return [options.day_first]
    slashed = (pc.match_substring_regex(values, _SLASHED) for values in cells if is_text(values))
    return [True, False] if any(as_mask(found).any() for found in slashed) else [True]


def _likeliest(readings: list[list[Moments]], table: Table, notes: list[str]) -> list[Moments] | None:
    """The reading with fewer failures, or else the only one that is a regular series."""
    first, last = ([found.ticks for found in reading] for reading in (readings[0], readings[-1]))
    failures = [sum(int((ticks == _UNREAD).sum()) for ticks in reading) for reading in (first, last)]
    if any(failures) or all(map(np.array_equal, first, last)):
        return readings[-1] if failures[1] < failures[0] else readings[0]
    regular = [all(map(_is_regular, reading)) for reading in (first, last)]
    if regular[0] == regular[1]:
        return None
    order = "day" if regular[0] else "month"
    notes.append(f"{table.name}: dates were read with the {order} first, since only that spaces them evenly.")
    return readings[0] if regular[0] else readings[1]


def _is_regular(ticks: Ints) -> bool:
    """Weekends and holes are allowed, but not twelve days of January followed by a year's silence."""
    steps = np.diff(in_order(ticks))
    return not len(steps) or bool(steps.max() <= 13 * np.median(steps))


def _read_distinct(
    cells: Sequence[pa.Array], day_first: bool, options: ReadOptions, table: Table, notes: list[str]
) -> list[Moments]:
    parsed = [_parse(values, day_first) for values in cells]
    ticks, grains, offsets, numbers = (np.concatenate(parts) for parts in zip(*parsed, strict=True))
    dated, numeric = ticks != _UNREAD, ~np.isnan(numbers)
    if (ticks[dated] % DAY).any() and offsets.any():
        # Times of day are put on one clock. Midnights are calendar dates wherever they were written.
        ticks = ticks - offsets
    if numeric.any():
        found = _from_numbers(numbers[numeric], options.frequency)
        if dated.any() and found.grains[0] == COUNT:
            found = Moments(np.full(numeric.sum(), _UNREAD), found.grains)
        elif found.grains[0] == INSTANT and numbers[numeric].max() < 1e6:
            notes.append(
                f"{table.name}: numbers were read as Excel's dates. "
                f"If they are not, set {setting('frequency', 'index')}."
            )
        ticks[numeric], grains[numeric] = found
    cuts = np.cumsum([len(values) for values in cells])[:-1]
    return [Moments(*parts) for parts in zip(np.split(ticks, cuts), np.split(grains, cuts), strict=True)]


def _parse(values: pa.Array, day_first: bool) -> tuple[Ints, Ints, Ints, Floats]:
    """Ticks, grains and offsets of the cells that are dates, and the values of those that are numbers."""
    ticks, numbers = np.full(len(values), _UNREAD), np.full(len(values), np.nan)
    grains, offsets = np.full(len(values), INSTANT), np.zeros(len(values), dtype=np.int64)
    if not is_text(values):
        return ticks, grains, offsets, values.to_numpy()
    try:  # A million distinct cells are ISO times or row numbers, which Arrow reads at once.
        if as_mask(pc.match_substring_regex(values, _ISO)).all():
            return pc.cast(values, pa.timestamp("s")).cast(pa.int64()).to_numpy(), grains, offsets, numbers
        return ticks, grains, offsets, pc.cast(values, pa.int64()).to_numpy().astype(float)
    except pa.ArrowInvalid:
        texts = values.to_pylist()
    for at, text in enumerate(_as_quarters(texts)):
        if moment := parse_date(text, day_first):
            ticks[at], grains[at], offsets[at] = moment
        elif _NUMBER.fullmatch(text):
            numbers[at] = float(text.replace(",", "."))
    return ticks, grains, offsets, numbers


def _as_quarters(texts: list[str]) -> list[str]:
    """2019:4 is a quarter when several years pass and nothing comes after the fourth part."""
    found = (re.fullmatch(r"(\d{4})(?::0?|[-/ ])([1-4])", cell_text(text)) for text in texts)
    parts = [match.groups() for match in found if match]
    if len(parts) == len(texts) and all(len(set(side)) > 1 for side in zip(*parts, strict=True)):
        return [f"{year}Q{quarter}" for year, quarter in parts]
    return texts


def _from_numbers(numbers: Floats, frequency: str) -> Moments:
    """Years, 201912, 20191231, Excel's serial dates, Unix times, or else a count of periods."""
    usable = np.abs(numbers) < 2**62
    whole = np.where(usable, numbers, 0).astype(np.int64)
    is_whole = whole == numbers

    def within(low: float, high: float) -> bool:
        return frequency != "index" and bool(((numbers >= low) & (numbers < high)).all())

    def moments(ticks: Ints, grain: int, valid: Mask | bool = True) -> Moments:
        return Moments(np.where(valid, ticks, _UNREAD), np.full(len(ticks), grain))

    if within(1800, 2200):
        return moments(*_from_years(numbers))
    if within(10_000, 80_000):
        return moments(np.round((numbers - _SERIAL_OF_1970) * DAY).astype(np.int64), INSTANT)
    if within(180_001, 220_013):
        months = (whole // 100 - 1970) * 12 + whole % 100 - 1
        return moments(month_ticks(months), MONTH, is_whole & np.isin(whole % 100, np.arange(1, 13)))
    if within(18_000_101, 22_001_232):
        days = [parse_date(f"{n // 10_000}-{n // 100 % 100}-{n % 100}", True) for n in whole.tolist()]
        return moments(np.array([day.tick if day else _UNREAD for day in days]), INSTANT)
    for per_second in (1, 10**3, 10**6, 10**9):
        if within(1e8 * per_second, 4e9 * per_second):
            return moments(np.round(numbers / per_second).astype(np.int64), INSTANT)
    return moments(whole, COUNT, is_whole)


def _from_years(numbers: Floats) -> tuple[Ints, int, Mask | bool]:
    """2019, or with a fraction: 2019.75 as R prints a quarter, 2019.4 and 2019.12 as people type them."""
    years, fraction = np.floor(numbers).astype(np.int64) - 1970, numbers % 1
    if not fraction.any():
        return month_ticks(years * 12), YEAR, True
    for scale, first, grain in ((12, 0, MONTH), (10, 1, QUARTER), (100, 1, MONTH)):
        parts = np.round(fraction * scale).astype(np.int64) - first
        whole = np.abs(fraction * scale - first - parts) < 0.05
        if (whole & (parts >= 0) & (parts * grain < 12)).all():
            return month_ticks(years * 12 + parts * grain), grain, True
    return month_ticks(years * 12), YEAR, fraction == 0
