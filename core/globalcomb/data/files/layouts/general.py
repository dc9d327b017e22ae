"""The records of wide and long tables. The other layouts build on the same steps."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.files import limits, synonyms
from globalcomb.data.files.layouts import extracts, spreads
from globalcomb.data.files.layouts.extracts import NO_ORIGIN, Context, Forecasts, Labels, Named, constant
from globalcomb.data.files.layouts.roles import QUESTION, Roles
from globalcomb.data.files.layouts.time_roles import has_lone_date
from globalcomb.data.files.opening.raw_table import Table, is_text
from globalcomb.data.files.parsing.date_columns import Moments
from globalcomb.data.files.parsing.durations import unit_in_header
from globalcomb.data.files.parsing.numbers import gaps, numeric_share
from globalcomb.data.files.spelling import key, quote, words
from globalcomb.data.keys import KeyTable
from globalcomb.errors import InputError, nested, setting

_SOME_NUMBERS = 0.15  # of a column's cells: more than a remark that happens to be a number
_KEY_ROLES = (*QUESTION, "metric", "frequency", "hidden")
_WHOLE = re.compile(r"(0|-?[1-9]\d{0,17})(\.0)?")  # '06' stays text, or a written file would lose its zero


def extract(roles: Roles, context: Context) -> Forecasts:
    _note_doubts(roles, context.notes)
    context.assumptions += roles.assumed
    if "series" in roles:
        return extracts.joined_forecasts([_of_one_series(roles, at, context) for at in roles.all("series")])
    forecasts = _wide(roles, context) if "forecasts" in roles else _long(roles, context)
    forecasts.lead_unit = unit_in_header(roles.heading("horizon"))
    return forecasts


def _wide(roles: Roles, context: Context) -> Forecasts:
    table, columns = roles.table, roles.all("forecasts")
    names = [re.sub(r"(?i)(?<=.)-median$", "", table.headers[column]) for column in columns]
    values = [_forecasts_in(table, column, context) for column in columns]
    for name, own in zip(names, values, strict=True):
        if (first := values[names.index(name)]) is not own and (np.abs(own - first) > 0).any():
            raise InputError(f"{table.name}: two columns are called {quote(name)}. Rename or remove one.")
    keys, series = series_in(roles, table)
    rows, answers = _rows_of(roles, table, keys, context), extracts.answers_by_column(names, values)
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
    """A join with the outcomes leaves rows over: they have no forecast, and no origin or horizon."""
    table = roles.table
    unasked = _blank(table, roles.all("origin", "horizon"))
    if unasked.any():
        unasked &= gaps(table.columns[roles["forecast"]])
    table = spreads.one_row_each(roles, table.keep(~outcome_rows(roles) & ~unasked), context)
    return row_by_row(roles, table, context)


def _of_one_series(roles: Roles, column: int, context: Context) -> Forecasts:
    table = roles.table
    own = replace(roles, table=table.put("", constant(table.headers[column], len(table.rows))), columns={})
    own.columns |= roles.columns | {"task": [len(table.columns)], "forecast": [column]}
    return _long(own, context)


def _blank(table: Table, columns: list[int]) -> Mask:
    """The rows with a gap in any of these columns."""
    blank = np.zeros(len(table.rows), dtype=bool)
    for codes, values in map(table.distinct, columns):
        blank |= np.append(gaps(values), True)[codes]
    return blank


def _rows_of(roles: Roles, table: Table, keys: pd.Categorical, context: Context) -> pd.DataFrame:
    """Everything about the rows but their forecasts."""
    limits.TASKS.check(len(keys.categories), table.name)
    rows = pd.DataFrame({"series": keys, "place": context.places(table)})
    rows["key"] = remembered_keys(roles, table, context)
    for role, moments in _dates(roles, table, context).items():
        rows[role], rows[f"{role}_grain"] = moments.ticks, moments.grains.astype(np.int8)
    if "horizon" in roles:
        rows["horizon"] = required_labels(table, roles["horizon"], "horizon")
    if "fold" in roles:
        folds = rows["place"].min() + table.distinct(roles["fold"])[0]  # so that no two tables share one
        rows["fold"] = np.where(gaps(table.columns[roles["fold"]]), -1, folds)
    if "actual" in roles:
        rows["actual"] = context.numbers(table, roles["actual"])
    return rows


def _dates(roles: Roles, table: Table, context: Context) -> dict[str, Moments]:
    """Beside a target, an origin may be blank. The timeline decides whether such a row is of the future."""
    if not len(roles.all("origin")) == len(roles.all("target")) == 1:
        return roles.moments(table, ["origin", "target"], context)
    if (blank := _blank(table, roles.all("origin"))).any():
        origins, targets = (table.columns[roles[role]].cast(pa.string()) for role in ("origin", "target"))
        table = table.put(roles["origin"], pc.if_else(pa.array(blank), targets, origins))
    moments = roles.moments(table, ["origin", "target"], context)
    moments["origin"].ticks[blank] = NO_ORIGIN
    return moments


def series_in(roles: Roles, table: Table, hidden: Labels = ()) -> Named:
    parts = [required_labels(table, column, "name of the task") for column in roles.all("variable", "task")]
    parts += [table.labels(column) for column in roles.all("detail")]
    if not parts:
        return extracts.series_of([constant(roles.own_task, len(table.rows))], hidden, unnamed=True)
    keys, series = extracts.series_of(parts, hidden)
    both = "variable" in roles and "task" in roles and len(parts) == 2
    if both and table.keys[roles["task"]] in synonyms.TASK:
        tasks, named = extracts.series_of(parts[1:], hidden)
        if len(named) == len(series):  # the task says it all, and the variable only groups tasks
            variables = dict(zip(tasks, parts[0], strict=True))
            return tasks, {name: one._replace(variable=variables[name]) for name, one in named.items()}
    return keys, series


def row_by_row(roles: Roles, table: Table, context: Context, hidden: Labels = ()) -> Forecasts:
    """The records of a table with one forecast to a row."""
    keys, series = series_in(roles, table, hidden)
    rows, values = _rows_of(roles, table, keys, context), context.numbers(table, roles["forecast"])
    names = constant(roles.own_forecaster, len(values))
    if "forecaster" in roles:
        names = table.labels(roles["forecaster"])
        nameless = (names.codes < 0) & ~np.isnan(values)
        table.refuse(nameless, roles["forecaster"], "the forecaster is missing. Fill it in.")
    answers = extracts.answers_of(names, values)
    if table.spread is not None:
        answers = pd.concat([answers, table.spread.iloc[answers["row"]].reset_index(drop=True)], axis=1)
    return Forecasts(rows, answers, series)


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
    exact = extracts.labelled(labels, lambda name: key(name) in names and (key(name) or not name))
    worded = [name for name in labels.categories if synonyms.OUTCOME_WORDS & set(words(name)[:1])]
    alone = len(worded) == 1 and not exact.any() and "actual" not in roles
    return extracts.labelled(labels, worded[0].__eq__) if alone else exact


def _note_doubts(roles: Roles, notes: list[str]) -> None:
    """What the table leaves open. The reading stands, and a note says how to correct it."""
    table = roles.table
    if has_lone_date(roles) and roles.layout != "fable":
        date = roles.heading("target")
        notes.append(
            f"'{date}' was taken as the period forecast. If it is the origin, "
            f"set {setting('columns', {'origin': date})}."
        )
    for column in filter(None, roles.free()) if roles.layout in {"wide", "across"} else []:
        header, share = table.headers[column], numeric_share(table, column)
        if not header and roles.is_numeric(column) and not roles.is_counter(column):
            notes.append(f"{table.name}: left out column {column + 1}, which has numbers but no name.")
        elif _SOME_NUMBERS < share < 0.5 and table.keys[column] not in synonyms.BOOKKEEPING:
            notes.append(
                f"{table.name}: left out {quote(header)}, which is mostly text. If it is a forecaster, "
                "clear the cells that are not numbers."
            )


def remembered_keys(roles: Roles, table: Table, context: Context) -> Ints:
    """Each row's position among all the rows whose keys the reading keeps."""
    headers = {at: table.headers[at] or role for role in _KEY_ROLES for at in roles.all(role)}
    if "output type" in roles:  # a submission needs every task column, also one that tells nothing apart
        spare = [at for at in roles.free() if table.keys[at] and table.keys[at] not in synonyms.BOOKKEEPING]
        headers |= {at: table.headers[at] for at in spare if table.keys[at] not in synonyms.ACTUAL}
    kept = [at for at in sorted(headers) if table.headers[at] not in table.derived]
    origin = tuple(headers[at] for at in roles.all("origin"))
    start = sum(earlier.length for earlier in context.keys)
    context.keys.append(KeyTable({headers[at]: _coded(table, at) for at in kept}, len(table.rows), origin))
    return start + np.arange(len(table.rows))


def _coded(table: Table, column: int) -> tuple[np.ndarray, Any]:
    """Typed as pandas would read the column from the same source."""
    if table.written is not None and table.headers[column] in table.written:
        codes, values = pd.factorize(table.written[table.headers[column]])
        values = values.astype("str") if table.headers[column] in table.plain else values
    else:
        codes, cells = table.distinct(column)
        values = pd.Index(cells.to_pandas())
        whole = values.map(_WHOLE.fullmatch).notna() if is_text(cells) else values % 1 == 0
        if whole.all():
            values = pd.to_numeric(values) if is_text(cells) else values.astype(np.int64)
    return codes.astype(np.min_scalar_type(-len(values) - 1)), values.array
