"""Puts forecasts and outcomes on one clock: origins, target periods, and what each origin had seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Labels
from globalcomb.data.files import limits
from globalcomb.data.files.layouts.extracts import NO_VINTAGE, Context, Forecasts, combined
from globalcomb.data.files.parsing.calendars import Calendar, Months, Steps, instant_labels, on_edges
from globalcomb.data.files.parsing.dates import HALF, MONTH, QUARTER, YEAR
from globalcomb.data.files.parsing.durations import duration, in_periods, whole_steps
from globalcomb.data.files.read_options import MAX_PERIODS
from globalcomb.data.files.spelling import quote
from globalcomb.errors import InputError, setting


@dataclass
class Timeline:
    """Periods are ordinals on their series' calendar.

    rows: series, place, key, when (a row of origins), period, ahead, perhaps horizon.
    outcomes: series, period, vintage, value, place.
    origins: label, start, end, oldest first.
    """

    rows: pd.DataFrame
    outcomes: pd.DataFrame
    origins: pd.DataFrame
    calendars: list[Calendar]
    calendar_of: Ints  # (series,)
    # The origins name periods whose outcome the forecaster had, as a cutoff does, and not days within them.
    stamped: bool

    @property
    def by_months(self) -> bool:
        return all(isinstance(calendar, Months) for calendar in self.calendars)

    @property
    def ends(self) -> Ints:
        return self.origins["end"].to_numpy()

    def seen(self, calendar: Calendar) -> Ints:
        """(origins,): the last period that was over at each origin."""
        start, end = self.origins["start"].to_numpy(), self.ends
        at = calendar.ordinal(start)
        if not isinstance(calendar, Months):
            return at
        return np.where(self.stamped & (calendar.start(at) == start) & (calendar.end(at) == end), at, at - 1)

    def by_calendar(self, series: Ints | pd.Series) -> list[tuple[Calendar, Ints | slice]]:
        """Each calendar, with the positions of these series that follow it."""
        if len(self.calendars) == 1:
            return [(self.calendars[0], slice(None))]
        places = self.calendar_of[np.asarray(series)]
        return [
            (self.calendars[place], at) for place, at in pd.Series(places).groupby(places).indices.items()
        ]


def place(
    forecasts: Forecasts, outcomes: pd.DataFrame, clocks: tuple[list[Calendar], Ints], context: Context
) -> Timeline:
    """`clocks` are the calendars, and the place among them of each series that the two tables number."""
    rows, targeted = forecasts.rows, "target" in forecasts.rows
    line = Timeline(
        rows.filter(["series", "place", "key", "horizon"]), outcomes, pd.DataFrame(), *clocks, True
    )
    period = _ordinals(line, rows["series"], rows["target" if targeted else "origin"].to_numpy())
    if "origin" in rows:
        exact = context.options.round_length == "exact"
        line.origins, when, line.stamped = _given_origins(forecasts, line.calendars, exact)
        period += 0 if targeted else _steps(line, context)
    else:
        line.origins, when = _implied_origins(line, period - _steps(line, context))
    ahead = period - _ordinals(line, rows["series"], line.ends[when])
    line.rows = line.rows.assign(when=when, period=period, ahead=ahead)
    line.outcomes = outcomes.assign(period=_ordinals(line, outcomes["series"], outcomes["target"].to_numpy()))
    line.outcomes = line.outcomes[["series", "period", "vintage", "value", "place"]]
    if "actual" in rows:
        own = line.rows[["series", "period", "place"]].assign(vintage=NO_VINTAGE, value=rows["actual"])
        line.outcomes = pd.concat([line.outcomes, own.dropna()], ignore_index=True)
    return line


def _ordinals(line: Timeline, series: pd.Series, ticks: Ints) -> Ints:
    ordinals = np.zeros(len(ticks), dtype=np.int64)
    for calendar, at in line.by_calendar(series):
        ordinals[at] = calendar.ordinal(ticks[at])
    return ordinals


def _steps(line: Timeline, context: Context) -> Ints:
    """The periods from each row's origin to its target, where the file gives only one of the two."""
    steps = np.full(len(line.rows), context.options.first_step)
    if "horizon" not in line.rows:
        return steps
    horizons = line.rows["horizon"].array
    for calendar, at in line.by_calendar(line.rows["series"]):
        codes, inverse = np.unique(horizons.codes[at], return_inverse=True)
        found = [_in_periods(horizons.categories[code], calendar) for code in codes]
        if None in found:
            code = codes[found.index(None)]
            raise InputError(
                f"{context.where(line.rows['place'][horizons.codes == code])}: the horizon "
                f"{quote(horizons.categories[code])} is not a whole number of {calendar.name} periods up to "
                f"{MAX_PERIODS}. Write it as one, give both the origin and the target, "
                f"or set {setting('lead_unit')}."
            )
        steps[at] = np.array(found)[inverse]
    return steps


