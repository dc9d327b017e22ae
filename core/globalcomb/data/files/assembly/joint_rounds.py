"""Forecasters who date one round on different days, or at different hours, belong to one round."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.layouts.extracts import Context, combined
from globalcomb.data.files.parsing.calendars import Months, in_order, instant_labels
from globalcomb.data.files.parsing.dates import DAY, INSTANT, MONTH, QUARTER
from globalcomb.data.files.spelling import counted
from globalcomb.errors import setting

_SPANS = {"week": 7 * DAY, "day": DAY}
_MONTHS = {"month": MONTH, "quarter": QUARTER}
_MOST_DATES = 20_000
_NEARLY_ALL = 0.85
_TO_KEEP_APART = f"To keep each date as a round of its own, set {setting('round_length', 'exact')}."


def join_rounds(line: Timeline, context: Context) -> None:
    """Each forecast under its round's last date. Of one forecaster's answers in a round, the last counts."""
    rows, chosen = line.rows, context.options.round_length
    length = line.layout.round_length if chosen == "auto" else chosen
    everyone = len(line.answers) > 0.9 * len(rows) * len(line.answers["forecaster"].array.categories)
    if length == "exact" or (rows["origin_grain"] != INSTANT).any() or (length == "auto" and everyone):
        return
    when, ticks = pd.factorize(rows["origin"].to_numpy(), sort=True)
    rounds = np.arange(len(ticks))
    if length == "auto" and 1 < len(ticks) <= _MOST_DATES:
        length, rounds = _detected(line, ticks, when) or (length, rounds)
    elif length in _SPANS:
        rounds = (ticks - (_quiet_weekday(ticks) if length == "week" else 0)) // _SPANS[length]
    elif length in _MONTHS:
        rounds = Months(_MONTHS[length]).ordinal(ticks)
    rounds = pd.factorize(rounds)[0]
    if rounds[-1] + 1 == len(ticks):
        return
    line.answers = _last_answers(line, rounds[when], length, context)
    if 0 < _MONTHS.get(length, 0) <= min(calendar.months for calendar in line.calendars):
        # The timeline itself turns such dates into their periods.
        line.keep(np.bincount(line.answers["row"], minlength=len(rows)) > 0)
        return
    dates = _round_dates(ticks, rounds, _SPANS.get(length))[rounds]
    written, taken = instant_labels(np.array([ticks, dates])[:, np.argmax(ticks != dates)])
    context.notes.append(
        f"Forecasts dated within one {length} form one round, under its last date: {written} counts as "
        f"{taken}. {_TO_KEEP_APART}"
    )
    line.rows = _without_stale_horizons(rows.assign(origin=dates[when]))


def _detected(line: Timeline, ticks: Ints, when: Ints) -> tuple[str, Ints] | None:
    """Rounds are split where each forecaster keeps to one a week, yet the dates come closer together."""
    names = line.answers["forecaster"].array
    who = np.zeros((len(ticks), len(names.categories)), dtype=bool)
    who[when[line.answers["row"]], names.codes] = True
    forecaster, date = np.nonzero(who.T)
    own_gaps = np.diff(ticks[date])[np.diff(forecaster) == 0]
    if not len(own_gaps):
        return None
    if line.by_months and np.median(own_gaps) > 20 * DAY:
        months = Months(MONTH).ordinal(ticks)
        return ("month", months) if len(ticks) > 1.5 * len(in_order(months)) else None
    for length, span in _SPANS.items():
        if np.diff(ticks).min() < span and np.mean(own_gaps > span / 2) >= _NEARLY_ALL:
            return length, _clusters(ticks, who, _questions(line.rows, when), span)
    return None


def _questions(rows: pd.DataFrame, when: Ints) -> list[set[int]]:
    """What was forecast on each date."""
    asked = combined([rows[name].to_numpy() for name in ("series", "target") if name in rows])
    pairs = pd.DataFrame({"when": when, "asked": asked}).drop_duplicates()
    return [set(own) for _, own in pairs.groupby("when")["asked"]]


def _clusters(ticks: Ints, who: Mask, asked: list[set[int]], span: int) -> Ints:
    """Joins neighbouring dates, those that ask most alike first, while a round stays within the span."""
    gaps = np.diff(ticks)
    near = np.flatnonzero(gaps < span)
    alike = {at: len(asked[at] & asked[at + 1]) / len(asked[at] | asked[at + 1]) for at in near}
    first, last = np.arange(len(ticks)), np.arange(len(ticks))  # of the round that each end belongs to
    joined, overlaps = np.zeros(len(gaps), dtype=bool), 0
    for at in sorted(near, key=lambda at: (-round(alike[at], 1), gaps[at])):
        start, end = first[at], last[at + 1]
        earlier, later = who[start : at + 1].any(axis=0), who[at + 1 : end + 1].any(axis=0)
        again = (earlier & later).any()
        separate = again and (gaps[at] > span / 2 or (earlier == later).all())
        if alike[at] and ticks[end] - ticks[start] < span and not separate:
            joined[at], first[end], last[start], overlaps = True, start, end, overlaps + int(again)
    return np.cumsum([False, *(~joined | (overlaps > joined.sum() / 2))])


def _quiet_weekday(ticks: Ints) -> int:
    """Where in the week a round begins: after the longest run of days on which nobody forecasts."""
    days = in_order(ticks // DAY % 7)
    monday = 4
    return DAY * int(days[np.argmax(np.diff(days, prepend=days[-1] - 7))] if len(days) < 5 else monday)


def _round_dates(ticks: Ints, rounds: Ints, span: int | None) -> Ints:
    """A round's last date, or the usual last weekday where only the early teams took part."""
    last = ticks[np.append(np.diff(rounds) > 0, True)]
    if span is None:
        return last
    wait = (pd.Series(last % span).mode().max() - last) % span
    following = np.append(ticks[1:][np.diff(rounds) > 0], np.iinfo(np.int64).max)
    return np.where((wait <= span / 2) & (last + wait < following), last + wait, last)


def _last_answers(line: Timeline, rounds: Ints, length: str, context: Context) -> pd.DataFrame:
    rows, answers = line.rows, line.answers
    what = [pd.factorize(rows[name])[0] for name in ("target", "horizon") if name in rows][:1]
    question = combined([rows["series"].to_numpy(), rounds, *what])[answers["row"]]
    made = pd.Series(rows["origin"].to_numpy()[answers["row"]])
    own = combined([question, answers["forecaster"].array.codes])
    latest = (made == made.groupby(own).transform("max")).to_numpy()
    if not latest.all():
        context.notes.append(
            f"Left out {counted(int((~latest).sum()), 'forecast')} that the same forecaster revised within "
            f"the {length}. {_TO_KEEP_APART}"
        )
    return answers[latest]


def _without_stale_horizons(rows: pd.DataFrame) -> pd.DataFrame:
    """Horizons in days were counted from each team's own date. The targets then say it better."""
    if "horizon" not in rows or "target" not in rows:
        return rows
    asked = rows[["series", "origin", "horizon", "target"]].drop_duplicates()
    stale = any(asked.duplicated(["series", "origin", name]).any() for name in ("horizon", "target"))
    return rows.drop(columns="horizon") if stale else rows
