"""From rows on a timeline to the arrays of a Panel, with its quantiles and a hub's ensemble."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Ints, Labels, Mask
from globalcomb.data.files import limits
from globalcomb.data.files.assembly import publication
from globalcomb.data.files.assembly.horizons import horizons_of
from globalcomb.data.files.assembly.task_names import as_tasks, name_tasks
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.assembly.vintages import conflict
from globalcomb.data.files.layouts.extracts import Context, combined, first_rows
from globalcomb.data.files.parsing.quantiles import MEDIAN, at_levels
from globalcomb.data.files.spelling import counted, identity, key, listing, natural, quote, quoted
from globalcomb.data.keys import Keys
from globalcomb.data.panel import Panel, Provenance
from globalcomb.errors import InputError, setting
from globalcomb.notes import note

_BLOCK = 500_000  # answers at a time, so that their quantiles are never copied all at once
_ROUNDING = 1e-9
_MAIN = ("ensemble", "hubensemble")  # what hubs call the one that they publish, after the team's name


def build(line: Timeline, layout: str, context: Context) -> tuple[Panel, Ints]:
    """The panel, and each series' lag. `line.outcomes` has one row for each series and period."""
    _drop_unanswered(line)
    lags = publication.lags_of(line, context)
    question, asked = _distinct(line.rows)
    fields, task = name_tasks(asked["series"].to_numpy(), horizons_of(line, asked, context), line.series)
    answers = line.answers.assign(forecaster=(names := _in_natural_order(line.answers["forecaster"].array)))
    shape = (len(fields["name"]), len(line.origins), len(names.categories))
    limits.FORECASTERS.check(shape[2], "The forecasts")
    limits.PANEL_ROWS.check(shape[0] * shape[1], "The forecasts")
    limits.PANEL_CELLS.check(shape[0] * shape[1] * shape[2], "The forecasts")
    cell = task * shape[1] + asked["when"].to_numpy()
    outcomes = line.outcomes.drop(columns=["place", "vintage"])
    asked = _one_each(asked, cell, context).merge(outcomes, how="left", on=["series", "period"])
    slots = (cell[question] * shape[2]).astype(np.int32)[answers["row"].to_numpy()] + names.codes
    forecasts = _forecasts(line, answers, slots, shape, context)
    known, formerly = publication.known_from(line, asked, lags, context)

    def spread(values: np.ndarray | pd.Series, blank: object) -> np.ndarray:
        dense = np.full(shape[0] * shape[1], blank, dtype=values.dtype)
        dense[asked["cell"].to_numpy()] = values
        return dense.reshape(shape[:2])

    origins, (labels, target) = tuple(line.origins["label"]), _targets(line, asked)
    rows = spread(asked["key"].astype(np.int32), 0)
    revised = (asked["first"] != asked["value"])[asked["value"].notna()].any()
    panel = Panel(
        tasks=as_tasks(fields),
        origins=origins,
        forecasters=tuple(names.categories),
        forecasts=forecasts,
        actuals=spread(asked["value"], np.nan),
        targets=labels.take(spread(target, 0)),
        known_from=spread(known, shape[1]),
        frequency=max(line.calendars, key=lambda own: np.diff(own.start(np.arange(2)))[0]).name,
        provenance=Provenance("", keys=Keys(layout, tuple(fields["name"]), origins, rows, (*context.keys,))),
        first_actuals=spread(asked["first"], np.nan) if revised else None,
    )
    if not np.array_equal(known, formerly):
        panel = replace(panel, earlier_reading=replace(panel, known_from=spread(formerly, shape[1])))
    return _with_quantiles(panel, answers, slots, context), lags


def described(panel: Panel, provenance: Provenance) -> Panel:
    """With this provenance, as are the panels that it holds. Their own keys and notes stay."""
    inner = {name: getattr(panel, name) for name in ("quantiles", "ensemble", "earlier_reading")}
    parts: dict[str, Any] = {name: part and described(part, provenance) for name, part in inner.items()}
    own = replace(provenance, keys=panel.provenance.keys, notes=provenance.notes + panel.provenance.notes)
    return replace(panel, provenance=own, **parts)


def _drop_unanswered(line: Timeline) -> None:
    """The rows and origins that nobody answered."""
    used = np.zeros(len(line.rows), dtype=bool)
    used[line.answers["row"].to_numpy()] = True
    if not used.all():
        line.keep(used)
        kept, line.rows["when"] = np.unique(line.rows["when"], return_inverse=True)
        line.origins = line.origins.iloc[kept]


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


def _one_each(rows: pd.DataFrame, cell: Ints, context: Context) -> pd.DataFrame:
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
    line: Timeline, answers: pd.DataFrame, slots: Ints, shape: tuple[int, ...], context: Context
) -> Floats:
    values, dense = answers["value"].to_numpy(), np.full(np.prod(shape), np.nan)
    dense[slots] = values
    if repeated := len(values) - int(np.count_nonzero(~np.isnan(dense))):
        np.fmax.at(dense, slots, values)
        if clash := conflict(values, slots, dense):
            twice = answers.iloc[clash[0]]
            where, who = context.where(line.rows["place"].iloc[twice["row"]]), twice["forecaster"].iloc[0]
            text = f"{where}: duplicate forecasts by {quote(who)} for one target disagree {clash[1]}."
            remedy = "Keep one, or name the task or origin that tells these rows apart with {}."
            raise InputError(note(text, remedy=remedy.format(setting("columns"))))
        counts = counted(repeated, "forecast")
        context.notes.append(f"Counted once: {counts} given twice with the same value.")
    return dense.reshape(shape)


