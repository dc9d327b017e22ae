"""Outcomes that come in tables of their own, and which forecasts each belongs to."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.assembly.task_names import split_name
from globalcomb.data.files.layouts import boe, detection, general, philadelphia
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
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import read_numbers
from globalcomb.data.files.spelling import key, listing, plain, quote, quoted
from globalcomb.errors import InputError

_FILLER = {*synonyms.OUTCOME_NAMES, "forecast", "forecasts", "data"}
_SINGLE_VALUE = (*synonyms.ACTUAL, *(name for name in synonyms.MAYBE_ACTUAL if name != "target"))


def holds_outcomes(table: Table) -> bool:
    """Whether a table among the forecasts is marked as outcomes, by its name or as one of FRED's."""
    name = table.sheet if key(table.sheet) in synonyms.OUTCOME_NAMES else table.stem.rpartition("/")[2]
    fred = {fred for variable in philadelphia.VARIABLES.values() for fred in variable.fred} - {"gdp"}
    from_fred = fred & set(table.keys) or (len(table.keys) == 2 and "observationdate" in table.keys)
    return (
        key(name) in {*synonyms.OUTCOME_NAMES, "targetdata", "timeseries", "oracleoutput"}
        or "oraclevalue" in table.keys
        or (bool(from_fred) and table.find(*synonyms.ACTUAL, *synonyms.FORECAST) is None)
    )


def assign(roles: Roles, forecast: dict[str, Series]) -> None:
    """Outcomes are one column beside the names of their series, or one column to a series."""
    roles.layout = "outcomes"
    for role in ("origin", "horizon", "forecaster", "forecast"):  # corrections meant for the forecasts
        roles.columns.pop(role, None)
    if not roles.take_target():
        roles.guess_target()
    roles.take("vintage", synonyms.VINTAGE, roles.is_filled)
    roles.take("frequency", ["frequency"], roles.is_filled)
    roles.take("output type", ["outputtype"])
    parts = {
        _bare(part) for name, series in forecast.items() for alias in _aliases(name, series) for part in alias
    }
    by_column = [
        at for at in roles.free() if _bare(roles.table.headers[at]) in parts and roles.is_numeric(at)
    ]
    if "actual" in roles or (
        not by_column and roles.take("actual", _SINGLE_VALUE, lambda at: not roles.is_text(at))
    ):
        _assign_names(roles, parts)
        return
    values = by_column or detection.value_columns(roles)
    if not values:
        raise InputError(roles.missing("outcomes", "actual"))
    roles.columns["outcomes"] = values
    _assign_names(roles, parts)


def extract(roles: Roles, context: Context) -> Outcomes:
    table = roles.table
    if "output type" in roles:  # an oracle repeats each outcome as indicators for pmf and cdf
        table = table.keep(
            labelled(table.labels(roles["output type"]), lambda kind: kind.lower() not in {"pmf", "cdf"})
        )
    names = [table.labels(column) for column in roles.all("variable", "task")]
    if "outcomes" not in roles:
        own = [
            constant(
                table.sheet if not holds_outcomes(table) and table.sheet else table.stem, len(table.rows)
            )
        ]
        return _outcomes(roles, table, roles["actual"], series_of(names or own, unnamed=not names), context)
    return joined_outcomes(
        [
            _outcomes(
                roles,
                table,
                column,
                series_of([constant(table.headers[column], len(table.rows)), *names]),
                context,
            )
            for column in roles.all("outcomes")
        ]
    )


def among_forecasts(roles: Roles, own_name: str, context: Context) -> list[Outcomes]:
    """The rows of a long table whose forecaster is called 'actual'."""
    if roles.layout not in {"long", "boe"} or not (chosen := general.outcome_rows(roles)).any():
        return []
    if "target" not in roles:
        raise InputError(roles.missing("the dates of its outcomes", "target"))
    table = roles.table.keep(chosen)
    series = general.series_in(
        roles, table, own_name, [table.labels(at) for at in roles.all("metric", "frequency")]
    )
    own = Roles(table, context.options)
    own.columns = {role: roles.all(role) for role in ("target", "frequency")}
    own.columns["vintage"] = roles.all("origin") if roles.layout == "boe" else []
    return [_outcomes(own, table, roles["forecast"], series, context)]


