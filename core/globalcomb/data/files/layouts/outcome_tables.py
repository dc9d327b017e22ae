"""Outcomes that come in tables of their own, or as rows among the forecasts."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.assembly.matching import aliases, bare
from globalcomb.data.files.layouts import general
from globalcomb.data.files.layouts.extracts import (
    NO_VINTAGE,
    PARTS,
    Context,
    Outcomes,
    Series,
    constant,
    joined_outcomes,
    labelled,
    series_of,
)
from globalcomb.data.files.layouts.known import boe, philadelphia
from globalcomb.data.files.layouts.roles import NoTableError, Roles
from globalcomb.data.files.opening.raw_table import Table, renamed
from globalcomb.data.files.parsing import split_dates
from globalcomb.data.files.spelling import key, quote

_SINGLE_VALUE = (*synonyms.ACTUAL, *(name for name in synonyms.MAYBE_ACTUAL if name != "target"), "target")
# These name a series even if they hold numbers.
_NAMES = {*synonyms.PLACE, *synonyms.TASK, "id", "itemid", "uniqueid", "seriesid", "sku", "store"}


def holds_outcomes(table: Table) -> bool:
    """Whether a table among the forecasts is marked as outcomes, by its name or as one of FRED's."""
    name = table.sheet if key(table.sheet) in synonyms.OUTCOME_NAMES else table.stem.rpartition("/")[2]
    fred = {fred for own in philadelphia.VARIABLES.values() for fred in own.fred} - philadelphia.AMBIGUOUS
    from_fred = fred & set(table.keys) or (len(table.keys) == 2 and "observationdate" in table.keys)
    return (
        table.outcomes
        or key(name) in {*synonyms.OUTCOME_NAMES, "targetdata", "timeseries", "oracleoutput"}
        or "oraclevalue" in table.keys
        or (bool(from_fred) and table.find(*synonyms.ACTUAL, *synonyms.FORECAST) is None)
    )


def assign(roles: Roles, forecast: dict[str, Series], headers: Collection[str], tasks: list[str]) -> None:
    """Outcomes are one column beside the names of their series, or one column to a series.

    `headers` are the keys of the forecasts' own, among which fable has the outcome's. `tasks` are the keys
    of those that name their tasks: store 1 and department 2 differ from 2 and 1 by order alone.
    """
    roles.layout = "outcomes"
    for role in ("origin", "horizon", "forecaster", "forecast"):  # corrections meant for the forecasts
        roles.columns.pop(role, None)
    _assign_dates(roles)
    own = [at for name in tasks for at in roles.named([name])[:1]]
    if len(own) == len(tasks) and any(map(roles.is_whole, own)) and not roles.all("task", "variable"):
        roles.columns["task"] = own
    roles.take("frequency", ["frequency"], roles.is_filled)
    roles.take("output type", ["outputtype"])
    parts = {bare(part) for series in forecast.values() for alias in aliases(series) for part in alias}
    by_column = [at for at in roles.free() if bare(roles.table.headers[at]) in parts and roles.is_numeric(at)]
    if not by_column and not roles.take("actual", _SINGLE_VALUE, lambda at: not roles.is_text(at)):
        by_column = [at for at in roles.value_columns() if roles.table.keys[at] not in _NAMES]
        namesakes = [at for at in by_column if roles.table.keys[at] in headers]
        roles.columns["actual"] = namesakes if len(namesakes) == 1 else []
    if "actual" not in roles:
        if not by_column:
            raise roles.missing("outcomes", "actual", kind=NoTableError)
        roles.columns["outcomes"] = by_column
    _assign_names(roles, parts)
    named = any(bare(roles.table.headers[at]) in parts for at in roles.all("outcomes"))
    if roles.all("variable", "task") and "outcomes" in roles and not named:
        roles.columns["measures"] = roles.columns.pop("outcomes")


def extract(roles: Roles, context: Context) -> Outcomes:
    table = roles.table
    if "output type" in roles:  # an oracle repeats each outcome as indicators for pmf and cdf
        table = table.keep(
            labelled(table.labels(roles["output type"]), lambda kind: kind.lower() not in {"pmf", "cdf"})
        )
    columns = roles.all("actual", "outcomes", "measures")
    return joined_outcomes(
        [_outcomes(roles, table, at, *_series(roles, table, at), context) for at in columns]
    )


