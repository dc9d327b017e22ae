"""From the gathered forecasts and outcomes to a Panel that has passed the checks."""

from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files import limits
from globalcomb.data.files.assembly import (
    assemble,
    batches,
    dating,
    ensembles,
    matching,
    picking,
    timeline,
    vintages,
)
from globalcomb.data.files.checks import screening
from globalcomb.data.files.layouts.extracts import Context, Forecasts
from globalcomb.data.files.layouts.gather import Gathered
from globalcomb.data.files.layouts.registry import LAYOUTS
from globalcomb.data.files.spelling import counted, identity, natural, quote, quoted
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, setting

_NO_OUTCOMES = pd.DataFrame(columns=["series", "target", "target_grain", "vintage", "place"], dtype=np.int64)


class Assembled(NamedTuple):
    panel: Panel
    lags: Ints  # (series,): periods between a target's end and its publication
    steps: int | None  # periods ahead that were assumed, where the files do not say


def assembled(found: Gathered, context: Context) -> Assembled:
    forecasts = _numbered(picking.without_forecasters(found.forecasts, context.options.ignore))
    line, answers = _on_timeline(found, forecasts, context)
    before = list(context.notes)
    panel, lags = _built(found, line, answers, context)
    order = list(answers["forecaster"].array.categories)
    headers = {header for table in found.tables for header in table.headers("forecasts")}
    if impostors := screening.impostors(panel, order, context.options.keep, headers):
        context.notes[:] = [*before, *screening.left_out(impostors)]
        panel, lags = _built(found, line, answers[~answers["forecaster"].isin(list(impostors))], context)
    _check_outcomes(panel, found, context)
    _check_kept(order, found, context)
    context.notes[:] = [
        *screening.alarms(panel, _lone_date(found)),
        *context.notes,
        *screening.oddities(panel, context.options.keep),
    ]
    columns = set(forecasts.rows)
    timed = columns & {"horizon", "fold"} or {"origin", "target"} <= columns
    panel, steps = (panel, None) if timed else batches.cautiously(panel, context)
    stated = steps if steps == context.options.first_step else None  # a batch has a note of its own
    context.assumptions.append(_timing(panel, stated, "target" in columns))
    return Assembled(ensembles.set_apart(panel, context), lags, steps)


def last_known(panel: Panel) -> tuple[str, str] | None:
    """A round, and the last target whose outcome a backtest takes as known there."""
    first = takewhile(lambda task: task.variable == panel.tasks[0].variable, panel.tasks)
    tasks = list(range(len(list(first))))
    origin = int(np.flatnonzero(panel.answered[tasks].any(axis=(0, 2)))[-1])
    known = (panel.known_from[tasks] <= origin) & (panel.targets[tasks] != "")
    last = [targets[own][-1] for targets, own in zip(panel.targets[tasks], known, strict=True) if own.any()]
    return (panel.origins[origin], max(last, key=natural)) if last else None


def _numbered(forecasts: Forecasts) -> Forecasts:
    """With each row's series as a position among all the series."""
    limits.TASKS.check(len(forecasts.series), "The forecasts")
    keys = forecasts.rows["series"].array
    positions = pd.Index(list(forecasts.series)).get_indexer(keys.categories)[keys.codes]
    return replace(forecasts, rows=forecasts.rows.assign(series=positions))


def _on_timeline(
    found: Gathered, forecasts: Forecasts, context: Context
) -> tuple[timeline.Timeline, pd.DataFrame]:
    if found.outcomes is None:
        outcomes = _NO_OUTCOMES.assign(value=np.nan)
    else:
        outcomes = matching.match(forecasts, found.outcomes, found.hub, context)
    forecasts, outcomes, calendars = dating.dated(forecasts, outcomes, LAYOUTS[found.layout], context)
    answers = forecasts.answers
    line = timeline.place(forecasts, outcomes, calendars, context)
    line.outcomes = vintages.distinct_outcomes(line.outcomes, ["series", "period", "vintage"], context)
    if context.options.growth != "none":
        answers = vintages.as_growth(line, answers, context)
    if found.layout == "boe":
        answers = vintages.without_backdata(line, answers, context)
    if answers.empty:
        raise InputError(
            "The files hold published data only, and no forecasts. Check their dates and vintages."
        )
    line.outcomes = vintages.one_vintage(line.outcomes, context)
    return line, answers


def _built(
    found: Gathered, line: timeline.Timeline, answers: pd.DataFrame, context: Context
) -> tuple[Panel, Ints]:
    series = found.forecasts.series
    line, answers = assemble.answered_only(line, answers)
    lags = assemble.implied_lags(line, LAYOUTS[found.layout].nowcasts, context) + context.options.lag
    lags += [one.lag for one in series.values()]
    return assemble.build(line, answers, series, lags, found.layout, context), lags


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


def _timing(panel: Panel, steps: int | None, targeted: bool) -> str:
    """What a backtest takes as known, on one example. No file can say if that is right."""
    said = []
    if steps is not None:
        lacks = "when a forecast was made" if targeted else "which period is forecast"
        said.append(
            f"The file does not say {lacks}, so each looks {counted(steps, 'period')} ahead; if not, set "
            f"{setting('steps')}."
        )
    if example := last_known(panel):
        said.append(
            f"Round {example[0]} is taken to know the outcomes up to {example[1]}; if they come out later, "
            f"set {setting('lag')}."
        )
    return " ".join(said)
