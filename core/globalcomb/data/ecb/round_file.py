"""The round files of the survey: titled blocks of point forecasts and histograms."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.survey_files import FileError, csv_rows, number

# Tried in order: the title of core inflation contains that of inflation.
_TITLES = {
    "CORE": "core",
    "ASSUMPTIONS": "assumptions",
    "INFLATION": "inflation",
    "GROWTH": "growth",
    "UNEMPLOYMENT": "unemployment",
}
_FIGURE = r"N?\d+_\d+"
_BIN = re.compile(rf"(?:F({_FIGURE}))?(?:T({_FIGURE}))?")
_KEYS = ("TARGET_PERIOD", "FCT_SOURCE", "POINT")
# Months from the end of a round's quarter to the end of its one-year target: 6, 9 and 8 as a rule, but
# the ECB has strayed by a month.
_LEAST_LEAD = {"growth": 6, "inflation": 8, "unemployment": 7}
_UNCHANGED = "Use the ECB's file unchanged."

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Question:
    """The answers to one task in one round."""

    target: int  # the month in which the target period ends
    forecasters: list[int]
    points: Floats  # (forecasters,); NaN is "no answer"
    starts: Floats  # (bins - 1,): the lowest figure of each bin but the first
    percents: Floats  # (forecasters, bins) as stated; NaN is a blank cell


@dataclass(frozen=True)
class Round:
    month: int  # the last month of the round's quarter
    questions: dict[str, Question]  # by task name
    # Whether the file runs on past the blocks that are used, which shows that none of them is cut short.
    has_ending: bool = True


def read_rounds(files: Mapping[int, tuple[str, bytes]]) -> list[Round]:
    rounds = [_read_round(name, month, content) for month, (name, content) in files.items()]
    if any(one.has_ending for one in rounds) and (cut := [one for one in rounds if not one.has_ending]):
        name = files[cut[0].month][0]
        raise FileError(f"{name} is cut short: it lacks the closing ASSUMPTIONS line that other rounds have")
    for task in calendar.TASKS:
        asked = [one.questions[task.name] for one in rounds if task.name in one.questions]
        if all(np.isnan(question.points).all() for question in asked):
            raise FileError(f"No round has a point forecast of {task.name}", _UNCHANGED)
    return rounds


def _read_round(name: str, month: int, content: bytes) -> Round:
    """The rolling one- and two-year questions of a round file."""
    blocks = _blocks(name, content)
    questions = {}
    for variable in calendar.VARIABLES:
        if not blocks.get(variable):
            raise FileError(f"{name} has no block of {variable} forecasts, and may be cut short", _UNCHANGED)
        questions.update(_questions(name, month, variable, blocks[variable]))
    return Round(month, questions, has_ending=list(blocks)[-1] not in calendar.VARIABLES)


def _blocks(name: str, content: bytes) -> dict[str, list[Row]]:
    blocks: dict[str, list[Row]] = {}
    block: list[Row] = []
    for line, row in csv_rows(name, content, header="target_period"):
        first = row[0].strip().upper()
        title = None if first[:1].isdigit() else next((v for k, v in _TITLES.items() if k in first), None)
        if title in calendar.VARIABLES and blocks.get(title):
            raise FileError(f"{name}, line {line}: a second block of {title} forecasts", _UNCHANGED)
        if title:
            block = blocks[title] = []
        elif not first[:1].isdigit() and not "".join(row[1:]).strip():
            # An unknown title may open a block of something else: its header must not pass for ours.
            block = [] if "EXPECT" in first else block
        else:
            block.append((line, row))
    return blocks


def _questions(name: str, month: int, variable: str, block: list[Row]) -> dict[str, Question]:
    (line, header), *body = block
    header = [cell.strip().upper() for cell in header]
    if missing := [key for key in _KEYS if key not in header]:
        raise FileError(f"{name}, line {line}: the {variable} block has no column {missing[0]}", _UNCHANGED)
    target, source, point = (header.index(key) for key in _KEYS)
    starts, bins = _grid(header, f"{name}, line {line}")
    width = max(column for column, title in enumerate(header) if title) + 1
    if long := next((line for line, row in body if "".join(row[width:]).strip()), None):
        raise FileError(f"{name}, line {long}: more cells than the header has", _UNCHANGED)
    questions = {}
    for years, (end, rows) in _rolling_rows(name, month, variable, body, target).items():
        answers = _answers(name, rows, source, [point, *bins])
        values = np.array(list(answers.values()))
        questions[f"{variable}-{years}y"] = Question(end, list(answers), values[:, 0], starts, values[:, 1:])
    if f"{variable}-1y" not in questions:
        fault = f"{name} has no {variable} target a year after {calendar.label(month, True)}"
        raise FileError(fault, "Check that the file is named after its round.")
    return questions


def _grid(header: list[str], place: str) -> tuple[Floats, list[int]]:
    """The start of each bin but the first, and the bins' columns from lowest to highest."""
    bins = sorted(
        (_figure(match[1], -np.inf), _figure(match[2], np.inf), column)
        for column, title in enumerate(header)
        if title and (match := _BIN.fullmatch(title))
    )
    if not bins:
        return np.empty(0), []
    # A bin ends one step below the next, except that "T0_0" (below 0.0) is followed by "F0_0T0_4".
    joined = all(-1e-9 < above[0] - below[1] < 0.1 + 1e-9 for below, above in pairwise(bins))
    if len(bins) < 2 or not joined or np.isfinite([bins[0][0], bins[-1][1]]).any():
        raise FileError(f"{place}: the histogram's bins overlap or leave a gap", _UNCHANGED)
    return np.array([low for low, _, _ in bins[1:]]), [column for _, _, column in bins]


