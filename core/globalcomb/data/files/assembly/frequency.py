"""The calendar of each series, from how its dates are written and how they are spaced."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.layouts.extracts import NO_ORIGIN, Context, combined, first_rows
from globalcomb.data.files.parsing import calendars
from globalcomb.data.files.parsing.calendars import (
    MONTHS_IN,
    Calendar,
    Months,
    Steps,
    in_order,
    months_apart,
    on_edges,
)
from globalcomb.data.files.parsing.dates import COUNT, DAY, INSTANT, MONTH
from globalcomb.errors import InputError, setting

_ENOUGH_DATES = 8  # a series with fewer takes the calendar of all the series together
_Side = tuple[Ints, int]  # the distinct dates of a series' forecasts or outcomes, and their coarsest grain


def find_calendars(line: Timeline, context: Context) -> None:
    rows, outcomes = line.rows, line.outcomes
    if "target" not in rows:
        rows = rows.assign(target=rows["origin"], target_grain=rows["origin_grain"])
    elif "origin" in rows and (blank := rows["origin"] == NO_ORIGIN).any():
        rows = rows.assign(origin=np.where(blank, rows["target"], rows["origin"]))
    line.calendar_of = np.zeros(len(line.series), dtype=np.int64)
    if _counts_periods(rows, outcomes, context):
        ticks = in_order(np.r_[rows["target"], rows.get("origin", rows["target"]), outcomes["target"]])
        step = int(np.gcd.reduce(np.diff(ticks))) or 1
        line.calendars = [Steps(step, int(ticks[0]) % step, counted=True)]
    elif context.options.frequency in MONTHS_IN:
        line.calendars = [Months(MONTHS_IN[context.options.frequency])]
    else:
        dates = [rows[["series", "target", "target_grain", "place"]]]
        if line.layout.cutoffs and "origin" in rows and not _off_grid(rows):
            dates.append(dates[0].assign(target=rows["origin"]))
        line.calendars, line.calendar_of = _detected(dates, outcomes, len(line.series), context)


def _detected(
    dates: list[pd.DataFrame], outcomes: pd.DataFrame, count: int, context: Context
) -> tuple[list[Calendar], Ints]:
    """The distinct calendars, and each series' place among them."""
    # Thousands of series may have the same dates, and the first of them then stands for the rest.
    alike = combined([_fingerprints(side, count) for side in (*dates, outcomes)])
    standing = np.isin(np.arange(count), first_rows(alike))
    forecast = _Dates(pd.concat([side[standing[side["series"]]] for side in dates]), count, context)
    observed = _Dates(outcomes[standing[outcomes["series"]]], count, context)
    # A writer who gives some series in quarters and others in months means those months.
    literal = len(set(forecast.grains[forecast.grains > INSTANT])) > 1
    found: dict[tuple[object, ...], Calendar] = {}
    distinct: dict[Calendar, int] = {}
    places = []
    for series in first_rows(alike):
        few, place = len(forecast.of(series)[0]) < _ENOUGH_DATES, observed.first_place(series)
        # Years or quarters that have no outcomes are not judged by those of other series.
        borrows = few and (forecast.grains[series] <= MONTH or len(place) > 0)
        both = forecast.of(series, pooled=few), observed.of(series, pooled=borrows)
        memo = tuple((id(ticks) if borrows else ticks.tobytes(), grain) for ticks, grain in both)
        if memo not in found:
            found[memo] = _calendar(*both, literal, context, place)
        places.append(distinct.setdefault(found[memo], len(distinct)))
    return list(distinct), np.array(places)[alike]


