"""Forecasting libraries' exports, which need only a step or two to be read as long tables."""

import re

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts import detection
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import numeric_share, read_numbers
from globalcomb.errors import InputError

MODELTIME_MARKS = ("modeldesc index value", "modeldesc index prediction")
_REFITTED = "UPDATE: "
_PROPHET = {"", "ds", "y", "cutoff", "yhat", "yhatlower", "yhatupper", "horizon"}
_HORIZON = re.compile(r"(?:h|t ?\+|lead|lag|step|horizon)[ _=]?(\d+)", re.IGNORECASE)


def assign_fable(roles: Roles) -> None:
    """The distribution stands before the mean, under the name of what is forecast."""
    table = roles.table
    roles.give(forecaster=".model", forecast=".mean")
    for at in [at for at in roles.free() if table.headers[at + 1 : at + 2] == (".mean",)]:
        if any(cell[-1:] in ")]" for cell in table.sample(50).labels(at).categories):
            roles.add("ignored", at)
            # A join with the data puts .x after the distribution's name, and .y after the outcome's.
            roles.give(actual=table.headers[at].removesuffix(".x") + ".y")
    detection.assign(roles)


def name_models(table: Table, context: Context) -> Table:
    """In modeltime a model is its number. Two may share a description, and refitting may change one."""
    number, described = table.find("modelid"), table.keys.index("modeldesc")
    if number is None or "forecaster" in dict(context.options.columns):
        return table
    numbers, descriptions = table.labels(number), table.labels(described)
    models = pd.DataFrame({"number": numbers, "name": descriptions}).dropna().drop_duplicates().astype(str)
    models = models.sort_values("name", key=lambda names: names.str.startswith(_REFITTED), kind="stable")
    models = models.drop_duplicates("number").set_index("number")["name"]
    models = models.where(~models.duplicated(keep=False), models + " " + models.index)
    names = pd.Series(numbers, dtype=object).map(models).astype(object)
    return table.put(described, pd.Categorical(names.where(names.notna(), np.asarray(descriptions))))


def assign_modeltime(roles: Roles) -> None:
    """`keep_data` adds the user's own columns, among which may be another 'value' or 'date'."""
    roles.give(forecaster=".model_desc", target=".index", forecast=".prediction", actual=".actual")
    roles.give(forecast=".value")
    roles.columns["ignored"] += roles.named(["modelid", "key", "type", "value", "date"])
    detection.assign(roles)


def is_prophet(table: Table) -> bool:
    """`predict` adds the forecast's components. Any other columns of numbers are other models."""
    keys, names = set(table.keys), synonyms.VARIABLE + synonyms.GROUP
    others = (at for at, name in enumerate(table.keys) if name not in {*_PROPHET, *names})
    models = (at for at in others if numeric_share(table, at) > 0.5)
    return {"ds", "yhat", "yhatlower"} <= keys and ("trend" in keys or not list(models))


def is_autogluon(table: Table) -> bool:
    """Quantiles rise with their level, which forecasters that are named after a parameter do not."""
    levels = _levels(table)
    if len(levels) < 2 or not (0.5 in levels or "mean" in table.keys) or not len(table.rows):
        return False
    try:
        values = [read_numbers(table.sample(200), levels[level], "auto", []) for level in sorted(levels)]
    except InputError:
        return "mean" in table.keys
    return bool(np.mean(np.diff(values, axis=0) < 0) < 0.05)


def assign_autogluon(roles: Roles) -> None:
    """The mean is AutoGluon's point forecast, so here it comes before the median."""
    table, levels = roles.table, _levels(roles.table)
    mean, median = table.find("mean", *synonyms.FORECAST), levels.get(0.5)
    offered = {"auto": (mean, median), "mean": (mean,), "median": (median,)}[roles.options.point]
    if (column := next((at for at in offered if at is not None), None)) is None:
        raise roles.missing("point forecasts", "forecast")
    roles.give(forecast=table.headers[column])
    roles.columns["quantiles"] = [at for at in roles.free() if at in levels.values()]
    roles.columns["ignored"] += [at for at in roles.free() if at == mean]
    detection.assign(roles)


def _levels(table: Table) -> dict[float, int]:
    """The columns of quantiles, which are headed 0.1 to 0.9."""
    found = ((re.fullmatch(r"0?[.,](\d+)", header), at) for at, header in enumerate(table.headers))
    return {float(f"0.{match[1]}"): at for match, at in found if match}


def is_by_horizon(table: Table) -> bool:
    """Columns h1, h2, or t+1, t+2. Without a column of forecasters, they may well be the names of models."""
    long = table.find(*synonyms.ANY_FORECAST) is not None
    return len(_horizons(table)) > 1 and table.find(*synonyms.FORECASTER) is not None and not long


def from_horizons(table: Table, context: Context) -> Table:
    """Into the long layout."""
    horizons = _horizons(table)
    rest = [at for at in range(len(table.columns)) if at not in horizons]
    return context.melted(table, rest, horizons, "horizon", "forecast")


def _horizons(table: Table) -> dict[int, str]:
    found = enumerate(map(_HORIZON.fullmatch, table.headers))
    return {at: f"h{match[1]}" for at, match in found if match}
