"""The records of wide and long tables. The other layouts build on the same steps."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.data.files import limits, synonyms
from globalcomb.data.files.layouts import doubts
from globalcomb.data.files.layouts.extracts import (
    Context,
    Forecasts,
    Series,
    answers_by_column,
    answers_of,
    constant,
    labelled,
    series_of,
)
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import read_numbers
from globalcomb.data.files.spelling import key
from globalcomb.errors import InputError, setting


def extract(roles: Roles, own_name: str, context: Context) -> Forecasts:
    table = roles.table
    doubts.note_unused(roles, context.notes)
    if roles.layout != "long":
        names = [_model_name(table.headers[column]) for column in roles.all("forecasts")]
        values = [
            read_numbers(table, column, context.options.decimal, context.notes)
            for column in roles.all("forecasts")
        ]
        rows, series = rows_of(roles, table, own_name, context)
        doubts.check_forecasters(table, names, values, rows.get("actual"), context.notes)
        return Forecasts(rows, answers_by_column(list(zip(names, values, strict=True))), series)
    table = medians_only(roles, table.keep(~outcome_rows(roles)))
    rows, series = rows_of(roles, table, own_name, context)
    return Forecasts(rows, long_answers(roles, table, table.sheet or table.stem, context), series)


def rows_of(
    roles: Roles, table: Table, own_name: str, context: Context, hidden: Sequence[pd.Categorical] = ()
) -> tuple[pd.DataFrame, dict[str, Series]]:
    """Everything about the rows but their forecasts."""
    keys, series = series_in(roles, table, own_name, hidden)
    limits.TASKS.check(len(series), table.name)
    rows = pd.DataFrame({"series": keys, "place": context.places(table)})
    for role, moments in roles.moments(table, ["origin", "target"], context).items():
        rows[role], rows[f"{role}_grain"] = moments.ticks, moments.grains.astype(np.int8)
    if "horizon" in roles:
        rows["horizon"] = required_labels(table, roles["horizon"], "horizon")
    if "actual" in roles:
        rows["actual"] = read_numbers(table, roles["actual"], context.options.decimal, context.notes)
    return rows, series


def series_in(
    roles: Roles, table: Table, own_name: str, hidden: Sequence[pd.Categorical] = ()
) -> tuple[pd.Categorical, dict[str, Series]]:
    parts = [required_labels(table, column, "name of the task") for column in roles.all("variable", "task")]
    if not parts:
        return series_of([constant(own_name, len(table.rows))], hidden, unnamed=True)
    keys, series = series_of(parts, hidden)
    if "variable" in roles and len(parts) == 2 and table.keys[roles["task"]] in synonyms.TASK:
        tasks, named = series_of(parts[1:], hidden)
        if len(named) == len(series):  # the task says it all, and the variable only groups tasks
            variables = dict(zip(tasks, parts[0], strict=True))
            return tasks, {name: one._replace(variable=variables[name]) for name, one in named.items()}
    return keys, series


def long_answers(roles: Roles, table: Table, own_forecaster: str, context: Context) -> pd.DataFrame:
    values = read_numbers(table, roles["forecast"], context.options.decimal, context.notes)
    if "forecaster" not in roles:
        return answers_of(constant(own_forecaster, len(values)), values)
    names = table.labels(roles["forecaster"])
    if (nameless := (names.codes < 0) & ~np.isnan(values)).any():
        raise table.error(
            np.flatnonzero(nameless), roles["forecaster"], "the forecaster is missing. Fill it in."
        )
    return answers_of(names, values)


def required_labels(table: Table, column: int, what: str) -> pd.Categorical:
    labels = table.labels(column)
    if (labels.codes < 0).any():
        ignore = setting("ignore", [table.headers[column]])
        problem = f"the {what} is missing. Fill it in on every row, or leave the column out with {ignore}."
        raise table.error(np.flatnonzero(labels.codes < 0), column, problem)
    return labels


def outcome_rows(roles: Roles) -> np.ndarray:
    """Rows of a long table whose "forecaster" is the outcome. The Bank of England leaves its name blank."""
    if "forecaster" not in roles:
        return np.zeros(len(roles.table.rows), dtype=bool)
    names = {*synonyms.OUTCOME_NAMES, *([""] if roles.layout == "boe" else [])}
    return labelled(
        roles.table.labels(roles["forecaster"]), lambda name: key(name) in names and (key(name) or not name)
    )


def medians_only(roles: Roles, table: Table) -> Table:
    """Of a forecast given as quantiles, the median."""
    if "quantile" not in roles:
        return table
    levels = read_numbers(table, roles["quantile"], "auto", [])
    kept = table.keep(np.isnan(levels) | (np.abs(levels - 0.5) < 1e-9))
    if not len(kept.rows):
        raise InputError(f"{table.name} holds quantiles but no median. Add the quantile 0.5.")
    return kept


def _model_name(header: str) -> str:
    return re.sub(r"(?<=.)-median$", "", header, flags=re.IGNORECASE)
