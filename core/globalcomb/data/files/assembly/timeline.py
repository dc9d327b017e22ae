"""Puts forecasts and outcomes on one clock: origins, target periods, and what each origin had seen."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files import limits
from globalcomb.data.files.layouts.extracts import NO_VINTAGE, Context, Forecasts, combined
from globalcomb.data.files.layouts.registry import Layout
from globalcomb.data.files.parsing.calendars import Calendar, Months, Steps, instant_labels, on_edges
from globalcomb.data.files.parsing.dates import HALF, MONTH, QUARTER, YEAR
from globalcomb.data.files.parsing.durations import duration, in_periods, whole_steps
from globalcomb.data.files.read_options import MAX_PERIODS
from globalcomb.data.files.spelling import quote
from globalcomb.errors import InputError, setting


@dataclass(kw_only=True)
class Timeline(Forecasts):
    """What the steps of assembly work on, and change in place. Its tables give a series by its position.

    Once `place` has run, periods are ordinals on their series' calendar, and the tables hold these.
    rows: series, place, key, when (a row of origins), period, ahead, perhaps horizon.
    outcomes: series, period, vintage, value, place.
    origins: label, start, end, oldest first.
    """

    outcomes: pd.DataFrame
    layout: Layout
    calendars: list[Calendar] = field(init=False)
    calendar_of: Ints = field(init=False)  # (series,)
    origins: pd.DataFrame = field(init=False)
    # The origins name periods whose outcome the forecaster had, as a cutoff does, and not days within them.
    stamped: bool = True

    @property
    def by_months(self) -> bool:
        return all(isinstance(calendar, Months) for calendar in self.calendars)

    @property
    def ends(self) -> Ints:
        return self.origins["end"].to_numpy()

    def keep(self, chosen: Mask) -> None:
        """Drops the other rows, with their answers."""
        kept = Forecasts(self.rows, self.answers, self.series).keeping(chosen)
        self.rows, self.answers = kept.rows, kept.answers

    def answered(self, *columns: str) -> pd.DataFrame:
        """Each answer's `value`, with these columns of its row."""
        rows = self.rows[list(columns)].iloc[self.answers["row"]].reset_index(drop=True)
        return rows.assign(value=self.answers["value"].to_numpy())

    def seen(self, calendar: Calendar) -> Ints:
        """(origins,): the last period that was over at each origin."""
        start, end = self.origins["start"].to_numpy(), self.ends
        at = calendar.ordinal(start)
        if not isinstance(calendar, Months):
            return at
        return np.where(self.stamped & (calendar.start(at) == start) & (calendar.end(at) == end), at, at - 1)

    def by_calendar(self, rows: pd.DataFrame) -> list[tuple[Calendar, Ints | slice]]:
        """Each calendar, with the positions of the rows whose series follow it."""
        if len(self.calendars) == 1:
            return [(self.calendars[0], slice(None))]
        groups = rows.groupby(self.calendar_of[rows["series"]]).indices
        return [(self.calendars[place], at) for place, at in groups.items()]

    def converted(self, rows: pd.DataFrame, column: str, convert: Callable[[Calendar, Ints], Ints]) -> Ints:
        """A column of the rows, with each cell converted on the calendar of its series."""
        values, found = rows[column].to_numpy(), np.zeros(len(rows), dtype=np.int64)
        for calendar, at in self.by_calendar(rows):
            found[at] = convert(calendar, values[at])
        return found

    def still_to_end(self, rows: pd.DataFrame) -> Ints:
        """The periods that were not over at each row's origin, up to and with its target."""
        seen = self.converted(rows, "when", lambda calendar, when: self.seen(calendar)[when])
        return rows["period"].to_numpy() - seen

    def target_ends(self, rows: pd.DataFrame) -> Ints:
        return self.converted(rows, "period", lambda calendar, periods: calendar.end(periods))


