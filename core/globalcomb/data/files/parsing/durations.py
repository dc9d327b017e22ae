"""Leads as people write them: 4, 't+4', '24h', '2 weeks ahead', 'P12M' or '1 days 06:00:00'."""

import re

from globalcomb.data.files.parsing.calendars import Calendar, Months, Steps
from globalcomb.data.files.parsing.dates import DAY, HOUR, MONTH, QUARTER, YEAR
from globalcomb.data.files.read_options import MAX_PERIODS
from globalcomb.data.files.spelling import words

SECONDS_IN = {"minutes": 60, "hours": HOUR, "days": DAY, "weeks": 7 * DAY}
MONTHS_IN_UNIT = {"months": MONTH, "quarters": QUARTER, "years": YEAR}

_STEPS = re.compile(
    r"(?:h|t|step|lead)?[ =_]?([+-]?\d+)(?:[.,]0*)?(?:[ -]?(?:steps?|periods?))?(?:[ -]ahead)?", re.IGNORECASE
)
_WITH_UNIT = re.compile(r"(?:t ?|p|pt)?([+-]?\d+)(?:\.0*)?[ -]?([a-z]+)")
_TIMEDELTA = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d):00")
_UNIT_OF_LETTER = {unit[0]: unit for unit in (*SECONDS_IN, *MONTHS_IN_UNIT)}  # m is months
_UNIT_OF_WORD = {name: unit for unit in (*SECONDS_IN, *MONTHS_IN_UNIT) for name in (unit, unit[:-1])} | {
    **dict.fromkeys(("min", "mins"), "minutes"),
    **dict.fromkeys(("hr", "hrs", "fhr", "fhour", "stunden"), "hours"),
    **dict.fromkeys(("wk", "wks"), "weeks"),
}
_LEAD_WORDS = {"lead", "leadtime", "horizon", "ahead", "step", "vorlauf"}


def whole_steps(horizon: str) -> int | None:
    """4, 'h4', 't+4' and '4 steps ahead' are four of something that they do not name."""
    match = _STEPS.fullmatch(horizon.replace("−", "-"))
    return int(match[1]) if match else None


def duration(horizon: str) -> tuple[int, str] | None:
    """A lead that names its unit, as a count and that unit."""
    text = horizon.lower()
    if match := _TIMEDELTA.fullmatch(text):
        return (int(match[1] or 0) * 24 + int(match[2])) * 60 + int(match[3]), "minutes"
    if not (match := _WITH_UNIT.match(text)):
        return None
    minutes = text.startswith("pt") and match[2] == "m"
    unit = "minutes" if minutes else _UNIT_OF_WORD.get(match[2]) or _UNIT_OF_LETTER.get(match[2][0])
    return (int(match[1]), unit) if unit else None


def unit_in_header(header: str) -> str:
    """The unit that 'lead_hours', 'Horizon (days)' or 'lead_h' states, or ""."""
    own = words(header)
    unit = next((_UNIT_OF_WORD[word] for word in own if word in _UNIT_OF_WORD), "")
    return unit or ("hours" if own[-1:] == ["h"] and own[0] in {"lead", "leadtime", "vorlauf"} else "")


def is_lead_header(header: str) -> bool:
    return bool(unit_in_header(header) and _LEAD_WORDS & set(words(header)))


def in_periods(lead: tuple[int, str], calendar: Calendar) -> int | None:
    """None unless the lead is a whole number of the calendar's periods."""
    count, unit = lead
    steps: float | None = count if unit == "periods" else None
    if isinstance(calendar, Months) and unit in MONTHS_IN_UNIT:
        steps = count * MONTHS_IN_UNIT[unit] / calendar.months
    elif isinstance(calendar, Steps) and unit in SECONDS_IN and not calendar.counted:
        steps = count * SECONDS_IN[unit] / calendar.step
    elif calendar.name == "business-daily" and unit == "days":
        steps = count
    return int(steps) if steps is not None and steps == int(steps) and abs(steps) <= MAX_PERIODS else None
