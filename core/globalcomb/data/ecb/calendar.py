"""The survey's tasks and its calendar. Time is counted in months from the year 0."""

import re

from globalcomb.data.panel import Task

VARIABLES = ("growth", "inflation", "unemployment")
TASKS = tuple(Task(f"{name}-{years}y", name, f"{years}y") for name in VARIABLES for years in (1, 2))

_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_QUARTER = re.compile(r"(\d{4})[- ]?q([1-4])|q([1-4])[- ](\d{4})")
_NUMBERED_MONTH = re.compile(r"(\d{4})(?:[-/.]|[- ]?m)(\d\d?)(?:[-/.]\d\d?(?:[t ]00:00(?::00)?z?)?)?")
_NAMED_MONTH = re.compile(r"(\d{4})[- ]?([a-z]{3})[a-z]*|([a-z]{3})[a-z]*[- ](\d{4})")


def years_ahead(task: Task) -> int:
    return int(task.horizon[0])


def is_quarterly(variable: str) -> bool:
    return variable == "growth"


def last_month(label: str, quarterly: bool) -> int | None:
    """The month in which a period ends, or None unless the label is a period of that frequency.

    Reads 2019Q3, 2019-Q3, 2019Dec, 2019-12, 2019M12 and a date inside the period.
    """
    label = label.strip().lower()
    if match := _QUARTER.fullmatch(label):
        year, quarter = int(match[1] or match[4]), int(match[2] or match[3])
        return 12 * year + 3 * quarter - 1 if quarterly else None
    if match := _NUMBERED_MONTH.fullmatch(label):
        year, month = int(match[1]), int(match[2])
    elif (match := _NAMED_MONTH.fullmatch(label)) and (name := match[2] or match[3]) in _MONTH_NAMES:
        year, month = int(match[1] or match[4]), _MONTH_NAMES.index(name) + 1
    else:
        return None
    if not 1 <= month <= 12:
        return None
    return 12 * year + (3 * ((month + 2) // 3) if quarterly else month) - 1


def label(month: int, quarterly: bool) -> str:
    """The canonical label of the month, or of the quarter that holds it."""
    year, place = divmod(month, 12)
    return f"{year}Q{place // 3 + 1}" if quarterly else f"{year}-{place + 1:02}"
