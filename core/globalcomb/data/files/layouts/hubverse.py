"""Hubverse model output: quantiles, means and medians, of which one point forecast is taken."""

import re

import numpy as np

from globalcomb.arrays import Mask
from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts import general
from globalcomb.data.files.layouts.extracts import Context, Forecasts, combined, labelled
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.spelling import counted, quoted
from globalcomb.errors import InputError, setting

_TASK_IDS = ("targetvariable", "targetoutcome", "location", "agegroup", "scenarioid")


def matches(table: Table) -> bool:
    """Oracle output, a form of target data, has `output_type` too, but `oracle_value` for `value`."""
    return {"outputtype", "value"} <= set(table.keys)


def assign(roles: Roles) -> None:
    roles.take("origin", ["referencedate", "origindate", *synonyms.ORIGIN])
    roles.take("target", ["targetenddate", "targetdate", "date"])
    roles.take("horizon", ["horizon"], roles.is_numeric)
    roles.take("variable", ["target"])
    roles.take("forecaster", ["modelid", "model"])
    roles.take("output type id", ["outputtypeid"])
    for role, name in (("output type", "outputtype"), ("forecast", "value")):
        roles.take(role, [name])
    if "output type" not in roles:
        raise InputError(
            f"{roles.table.name} has no column 'output_type', so it is not Hubverse model output."
        )
    for role in ("origin", "forecast", *([] if "horizon" in roles else ["target"])):
        if role not in roles:
            raise InputError(roles.missing(f"{role}s", role))
    for column in filter(roles.is_filled, roles.named(_TASK_IDS)):
        roles.add("task", column)
    others = [column for column in roles.free() if roles.table.keys[column] not in synonyms.BOOKKEEPING]
    roles.split_repeats("task", roles.all(*(set(roles.columns) - {"forecast", "ignored"})), others)


def extract(roles: Roles, own_name: str, context: Context) -> Forecasts:
    table = roles.table
    # Targets such as a season's peak have no date.
    dated = ~np.any([gaps(table.columns[column]) for column in roles.all("target", "horizon")], axis=0)
    table = table.keep(dated & _points(roles, dated, context))
    rows, series = general.rows_of(roles, table, own_name, context)
    # In a hub, each submission is a file called DATE-MODEL.
    model = re.sub(r"^(.*/)?\d{4}-\d\d-\d\d-", "", table.stem)
    return Forecasts(rows, general.long_answers(roles, table, model, context), series)


def _points(roles: Roles, dated: Mask, context: Context) -> Mask:
    """One row of each forecast: the median, or else the quantile 0.5, or else the mean."""
    table, point = roles.table, context.options.point
    kinds = table.labels(roles["output type"])
    given = dated & ~gaps(table.columns[roles["forecast"]])
    median, quantile, mean = (
        given & labelled(kinds, lambda name, kind=kind: name.lower() == kind)  # type: ignore[misc]
        for kind in ("median", "quantile", "mean")
    )
    levels = [table.labels(column) for column in roles.all("output type id")]
    quantile &= bool(levels) and labelled(
        levels[0], re.compile(r"0?[.,]50*|5(\.0*)?e-0?1", re.IGNORECASE).fullmatch
    )
    identity = roles.all("origin", "target", "horizon", "variable", "task", "forecaster")
    forecast = combined([table.distinct(column)[0] for column in identity])
    chosen = np.zeros(len(forecast), dtype=bool)
    for offered in {"median": (median, quantile), "mean": (mean,), "auto": (median, quantile, mean)}[point]:
        chosen |= offered & (np.bincount(forecast, weights=chosen) == 0)[forecast]
    if point == "auto" and (chosen & mean).any() and (chosen & ~mean).any():
        context.notes.append(
            f"Means were taken where a forecast has no median. To choose, set {setting('point')}."
        )
    if left := int((np.bincount(forecast, weights=chosen) == 0).sum()):
        wanted = "median or mean" if point == "auto" else point
        context.notes.append(
            f"{table.name}: left out {counted(left, 'forecast')} with no {wanted} or no target date "
            f"(the output types are {quoted(sorted(kinds.categories))})."
        )
    return chosen
