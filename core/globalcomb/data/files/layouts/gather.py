"""Sorts tables into forecasts and outcomes, and takes the records out of each."""

from dataclasses import dataclass, replace

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts import detection, outcome_tables, places, vintage_matrix
from globalcomb.data.files.layouts.extracts import (
    NO_ORIGIN,
    Context,
    Forecasts,
    Outcomes,
    joined_forecasts,
    joined_outcomes,
)
from globalcomb.data.files.layouts.file_names import name_tables
from globalcomb.data.files.layouts.known import across
from globalcomb.data.files.layouts.registry import GENERAL, LAYOUTS, recognised
from globalcomb.data.files.layouts.roles import NoColumnError, NoTableError, Roles, check_corrections
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.read_options import LAYOUTS as TITLES
from globalcomb.data.files.spelling import listing
from globalcomb.errors import InputError, nested, setting

_TIME_COLUMNS = ("origin", "fold", "target", "horizon")


@dataclass(frozen=True)
class Understood:
    """How one file or sheet was read."""

    file: str
    name: str  # the file, with the sheet
    layout: str  # or "outcomes"
    rows: int
    columns: tuple[tuple[str, str], ...]  # (header, role)

    @classmethod
    def of(cls, roles: Roles) -> "Understood":
        table = roles.table
        return cls(table.file, table.name, roles.layout, len(table.rows), roles.described())

    def by_role(self) -> dict[str, str]:
        """Each role with its columns in words, the ignored ones last."""
        roles = sorted(dict.fromkeys(role for _, role in self.columns), key=lambda role: role == "ignored")
        return {
            role: listing((name or "(no name)" for name, own in self.columns if own == role), most=12)
            for role in roles
        }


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
    name_tables(assigned, observed)
    forecasts = _joined(
        [LAYOUTS[roles.layout].extract(roles, context) for roles in assigned], assigned, context
    )
    found = [part for roles in assigned for part in outcome_tables.among_forecasts(roles, context)]
    outcome_roles = _outcome_roles(observed, assigned, forecasts, context, seen)
    found += [outcome_tables.extract(roles, context) for roles in outcome_roles]
    outcomes = joined_outcomes(found) if found else None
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
    marked = [
        len(given) > 1 and (outcome_tables.holds_outcomes(table) or vintage_matrix.matches(table, False))
        for table in given
    ]
    forecasts = [recognised(table, context) for table, mark in zip(given, marked, strict=True) if not mark]
    outcomes = [table for table, mark in zip(given, marked, strict=True) if mark] + apart
    tables = forecasts + [_as_outcomes(replace(table, outcomes=True), context) for table in outcomes]
    return places.one_spelling(tables, len(forecasts), context)


def _as_outcomes(table: Table, context: Context) -> Table:
    if vintage_matrix.matches(table, given_as_outcomes=True):
        return vintage_matrix.as_rows(table, context)
    return across.reshape(table, context) if across.matches(table) else table


def _sort_tables(tables: list[Table], context: Context, seen: list[Roles]) -> tuple[list[Roles], list[Table]]:
    """The tables of forecasts with their roles, and those of outcomes. Sheets of notes are skipped."""
    marked = [table for table in tables if table.outcomes]
    assigned: list[Roles] = []
    skipped: list[tuple[Table, InputError]] = []
    for table in (table for table in tables if not table.outcomes):
        try:
            assigned.append(_assign(table, context, seen))
        except NoTableError as error:
            skipped.append((table, error))
    _skip_notes(skipped, [*marked, *(roles.table for roles in assigned)], context)
    if all(roles.layout == "outcomes" for roles in assigned):
        _take_values_as_forecasts(assigned, bool(marked))
    observed = [roles.table for roles in assigned if roles.layout == "outcomes"] + marked
    if len(observed) == len(assigned) + len(marked):
        raise NoColumnError(
            f"{listing(table.name for table in observed)}: there are outcomes but no forecasts. Give each "
            f"forecaster a column, or name the forecaster and the forecast with {setting('columns')}.",
            "forecast",
        )
    return [roles for roles in assigned if roles.layout != "outcomes"], observed