def _figure(code: str | None, default: float) -> float:
    return float(code.replace("N", "-").replace("_", ".")) if code else default


def _rolling_rows(
    name: str, month: int, variable: str, body: list[Row], column: int
) -> dict[int, tuple[int, list[Row]]]:
    """{years ahead: (target month, rows)}. Calendar years and the five-year target are left out."""
    by_label: dict[str, list[Row]] = {}
    for line, row in body:
        by_label.setdefault(row[column].strip() if column < len(row) else "", []).append((line, row))
    found: dict[int, tuple[int, list[Row]]] = {}
    for text, rows in by_label.items():
        if re.fullmatch(r"\d{4}", text):
            continue
        place = f"{name}, line {rows[0][0]}"
        end = calendar.last_month(text, calendar.is_quarterly(variable))
        if end is None:
            raise FileError(f"{place}: '{text[:40]}' is not a target such as 2019Dec or 2019Q3", _UNCHANGED)
        years, slack = divmod(end - month - _LEAST_LEAD[variable] + 12, 12)
        if years not in (1, 2) or slack > 2:
            continue
        if found.setdefault(years, (end, []))[0] != end:
            raise FileError(f"{place}: a second {years}-year target for {variable}", _UNCHANGED)
        found[years][1].extend(rows)
    return found


def _answers(name: str, rows: list[Row], source: int, columns: list[int]) -> dict[int, list[float]]:
    answers: dict[int, list[float]] = {}
    for line, row in rows:
        place = f"{name}, line {line}"
        row = row + [""] * (max(source, *columns) + 1 - len(row))
        who = number(row[source], place)
        if not (who >= 0 and who.is_integer()):
            raise FileError(f"{place}: '{row[source]}' is not a forecaster's number", _UNCHANGED)
        values = [number(row[column], place) if row[column] else np.nan for column in columns]
        earlier = answers.setdefault(int(who), values)
        if earlier is not values and not np.array_equal(earlier, values, equal_nan=True):
            raise FileError(f"{place}: forecaster {who:.0f} answers the same question twice", "Keep one row.")
    return answers
