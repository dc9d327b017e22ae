"""From rows on a timeline to the arrays of a Panel."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Ints, Labels
from globalcomb.data.files import limits
from globalcomb.data.files.assembly import distributions, publication
from globalcomb.data.files.assembly.fixed_events import split_by_lead
from globalcomb.data.files.assembly.task_names import horizon_labels, name_tasks
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.assembly.vintages import differ
from globalcomb.data.files.layouts.extracts import Context, Series, combined, first_rows
from globalcomb.data.files.parsing.calendars import Calendar
from globalcomb.data.files.spelling import counted, listing, natural, quote
from globalcomb.data.keys import Keys
from globalcomb.data.panel import Panel, Provenance
from globalcomb.errors import InputError, setting
from globalcomb.notes import note

_COLUMNS = setting("columns")
_TELL_APART = f"Keep one, or name the task or origin that tells these rows apart with {_COLUMNS}."


def answered_only(line: Timeline, answers: pd.DataFrame) -> tuple[Timeline, pd.DataFrame]:
    """Without the rows and origins that nobody answered."""
    used = np.zeros(len(line.rows), dtype=bool)
    used[answers["row"].to_numpy()] = True
    if used.all():
        return line, answers
    kept, when = np.unique(line.rows["when"].to_numpy()[used], return_inverse=True)
    rows = line.rows[used].assign(when=when).reset_index(drop=True)
    positions = (np.cumsum(used) - 1).astype(np.int32)
    answers = answers.assign(row=positions[answers["row"]])
    return replace(line, rows=rows, origins=line.origins.iloc[kept]), answers


def implied_lags(line: Timeline, nowcasts: bool, context: Context) -> Ints:
    """(series,): what is still being forecast at an origin has not been published by then."""
    rows, behind = line.rows, np.zeros(len(line.rows), dtype=np.int64)
    for calendar, at in line.by_calendar(rows["series"]):
        behind[at] = line.seen(calendar)[rows["when"].to_numpy()[at]] - rows["period"].to_numpy()[at] + 1
    if (rows["ahead"] < 0).all() and not nowcasts:
        text = f"{context.where(rows['place'])}: every target lies before its origin."
        raise InputError(note(text, remedy=f"If the two columns are swapped, name them with {_COLUMNS}."))
    lags = np.full(len(line.calendar_of), int(nowcasts and (line.stamped or not line.by_months)))
    np.maximum.at(lags, rows["series"].to_numpy(), behind)
    if not nowcasts and (rows["ahead"] < 0).any():
        context.notes.append(
            f"{context.where(rows['place'][rows['ahead'] < 0])}: the target lies before the origin, so "
            f"outcomes are taken to be published {counted(int(lags.max()), 'period')} late."
        )
    return lags


def build(
    line: Timeline,
    answers: pd.DataFrame,
    series: dict[str, Series],
    lags: Ints,
    layout: str,
    context: Context,
) -> Panel:
    """`line.outcomes` has one row for each series and period."""
    question, asked = _distinct(line.rows)
    horizons = split_by_lead(line, asked, horizon_labels(asked), context)
    tasks, task = name_tasks(asked["series"].to_numpy(), horizons, series)
    names = _in_natural_order(answers["forecaster"].array)
    limits.FORECASTERS.check(len(names.categories), "The forecasts")
    shape = (len(tasks), len(line.origins))
    limits.PANEL_ROWS.check(shape[0] * shape[1], "The forecasts")
    limits.PANEL_CELLS.check(shape[0] * shape[1] * len(names.categories), "The forecasts")
    cell = task * shape[1] + asked["when"].to_numpy()
    outcomes = line.outcomes.drop(columns="place")
    asked = _asked(asked, cell, context).merge(outcomes, how="left", on=["series", "period"])
    answers = answers.assign(forecaster=names)
    slots = (cell[question] * len(names.categories)).astype(np.int32)[answers["row"].to_numpy()] + names.codes
    forecasts = _forecasts(line, answers, slots, shape, context)
    known, formerly = publication.known_from(line, asked, lags, context)

    def spread(values: np.ndarray, blank: object) -> np.ndarray:
        dense = np.full(shape[0] * shape[1], blank, dtype=values.dtype)
        dense[asked["cell"].to_numpy()] = values
        return dense.reshape(shape)

    origins = tuple(line.origins["label"].tolist())
    rows = spread(asked["key"].to_numpy(dtype=np.int32), 0)
    keys = Keys(layout, tuple(task.name for task in tasks), origins, rows, tuple(context.keys))
    revised = (asked["first"] != asked["value"])[asked["value"].notna()].any()
    panel = Panel(
        tasks=tasks,
        origins=origins,
        forecasters=tuple(names.categories),
        forecasts=forecasts,
        actuals=spread(asked["value"].to_numpy(dtype=float), np.nan),
        targets=spread(_targets(line, asked), ""),
        known_from=spread(known, shape[1]),
        frequency=max(line.calendars, key=_period_length).name,
        provenance=Provenance("", keys=keys),
        first_actuals=spread(asked["first"].to_numpy(dtype=float), np.nan) if revised else None,
    )
    if not np.array_equal(known, formerly):
        panel = replace(panel, earlier_reading=replace(panel, known_from=spread(formerly, shape[1])))
    return distributions.attached(panel, answers, slots, context)


def described(panel: Panel, provenance: Provenance) -> Panel:
    """With this provenance, as are the panels that it holds. The keys stay."""
    inner = {name: getattr(panel, name) for name in ("quantiles", "ensemble", "earlier_reading")}
    parts: dict[str, Any] = {name: part and described(part, provenance) for name, part in inner.items()}
    return replace(panel, provenance=replace(provenance, keys=panel.provenance.keys), **parts)


def _in_natural_order(names: pd.Categorical) -> pd.Categorical:
    """Without the names that no answer bears."""
    used = pd.Index(sorted(names.categories[pd.unique(names.codes)], key=natural))
    codes = used.get_indexer(names.categories).astype(names.codes.dtype)
    return pd.Categorical.from_codes(codes[names.codes], used, validate=False)


def _distinct(rows: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """A long table repeats each question for every forecaster: each row's question, and the questions."""
    series, when = rows["series"].to_numpy(), rows["when"].to_numpy()
    horizon = [rows["horizon"].array.codes] if "horizon" in rows else []
    question = combined([series, when, rows["ahead"].to_numpy(), *horizon])
    firsts = first_rows(question)
    return question, rows if len(firsts) == len(rows) else rows.iloc[firsts]