def match(forecast: dict[str, Series], outcomes: Outcomes) -> pd.DataFrame:
    """The outcomes' rows, with the position of their forecasts' series in the column `series`."""
    index: dict[frozenset[str], list[str]] = {}
    for name in outcomes.series:
        index.setdefault(frozenset(map(_bare, name.split(PARTS))), []).append(name)
    pairs = [
        (at, found)
        for at, (name, series) in enumerate(forecast.items())
        for found in ([name] if name in outcomes.series else next(_lookups(name, series, index), []))
    ]
    families = [_family(series) for series in forecast.values()]
    unnamed = [name for name, series in outcomes.series.items() if series.unnamed]
    if not pairs and len(set(families)) == 1:  # one quantity: its outcomes need not bear its name
        alone = len(outcomes.series) == 1 and next(iter(forecast.values())).unnamed
        pairs = [
            (at, name) for at in range(len(forecast)) for name in (outcomes.series if alone else unnamed)
        ]
    table = pd.DataFrame(pairs, columns=["position", "series"])
    _check_match(table.assign(family=[families[at] for at, _ in pairs]), forecast, outcomes)
    rows = outcomes.rows.assign(series=outcomes.rows["series"].astype(object)).merge(table, on="series")
    return rows.drop(columns="series").rename(columns={"position": "series"})


def _assign_names(roles: Roles, parts: set[str]) -> None:
    """The columns that hold the forecasts' own names, and those without which rows would repeat."""
    table = roles.table
    known = roles.named(synonyms.TASK + synonyms.VARIABLE + synonyms.GROUP) + roles.all("frequency")
    candidates = known + [at for at in roles.free() if at not in known and roles.is_text(at)]
    found = {at: {_bare(name) for name in table.labels(at).categories} & parts for at in candidates}
    covered: set[str] = set()
    for column in sorted(candidates, key=lambda at: -len(found[at])):
        if found[column] - covered and not roles.is_counter(column):
            covered |= found[column]
            roles.add("task", column)
    if not roles.all("variable", "task"):
        roles.take("variable", synonyms.TASK + synonyms.VARIABLE, roles.is_filled)
    others = [
        at
        for at in roles.named(synonyms.VARIABLE + synonyms.GROUP)
        if not roles.is_numeric(at) or roles.is_whole(at)
    ]
    roles.split_repeats("task", roles.all("target", "vintage", "variable", "task", "output type"), others)


def _outcomes(
    roles: Roles,
    table: Table,
    column: int,
    series: tuple[pd.Categorical, dict[str, Series]],
    context: Context,
) -> Outcomes:
    values = read_numbers(table, column, context.options.decimal, context.notes)
    moments = roles.moments(table, ["target", "vintage"], context)
    grains = moments["target"].grains
    rows = pd.DataFrame(
        {
            "series": series[0],
            "target": moments["target"].ticks,
            "target_grain": boe.stated_grains(table.labels(roles["frequency"]), grains)
            if "frequency" in roles
            else grains,
            "vintage": moments["vintage"].ticks if "vintage" in moments else NO_VINTAGE,
            "value": values,
            "place": context.places(table),
        }
    )
    return Outcomes(rows[~np.isnan(values)], series[1])


def _bare(name: str) -> str:
    """'GDP_actuals' answers to 'gdp forecasts', and location 6 to 06, whose zero a spreadsheet drops."""
    words = re.findall(r"[^\W_]+", plain(name))
    kept = [word for word in words if word not in _FILLER] or words or [name]
    return " ".join(word.lstrip("0") or "0" if word.isdigit() else word for word in kept)


def _aliases(name: str, series: Series) -> list[list[str]]:
    return [name.split(PARTS), [series.name], [_family(series)]]


def _family(series: Series) -> str:
    return series.variable or split_name(series.name)[0]


def _lookups(name: str, series: Series, index: dict[frozenset[str], list[str]]) -> Iterator[list[str]]:
    """Outcomes named by all of a series' parts, then by fewer: target data may give the location alone."""
    for alias in _aliases(name, series):
        parts = [_bare(part) for part in alias]
        for count in range(len(parts), 0, -1):
            yield from (
                index[chosen] for chosen in map(frozenset, combinations(parts, count)) if chosen in index
            )


def _check_match(pairs: pd.DataFrame, forecast: dict[str, Series], outcomes: Outcomes) -> None:
    if pairs.empty:
        wanted = dict.fromkeys(
            quote(_family(one)) + philadelphia.expected_outcomes(one.name) for one in forecast.values()
        )
        raise InputError(
            f"The outcomes are of {quoted(series.name for series in outcomes.series.values())}, but the "
            f"forecasts are of {listing(wanted)}. Give the outcomes a 'task' column, or a column for each "
            "task, with the forecasts' names."
        )
    for name, shared in pairs[pairs.duplicated("series", keep=False)].groupby("series"):
        if shared["family"].nunique() > 1:
            raise InputError(
                f"The outcomes of {quote(outcomes.series[str(name)].name)} would serve each of "
                f"{quoted(shared['family'].unique())}. Add a column to them that says which they belong to."
            )
