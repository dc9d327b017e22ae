"""Wide and long tables. Nixtla's cross-validation is a wide one with a cutoff and interval columns."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.data.files import limits, synonyms
from globalcomb.data.files.numbers import numeric_share, read_numbers
from globalcomb.data.files.records import (
    Context,
    Forecasts,
    Series,
    answers_by_column,
    answers_of,
    constant,
    labelled,
    series_of,
)
from globalcomb.data.files.roles import Roles
from globalcomb.data.files.table import Table
from globalcomb.data.files.wording import key, quoted
from globalcomb.errors import InputError

# What Nixtla and others append to a model's name for its intervals, quantiles and parameters.
_INTERVAL = re.compile(r"(.+?)[-_ ]((lo|hi|lower|upper)([-_ ]?[\d.]+%?)?|(ql|q[- ])[\d.]+)", re.IGNORECASE)
_COMPANION = re.compile(
    r"(.+?)([-_ ])(median|loc|scale|mu|sigma|df|log_mu|total_count|logits)", re.IGNORECASE
)
# Names that are also given to forecasters, so their content must show that they are origins.
_DOUBTFUL_ORIGINS = {"survey", "round", "made", "issued", "vintage", "runtime"}
_PLAIN_DATES = ("date", "period", "quarter", "month", "week", "year", "time", "t")
_OUTCOME_WORDS = {"actual", "actuals", "outcome", "outturn", "observed", "realised", "realized"}


def assign(roles: Roles) -> None:
    """Sets the layout to wide, long or nixtla, or to "outcomes" if the table holds no forecasts."""
    _assign_times(roles)
    roles.take("task", synonyms.TASK, roles.is_filled)
    roles.take("variable", synonyms.VARIABLE, lambda at: roles.is_text(at) or roles.is_whole(at))
    if "task" not in roles:
        roles.take("variable", ["target"], roles.is_text)
    if roles.take(
        "actual", synonyms.ACTUAL, lambda at: not roles.is_text(at) or roles.table.keys[at] == "actual"
    ):
        corrected = "actual" in dict(roles.options.columns)
        roles.set_aside(
            "actual",
            [] if corrected else [at for at in roles.named(sorted(_OUTCOME_WORDS)) if roles.is_numeric(at)],
        )
    _assign_worded_outcome(roles)
    if roles.layout == "long" or (not roles.layout and _is_long(roles)):
        _assign_long(roles)
    else:
        _assign_wide(roles)
    if roles.layout != "outcomes":
        by = roles.all("origin", "target", "horizon", "task", "variable", "forecaster")
        named = roles.named(synonyms.VARIABLE + synonyms.GROUP)
        unknown = [at for at in _other_columns(roles) if at not in named and roles.is_text(at)]
        roles.split_repeats("task", by, named + unknown)


def extract(roles: Roles, own_name: str, context: Context) -> Forecasts:
    table = roles.table
    if roles.layout != "long":
        names = [_model_name(table.headers[column]) for column in roles.all("forecasts")]
        values = [
            read_numbers(table, column, context.options.decimal, context.notes)
            for column in roles.all("forecasts")
        ]
        _note_strays(table, names, values, context.notes)
        rows, series = rows_of(roles, table, own_name, context)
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
        problem = f"the {what} is missing. Fill it in on every row, or leave the column out with --ignore."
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


def _assign_times(roles: Roles) -> None:
    keys = roles.table.keys
    roles.take_target()
    on_calendar = "target" in roles and roles.is_dated(roles["target"])

    def is_origin(column: int) -> bool:
        if keys[column] not in _DOUBTFUL_ORIGINS:
            return roles.is_filled(column)
        return roles.is_dated(column) or (roles.is_whole(column) and not on_calendar)

    roles.take("origin", synonyms.ORIGIN, is_origin)
    if "target" in roles and keys[roles["target"]] in synonyms.TARGET:
        target = roles.table.columns[roles["target"]]
        alike = roles.is_dated if on_calendar else roles.is_whole
        roles.take(
            "origin", _PLAIN_DATES, lambda at: alike(at) and not roles.table.columns[at].equals(target)
        )
    if "target" not in roles and "origin" not in roles:
        roles.guess_target()
    roles.take(
        "horizon",
        synonyms.HORIZON,
        lambda at: "horizon" in keys[at] or roles.is_whole(at) or roles.is_text(at),
    )
    if "target" not in roles:
        roles.take("target", ["forecastdate", "predictiondate", "forecasttime"])
    corrected = "origin" in dict(roles.options.columns)
    if (
        "target" not in roles
        and "horizon" not in roles
        and not corrected
        and keys[roles["origin"]].startswith(("forecastd", "forecastt", "pred"))
    ):
        roles.columns["target"] = roles.columns.pop("origin")  # a lone 'forecast date' is the date forecast


def _assign_worded_outcome(roles: Roles) -> None:
    """'Actual GDP' or 'outcome (%)' is the outcome if nothing else is, and is never a forecaster."""
    worded = [at for at in roles.free() if roles.words(at) & _OUTCOME_WORDS and roles.is_numeric(at)]
    if worded and "actual" not in roles:
        roles.add("actual", worded[0])
        roles.set_aside("actual", worded[1:])
    else:
        roles.columns["ignored"] += worded


def _is_long(roles: Roles) -> bool:
    if "forecaster" in roles or "forecast" in roles:
        return True
    values = value_columns(roles)
    forecast = [
        at for at in roles.named(synonyms.FORECAST + synonyms.MAYBE_FORECAST) if not roles.is_text(at)
    ]
    for column in roles.named(synonyms.FORECASTER + synonyms.MAYBE_FORECASTER):
        if roles.is_text(column) or roles.is_whole(column):
            others = [at for at in values if at != column]
            sure = roles.table.keys[column] in synonyms.FORECASTER
            repeats = len(roles.table.distinct(column)[1]) > 1 and roles.is_repeating()
            if (
                (forecast and (sure or repeats))
                or (len(others) == 1 and (sure or repeats))
                or (sure and repeats)
            ):
                return True
    return len(values) == 1 and bool(roles.named(synonyms.FORECAST))


def _assign_long(roles: Roles) -> None:
    roles.layout = "long"
    roles.take("forecaster", synonyms.FORECASTER)
    roles.take("quantile", ["quantile"])
    if not roles.take(
        "forecast", synonyms.FORECAST + synonyms.MAYBE_FORECAST, lambda at: not roles.is_text(at)
    ):
        if len(values := value_columns(roles)) != 1:
            raise InputError(roles.missing("forecasts", "forecast"))
        roles.add("forecast", values[0])
    roles.take("actual", synonyms.MAYBE_ACTUAL, roles.is_numeric)
    if "forecaster" not in roles:
        by = roles.all("origin", "target", "horizon", "task", "variable")
        known = roles.named(synonyms.MAYBE_FORECASTER)
        unknown = [
            at for at in _other_columns(roles) if roles.is_text(at) and at not in roles.named(synonyms.GROUP)
        ]
        for column in dict.fromkeys(known + unknown):
            if roles.split_repeats("forecaster", by, [column]):
                return
        roles.take("forecaster", synonyms.MAYBE_FORECASTER, lambda at: not roles.is_counter(at))


def _assign_wide(roles: Roles) -> None:
    keys = roles.table.keys
    nixtla = (
        "origin" in roles
        and "target" in roles
        and (keys[roles["origin"]], keys[roles["target"]]) == ("cutoff", "ds")
    )
    roles.take("actual", synonyms.MAYBE_ACTUAL, roles.is_numeric)
    groups = [at for at in roles.named(synonyms.GROUP) if roles.is_whole(at)]
    roles.split_repeats("task", roles.all("origin", "target", "horizon", "task", "variable"), groups)
    values = value_columns(roles)
    limits.FORECASTERS.check(len(values), roles.table.name)
    headers = {key(header) for header in roles.table.headers}
    roles.columns["forecasts"] = [at for at in values if _is_model(roles.table.headers[at], headers)]
    if "forecasts" not in roles and "actual" not in roles:
        raise InputError(
            roles.missing("forecasts", "forecast", ", or give each forecaster a column of numbers")
        )
    roles.layout = (roles.layout or ("nixtla" if nixtla else "wide")) if "forecasts" in roles else "outcomes"


def _other_columns(roles: Roles) -> list[int]:
    return [at for at in roles.free() if roles.table.keys[at] not in synonyms.BOOKKEEPING]


def value_columns(roles: Roles) -> list[int]:
    """Named columns of numbers, but for those that number the rows or repeat a part of the date."""
    table = roles.table
    return [
        at
        for at in _other_columns(roles)
        if table.headers[at]
        and not table.keys[at].startswith("unnamed")
        and numeric_share(table, at) >= 0.5
        and not roles.is_dated(at)
        and not (table.keys[at] in synonyms.DATE and roles.is_whole(at))
        and not roles.is_counter(at)
    ]


def _is_model(header: str, keys: set[str]) -> bool:
    """A model's median counts only where the model has no column of its own."""
    if companion := _COMPANION.fullmatch(header):
        return key(companion[1]) not in keys and (companion[2] != "-" or companion[3].lower() == "median")
    interval = _INTERVAL.fullmatch(header)
    return not interval or not ({key(interval[1]), key(interval[1]) + "median"} & keys)


def _model_name(header: str) -> str:
    return re.sub(r"(?<=.)-median$", "", header, flags=re.IGNORECASE)


def _note_strays(table: Table, names: Sequence[str], columns: Sequence[np.ndarray], notes: list[str]) -> None:
    """An unrelated column of numbers cannot be told from a bad forecaster, but can be pointed out."""
    if len(columns) < 3:
        return
    sample = pd.DataFrame(np.column_stack([values[:: len(values) // 500 + 1] for values in columns]))
    distance = sample.sub(sample.median(axis=1), axis=0).abs().median()
    far = (distance > 20 * distance.median()) & (distance > 3 * sample.std().median())
    if strays := [name for name, stray in zip(names, far, strict=True) if stray]:
        notes.append(
            f"{table.name}: {quoted(strays)} is far from the others. If it is no forecaster, use --ignore."
        )
