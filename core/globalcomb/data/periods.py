"""Canonical period labels and their place in time.

A label is one of 2019, 2019H2, 2019Q4, 2019-12, 2019-12-31 or 2019-12-31T13:00[:00].
A panel whose frequency is "index" counts its periods with plain integers instead.
"""

import re

import numpy as np

from globalcomb.errors import InputError

INDEX = "index"
EARLIEST, LATEST = -(2**62), 2**62

_PART_OF_YEAR = re.compile(r"(\d{4})[- ]?([QHSM])(\d{1,2})", re.IGNORECASE)
_ISO = re.compile(r"\d{4}(-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d)?)?)?)?")
_MONTHS_IN = {"M": 1, "Q": 3, "H": 6, "S": 6}


def span(label: str, frequency: str = "") -> tuple[int, int]:
    """The first and last tick of a period: seconds since 1970, or the integer itself on an index."""
    label = label.strip()
    try:
        if frequency == INDEX:
            return int(label), int(label)
        first, after = _calendar_span(label)
    except ValueError:
        example = "a whole number such as 40" if frequency == INDEX else "2019, 2019Q4, 2019-12 or 2019-12-31"
        raise InputError(f"'{label}' is not a period. Write it as {example}.") from None
    return _seconds(first), _seconds(after) - 1


def window(text: str, frequency: str = "") -> tuple[int, int]:
    """The first and last tick of FIRST:LAST, both included. Either end may be left open."""
    # A colon inside a time of day is followed by exactly two digits.
    ends = re.split(r":" if frequency == INDEX else r":(?!\d\d(?::|$))", text.strip())
    if len(ends) > 2 or not any(end.strip() for end in ends):
        raise InputError(f"'{text}' is not a window. Write it as FIRST:LAST, for example 2017Q1:2019Q4.")
    first = span(ends[0], frequency)[0] if ends[0].strip() else EARLIEST
    last = span(ends[-1], frequency)[1] if ends[-1].strip() else LATEST
    if first > last:
        raise InputError(f"The window '{text}' ends before it starts. Put the earlier period first.")
    return first, last


def _calendar_span(label: str) -> tuple[np.datetime64, np.datetime64]:
    if match := _PART_OF_YEAR.fullmatch(label):
        months, part = _MONTHS_IN[match[2].upper()], int(match[3])
        if not 1 <= part <= 12 // months:
            raise ValueError(label)
        first = np.datetime64(match[1], "M") + np.timedelta64((part - 1) * months, "M")
        return first, first + np.timedelta64(months, "M")
    if not _ISO.fullmatch(label):
        raise ValueError(label)
    moment = np.datetime64(label)
    return moment, moment + 1


def _seconds(moment: np.datetime64) -> int:
    return int(moment.astype("datetime64[s]").astype(np.int64))
