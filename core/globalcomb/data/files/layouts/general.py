"""The records of wide and long tables. The other layouts build on the same steps."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from globalcomb.arrays import Floats, Mask
from globalcomb.data.files import limits, synonyms
from globalcomb.data.files.layouts import doubts, own_keys, spreads
from globalcomb.data.files.layouts.extracts import (
    NO_ORIGIN,
    Context,
    Forecasts,
    Series,
    answers_by_column,
    answers_of,
    constant,
    joined_forecasts,
    labelled,
    series_of,
)
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.date_columns import Moments
from globalcomb.data.files.parsing.durations import unit_in_header
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.spelling import key, words
from globalcomb.errors import InputError, nested, setting


def extract(roles: Roles, context: Context) -> Forecasts:
    doubts.note_unused(roles, context.notes)
    context.assumptions += roles.assumed
    if "series" in roles:
        parts = [_of_one_series(roles, column, context) for column in roles.all("series")]
        return joined_forecasts(parts)
    forecasts = _wide(roles, context) if "forecasts" in roles else _long(roles, context)
    forecasts.lead_unit = unit_in_header(roles.heading("horizon"))
    return forecasts


def _wide(roles: Roles, context: Context) -> Forecasts:
    table, columns = roles.table, roles.all("forecasts")
    names = [re.sub(r"(?i)(?<=.)-median$", "", table.headers[column]) for column in columns]
    values = [_forecasts_in(table, column, context) for column in columns]
    doubts.check_namesakes(table, names, values)
    rows, series = rows_of(roles, table, context)
    answers = answers_by_column(list(zip(names, values, strict=True)))
    return Forecasts(rows, spreads.beside(answers, roles, values, context), series)


def _forecasts_in(table: Table, column: int, context: Context) -> Floats:
    try:
        return context.numbers(table, column)
    except InputError as error:
        if error.advice.mentions:
            raise
        ignore = setting("ignore", [table.headers[column]])
        raise InputError(f"{nested(error)} If the column is no forecaster, set {ignore}.") from None


def _long(roles: Roles, context: Context) -> Forecasts:
    table = spreads.one_row_each(roles, roles.table.keep(~outcome_rows(roles) & ~_unasked(roles)), context)
    rows, series = rows_of(roles, table, context)
    return Forecasts(rows, long_answers(roles, table, context), series)


def _of_one_series(roles: Roles, column: int, context: Context) -> Forecasts:
    table = roles.table
    own = replace(roles, table=table.put("", constant(table.headers[column], len(table.rows))), columns={})
    own.columns |= roles.columns | {"task": [len(table.columns)], "forecast": [column]}
    return _long(own, context)


def _unasked(roles: Roles) -> Mask:
    """Rows that a join with the outcomes leaves over: they have no forecast, and no origin or horizon."""
    table = roles.table
    blank = np.zeros(len(table.rows), dtype=bool)
    for codes, values in map(table.distinct, roles.all("origin", "horizon")):
        blank |= np.append(gaps(values), True)[codes]
    return blank & gaps(table.columns[roles["forecast"]]) if blank.any() else blank


def rows_of(
    roles: Roles, table: Table, context: Context, hidden: Sequence[pd.Categorical] = ()
) -> tuple[pd.DataFrame, dict[str, Series]]:
    """Everything about the rows but their forecasts."""
    keys, series = series_in(roles, table, hidden)
    limits.TASKS.check(len(series), table.name)
    rows = pd.DataFrame({"series": keys, "place": context.places(table)})
    rows["key"] = own_keys.remembered(roles, table, context)
    for role, moments in _dates(roles, table, context).items():
        rows[role], rows[f"{role}_grain"] = moments.ticks, moments.grains.astype(np.int8)
    if "horizon" in roles:
        rows["horizon"] = required_labels(table, roles["horizon"], "horizon")
    if "fold" in roles:
        folds = rows["place"].min() + table.distinct(roles["fold"])[0]  # so that no two tables share one
        rows["fold"] = np.where(gaps(table.columns[roles["fold"]]), -1, folds)
    if "actual" in roles:
        rows["actual"] = context.numbers(table, roles["actual"])
    return rows, series


def _dates(roles: Roles, table: Table, context: Context) -> dict[str, Moments]:
    """Beside a target, an origin may be blank. The timeline decides whether such a row is of the future."""
    if not len(roles.all("origin")) == len(roles.all("target")) == 1:
        return roles.moments(table, ["origin", "target"], context)
    codes, values = table.distinct(roles["origin"])
    blank = np.append(gaps(values), True)[codes]
    if blank.any():
        origins, targets = (table.columns[roles[role]].cast(pa.string()) for role in ("origin", "target"))
        table = table.put(roles["origin"], pc.if_else(pa.array(blank), targets, origins))
    moments = roles.moments(table, ["origin", "target"], context)
    moments["origin"].ticks[blank] = NO_ORIGIN
    return moments


def series_in(
    roles: Roles, table: Table, hidden: Sequence[pd.Categorical] = ()
) -> tuple[pd.Categorical, dict[str, Series]]:
    parts = [required_labels(table, column, "name of the task") for column in roles.all("variable", "task")]
    parts += [table.labels(column) for column in roles.all("detail")]
    if not parts:
        return series_of([constant(roles.own_task, len(table.rows))], hidden, unnamed=True)
    keys, series = series_of(parts, hidden)
    both = "variable" in roles and "task" in roles and len(parts) == 2
    if both and table.keys[roles["task"]] in synonyms.TASK:
        tasks, named = series_of(parts[1:], hidden)
        if len(named) == len(series):  # the task says it all, and the variable only groups tasks
            variables = dict(zip(tasks, parts[0], strict=True))
            return tasks, {name: one._replace(variable=variables[name]) for name, one in named.items()}
    return keys, series


def long_answers(roles: Roles, table: Table, context: Context) -> pd.DataFrame:
    values = context.numbers(table, roles["forecast"])
    names = constant(roles.own_forecaster, len(values))
    if "forecaster" in roles:
        names = table.labels(roles["forecaster"])
        nameless = (names.codes < 0) & ~np.isnan(values)
        table.refuse(nameless, roles["forecaster"], "the forecaster is missing. Fill it in.")
    answers = answers_of(names, values)
    if table.spread is None:
        return answers
    return pd.concat([answers, table.spread.iloc[answers["row"]].reset_index(drop=True)], axis=1)


def required_labels(table: Table, column: int, what: str) -> pd.Categorical:
    labels = table.labels(column)
    if (labels.codes < 0).any():
        ignore = setting("ignore", [table.headers[column]])
        problem = f"the {what} is missing. Fill it in on every row, or leave the column out with {ignore}."
        raise table.error(np.flatnonzero(labels.codes < 0), column, problem)
    return labels


def outcome_rows(roles: Roles) -> np.ndarray:
    """Rows of a long table whose "forecaster" is the outcome. The Bank of England leaves its name blank."""
    if not roles.all("kind of row", "forecaster"):
        return np.zeros(len(roles.table.rows), dtype=bool)
    names = {*synonyms.OUTCOME_NAMES, *([""] if roles.layout == "boe" else [])}
    labels = roles.table.labels(roles.all("kind of row", "forecaster")[0])
    exact = labelled(labels, lambda name: key(name) in names and (key(name) or not name))
    worded = [name for name in labels.categories if synonyms.OUTCOME_WORDS & set(words(name)[:1])]
    alone = len(worded) == 1 and not exact.any() and "actual" not in roles
    return labelled(labels, worded[0].__eq__) if alone else exact