def place(line: Timeline, context: Context) -> None:
    """Turns the dates into origins and periods. Outcomes beside the forecasts join the others."""
    rows, targeted = line.rows, "target" in line.rows
    period = line.converted(rows, "target" if targeted else "origin", _ordinal)
    if "origin" in rows:
        line.origins, when, line.stamped = _given_origins(line, context.options.round_length == "exact")
        period += 0 if targeted else _steps(line, context)
    else:
        line.origins, when = _implied_origins(line, period - _steps(line, context))
    line.rows = rows.filter(["series", "place", "key", "horizon"]).assign(when=when, period=period)
    made = line.converted(line.rows, "when", lambda calendar, at: calendar.ordinal(line.ends)[at])
    line.rows["ahead"] = period - made
    outcomes = line.outcomes.assign(period=line.converted(line.outcomes, "target", _ordinal))
    line.outcomes = outcomes[["series", "period", "vintage", "value", "place"]]
    if "actual" in rows:
        own = line.rows[["series", "period", "place"]].assign(vintage=NO_VINTAGE, value=rows["actual"])
        own = own.dropna(subset="value")
        line.outcomes = pd.concat([line.outcomes, own], ignore_index=True) if len(outcomes) else own


def _ordinal(calendar: Calendar, ticks: Ints) -> Ints:
    return calendar.ordinal(ticks)


def _steps(line: Timeline, context: Context) -> Ints | int:
    """The periods from each row's origin to its target, where the file gives only one of the two."""
    if "horizon" not in line.rows:
        return context.options.first_step
    horizons = line.rows["horizon"].array

    def steps(code: int, calendar: Calendar) -> int:
        name = horizons.categories[code]  # such as 4, or '1y' on a quarterly calendar
        lead = duration(name) if (count := whole_steps(name)) is None else (count, "periods")
        if lead and (found := in_periods(lead, calendar)) is not None:
            return found
        raise InputError(
            f"{context.where(line.rows['place'][horizons.codes == code])}: the horizon {quote(name)} is not "
            f"a whole number of {calendar.name} periods up to {MAX_PERIODS}. Write it as one, give both the "
            f"origin and the target, or set {setting('lead_unit')}."
        )

    def all_steps(calendar: Calendar, codes: Ints) -> Ints:
        distinct, inverse = np.unique(codes, return_inverse=True)
        return np.array([steps(code, calendar) for code in distinct])[inverse]

    return line.converted(line.rows.assign(code=horizons.codes), "code", all_steps)


def _implied_origins(line: Timeline, ordinals: Ints) -> tuple[pd.DataFrame, Ints]:
    parts, codes, offset = [], np.zeros(len(ordinals), dtype=np.int64), 0
    for calendar, at in line.by_calendar(line.rows):
        distinct, inverse = np.unique(ordinals[at], return_inverse=True)
        parts.append(_periods(calendar, distinct))
        codes[at], offset = inverse + offset, offset + len(distinct)
        limits.PANEL_ROWS.check(offset, "The forecasts")
    if len(parts) == 1:
        return parts[0], codes
    every = pd.concat(parts, ignore_index=True)
    places = every.groupby(["end", "start"]).ngroup().to_numpy()
    return every.iloc[np.unique(places, return_index=True)[1]].reset_index(drop=True), places[codes]


def _given_origins(line: Timeline, exact: bool) -> tuple[pd.DataFrame, Ints, bool]:
    """Dates become the period they fall in, unless somebody forecast a series twice within one."""
    rows, first = line.rows, line.calendars[0]
    when, ticks = pd.factorize(rows["origin"].to_numpy(), sort=True)
    written = int(rows["origin_grain"].min())
    coarsest = written if written > MONTH else max(written, *(one.months for one in line.calendars))
    for months in (months for months in (YEAR, HALF, QUARTER, MONTH) if written <= months <= coarsest):
        calendar = Months(months)
        ordinals, merged = np.unique(calendar.ordinal(ticks), return_inverse=True)
        apart = len(ordinals) == len(ticks)
        if apart or (not exact and _submissions(line, merged[when]) == _submissions(line, when)):
            alike = "target" in rows and np.isin(ticks, rows["target"].unique()).mean() > 0.5
            stamped = written == months or alike or on_edges(ticks, calendar)
            return _periods(calendar, ordinals), merged[when], stamped
    labels = first.labels(ticks) if isinstance(first, Steps) else instant_labels(ticks)
    return pd.DataFrame({"label": labels, "start": ticks, "end": ticks}), when, False


def _submissions(forecasts: Forecasts, when: Ints) -> int:
    asked = combined([forecasts.rows["series"].to_numpy(), when])[forecasts.answers["row"]]
    return int(combined([asked, forecasts.answers["forecaster"].array.codes]).max())


def _periods(calendar: Calendar, ordinals: Ints) -> pd.DataFrame:
    start = calendar.start(ordinals)
    return pd.DataFrame({"label": calendar.labels(start), "start": start, "end": calendar.end(ordinals)})
