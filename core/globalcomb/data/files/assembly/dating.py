"""Supplies the date that a file implies: the origin of a fold or a future row, or a lead's other end."""

import re

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.assembly.vintages import differ
from globalcomb.data.files.layouts.extracts import NO_ORIGIN, Context
from globalcomb.data.files.opening.raw_table import renamed
from globalcomb.data.files.parsing.calendars import Calendar, Months, Steps, in_order, instant_labels
from globalcomb.data.files.parsing.dates import DAY, INSTANT
from globalcomb.data.files.parsing.durations import (
    MONTHS_IN_UNIT,
    SECONDS_IN,
    duration,
    in_periods,
    whole_steps,
)
from globalcomb.data.files.spelling import counted
from globalcomb.errors import InputError, setting

_BARE = re.compile(r"[+-]?\d+([.,]0*)?")
_SAMPLE = 20_000
_PERIODS = "periods"


def imply_origins(line: Timeline, context: Context) -> None:
    """Those of a cross-validation's folds, and of rows in the future."""
    if "fold" in line.rows:
        if "origin" not in line.rows:
            line.rows = line.rows.assign(origin=NO_ORIGIN, origin_grain=line.rows["target_grain"])
        folded = ((line.rows["origin"] == NO_ORIGIN) & (line.rows["fold"] >= 0)).to_numpy()
        line.rows = _before_first_target(line, folded, ["series", "fold"], context.options.first_step)
    if "origin" not in line.rows or not (undated := (line.rows["origin"] == NO_ORIGIN).to_numpy()).any():
        return
    future = _in_the_future(line, undated, context)
    line.rows = _before_first_target(line, future, ["series"], None)
    context.assumptions.append(
        f"{context.where(line.rows['place'][future][:1])} and the like name no origin. They lie in the "
        "future, so they were taken to be made just before their first target. If they were not, add "
        "their origin."
    )
    line.keep(~undated | future)


def _before_first_target(line: Timeline, chosen: Mask, by: list[str], steps: int | None) -> pd.DataFrame:
    """Without `steps`, as far before it as the dated rows' nearest targets are."""
    rows = line.rows
    origins, targets = rows["origin"].to_numpy().copy(), rows["target"].to_numpy()
    firsts = rows[chosen].groupby(by)["target"].transform("min").reindex(rows.index, fill_value=0).to_numpy()
    for calendar, at in line.by_calendar(rows):
        dated = origins[at] != NO_ORIGIN
        stated, nearest, into = origins[at][dated], 1, 0
        made = calendar.ordinal(stated)
        if dated.any():
            nearest = int((calendar.ordinal(targets[at][dated]) - made).min())
            into = int(np.median(stated - calendar.start(made)))
        period = calendar.ordinal(firsts[at]) - (nearest if steps is None else steps)
        last_days = calendar.months and dated.any() and (calendar.ordinal(stated + DAY) > made).all()
        moments = calendar.end(period) if last_days else calendar.start(period) + into
        origins[at] = np.where(chosen[at], moments, origins[at])
    return rows.assign(origin=origins)


def _in_the_future(line: Timeline, undated: Mask, context: Context) -> Mask:
    """Rows after their series' last origin. A model's fit to the past, as Prophet lists it, is left out."""
    rows, series, targets = line.rows, line.rows["series"], line.rows["target"].to_numpy()
    own_outcome = rows["actual"].notna().to_numpy() if "actual" in rows else np.zeros(len(rows), dtype=bool)
    observed = pd.concat([part[["series", "target"]] for part in (line.outcomes, rows[own_outcome])])
    last_outcome = observed.groupby("series")["target"].max().reindex(series, fill_value=NO_ORIGIN)
    past = undated & (targets <= rows["origin"].groupby(series).transform("max").to_numpy())
    past |= undated & np.isin(series, series[past]) & (targets <= last_outcome.to_numpy())
    if (wrong := undated & own_outcome).any() or not (undated & ~past).any():
        raise InputError(
            f"{context.where(rows['place'][wrong if wrong.any() else past])}: the origin's date is missing, "
            "although the target is not in the future. Fill it in or delete the row."
        )
    if past.any():
        context.notes.append(
            f"Left out {counted(int(past.sum()), 'row')} without an origin whose targets are past "
            f"({context.where(rows['place'][past][:1])}): they are taken for a model's fit, not for "
            "forecasts."
        )
    return undated & ~past


def imply_weekly_targets(line: Timeline, context: Context) -> None:
    """Where weekly outcomes fall on another weekday than the rounds, lead 1 is the first after its round."""
    rows, unit, week = line.rows, line.lead_unit, SECONDS_IN["weeks"]
    if "target" in rows or "horizon" not in rows or (rows["origin_grain"] != INSTANT).any():
        return
    steps = [whole_steps(name) for name in rows["horizon"].array.categories]
    origins, observed = rows["origin"].to_numpy(), in_order(line.outcomes["target"].to_numpy())
    weekly = len(observed) > 2 and not (observed % DAY).any() and np.gcd.reduce(np.diff(observed)) == week
    in_weeks = unit in ("weeks", _PERIODS) or (not unit and any((step or 0) % 7 for step in steps))
    if None in steps or not weekly or not in_weeks or not ((origins - observed[0]) % week).any():
        return
    ahead = np.array(steps)[rows["horizon"].array.codes]
    targets = origins - (origins - observed[0]) % week + ahead * week
    made, due = instant_labels(np.array([origins[0], targets[0]]))
    context.assumptions.append(
        f"Leads count weeks, which are dated as the outcomes are: at {made}, {ahead[0]} ahead is {due}. If "
        "that is wrong, add a column with the target's date."
    )
    line.rows = rows.assign(target=targets, target_grain=INSTANT)


