"""Brings time as people record it into the form that the timeline takes: an origin, a target, or both."""

from dataclasses import replace

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files.assembly import clock_changes, joint_rounds, lead_units, missing_origins
from globalcomb.data.files.assembly.frequency import calendars_of
from globalcomb.data.files.layouts.extracts import NO_ORIGIN, Context, Forecasts
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.parsing.calendars import Calendar, Months, in_order, months_apart, on_edges
from globalcomb.data.files.parsing.dates import DAY, INSTANT

Calendars = tuple[list[Calendar], Ints]


def dated(
    forecasts: Forecasts, outcomes: pd.DataFrame, layout: Layout, context: Context
) -> tuple[Forecasts, pd.DataFrame, Calendars]:
    """Both sides with their dates settled, and each series' calendar."""
    rows, outcomes = clock_changes.on_one_clock(forecasts.rows, forecasts.answers, outcomes, context)
    forecasts = lead_units.in_weeks_of_outcomes(replace(forecasts, rows=rows), outcomes, context)

    def calendars() -> Calendars:
        return _calendars(forecasts, outcomes, layout.cutoffs, context)

    found = calendars()
    if missing_origins.lacks_origins(forecasts.rows):
        forecasts = missing_origins.with_origins(forecasts, outcomes, found, context)
    if "origin" in forecasts.rows:
        chosen = context.options.round_length
        length = layout.round_length if chosen == "auto" else chosen
        separate, forecasts = forecasts, joint_rounds.in_rounds(forecasts, length, found[0], context)
        found = found if forecasts is separate else calendars()
    if "horizon" in forecasts.rows and not {"origin", "target"} <= set(forecasts.rows):
        forecasts = replace(forecasts, rows=lead_units.in_their_unit(forecasts, outcomes, found[0], context))
        found = calendars() if {"origin", "target"} <= set(forecasts.rows) else found
    return forecasts, outcomes, found


def _calendars(forecasts: Forecasts, outcomes: pd.DataFrame, cutoffs: bool, context: Context) -> Calendars:
    rows = forecasts.rows
    if "target" not in rows:
        rows = rows.assign(target=rows["origin"], target_grain=rows["origin_grain"])
    elif "origin" in rows and (blank := rows["origin"] == NO_ORIGIN).any():
        rows = rows.assign(origin=np.where(blank, rows["target"], rows["origin"]))
    on_grid = cutoffs and "origin" in rows and not _off_grid(rows)
    return calendars_of(rows, outcomes, len(forecasts.series), on_grid, context)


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
