"""Sorts tables into forecasts and outcomes, and takes the records out of each."""

from collections import Counter
from dataclasses import dataclass

from globalcomb.data.files.assembly.task_names import LONE_TASK
from globalcomb.data.files.layouts import LAYOUTS, detection, outcome_tables, philadelphia, recognise
from globalcomb.data.files.layouts.extracts import (
    Context,
    Forecasts,
    Outcomes,
    joined_forecasts,
    joined_outcomes,
)
from globalcomb.data.files.layouts.roles import NoTableError, Roles, check_corrections
from globalcomb.data.files.opening.opener import Opener, Sources
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.spelling import listing
from globalcomb.errors import InputError, setting

_TIME_COLUMNS = ("origin", "target", "horizon")


@dataclass(frozen=True)
class Understood:
    """How one file or sheet was read."""

    file: str
    name: str  # the file, with the sheet
    layout: str  # or "outcomes"
    rows: int
    columns: tuple[tuple[str, str], ...]  # (header, role)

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


def gather(sources: Sources, actuals: Sources | None, context: Context) -> Gathered:
    opener = Opener(context.options.encoding, context.notes)
    given, apart = opener.tables(sources), opener.tables(actuals, "outcomes")
    if not given:
        raise InputError("No forecasts were given. Give a file or a DataFrame.")
    check_corrections(given + apart, context.options)
    assigned, others = _sort_tables(given, context)
    layout = _one_layout(assigned)
    names = _own_names(assigned)
    parts = [
        LAYOUTS[roles.layout].extract(roles, name, context)
        for roles, name in zip(assigned, names, strict=True)
    ]
    forecasts = _joined(parts, assigned, context)
    found = [
        part
        for roles, name in zip(assigned, names, strict=True)
        for part in outcome_tables.among_forecasts(roles, name, context)
    ]
    observed = _outcome_roles(others + apart, forecasts, context)
    found += [outcome_tables.extract(roles, context) for roles in observed]
    outcomes = joined_outcomes(found) if found else None
    if outcomes is not None and outcomes.rows.empty:
        raise InputError(
            f"{listing(roles.table.name for roles in observed or assigned)}: every outcome is blank."
        )
    if outcomes is not None and layout == "philadelphia":
        outcomes = philadelphia.as_surveyed(outcomes, context)
    if (
        outcomes is None
        and not LAYOUTS[layout].nowcasts
        and (bare := [roles for roles in assigned if "actual" not in roles]) == assigned
    ):
        raise InputError(
            bare[0].missing("outcomes", "actual", f", or give a second file with {setting('actuals')}")
        )
    return Gathered(
        layout,
        forecasts,
        outcomes,
        tuple(map(_understood, assigned + observed)),
        any(map(_is_synthetic, given)),
    )


def _sort_tables(tables: list[Table], context: Context) -> tuple[list[Roles], list[Table]]:
    """The tables of forecasts with their roles, and those of outcomes. Sheets of notes are skipped."""
    assigned: list[Roles] = []
    others: list[Table] = []
    skipped: list[tuple[Table, InputError]] = []
    for table in tables:
        if len(tables) > 1 and outcome_tables.holds_outcomes(table):
            others.append(table)
            continue
        try:
            roles = _assign(table, context)
        except NoTableError as error:
            skipped.append((table, error))
            continue
        if roles.layout == "outcomes":
            others.append(table)
        else:
            assigned.append(roles)
    _skip_notes(skipped, [*others, *(roles.table for roles in assigned)], context)
    if not assigned:
        raise InputError(
            f"{listing(table.name for table in others)}: there are outcomes but no forecasts. Give each "
            f"forecaster a column, or name the forecaster and the forecast with {setting('columns')}."
        )
    return assigned, others


def _assign(table: Table, context: Context) -> Roles:
    _check_rows(table)
    chosen = context.options.layout
    roles = Roles(table, context.options, recognise(table) if chosen == "auto" else chosen)
    (LAYOUTS[roles.layout].assign if roles.layout else detection.assign)(roles)
    return roles


def _outcome_roles(tables: list[Table], forecasts: Forecasts, context: Context) -> list[Roles]:
    assigned, skipped = [], []
    for table in tables:
        try:
            _check_rows(table)
            roles = Roles(table, context.options)
            outcome_tables.assign(roles, forecasts.series)
            assigned.append(roles)
        except NoTableError as error:
            skipped.append((table, error))
    _skip_notes(list(skipped), [roles.table for roles in assigned], context)
    return assigned


def _check_rows(table: Table) -> None:
    if not len(table.rows):
        raise NoTableError(f"{table.name} has no rows of data below a header. Export it again.")


def _skip_notes(skipped: list[tuple[Table, InputError]], used: list[Table], context: Context) -> None:
    """A sheet may be skipped if another of its workbook is used. A whole file may not."""
    files = {table.file for table in used}
    for table, error in sorted(skipped, key=lambda pair: -len(pair[0].rows)):
        if table.file not in files:
            raise error
        context.notes.append(f"Skipped {table.name}, which is no table of dates and numbers.")


def _one_layout(assigned: list[Roles]) -> str:
    """Wide, long and Nixtla tables can be read together; the others have conventions of their own."""
    layouts = {roles.layout: roles.table.name for roles in assigned}
    if len(layouts) > 1 and any(LAYOUTS[layout].nowcasts for layout in layouts):
        found = listing(f"{name} ({LAYOUTS[layout].title})" for layout, name in layouts.items())
        raise InputError(
            f"These layouts cannot be read together: {found}. Give outcomes with {setting('actuals')}."
        )
    return min(layouts)


def _own_names(assigned: list[Roles]) -> list[str]:
    """What a table's task is called if no column says: its sheet, its file, or both."""
    if len(assigned) > 1 and all(map(_has_one_forecaster, assigned)):
        return [LONE_TASK] * len(assigned)
    sheets = Counter(roles.table.file for roles in assigned)
    tables = [roles.table for roles in assigned]
    return [
        table.stem
        if sheets[table.file] == 1
        else table.sheet
        if len(sheets) == 1
        else f"{table.stem} {table.sheet}"
        for table in tables
    ]


def _has_one_forecaster(roles: Roles) -> bool:
    if roles.layout != "long":
        return roles.layout == "hubverse"
    return "forecaster" not in roles or len(roles.table.distinct(roles["forecaster"])[1]) == 1


def _joined(parts: list[Forecasts], assigned: list[Roles], context: Context) -> Forecasts:
    shapes = {
        tuple(name for name in _TIME_COLUMNS if name in part.rows): roles.table.name
        for part, roles in zip(parts, assigned, strict=True)
    }
    if len(shapes) > 1:
        found = listing(f"{name} has {listing(shape)}" for shape, name in shapes.items())
        raise InputError(f"The forecasts must be dated alike, but {found}. Give them the same columns.")
    forecasts = joined_forecasts(parts)
    if forecasts.answers.empty:
        why = f" {context.notes[-1]}" if context.notes else ""
        raise InputError(
            f"{listing(roles.table.name for roles in assigned)}: there are no forecasts to read.{why}"
        )
    return forecasts


def _is_synthetic(table: Table) -> bool:
    """Our own exports of simulated data say so in a column, and stay labelled when read back."""
    column = table.find("data")
    return column is not None and table.columns[column][:1].to_pylist() == ["synthetic"]


def _understood(roles: Roles) -> Understood:
    return Understood(
        roles.table.file, roles.table.name, roles.layout, len(roles.table.rows), roles.described()
    )