def _targets(line: Timeline, asked: pd.DataFrame) -> tuple[Labels, np.ndarray]:
    """The targets' labels, after a blank one, and each row's place among them."""
    labels, places = [""], np.zeros(len(asked), dtype=np.int32)
    for calendar, at in line.by_calendar(asked):
        codes, distinct = pd.factorize(asked["period"].to_numpy()[at])
        places[at] = codes + len(labels)
        labels += calendar.labels(calendar.start(distinct)).tolist()
    return np.array(labels), places


def _with_quantiles(panel: Panel, answers: pd.DataFrame, slots: Ints, context: Context) -> Panel:
    """The answers have a column for each level, and `slots` are their places among the panel's forecasts."""
    spread = answers[sorted(name for name in answers.columns if isinstance(name, float))]
    if spread.empty:
        return panel
    given, who = spread.notna().to_numpy(), answers["forecaster"].array.codes
    counts = given.sum(axis=1)
    if not (several := counts > 1).any():
        return panel
    levels = _usual_levels(list(spread.columns), given[several], who[several])
    if context.options.growth != "none" or panel.forecasts.size * len(levels) > limits.MOST_QUANTILES:
        why = "they are too many to hold" if context.options.growth == "none" else f"of {setting('growth')}"
        context.notes.append(f"The quantiles were left out, because {why}. The point forecasts are used.")
        return panel
    values, crossed = np.full((panel.forecasts.size, len(levels)), np.nan), np.zeros(len(who), dtype=bool)
    for start in range(0, len(who), _BLOCK):
        rows = start + np.flatnonzero(several[start : start + _BLOCK])
        values[slots[rows]] = at_levels(block := spread.iloc[rows], levels)
        own = block.to_numpy()
        crossed[rows] = (np.fmax.accumulate(own, axis=1) - own > _ROUNDING * np.abs(own)).any(axis=1)
    incomplete = several & (given[:, spread.columns.isin(levels)].sum(axis=1) < len(levels))

    def tell(chosen: Mask, text: str) -> None:
        if chosen.any():
            names = quoted(panel.forecasters[at] for at in np.unique(who[chosen]))
            context.notes.append(text.format(f"{counted(int(chosen.sum()), 'forecast')} by {names}"))

    tell(incomplete, "Missing levels were filled in from their neighbours for {}.")
    tell(~several, "There are no quantiles for {}, which therefore count as points only.")
    tell(crossed, "Quantiles that cross were put in order for {}.")
    if rare := [f"{level:g}" for level in spread.columns[given.any(axis=0)] if level not in levels]:
        context.notes.append(f"Left out the levels {listing(rare)}, which most forecasters do not give.")
    return panel.with_quantiles(levels, values.reshape(*panel.forecasts.shape, len(levels)))


def _usual_levels(levels: list[float], given: Mask, who: Ints) -> list[float]:
    """The median, and the levels that half of the forecasters give. If they do not agree so far, all."""
    givers = np.array([np.count_nonzero(np.bincount(who[own])) for own in given.T])
    usual = np.array(levels)[2 * givers >= np.count_nonzero(np.bincount(who))]
    if not (usual < MEDIAN).any() or not (usual > MEDIAN).any():
        usual = np.array(levels)[givers > 0]
    return sorted({MEDIAN, *usual.tolist()})


def with_ensembles_apart(panel: Panel, context: Context) -> Panel:
    """A hub's own ensemble is made from the other models, so it is a benchmark and no forecaster."""
    flagged = set(map(identity, context.ensembles)) - set(map(identity, context.options.keep))
    apart = [at for at, name in enumerate(panel.forecasters) if identity(name) in flagged]
    others = [at for at in range(len(panel.forecasters)) if at not in apart]
    if not apart or not others:
        return panel
    names, answers = panel.forecasters, panel.answered.sum(axis=(0, 1))
    main = max(apart, key=lambda at: (key(names[at].partition("-")[2]) in _MAIN, answers[at]))
    context.assumptions.append(
        f"By the hub's metadata, these are ensembles of its other models and so are not combined: "
        f"{quoted(names[at] for at in apart)}. {quote(names[main])} serves as a benchmark. To combine one "
        f"all the same, set {setting('keep')}."
    )
    whole = panel.earlier_reading or replace(panel, quantiles=None)
    return replace(_only(panel, others), ensemble=_only(panel, [main]), earlier_reading=whole)


def _only(panel: Panel, chosen: list[int]) -> Panel:
    quantiles = panel.quantiles and _only(panel.quantiles, chosen)
    return replace(
        panel,
        forecasters=tuple(panel.forecasters[at] for at in chosen),
        forecasts=np.take(panel.forecasts, chosen, axis=2),
        quantiles=quantiles if quantiles and quantiles.answered.any() else None,
        earlier_reading=None,
    )
