"""One date or period as people write it: 2019Q4, Q4 2019, Dec-19, 31.12.2019, 2019-W52 and so on."""

import re
from datetime import date, datetime
from typing import NamedTuple

from globalcomb.data.files.spelling import plain

# A grain is the length in months of the period that a date names. A day or a time of day has none.
YEAR, HALF, QUARTER, MONTH, INSTANT, COUNT = 12, 6, 3, 1, 0, -1
HOUR, DAY = 3600, 86_400

_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro janner",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_LETTERS = {QUARTER: "q t k qtr quarter", HALF: "h s", MONTH: "m"}
_PARTS = {letters: grain for grain, names in _LETTERS.items() for letters in names.split()}
_TIME = re.compile(
    r"(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt)?"
    r"(?:([+-])(\d\d):?(\d\d)?)?$"
)
# Zones whose names tell summer time from winter time.
_ZONES = {"cet": "+01", "cest": "+02", "bst": "+01", "eet": "+02", "eest": "+03", "est": "-05", "edt": "-04"}
_ZONE = re.compile(rf" ({'|'.join(_ZONES)})$")
_NAMED_YEAR = re.compile(r"[fc]y ?((?:19|20)?\d\d)")
_FISCAL = re.compile(r"fy ?((?:19|20)?\d\d)[ _-]?([pmqh]\d\d?)")
# As institutions name their rounds. A winter may lie at either end of its year, so it is no date.
_SEASONS = {"spring": "q2", "summer": "q3", "autumn": "q4", "fall": "q4"}
_SEASON = re.compile(rf"^({'|'.join(_SEASONS)})(?= \d{{4}}$)|(?<=^\d{{4}} )({'|'.join(_SEASONS)})$")
_DOTTED_MONTH = re.compile(r"\d\d\.(19|20)\d\d")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")
# A date's shape has Y for four digits, n for fewer, M for a month's name, P for a letter such as Q, and W
# for that of a week. They stand for y, the year; m, the number of its part; u, its unit; and d, the day.
_SHAPES = {
    "ymd": "Ynn YMn",
    "dmy": "nMY nMn",
    "mdy": "MnY",
    "xxy": "nnY nnn",  # either the day or the month is first
    "ym": "Yn YM",
    "my": "nY MY Mn",
    "yum": "YPn YWn",
    "ymu": "YnP",
    "umy": "PnY Pnn WnY",
    "muy": "nPY nPn",
    "___ymd": "YnnYnn",  # a week as pandas prints it, from first day to last
}
_ORDERS = {shape: order for order, shapes in _SHAPES.items() for shape in shapes.split()}


class Moment(NamedTuple):
    """The start of a period in seconds since 1970 on the writer's own clock, and that clock's offset."""

    tick: int
    grain: int
    offset: int = 0


def looks_like_date(cell: str) -> bool:
    """Plain numbers, which may be years or serial dates, do not count."""
    return parse_date(cell, day_first=True) is not None or parse_date(cell, day_first=False) is not None


def parse_date(text: str, day_first: bool) -> Moment | None:
    """None if the text is no date. `day_first` settles dates such as 01/02/2024 only."""
    if len(text) > 60:
        return None
    text = _WEEKDAY.sub("", plain(text).strip(" '"))
    if year := _NAMED_YEAR.fullmatch(text):
        return Moment(tick_of(date(_year(year[1]), 1, 1)), YEAR)
    if fiscal := _FISCAL.fullmatch(text):
        text = f"{fiscal[1]} {fiscal[2].replace('p', 'm')}"
    text = _SEASON.sub(lambda season: _SEASONS[season[0]], text)
    text = _ZONE.sub(lambda zone: _ZONES[zone[1]], text)
    seconds = offset = 0
    if time := _TIME.search(text):
        hour = hour_of(time[1], time[4])
        if hour > 24 or int(time[2]) > 59:
            return None
        seconds = hour * 3600 + int(time[2]) * 60 + int(time[3] or 0)
        offset = int(f"{time[5]}1") * (int(time[6]) * 3600 + int(time[7] or 0) * 60) if time[5] else 0
        text = text[: time.start()]
    if not re.fullmatch(r"\d[\w\s./:,'年月日-]*|[a-z][\w\s./:,'-]*", text):
        return None
    tokens = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| de ", " ", text))
    shape = "".join(map(_shape, tokens))
    # 12.2019 is a month, but 2019.12 and 1.2019 could as well be numbers.
    decimal = shape in {"Yn", "nY"} and re.search("[.,]", text) and not _DOTTED_MONTH.fullmatch(text)
    if shape not in _ORDERS or decimal:
        return None
    try:
        first, grain = _first_day(shape, tokens, day_first)
    except (ValueError, KeyError):
        return None
    return Moment(tick_of(first) + seconds, grain, offset)


def tick_of(day: date) -> int:
    return (day.toordinal() - date(1970, 1, 1).toordinal()) * DAY


def hour_of(hour: str, half: str | None) -> int:
    """On the 24-hour clock. `half` is am or pm, if either is written."""
    return int(hour) % 12 + (12 if half.lower() == "pm" else 0) if half else int(hour)


def _shape(token: str) -> str:
    if token.isdigit():
        return "Y" if len(token) == 4 else "n" if len(token) < 3 else "?"
    return "M" if token in _MONTHS else "P" if token in _PARTS else "W" if token in {"w", "wk", "kw"} else "?"


def _year(token: str) -> int:
    if len(token) == 1:
        raise ValueError(token)
    return int(token) if len(token) == 4 else datetime.strptime(token, "%y").year


def _first_day(shape: str, tokens: list[str], day_first: bool) -> tuple[date, int]:
    """The day on which the date or period starts, and its grain."""
    order = _ORDERS[shape]
    if order == "xxy":
        order = "dmy" if day_first else "mdy"
    elif shape == "nPn" and len(tokens[0]) > 1:  # 19Q4, not 4Q19
        order = order[::-1]
    field = dict(zip(order, tokens, strict=True))
    year, number = _year(field["y"]), _MONTHS.get(field["m"]) or int(field["m"])
    if "W" in shape:
        return date.fromisocalendar(year, number, 1), INSTANT
    if "d" in field:
        return date(year, number, int(field["d"])), INSTANT
    grain = _PARTS[field.get("u", "m")]
    return date(year, (number - 1) * grain + 1, 1), grain
