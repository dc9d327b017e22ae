"""Planning sheets: the periods run across the top, and columns on the left say what each row is."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.files import limits, synonyms
from globalcomb.data.files.layouts import detection
from globalcomb.data.files.layouts.extracts import Context, combined, constant, labelled, one_case, row_codes
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.margins import is_period
from globalcomb.data.files.opening.raw_table import Table, relabel
from globalcomb.data.files.parsing.date_columns import date_share
from globalcomb.data.files.parsing.dates import looks_like_date, parse_date
from globalcomb.data.files.spelling import key, quoted, words
from globalcomb.errors import InputError

_PERIOD = "target period"
_WHO = (*synonyms.FORECASTER, "keyfigure", "kennzahl", "measure", "version", "scenario", *synonyms.SOURCE)
_WHAT = synonyms.TASK + synonyms.VARIABLE + synonyms.GROUP
_OUTCOME_LABELS = synonyms.OUTCOME_NAMES | {"ist", "history"}
_LEADS = (*synonyms.HORIZON, "lag")
_FEWEST = 3


def matches(table: Table) -> bool:
    """Numbers such as 2001 may also name forecasters, and then the dates are in a column."""
    periods = _periods(table)
    if len(periods) < _FEWEST or not periods[0] or table.find(*synonyms.ACTUAL) is not None:
        return False
    dated = any(date_share(table, at) > 0.5 or table.keys[at] in synonyms.DATE for at in range(periods[0]))
    return looks_like_date(table.headers[periods[0]]) or not dated


def reshape(table: Table, context: Context) -> Table:
    """A row for each period, and a column for each forecaster, as in a wide table."""
    periods = _periods(table)
    beside = [name for at, name in enumerate(table.headers) if at > periods[0] and at not in periods]
    if totals := list(filter(None, beside)):
        context.notes.append(f"{table.name}: left out {quoted(totals)}, beside the periods.")
    values = np.column_stack([context.numbers(table, at) for at in periods])
    used = np.count_nonzero(~np.isnan(values), axis=1) > 0
    left = _filled_down(table.only(range(periods[0]))).keep(used)
    if not used.any():
        return left
    who = None if table.outcomes and not _outcome_columns(left) else _forecaster_column(left, context)
    keys = _key_columns(left, who, context)
    series = combined([np.zeros(len(left.rows)), *(one_case(left.labels(at)).codes for at in keys)])
    names = constant("value", len(series)) if who is None else one_case(left.labels(who))
    cube = _cube(left, series, names, values[used])
    firsts = np.unique(series, return_index=True)[1]
    asked = _share_outcomes(left.only(keys).take(firsts), names, cube)
    dates = relabel(np.tile(np.arange(len(periods)), len(firsts)), [table.headers[at] for at in periods])
    wide = left.only(keys).take(np.repeat(firsts, len(periods))).put(_PERIOD, dates)
    for name, column in zip(names.categories, cube, strict=True):
        wide = wide.put(name, column.ravel())
    return wide.keep(asked.ravel())


def assign(roles: Roles) -> None:
    """The columns before the periods' name the rows, whatever they are called."""
    table = roles.table
    if _PERIOD not in table.headers:
        raise InputError(f"{table.name} has no periods across the top, only {quoted(table.headers, 12)}.")
    for column in [at for at in roles.free() if at < table.headers.index(_PERIOD)]:
        if roles.is_dated(column) and "origin" not in roles:
            roles.add("origin", column)
        elif table.keys[column] in _LEADS and "horizon" not in roles:
            roles.add("horizon", column)
        else:
            roles.add("task", column)
    roles.take("actual", ["history"], lambda _: not roles.named(synonyms.ACTUAL))
    detection.assign(roles)


def _periods(table: Table) -> list[int]:
    """The columns of the commonest kind of period. Years among months are totals."""
    found = {at: _kind(header) for at, header in enumerate(table.headers) if is_period(header)}
    usual = Counter(found.values()).most_common(1)
    return [at for at, kind in found.items() if kind == usual[0][0]]


def _kind(header: str) -> int:
    moment = parse_date(header, True) or parse_date(header, False)
    return moment.grain if moment else -len(header)