def _off_grid(rows: pd.DataFrame) -> bool:
    """Prophet counts its cutoffs back in days, so they fall at noon or in the middle of a month."""
    origins, targets = (in_order(rows[name].unique()) for name in ("origin", "target"))
    if (rows["target_grain"] < INSTANT).any() or (targets % DAY).any() or len(targets) < 3:
        return False
    if (origins % DAY).any():
        return True
    if months := months_apart(targets):
        return on_edges(targets, Months(months)) and not on_edges(origins, Months(1))
    weekly = np.diff(targets).min() == 7 * DAY and len(targets) > 1.5 * len(origins)
    return bool(weekly and len(set(targets // DAY % 7)) == 1 and ((origins - targets[0]) // DAY % 7).any())


def _fingerprints(rows: pd.DataFrame, count: int) -> np.ndarray:
    """(series,): equal where two series have the same dates, written in the same grains."""
    sums = np.zeros(count, dtype=np.uint64)
    dates = rows["target"].to_numpy() * 16 + rows["target_grain"].to_numpy() + 1
    np.add.at(sums, rows["series"].to_numpy(), pd.util.hash_array(dates) | np.uint64(1))
    return sums


class _Dates:
    """The distinct dates of each series, and the coarsest grain in which they were written."""

    def __init__(self, rows: pd.DataFrame, count: int, context: Context) -> None:
        rows = rows.drop_duplicates(["series", "target", "target_grain"]).sort_values(["series", "target"])
        self._ticks, self._places = rows["target"].to_numpy(), rows["place"].to_numpy()
        self._starts = np.searchsorted(rows["series"].to_numpy(), np.arange(count + 1))
        grains = rows.groupby("series")["target_grain"].max()
        self.grains = grains.reindex(range(count), fill_value=INSTANT).to_numpy()
        coarsest = self.grains[rows["series"].to_numpy()]
        self._pooled = {grain: in_order(self._ticks[coarsest == grain]) for grain in set(self.grains)}
        written = rows["target_grain"].to_numpy()
        if (finer := (written > INSTANT) & (written < coarsest)).any():
            mixed = rows["series"].to_numpy() == rows["series"].to_numpy()[finer][0]
            rare = min(finer & mixed, (written == coarsest) & mixed, key=np.sum)
            raise InputError(
                f"{context.where(self._places[rare])}: these periods differ in length from the others of "
                "their task. Use years, quarters or months throughout, or give them a task of their own."
            )

    def of(self, series: int, pooled: bool = False) -> _Side:
        grain, own = int(self.grains[series]), self._ticks[self._starts[series] : self._starts[series + 1]]
        return self._pooled[grain] if pooled else in_order(own), grain

    def first_place(self, series: int) -> Ints:
        return self._places[self._starts[series] : self._starts[series + 1]][:1]


def _counts_periods(rows: pd.DataFrame, outcomes: pd.DataFrame, context: Context) -> bool:
    sides = [(rows, "target_grain"), (outcomes, "target_grain"), (rows, "origin_grain")]
    counted = [(table, table[name].to_numpy() == COUNT) for table, name in sides if name in table]
    places = [table["place"][flags] for table, flags in counted if flags.any()]
    if places and not all(flags.all() for _, flags in counted):
        raise InputError(
            f"{context.where(places[0])}: periods are plain numbers here but dates elsewhere. "
            f"Write them all as dates, or set {setting('frequency', 'index')}."
        )
    return bool(places)


def _calendar(forecast: _Side, observed: _Side, literal: bool, context: Context, place: Ints) -> Calendar:
    """The finer of what the forecasts' and the outcomes' dates suggest, unless either side rules it out."""
    suggested = [found for side in (forecast, observed) if (found := _months(*side, literal)) is not None]
    months = min(suggested, default=INSTANT)
    ticks = in_order(np.concatenate([forecast[0], observed[0]]))
    calendar = Months(months) if months else calendars.instant_calendar(ticks)
    if max(forecast[1], observed[1]) > months:
        stated = Months(max(forecast[1], observed[1])).name
        targets, outcomes = (stated, calendar.name) if forecast[1] > months else (calendar.name, stated)
        raise InputError(
            f"{context.where(place)}: the outcomes are {outcomes} but the forecasts' targets are {targets}. "
            f"Give one outcome for each target period, or name the dates with {setting('columns')}."
        )
    if suggested and suggested[0] > months:
        context.notes.append(
            f"The outcomes are {calendar.name} and the targets lie further apart, so each forecast is scored "
            "against the outcome of its own date, not against a mean or a sum."
        )
    return calendar


def _months(ticks: Ints, grain: int, literal: bool) -> int | None:
    """Months to a period; INSTANT for days or finer; None where there are too few dates to tell."""
    if grain > MONTH or (grain == MONTH and (literal or len(ticks) < 2)):
        return grain
    return None if len(ticks) < 2 else calendars.months_apart(ticks) or grain