def _assign(table: Table, context: Context, seen: list[Roles]) -> Roles:
    _check_rows(table)
    roles = Roles(table, context.options, table.layout)
    seen.append(roles)
    (LAYOUTS[roles.layout].assign if roles.layout else detection.assign)(roles)
    return roles


def _take_values_as_forecasts(assigned: list[Roles], outcomes_apart: bool) -> None:
    """A file of dates and a 'value' is one model's forecasts, if the outcomes are elsewhere."""
    names = (*synonyms.MAYBE_FORECAST, *(["y"] if outcomes_apart else []))
    vague = [roles for roles in assigned if roles.table.keys[roles["actual"]] in names]
    for roles in vague if outcomes_apart or len(vague) < len(assigned) else []:
        roles.columns["forecast"], roles.layout = roles.columns.pop("actual"), roles.table.layout or "long"
        detection.take_forecaster(roles)
        detection.assign_tasks(roles)


def _outcome_roles(
    tables: list[Table], assigned: list[Roles], forecasts: Forecasts, context: Context, seen: list[Roles]
) -> list[Roles]:
    found, skipped = [], []
    headers = {
        roles.table.keys[at] for roles in assigned for at in roles.all("ignored") if roles.layout == "fable"
    }
    for table in tables:
        try:
            _check_rows(table)
            seen.append(roles := Roles(table, context.options))
            outcome_tables.assign(roles, forecasts.series, headers)
            found.append(roles)
        except NoTableError as error:
            skipped.append((table, error))
    _skip_notes(list(skipped), [roles.table for roles in found], context)
    return found


def _check_rows(table: Table) -> None:
    if not len(table.rows):
        raise NoTableError(f"{table.name} has no rows of data below a header. Export it again.")


def _skip_notes(skipped: list[tuple[Table, InputError]], used: list[Table], context: Context) -> None:
    """A sheet may be skipped if another of its workbook is used, and so may a hub's file. No other may."""
    files = {table.file for table in used}
    for table, error in sorted(skipped, key=lambda pair: -len(pair[0].rows)):
        if table.file not in files and not (table.in_hub and used):
            raise error
        context.notes.append(f"Skipped {table.name}, which is no table of dates and numbers.")


def _one_layout(assigned: list[Roles]) -> str:
    """Most layouts can be read together. Those with nowcasts have conventions of their own."""
    layouts = {roles.layout: roles.table.name for roles in assigned}
    if len({LAYOUTS[layout].extract for layout in layouts}) > 1:
        found = listing(f"{name} ({TITLES[layout]})" for layout, name in layouts.items())
        raise InputError(
            f"These layouts cannot be read together: {found}. Give outcomes with {setting('actuals')}."
        )
    return min(layouts, key=lambda layout: (layout in GENERAL, layout))


def _joined(parts: list[Forecasts], assigned: list[Roles], context: Context) -> Forecasts:
    _mark_undated(parts)
    shapes = {
        tuple(name for name in _TIME_COLUMNS if name in part.rows): roles.table.name
        for part, roles in zip(parts, assigned, strict=True)
    }
    if len(shapes) > 1:
        found = listing(f"{name} has {listing(shape)}" for shape, name in shapes.items())
        raise InputError(f"The forecasts must be dated alike, but {found}. Give them the same columns.")
    forecasts = joined_forecasts(parts)
    if forecasts.answers.empty:
        why = f" {nested(context.notes[-1])}" if context.notes else ""
        raise InputError(
            f"{listing(roles.table.name for roles in assigned)}: there are no forecasts to read.{why}"
        )
    return forecasts


def _mark_undated(parts: list[Forecasts]) -> None:
    """A table with targets alone, beside others with origins or folds, holds the forecasts of the future."""
    shapes = {tuple(name for name in _TIME_COLUMNS if name in part.rows) for part in parts}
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