def _filled_down(table: Table) -> Table:
    """A merged cell holds its text in its first row only. A total is not of the region above it."""
    totals, columns = np.zeros(len(table.rows), dtype=bool), []
    for at, cells in enumerate(table.columns):
        if (blank := totals & ~table.filled(at)).any():
            cells = pc.if_else(blank, "all", cells.cast("string"))
        columns.append(pc.fill_null_forward(cells))
        totals |= labelled(table.labels(at), lambda name: "total" in words(name))
    return replace(table, columns=tuple(columns))


def _outcome_columns(table: Table) -> list[int]:
    names = (" ".join(table.labels(at).categories) for at in range(len(table.columns)))
    return [at for at, own in enumerate(names) if _OUTCOME_LABELS & set(words(own))]


def _forecaster_column(table: Table, context: Context) -> int | None:
    """None if the rows are series, all from one forecaster."""
    chosen = dict(context.options.columns)
    if (named := table.find(key(chosen.get("forecaster", "?")))) is not None and "forecaster" in chosen:
        return named
    columns = range(len(table.columns))
    holding = [at for at in columns if chosen.get("actual") in table.labels(at).categories]
    worded = sorted(_outcome_columns(table), key=lambda at: -len(table.distinct(at)[1]))
    unknown = [at for at in reversed(columns) if table.keys[at] not in _WHAT and date_share(table, at) <= 0.5]
    # Forecasters recur for each series, where a description belongs to one.
    most = len(table.rows) if len(columns) == 1 else len(table.rows) - 1
    varied = [at for at in unknown if 1 < len(table.distinct(at)[1]) <= most]
    return next((at for at in (*holding, *worded, table.find(*_WHO), *varied) if at is not None), None)


def _key_columns(table: Table, who: int | None, context: Context) -> list[int]:
    """As few as tell the rows apart, which leaves out descriptions and units."""
    chosen = {key(name) for _, name in context.options.columns}
    ignored = set(map(key, context.options.ignore))
    others = [at for at in range(len(table.columns)) if at != who and table.keys[at] not in ignored]
    codes, kept = np.zeros(len(table.rows)) if who is None else one_case(table.labels(who)).codes, []
    for column in sorted(others, key=lambda at: (table.keys[at] not in chosen, table.keys[at] not in _WHAT)):
        finer = combined([codes, table.distinct(column)[0]])
        if table.keys[column] in chosen or finer.max() > combined([codes]).max():
            codes = finer
            kept.append(column)
    return sorted(kept)


def _share_outcomes(series: Table, names: pd.Categorical, cube: Floats) -> Mask:
    """Gives a product's one row of outcomes to all its rounds or leads. (series, periods): what to keep."""
    outcome = [at for at, name in enumerate(names.categories) if _OUTCOME_LABELS & set(words(name)[:1])]
    undated = [at for at in range(len(series.columns)) if date_share(series, at) <= 0.5]
    products = [at for at in undated if series.keys[at] not in _LEADS]
    everything = np.ones(cube.shape[1:], dtype=bool)
    if len(outcome) != 1 or len(products) == len(series.columns) or len(cube) < 2:
        return everything
    product = row_codes(series, products)
    holders = np.flatnonzero(~np.isnan(cube[outcome[0]]).all(axis=1))
    if len(set(product[holders])) < len(holders):
        return everything
    shared = np.full((product.max() + 1, cube.shape[2]), np.nan)
    shared[product[holders]] = cube[outcome[0], holders]
    cube[outcome[0]] = shared[product]
    return np.asarray(~np.isnan(np.delete(cube, outcome[0], axis=0)).all(axis=0))


def _cube(table: Table, series: Ints, names: pd.Categorical, values: Floats) -> Floats:
    """(forecasters, series, periods)."""
    if (wrong := (names.codes < 0) | pd.Series(combined([series, names.codes])).duplicated(keep=False)).any():
        problem = "rows must differ in the columns left of the periods. Name each row, or delete the repeats."
        raise table.error(np.flatnonzero(wrong), len(table.columns) - 1, problem)
    shape = (len(names.categories), int(series.max()) + 1, values.shape[1])
    limits.TABLE_CELLS.check(float(np.prod(shape)), table.name)
    cube = np.full(shape, np.nan)
    cube[names.codes, series] = values
    return cube
