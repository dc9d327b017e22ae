"""From the gathered forecasts and outcomes to a Panel that has passed the checks."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files import limits
from globalcomb.data.files.assembly import (
    assemble,
    dating,
    matching,
    publication,
    vintages,
)
from globalcomb.data.files.assembly.clock_changes import put_on_one_clock
from globalcomb.data.files.assembly.frequency import find_calendars
from globalcomb.data.files.assembly.joint_rounds import join_rounds
from globalcomb.data.files.assembly.timeline import Timeline, place
from globalcomb.data.files.checks import screening
from globalcomb.data.files.layouts.extracts import Context, labelled
from globalcomb.data.files.layouts.gather import Gathered
from globalcomb.data.files.layouts.registry import LAYOUTS
from globalcomb.data.files.spelling import identity, quote, quoted
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, setting

_NO_OUTCOMES = pd.DataFrame(columns=["series", "target", "target_grain", "vintage", "place"], dtype=np.int64)


class Assembled(NamedTuple):
    panel: Panel
    lags: Ints  # (series,): periods between a target's end and its publication
    steps: int | None  # periods ahead that were assumed, where the files do not say


def assembled(found: Gathered, context: Context) -> Assembled:
    line = _matched(found, context)
    _date(line, context)
    _settle_outcomes(line, found.layout, context)
    before, order = list(context.notes), list(line.answers["forecaster"].array.categories)
    panel, lags = assemble.build(line, found.layout, context)
    headers = {header for table in found.tables for header in table.headers("forecasts")}
    if impostors := screening.impostors(panel, order, context.options.keep, headers):
        context.notes[:] = [*before, *screening.left_out(impostors)]
        line.answers = line.answers[~line.answers["forecaster"].isin(list(impostors))]
        panel, lags = assemble.build(line, found.layout, context)
    _check_outcomes(panel, found, context)
    _check_kept(order, found, context)
    context.notes[:0] = screening.alarms(panel, _lone_date(found))
    context.notes += screening.oddities(panel, context.options.keep)
    columns = set(found.forecasts.rows)
    timed = columns & {"horizon", "fold"} or {"origin", "target"} <= columns
    panel, steps = (panel, None) if timed else publication.allow_for_batches(panel, context)
    stated = steps if steps == context.options.first_step else None  # a batch has a note of its own
    context.assumptions.append(publication.timing(panel, stated, "target" in columns))
    return Assembled(assemble.with_ensembles_apart(panel, context), lags, steps)


def _matched(found: Gathered, context: Context) -> Timeline:
    """The forecasts that are wanted, with their series' outcomes."""
    given, options = found.forecasts, context.options
    unwanted = set(map(identity, options.ignore))
    gone = labelled(given.answers["forecaster"].array, lambda name: identity(name) in unwanted)
    if gone.all():
        raise InputError(f"Without {quoted(options.ignore)} there are no forecasts. Leave out fewer.")
    limits.TASKS.check(len(given.series), "The forecasts")
    keys = given.rows["series"].array
    line = Timeline(
        given.rows.assign(series=pd.Index(list(given.series)).get_indexer(keys.categories)[keys.codes]),
        given.answers[~gone] if gone.any() else given.answers,
        given.series,
        given.lead_unit if options.lead_unit == "auto" else options.lead_unit,
        outcomes=_NO_OUTCOMES.assign(value=np.nan),
        layout=LAYOUTS[found.layout],
    )
    if found.outcomes is not None:
        line.outcomes = matching.match(line, found.outcomes, found.hub, context)
    return line


def _date(line: Timeline, context: Context) -> None:
    """From time as people record it to origins and periods. Calendars are found again when dates change."""
    put_on_one_clock(line, context)
    dating.imply_weekly_targets(line, context)
    find_calendars(line, context)
    dating.imply_origins(line, context)
    if "origin" in (rows := line.rows):
        join_rounds(line, context)
        if line.rows is not rows:
            find_calendars(line, context)
    if "horizon" in line.rows and not {"origin", "target"} <= set(line.rows):
        line.rows = dating.with_leads_read(line, context)
        if {"origin", "target"} <= set(line.rows):
            find_calendars(line, context)
    place(line, context)


def _settle_outcomes(line: Timeline, layout: str, context: Context) -> None:
    """Leaves one outcome for each series and period, and no published figure among the answers."""
    line.outcomes = vintages.distinct_outcomes(line.outcomes, ["series", "period", "vintage"], context)
    if context.options.growth != "none":
        vintages.turn_into_growth(line, context)
    if layout == "boe":
        line.answers = vintages.without_backdata(line, context)
    if line.answers.empty:
        raise InputError(
            "The files hold published data only, and no forecasts. Check their dates and vintages."
        )
    line.outcomes = vintages.one_vintage(line.outcomes, context)


def _lone_date(found: Gathered) -> str:
    targets = [header for header, role in found.tables[0].columns if role == "target"]
    return "" if {"origin", "fold"} & set(found.forecasts.rows) else "+".join(targets)


def _check_outcomes(panel: Panel, found: Gathered, context: Context) -> None:
    unscored = [panel.task_names[at] for at in np.flatnonzero(np.isnan(panel.actuals).all(axis=1))]
    if len(unscored) == len(panel.tasks) and found.outcomes is not None:
        targets = panel.targets[panel.targets != ""]
        raise InputError(
            f"{context.where(found.outcomes.rows['place'])}: no outcome has the date of any target "
            f"({targets[0]} to {targets[-1]}). Date each outcome as its forecasts' target is dated, or "
            f"name the dates with {setting('columns')}."
        )
    if len(unscored) == len(panel.tasks):
        context.notes.append(
            f"There are no outcomes, so nothing can be fitted yet. Give them with {setting('actuals')}."
        )
    elif unscored:
        context.notes.append(f"No outcomes were found for {quoted(unscored)}.")
    if len(panel.forecasters) == 1:
        context.notes.append(
            f"There is one forecaster only, {quote(panel.forecasters[0])}, so nothing to combine."
        )


def _check_kept(forecasters: list[str], found: Gathered, context: Context) -> None:
    headers = (name for table in found.tables for name, _ in table.columns)
    known = set(map(identity, (*forecasters, *headers)))
    if unknown := [name for name in context.options.keep if identity(name) not in known]:
        raise InputError(
            f"There is no forecaster {quote(unknown[0])} to keep. Choose from: {quoted(forecasters, 20)}."
        )
