"""Outcomes that come in tables of their own, as a matrix of vintages, or as rows among the forecasts."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.assembly.matching import aliases, bare
from globalcomb.data.files.layouts import extracts, general, time_roles
from globalcomb.data.files.layouts.extracts import NO_VINTAGE, PARTS, Context, Named, Outcomes, Series
from globalcomb.data.files.layouts.known import philadelphia
from globalcomb.data.files.layouts.roles import NoTableError, Roles, read_dates
from globalcomb.data.files.opening.raw_table import Table, renamed
from globalcomb.data.files.parsing import split_dates
from globalcomb.data.files.parsing.date_columns import date_share, month_ticks
from globalcomb.data.files.parsing.dates import DAY, Moment, parse_date
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.spelling import key, quote

_SINGLE_VALUE = (*synonyms.ACTUAL, *(name for name in synonyms.MAYBE_ACTUAL if name != "target"), "target")
# These name a series even if they hold numbers.
_NAMES = {*synonyms.PLACE, *synonyms.TASK, "id", "itemid", "uniqueid", "seriesid", "sku", "store"}
# ROUTPUT65Q4 and CPI94M8 from the Philadelphia Fed, GDPC1_20240125 from ALFRED, or a date alone.
_VINTAGE = re.compile(
    r"(.*?)[ _]?(\d{4}[ :_-]?[QM]\d\d?|\d\d[QM]\d\d?|\d{4}[-_]?\d\d[-_]?\d\d|\d{4}[-_]\d\d"
    r"|(?<!\d)(?:19|20)\d\d[01]\d|(?<=[ _])[a-z]{3,9}[ _-]\d{4})",
    re.IGNORECASE,
)
_PERIODS = {"date", "year", "period"}
_FEWEST_VINTAGES = 3


def holds_outcomes(table: Table) -> bool:
    """Whether a table among the forecasts is marked as outcomes, by its name, its shape or as FRED's."""
    name = table.sheet if key(table.sheet) in synonyms.OUTCOME_NAMES else table.stem.rpartition("/")[2]
    fred = {fred for own in philadelphia.VARIABLES.values() for fred in own.fred} - philadelphia.AMBIGUOUS
    from_fred = fred & set(table.keys) or (len(table.keys) == 2 and "observationdate" in table.keys)
    return (
        table.outcomes
        or key(name) in {*synonyms.OUTCOME_NAMES, "targetdata", "timeseries", "oracleoutput"}
        or "oraclevalue" in table.keys
        or is_matrix(table, given_as_outcomes=False)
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
        kinds = table.labels(roles["output type"])
        table = table.keep(extracts.labelled(kinds, lambda kind: kind.lower() not in {"pmf", "cdf"}))
    series = {at: _series(roles, table, at) for at in roles.all("actual", "outcomes", "measures")}
    return extracts.joined_outcomes([_outcomes(roles, table, at, own, context) for at, own in series.items()])


def among_forecasts(roles: Roles, context: Context) -> list[Outcomes]:
    """The rows of a long table whose forecaster is called 'actual'."""
    if "forecast" not in roles or "output type" in roles or not (chosen := general.outcome_rows(roles)).any():
        return []
    if "target" not in roles:
        raise roles.missing("the dates of its outcomes", "target", kind=NoTableError)
    table = roles.table.keep(chosen)
    series = general.series_in(roles, table, [table.labels(at) for at in roles.all("metric", "frequency")])
    return [_outcomes(roles, table, roles["forecast"], series, context)]


def _assign_dates(roles: Roles) -> None:
    for role, parts in split_dates.groups(roles.table, roles.free()):
        if role == "target" and role not in roles:
            roles.columns[role] = parts
    if not time_roles.take_target(roles):
        time_roles.guess_target(roles)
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
        # 'location_name' only spells out 'location'.
        respelled = table.keys[column] in [f"{table.keys[at]}name" for at in roles.all("task")]
        if found[column] - covered and not roles.is_counter(column) and not respelled:
            covered |= found[column]
            roles.add("task", column)
    role = "measure" if roles.all("variable", "task") else "task"
    if role == "task":
        roles.take("variable", synonyms.TASK + synonyms.VARIABLE, roles.is_filled)
    named = roles.named([*synonyms.VARIABLE, *synonyms.GROUP, "agegroup", "key"])
    others = [at for at in named if not roles.is_numeric(at) or roles.is_whole(at)]
    roles.split_repeats(role, roles.all("target", "vintage", "variable", "task", "output type"), others)


def _series(roles: Roles, table: Table, column: int) -> Named:
    """Two files may each have a series '07', so a key begins with where the series is from."""
    names = [table.labels(at) for at in roles.all("variable", "task")]
    own = table.sheet if table.sheet and key(table.sheet) not in synonyms.OUTCOME_NAMES else table.stem
    if "outcomes" in roles:
        names, own = [extracts.constant(table.headers[column], len(table.rows)), *names], ""
    measures = [table.labels(at) for at in roles.all("measure")]
    keys, series = extracts.series_of(
        names or [extracts.constant(own, len(table.rows))], measures, unnamed=not names
    )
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


def _outcomes(roles: Roles, table: Table, column: int, named: Named, context: Context) -> Outcomes:
    values, vintage = context.numbers(table, column), "origin" if roles.layout == "boe" else "vintage"
    moments = roles.moments(table, ["target", vintage], context)
    (keys, series), (targets, grains) = named, moments["target"]
    vintages = moments[vintage].ticks if vintage in moments else NO_VINTAGE
    rows = pd.DataFrame({"series": keys, "target": targets, "target_grain": grains, "vintage": vintages})
    return Outcomes(rows.assign(value=values, place=context.places(table))[~np.isnan(values)], series)


def is_matrix(table: Table, given_as_outcomes: bool) -> bool:
    """A column for each vintage. Among forecasts each needs a name before it: bare dates may be targets."""
    vintages = _vintages(table)
    named = {name for name, _ in vintages.values()}
    return (
        len(vintages) >= max(_FEWEST_VINTAGES - given_as_outcomes, len(table.headers) - 2)
        and len(named) == 1
        and (given_as_outcomes or named != {""})
        and len(table.rows) > 0
        and bool(_date_columns(table, vintages))
    )


def _date_columns(table: Table, vintages: Collection[int]) -> list[int]:
    others = [at for at in range(len(table.columns)) if at not in vintages]
    dated = [at for at in others if date_share(table, at) > 0.5 or table.keys[at] in _PERIODS]
    return next((parts for _, parts in split_dates.groups(table, others)), dated[:1])


def from_matrix(table: Table, context: Context) -> Table:
    """One row for each period and vintage."""
    vintages = _vintages(table)
    dates, name = _date_columns(table, vintages), next(iter(vintages.values()))[0]
    periods = read_dates(table, dates, context.options, context.notes).ticks
    days = {}
    for at, (_, moment) in vintages.items():
        given = ~gaps(table.columns[at])
        days[at] = _published_by(moment, periods.max(where=given, initial=periods.min()))
    name = "value" if not name or key(name) in {*synonyms.VINTAGE, "release"} else name
    rows, context.vintage_matrix = context.melted(table, dates, days, "vintage", name), True
    return rows if len(dates) > 1 else replace(rows, headers=("date", "vintage", name))


def _vintages(table: Table) -> dict[int, tuple[str, Moment]]:
    found = {}
    for column, header in enumerate(table.headers):
        match = _VINTAGE.fullmatch(header)
        name, text = (match[1], match[2]) if match else ("", header)
        text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
        text = re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", text)
        text = re.sub(r"^(\d\d[QM])", r"19\1", text, flags=re.IGNORECASE)
        if moment := parse_date(text.replace("_", "-"), True) or parse_date(text, False):
            found[column] = name, moment
    # The periods' own column may be headed by a date, such as that of the export.
    return {at: own for at, own in found.items() if at or date_share(table, at) <= 0.5}


def _published_by(vintage: Moment, newest: int) -> str:
    """The last day of a vintage's period. A year in two digits is in the century of its data."""
    month = int(np.datetime64(vintage.tick, "s").astype("datetime64[M]").astype(np.int64))
    month += 1200 if newest - vintage.tick > 50 * 365 * DAY else 0
    tick = month_ticks(np.array(month + vintage.grain)) - DAY if vintage.grain else vintage.tick
    return str(np.datetime64(int(tick), "s").astype("datetime64[D]"))