def _in_periods(horizon: str, calendar: Calendar) -> int | None:
    """4, or '1y' on a quarterly calendar."""
    lead = duration(horizon) if (steps := whole_steps(horizon)) is None else (steps, "periods")
    return in_periods(lead, calendar) if lead else None


def _implied_origins(line: Timeline, ordinals: Ints) -> tuple[pd.DataFrame, Ints]:
    parts, codes, offset = [], np.zeros(len(ordinals), dtype=np.int64), 0
    for calendar, at in line.by_calendar(line.rows["series"]):
        distinct, inverse = np.unique(ordinals[at], return_inverse=True)
        parts.append(_periods(calendar, distinct))
        codes[at], offset = inverse + offset, offset + len(distinct)
        limits.PANEL_ROWS.check(offset, "The forecasts")
    if len(parts) == 1:
        return parts[0], codes
    every = pd.concat(parts, ignore_index=True)
    places = every.groupby(["end", "start"]).ngroup().to_numpy()
    return every.iloc[np.unique(places, return_index=True)[1]].reset_index(drop=True), places[codes]


def _given_origins(
    forecasts: Forecasts, calendars: list[Calendar], exact: bool
) -> tuple[pd.DataFrame, Ints, bool]:
    """Dates become the period they fall in, unless somebody forecast a series twice within one."""
    rows = forecasts.rows
    when, ticks = pd.factorize(rows["origin"].to_numpy(), sort=True)
    written = int(rows["origin_grain"].min())
    coarsest = written if written > MONTH else max(written, *(one.months for one in calendars))
    for months in (months for months in (YEAR, HALF, QUARTER, MONTH) if written <= months <= coarsest):
        calendar = Months(months)
        ordinals, merged = np.unique(calendar.ordinal(ticks), return_inverse=True)
        apart = len(ordinals) == len(ticks)
        if apart or (not exact and _submissions(forecasts, merged[when]) == _submissions(forecasts, when)):
            alike = "target" in rows and np.isin(ticks, rows["target"].unique()).mean() > 0.5
            stamped = written == months or alike or on_edges(ticks, calendar)
            return _periods(calendar, ordinals), merged[when], stamped
    labels = calendars[0].labels(ticks) if isinstance(calendars[0], Steps) else instant_labels(ticks)
    return _origins(labels, ticks, ticks), when, False


def _submissions(forecasts: Forecasts, when: Ints) -> int:
    asked = combined([forecasts.rows["series"].to_numpy(), when])[forecasts.answers["row"]]
    return int(combined([asked, forecasts.answers["forecaster"].array.codes]).max())


def _periods(calendar: Calendar, ordinals: Ints) -> pd.DataFrame:
    start = calendar.start(ordinals)
    return _origins(calendar.labels(start), start, calendar.end(ordinals))


def _origins(labels: Labels, start: Ints, end: Ints) -> pd.DataFrame:
    return pd.DataFrame({"label": labels.astype(object), "start": start, "end": end})