def among_forecasts(roles: Roles, context: Context) -> list[Outcomes]:
    """The rows of a long table whose forecaster is called 'actual'."""
    if "forecast" not in roles or "output type" in roles or not (chosen := general.outcome_rows(roles)).any():
        return []
    if "target" not in roles:
        raise roles.missing("the dates of its outcomes", "target", kind=NoTableError)
    table = roles.table.keep(chosen)
    series = general.series_in(roles, table, [table.labels(at) for at in roles.all("metric", "frequency")])
    own = Roles(table, context.options)
    own.columns = {role: roles.all(role) for role in ("target", "frequency")}
    own.columns["vintage"] = roles.all("origin") if roles.layout == "boe" else []
    return [_outcomes(own, table, roles["forecast"], *series, context)]


def _assign_dates(roles: Roles) -> None:
    for role, parts in split_dates.groups(roles.table, roles.free()):
        if role == "target" and role not in roles:
            roles.columns[role] = parts
    if not roles.take_target():
        roles.guess_target()
    roles.take("vintage", synonyms.VINTAGE, roles.is_filled)


def _assign_names(roles: Roles, parts: set[str]) -> None:
    """The columns that hold the forecasts' own names, and those without which rows would repeat."""
    table = roles.table
    known = roles.named(synonyms.TASK + synonyms.VARIABLE + synonyms.GROUP) + roles.all("frequency")
    known = [at for at in known if at not in roles.all("outcomes")]
    candidates = known + [at for at in roles.free() if at not in known and roles.is_text(at)]
    found = {at: {bare(name) for name in table.labels(at).categories} & parts for at in candidates}
    covered: set[str] = set()
    for column in sorted(candidates, key=lambda at: -len(found[at])):
        respelled = table.keys[column].endswith("name") and roles.all("task") and _names_one_of(roles, column)
        if found[column] - covered and not roles.is_counter(column) and not respelled:
            covered |= found[column]
            roles.add("task", column)
    role = "measure" if roles.all("variable", "task") else "task"
    if role == "task":
        roles.take("variable", synonyms.TASK + synonyms.VARIABLE, roles.is_filled)
    others = [
        at
        for at in roles.named([*synonyms.VARIABLE, *synonyms.GROUP, "agegroup", "key"])
        if not roles.is_numeric(at) or roles.is_whole(at)
    ]
    roles.split_repeats(role, roles.all("target", "vintage", "variable", "task", "output type"), others)


def _names_one_of(roles: Roles, column: int) -> bool:
    """Whether the column only spells out another, as 'location_name' does."""
    return roles.table.keys[column].removesuffix("name") in [roles.table.keys[at] for at in roles.all("task")]


def _series(roles: Roles, table: Table, column: int) -> tuple[pd.Categorical, dict[str, Series]]:
    """Two files may each have a series '07', so a key begins with where the series is from."""
    names = [table.labels(at) for at in roles.all("variable", "task")]
    own = table.sheet if table.sheet and key(table.sheet) not in synonyms.OUTCOME_NAMES else table.stem
    if "outcomes" in roles:
        names, own = [constant(table.headers[column], len(table.rows)), *names], ""
    measures = [table.labels(at) for at in roles.all("measure")]
    keys, series = series_of(names or [constant(own, len(table.rows))], measures, unnamed=not names)
    source = table.name if "actual" in roles else f"{table.name}, column {quote(table.headers[column])}"
    count = max(len(names), 1)
    described = {
        source + PARTS + name: one._replace(
            parts=one.parts[:count],
            source=", ".join([source, *one.parts[count:]]),
            labelled=bool(roles.all("variable", "task")),
        )
        for name, one in series.items()
    }
    return renamed(keys, lambda name: source + PARTS + name), described


def _outcomes(
    roles: Roles, table: Table, column: int, keys: pd.Categorical, series: dict[str, Series], context: Context
) -> Outcomes:
    values = context.numbers(table, column)
    moments = roles.moments(table, ["target", "vintage"], context)
    targets, grains = moments["target"]
    if "frequency" in roles:
        grains = boe.stated_grains(table.labels(roles["frequency"]), grains)
    vintages = moments["vintage"].ticks if "vintage" in moments else NO_VINTAGE
    rows = pd.DataFrame({"series": keys, "target": targets, "target_grain": grains, "vintage": vintages})
    return Outcomes(rows.assign(value=values, place=context.places(table))[~np.isnan(values)], series)
