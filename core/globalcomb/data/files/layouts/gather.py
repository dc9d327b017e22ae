"""Sorts tables into forecasts and outcomes, and takes the records out of each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts import evidence, extracts, outcome_tables, places
from globalcomb.data.files.layouts.extracts import NO_ORIGIN, Context, Forecasts, Outcomes
from globalcomb.data.files.layouts.file_names import name_tables
from globalcomb.data.files.layouts.known import across
from globalcomb.data.files.layouts.registry import GENERAL, LAYOUTS, Layout, recognised
from globalcomb.data.files.layouts.roles import NoTableError, Roles, check_corrections
from globalcomb.data.files.layouts.understood import Understood
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.read_options import LAYOUT_TITLES
from globalcomb.data.files.spelling import listing
from globalcomb.errors import InputError, nested, setting


@dataclass(frozen=True)
class Gathered:
    layout: str
    forecasts: Forecasts
    outcomes: Outcomes | None
    tables: tuple[Understood, ...]
    synthetic: bool
    hub: bool  # read from a hub's root folder


def gather(given: list[Table], apart: list[Table], context: Context, seen: list[Roles]) -> Gathered:
    """`seen` collects the roles as they are given, so that a refusal can show them."""
    if not given:
        raise InputError("No forecasts were given. Give a file or a DataFrame.")
    prepared = _prepared(given, apart, context)
    check_corrections(given + apart + prepared, context.options)
    assigned, observed = _sort_tables(prepared, context, seen)
    layout = _one_layout(assigned)
    if layout in GENERAL:
        evidence.name_tasks_alike(assigned)
    name_tables(assigned, observed)
    forecasts = _extracted(assigned, context)
    found = [part for roles in assigned for part in outcome_tables.among_forecasts(roles, context)]
    fable = {one.table.keys[at] for one in assigned if one.layout == "fable" for at in one.all("ignored")}
    tasks = [assigned[0].table.keys[at] for at in assigned[0].all("variable", "task") if layout in GENERAL]
    assign = partial(outcome_tables.assign, forecast=forecasts.series, headers=fable, tasks=tasks)
    outcome_roles = _assigned(observed, assign, [], context, seen)
    found += [outcome_tables.extract(roles, context) for roles in outcome_roles]
    outcomes = extracts.joined_outcomes(found) if found else None
    if outcomes is not None and outcomes.rows.empty:
        blank = listing(roles.table.name for roles in outcome_roles or assigned)
        raise InputError(f"{blank}: every outcome is blank.")
    if outcomes is not None:
        outcomes = LAYOUTS[layout].adapt(outcomes, forecasts, context)
    elif not LAYOUTS[layout].nowcasts and not any("actual" in roles for roles in assigned):
        second = f", or give a second file with {setting('actuals')}"
        raise max(assigned, key=lambda roles: len(roles.table.columns)).missing("outcomes", "actual", second)
    understood = tuple(map(Understood.of, assigned + outcome_roles))
    hub = any(roles.table.in_hub for roles in assigned)
    return Gathered(layout, forecasts, outcomes, understood, any(map(_is_synthetic, given)), hub)


def _prepared(given: list[Table], apart: list[Table], context: Context) -> list[Table]:
    """All tables in shapes with a date to a row, forecasts first. The user's outcomes replace a hub's own."""
    given = [table for table in given if not (apart and table.in_hub and table.outcomes)]
    marked = [table for table in given if len(given) > 1 and outcome_tables.holds_outcomes(table)]
    forecasts = [recognised(table, context) for table in given if table not in marked]
    tables = forecasts + [_as_outcomes(replace(table, outcomes=True), context) for table in marked + apart]
    return places.one_spelling(tables, len(forecasts), context)


def _as_outcomes(table: Table, context: Context) -> Table:
    if outcome_tables.is_matrix(table, given_as_outcomes=True):
        return outcome_tables.from_matrix(table, context)
    return across.reshape(table, context) if across.matches(table) else table


def _sort_tables(tables: list[Table], context: Context, seen: list[Roles]) -> tuple[list[Roles], list[Table]]:
    """The tables of forecasts with their roles, and those of outcomes. Sheets of notes are skipped."""
    marked = [table for table in tables if table.outcomes]
    assigned = _assigned([table for table in tables if not table.outcomes], _assign, marked, context, seen)
    if all(roles.layout == "outcomes" for roles in assigned):
        _take_values_as_forecasts(assigned, bool(marked))
    observed = [roles.table for roles in assigned if roles.layout == "outcomes"] + marked
    if len(observed) == len(assigned) + len(marked):
        raise InputError(
            f"{listing(table.name for table in observed)}: there are outcomes but no forecasts. Give each "
            f"forecaster a column, or name the forecaster and the forecast with {setting('columns')}."
        )
    return [roles for roles in assigned if roles.layout != "outcomes"], observed


def _assign(roles: Roles) -> None:
    roles.layout = roles.table.layout
    layout = LAYOUTS.get(roles.layout, Layout())
    roles.give(**layout.columns)
    layout.assign(roles)


def _assigned(
    tables: list[Table],
    assign: Callable[[Roles], None],
    others: list[Table],
    context: Context,
    seen: list[Roles],
) -> list[Roles]:
    """A sheet may be skipped if another of its workbook is used, and so may a hub's file. No other may."""
    found, skipped = [], []
    keys = frozenset(name for table in others for name in table.keys)
    for table in tables:
        try:
            seen.append(roles := Roles(table, context.options, outcome_keys=keys))
            if not len(table.rows):
                raise NoTableError(f"{table.name} has no rows of data. Export it again.", "", roles)
            assign(roles)
            found.append(roles)
        except NoTableError as error:
            skipped.append((table, error))
    used = {table.file for table in others} | {roles.table.file for roles in found}
    for table, refusal in sorted(skipped, key=lambda pair: -len(pair[0].rows)):
        if table.file not in used and not (table.in_hub and used):
            raise refusal
        context.notes.append(f"Skipped {table.name}, which is no table of dates and numbers.")
    return found