def _period_length(calendar: Calendar) -> int:
    return int(np.diff(calendar.start(np.arange(2)))[0])


def _asked(rows: pd.DataFrame, cell: Ints, context: Context) -> pd.DataFrame:
    """One row for each task and origin."""
    asked = rows[["series", "when", "period", "place", "key"]].assign(cell=cell)
    if np.bincount(cell).max() == 1:
        return asked
    asked = asked.drop_duplicates(["cell", "period"])
    if (twice := asked["cell"].duplicated()).any():
        clash = asked[asked["cell"] == asked["cell"][twice].iloc[0]]
        raise InputError(
            f"{context.where(clash['place'])}: one origin and horizon have different targets. "
            f"Correct the dates, or leave the horizon out with {setting('ignore')}."
        )
    return asked


def _forecasts(
    line: Timeline, answers: pd.DataFrame, slots: Ints, shape: tuple[int, int], context: Context
) -> Floats:
    names, values = answers["forecaster"].array, answers["value"].to_numpy()
    dense = np.full(shape[0] * shape[1] * len(names.categories), np.nan)
    dense[slots] = values
    repeated = len(values) - int(np.count_nonzero(~np.isnan(dense)))
    if repeated:
        np.fmax.at(dense, slots, values)
    if repeated and (wrong := differ(values, dense[slots])).any():
        clash = answers[slots == slots[wrong][0]]
        others = len(np.unique(slots[wrong])) - 1
        more = f", as do {counted(others, 'other pair')}" if others else ""
        text = (
            f"{context.where(line.rows['place'].to_numpy()[clash['row']])}: duplicate forecasts by "
            f"{quote(clash['forecaster'].iloc[0])} for one target disagree "
            f"({listing((f'{value:.12g}' for value in clash['value'].unique()), 4)}){more}."
        )
        raise InputError(note(text, remedy=_TELL_APART))
    if repeated:
        context.notes.append(
            f"Counted once: {counted(repeated, 'forecast')} given twice with the same value."
        )
    return dense.reshape(*shape, -1)


def _targets(line: Timeline, asked: pd.DataFrame) -> Labels:
    places = np.zeros(len(asked), dtype=np.int64)
    labels: list[str] = []
    for calendar, at in line.by_calendar(asked["series"]):
        codes, distinct = pd.factorize(asked["period"].to_numpy()[at])
        places[at] = codes + len(labels)
        labels += calendar.labels(calendar.start(distinct)).tolist()
    return np.array(labels, dtype=str)[places]
