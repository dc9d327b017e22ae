"""Hubverse model output: quantiles, samples, means and medians, of which one is the point forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts import extracts, general, misdated, spreads
from globalcomb.data.files.layouts.extracts import Context, Forecasts, Outcomes
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table, renamed
from globalcomb.data.files.opening.submissions import folded, model_of
from globalcomb.data.files.parsing.dates import DAY
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.parsing.quantiles import MEDIAN, levels_in
from globalcomb.data.files.spelling import counted, quoted
from globalcomb.errors import InputError, setting

_TASK_IDS = ("targetvariable", "targetoutcome", "location", "agegroup", "scenarioid")
_SUMMED = ", summed by week"


def matches(table: Table) -> bool:
    """Oracle output, a form of target data, has `output_type` too, but `oracle_value` for `value`."""
    return {"outputtype", "value"} <= set(table.keys)


def assign(roles: Roles) -> None:
    hub = roles.table.hub
    roles.take("origin", [*hub.origins, "referencedate", "origindate", *synonyms.ORIGIN])
    dates = [name for name in hub.dates if name not in synonyms.ORIGIN]
    roles.take("target", ["targetenddate", "targetdate", "date", *dates])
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
            raise roles.missing(f"{role}s", role)
    for column in filter(roles.is_filled, roles.named(_TASK_IDS)):
        roles.add("detail" if roles.table.columns[column].null_count else "task", column)
    others = [column for column in roles.free() if roles.table.keys[column] not in synonyms.BOOKKEEPING]
    roles.split_repeats("task", roles.all(*(set(roles.columns) - {"forecast", "ignored"})), others)


def extract(roles: Roles, context: Context) -> Forecasts:
    table = folded(roles.table, context.options.decimal) if roles.table.spread is None else roles.table
    total = spreads.forecast_of(roles, table).max(initial=-1) + 1
    kinds = sorted(table.labels(roles["output type"]).categories)
    # Targets such as a season's peak have no date.
    table = table.keep(~np.any([gaps(table.columns[at]) for at in roles.all("target", "horizon")], axis=0))
    forecast = spreads.forecast_of(roles, table)
    spread = pd.DataFrame(table.spread).groupby(forecast).first()
    points = _points(roles, table, forecast, context)
    table = spreads.with_points(replace(table, spread=spread), roles["forecast"], forecast, points, context)
    if left := int(total - spreads.forecast_of(roles, table).max(initial=-1) - 1):
        wanted = "median or mean" if context.options.point == "auto" else context.options.point
        context.notes.append(
            f"{table.name}: left out {counted(left, 'forecast')} with no {wanted} or no target date "
            f"(the output types are {quoted(kinds)})."
        )
    table = misdated.left_out(roles, table, context)
    rows, series = general.rows_of(roles, table, context)
    roles.own_forecaster, context.ensembles = model_of(table), table.hub.ensembles
    return Forecasts(rows, general.long_answers(roles, table, context), series, table.hub.unit)


def adapt(outcomes: Outcomes, forecasts: Forecasts, context: Context) -> Outcomes:
    """Some hubs keep daily counts for weekly targets. Their sums are offered too, and the values decide."""
    if "target" not in forecasts.rows:
        return outcomes
    weekdays = (forecasts.rows["target"] // DAY % 7).groupby(forecasts.rows["series"], observed=True)
    weekly = weekdays.first()[weekdays.nunique() == 1]
    rows = outcomes.rows.drop_duplicates(["series", "vintage", "target"])
    if weekly.empty or (rows["target"] // DAY % 7).nunique() < 7:
        return outcomes
    ends = rows["target"] + (weekly.mode()[0] - rows["target"] // DAY) % 7 * DAY
    weeks = rows.assign(target=ends).groupby(["series", "vintage", "target"], observed=True)
    sums = weeks.agg(target_grain=("target_grain", "max"), value=("value", "sum"), place=("place", "max"))
    sums = sums[weeks.size() == 7].reset_index()
    series = {
        key + _SUMMED: one._replace(source=one.source + _SUMMED) for key, one in outcomes.series.items()
    }
    summed = sums.assign(series=renamed(sums["series"].array, lambda key: key + _SUMMED))
    return extracts.joined_outcomes([outcomes, Outcomes(summed, series)]) if len(sums) else outcomes


def _points(roles: Roles, table: Table, forecast: Ints, context: Context) -> Mask:
    """One row of each forecast: the median, or else the quantile 0.5, or else the mean or a point."""
    point, kind = context.options.point, renamed(table.labels(roles["output type"]), str.lower)
    given = ~gaps(table.columns[roles["forecast"]])
    median, quantile, mean, other = (given & (kind == one) for one in ("median", "quantile", "mean", "point"))
    levels = levels_in(table, roles["output type id"], quantile) if "output type id" in roles else np.nan
    quantile[quantile.copy()] = levels == MEDIAN
    preferred = {"median": [median, quantile], "mean": [mean, other], "auto": [median, quantile, mean, other]}
    chosen = spreads.first_offered(preferred[point], forecast)
    if point == "auto" and (chosen & mean).any() and (chosen & ~mean).any():
        context.notes.append(
            f"Means were taken where a forecast has no median. To choose, set {setting('point')}."
        )
    return chosen


LAYOUT = Layout(matches, assign=assign, extract=extract, adapt=adapt, nowcasts=True)