def _take_values_as_forecasts(assigned: list[Roles], outcomes_apart: bool) -> None:
    """A file of dates and a 'value' is one model's forecasts, if the outcomes are elsewhere."""
    names = (*synonyms.MAYBE_FORECAST, *(["y"] if outcomes_apart else []))
    vague = [roles for roles in assigned if roles.table.keys[roles["actual"]] in names]
    for roles in vague if outcomes_apart or len(vague) < len(assigned) else []:
        roles.columns["forecast"], roles.layout = roles.columns.pop("actual"), roles.table.layout or "long"
        evidence.take_forecaster(roles)
        evidence.assign_tasks(roles)


def _one_layout(assigned: list[Roles]) -> str:
    """Most layouts can be read together. Those with nowcasts have conventions of their own."""
    layouts = {roles.layout: roles.table.name for roles in assigned}
    if len({LAYOUTS[layout].extract for layout in layouts}) > 1:
        found = listing(f"{name} ({LAYOUT_TITLES[layout]})" for layout, name in layouts.items())
        raise InputError(
            f"These layouts cannot be read together: {found}. Give outcomes with {setting('actuals')}."
        )
    return min(layouts, key=lambda layout: (layout in GENERAL, layout))


def _extracted(assigned: list[Roles], context: Context) -> Forecasts:
    parts = [LAYOUTS[roles.layout].extract(roles, context) for roles in assigned]
    _mark_undated(parts)
    shapes = {_shape(part): roles.table.name for part, roles in zip(parts, assigned, strict=True)}
    if len(shapes) > 1:
        found = listing(f"{name} has {listing(shape)}" for shape, name in shapes.items())
        raise InputError(f"The forecasts must be dated alike, but {found}. Give them the same columns.")
    forecasts = extracts.joined_forecasts(parts)
    if forecasts.answers.empty:
        why = f" {nested(context.notes[-1])}" if context.notes else ""
        names = listing(roles.table.name for roles in assigned)
        raise InputError(f"{names}: there are no forecasts to read.{why}")
    return forecasts


def _shape(part: Forecasts) -> tuple[str, ...]:
    return tuple(name for name in ("origin", "fold", "target", "horizon") if name in part.rows)


def _mark_undated(parts: list[Forecasts]) -> None:
    """A table with targets alone, beside others with origins or folds, holds the forecasts of the future."""
    shapes = set(map(_shape, parts))
    dated = all("target" in shape and ("origin" in shape or "horizon" not in shape) for shape in shapes)
    has = {name for shape in shapes for name in shape}
    for part in parts if dated and len(shapes) > 1 else []:
        rows = part.rows.drop(columns="horizon", errors="ignore")
        if "origin" in has and "origin" not in rows:
            rows = rows.assign(origin=NO_ORIGIN, origin_grain=rows["target_grain"])
        part.rows = rows.assign(fold=-1) if "fold" in has and "fold" not in rows else rows


def _is_synthetic(table: Table) -> bool:
    """Our own exports of simulated data say so in a column, and stay labelled when read back."""
    column = table.find("data")
    return column is not None and table.columns[column][:1].to_pylist() == ["synthetic"]