def with_leads_read(line: Timeline, context: Context) -> pd.DataFrame:
    """The rows with horizons that count periods, or with the other date where a lead is part of a period."""
    rows, calendar, horizons = line.rows, line.calendars[0], line.rows["horizon"].array
    if isinstance(calendar, Steps) and calendar.counted:
        return rows
    bare = {name: whole_steps(name) or 0 for name in horizons.categories if _BARE.fullmatch(name)}
    unit = line.lead_unit or (_assumed_unit(line, list(bare.values()), context) if bare else "")
    leads = {name: (bare[name], unit) if name in bare else duration(name) for name in horizons.categories}
    timed = [lead for lead in leads.values() if lead and lead[1] in SECONDS_IN]
    partial = len(timed) == len(leads) and any(in_periods(lead, calendar) is None for lead in timed)
    if partial and (bare or not calendar.months):
        seconds = np.array([count * SECONDS_IN[unit] for count, unit in timed])[horizons.codes]
        rows = rows.drop(columns="horizon" if bare else [])
        if "origin" in rows:
            return rows.assign(target=rows["origin"] + seconds, target_grain=INSTANT)
        return rows.assign(origin=rows["target"] - seconds, origin_grain=INSTANT)

    def with_unit(name: str) -> str:
        if name not in bare or unit == _PERIODS:
            return name
        steps = in_periods((bare[name], unit), calendar) if len(line.calendars) == 1 else None
        return f"{bare[name]} {unit}" if steps is None else str(steps)

    return rows.assign(horizon=renamed(horizons, with_unit))


def _assumed_unit(line: Timeline, leads: list[int], context: Context) -> str:
    alike = len(line.calendars) == 1 and len(leads) == len(line.rows["horizon"].array.categories)
    unit = _likeliest_unit(line, np.array(leads)) if alike else _PERIODS
    said = "The file gives its leads no unit, so {0} was read as {0} {1}. If that is wrong, set {2}."
    if unit == _PERIODS:
        periods = f"of the {line.calendars[0].name} periods"
        context.assumptions.append(said.format(max(leads), periods, setting("lead_unit")))
    else:
        context.notes.append(said.format(max(leads), unit, setting("lead_unit", _PERIODS)))
    return unit


def _likeliest_unit(line: Timeline, leads: Ints) -> str:
    """Leads of 24 and 48 on a daily calendar are hours, unless the outcomes say otherwise."""
    sizes = _units_in_a_period(line.calendars[0])
    usual = next((unit for unit, size in sizes.items() if _are_multiples(leads, size)), _PERIODS)
    if "origin" not in line.rows:
        return usual
    trials = {unit: _sample_dated(line, leads, unit) for unit in (usual, _PERIODS, *sizes)}
    if "actual" in line.rows:
        consistent = (unit for unit, rows in trials.items() if sizes.get(unit, 2) > 1 and _consistent(rows))
        return next(consistent, usual)
    misses = {unit: _miss(line, rows) for unit, rows in trials.items()}
    best = min(misses, key=misses.__getitem__)
    # Forecasts of a smooth series are always closest to the outcome at their own origin.
    at_origin = _miss(line, _sample_dated(line, 0 * leads, _PERIODS))
    return best if misses[best] < min(misses[usual] / 2, at_origin) else usual


def _units_in_a_period(calendar: Calendar) -> dict[str, float]:
    """The units that could be meant, shortest first, each with how many of it a period holds."""
    if isinstance(calendar, Months):
        sizes = {unit: calendar.months / size for unit, size in MONTHS_IN_UNIT.items()}
    else:
        step = np.median(np.diff(in_order(calendar.start(np.arange(3000)))))
        sizes = {unit: step / size for unit, size in SECONDS_IN.items() if step / size <= 24 * 7}
    return {unit: size for unit, size in sizes.items() if size != 1}


def _are_multiples(leads: Ints, size: float) -> bool:
    enough = 1 if size >= 24 else 2 if size >= 6 else 3
    return size > 1 and not (leads % size).any() and bool(np.count_nonzero(leads) >= enough)


def _sample_dated(line: Timeline, leads: Ints, unit: str) -> pd.DataFrame | None:
    """The first forecasts, with the targets that they would have in this unit, if it gives any."""
    calendar, answers = line.calendars[0], line.answers.iloc[:_SAMPLE]
    rows = line.rows.iloc[answers["row"]].assign(forecast=answers["value"].to_numpy())
    origins, codes = rows["origin"].to_numpy(), rows["horizon"].array.codes
    steps = [in_periods((int(lead), unit), calendar) for lead in leads]
    if None not in steps:
        return rows.assign(target=calendar.start(calendar.ordinal(origins) + np.array(steps)[codes]))
    return rows.assign(target=origins + leads[codes] * SECONDS_IN[unit]) if unit in SECONDS_IN else None


def _consistent(rows: pd.DataFrame | None) -> bool:
    """Whether the rows that go to one target carry one outcome."""
    if rows is None:
        return False
    outcomes = rows.groupby(["series", "target"])["actual"]
    return bool(np.mean(differ(outcomes.min(), outcomes.max())) < 0.1)


def _miss(line: Timeline, rows: pd.DataFrame | None) -> float:
    if rows is None:
        return np.inf
    starts = line.converted(line.outcomes, "target", lambda own, ticks: own.start(own.ordinal(ticks)))
    known = line.outcomes.assign(target=starts).drop_duplicates(["series", "target"], keep="last")
    both = rows.merge(known[["series", "target", "value"]], on=["series", "target"])
    enough = both["origin"].nunique() >= max(6, rows["origin"].nunique() / 4)
    return float((both["forecast"] - both["value"]).abs().mean()) if enough else np.inf
