"""What a lead counts, where the file gives a lead and only one of the two dates."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files.assembly.vintages import differ
from globalcomb.data.files.layouts.extracts import Context, Forecasts
from globalcomb.data.files.opening.raw_table import renamed
from globalcomb.data.files.parsing import durations
from globalcomb.data.files.parsing.calendars import Calendar, Months, Steps, in_order, instant_labels
from globalcomb.data.files.parsing.dates import DAY, INSTANT
from globalcomb.data.files.parsing.durations import SECONDS_IN, duration, in_periods, whole_steps
from globalcomb.errors import setting

_BARE = re.compile(r"[+-]?\d+([.,]0*)?")
_SAMPLE = 20_000
_PERIODS = "periods"


def in_weeks_of_outcomes(forecasts: Forecasts, outcomes: pd.DataFrame, context: Context) -> Forecasts:
    """Where weekly outcomes fall on another weekday than the rounds, lead 1 is the first after its round."""
    rows, week = forecasts.rows, SECONDS_IN["weeks"]
    if "target" in rows or "horizon" not in rows or (rows["origin_grain"] != INSTANT).any():
        return forecasts
    unit = forecasts.lead_unit if context.options.lead_unit == "auto" else context.options.lead_unit
    steps = [whole_steps(name) for name in rows["horizon"].array.categories]
    origins, observed = in_order(rows["origin"].to_numpy()), in_order(outcomes["target"].to_numpy())
    if (
        None in steps
        or len(observed) < 3
        or (observed % DAY).any()
        or np.gcd.reduce(np.diff(observed)) != week
    ):
        return forecasts
    calendar = Steps(week, int(observed[0]) % week)
    weekly = unit in ("weeks", _PERIODS) or (not unit and any((step or 0) % 7 for step in steps))
    if not weekly or (calendar.start(calendar.ordinal(origins)) == origins).all():
        return forecasts
    ahead = np.array(steps)[rows["horizon"].array.codes]
    targets = calendar.start(calendar.ordinal(rows["origin"].to_numpy()) + ahead)
    made, due = instant_labels(np.array([rows["origin"].iloc[0], targets[0]]))
    context.assumptions.append(
        f"Leads count weeks, which are dated as the outcomes are: at {made}, {ahead[0]} ahead is {due}. If "
        "that is wrong, add a column with the target's date."
    )
    return replace(forecasts, rows=rows.assign(target=targets, target_grain=INSTANT))


def in_their_unit(
    forecasts: Forecasts, outcomes: pd.DataFrame, calendars: list[Calendar], context: Context
) -> pd.DataFrame:
    """The rows with horizons that count periods, or with the other date where a lead is part of a period."""
    rows, calendar = forecasts.rows, calendars[0]
    horizons = rows["horizon"].array
    bare = {name: whole_steps(name) or 0 for name in horizons.categories if _BARE.fullmatch(name)}
    if isinstance(calendar, Steps) and calendar.counted:
        return rows
    unit = forecasts.lead_unit if context.options.lead_unit == "auto" else context.options.lead_unit
    if bare and not unit:
        alike = len(calendars) == 1 and len(bare) == len(horizons.categories)
        trial = _Trial(forecasts, outcomes, calendar, np.array(list(bare.values())))
        unit = trial.likeliest() if alike else _PERIODS
        _state(max(bare.values()), unit, calendar, context)
    leads = {name: (bare[name], unit) if name in bare else duration(name) for name in horizons.categories}
    timed = {name: lead for name, lead in leads.items() if lead and lead[1] in SECONDS_IN}
    if len(timed) == len(leads) and any(in_periods(lead, calendar) is None for lead in timed.values()):
        seconds = np.array([count * SECONDS_IN[unit] for count, unit in timed.values()])[horizons.codes]
        if not isinstance(calendar, Months) or bare:
            return _with_other_date(rows, seconds).drop(columns="horizon" if bare else [])

    def counted(name: str) -> str:
        if name not in bare or unit == _PERIODS:
            return name
        steps = in_periods((bare[name], unit), calendar) if len(calendars) == 1 else None
        return f"{bare[name]} {unit}" if steps is None else str(steps)

    return rows.assign(horizon=renamed(horizons, counted))


def _with_other_date(rows: pd.DataFrame, seconds: Ints) -> pd.DataFrame:
    if "origin" in rows:
        return rows.assign(target=rows["origin"] + seconds, target_grain=INSTANT)
    return rows.assign(origin=rows["target"] - seconds, origin_grain=INSTANT)


def _state(lead: int, unit: str, calendar: Calendar, context: Context) -> None:
    said = f"The file gives its leads no unit, so {lead} was read as {lead} {{}}. If that is wrong, set {{}}."
    if unit == _PERIODS:
        context.assumptions.append(said.format(f"of the {calendar.name} periods", setting("lead_unit")))
    else:
        context.notes.append(said.format(unit, setting("lead_unit", _PERIODS)))


@dataclass
class _Trial:
    """Tries each unit on a sample of the forecasts."""

    forecasts: Forecasts
    outcomes: pd.DataFrame
    calendar: Calendar
    leads: Ints  # of the horizons' categories

    def likeliest(self) -> str:
        """Leads of 24 and 48 on a daily calendar are hours, unless the outcomes say otherwise."""
        usual = next((unit for unit in self._sizes() if self._looks_like(unit)), _PERIODS)
        if "origin" not in self.forecasts.rows:
            return usual
        units = [usual, *(unit for unit in (_PERIODS, *self._sizes()) if unit != usual)]
        if "actual" in self.forecasts.rows:
            return next((unit for unit in units if self._consistent(unit)), usual)
        misses = {unit: self._miss(unit, self.leads) for unit in units}
        best = min(misses, key=misses.__getitem__)
        # Forecasts of a smooth series are always closest to the outcome at their own origin.
        return best if misses[best] < min(misses[usual] / 2, self._miss(_PERIODS, 0 * self.leads)) else usual

    def _sizes(self) -> dict[str, float]:
        """The units that could be meant, each with how many of it a period holds."""
        if isinstance(self.calendar, Months):
            sizes = {unit: self.calendar.months / size for unit, size in durations.MONTHS_IN_UNIT.items()}
        else:
            ticks = self.calendar.start(np.arange(3000))
            step = np.median(np.diff(in_order(ticks)))
            sizes = {unit: step / size for unit, size in SECONDS_IN.items() if step / size <= 24 * 7}
        return {unit: size for unit, size in sorted(sizes.items(), key=lambda pair: -pair[1]) if size != 1}

    def _looks_like(self, unit: str) -> bool:
        size, different = self._sizes()[unit], int(np.count_nonzero(self.leads))
        enough = 1 if size >= 24 else 2 if size >= 6 else 3
        return size > 1 and not (self.leads % size).any() and different >= enough

    def _targets(self, unit: str, leads: Ints) -> pd.DataFrame | None:
        rows = self.forecasts.rows
        at = rows.iloc[self.forecasts.answers["row"][:_SAMPLE]]
        origins, codes = at["origin"].to_numpy(), at["horizon"].array.codes
        steps = [in_periods((int(lead), unit), self.calendar) for lead in leads]
        if None not in steps:
            ticks = self.calendar.start(self.calendar.ordinal(origins) + np.array(steps)[codes])
        elif unit in SECONDS_IN:
            ticks = origins + leads[codes] * SECONDS_IN[unit]
        else:
            return None
        return at.assign(target=ticks, forecast=self.forecasts.answers["value"].to_numpy()[:_SAMPLE])

    def _consistent(self, unit: str) -> bool:
        """Whether the rows that the unit sends to one target carry one outcome."""
        if (rows := self._targets(unit, self.leads)) is None:
            return False
        ends = rows.groupby(["series", "target"])["actual"].agg(["min", "max"])
        met = unit == _PERIODS or self._sizes()[unit] > 1
        return met and bool(np.mean(differ(ends["min"].to_numpy(), ends["max"].to_numpy())) < 0.1)

    def _miss(self, unit: str, leads: Ints) -> float:
        if (rows := self._targets(unit, leads)) is None:
            return np.inf
        starts = self.calendar.start(self.calendar.ordinal(self.outcomes["target"].to_numpy()))
        known = self.outcomes.assign(target=starts).drop_duplicates(["series", "target"], keep="last")
        both = rows.merge(known[["series", "target", "value"]], on=["series", "target"])
        enough = both["origin"].nunique() >= max(6, rows["origin"].nunique() / 4)
        return float((both["forecast"] - both["value"]).abs().mean()) if enough else np.inf
