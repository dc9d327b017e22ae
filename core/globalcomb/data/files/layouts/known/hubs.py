"""A hub's model output: quantiles, samples, means and medians, of which one is the point forecast."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts import extracts, general, spreads
from globalcomb.data.files.layouts.extracts import Context, Forecasts, Outcomes, labelled, row_codes
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import ROW_BITS, Table, renamed
from globalcomb.data.files.opening.submissions import folded, is_submission, model_of
from globalcomb.data.files.parsing.dates import DAY, looks_like_date
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.parsing.quantiles import MEDIAN, levels_in
from globalcomb.data.files.spelling import counted, listing, quoted
from globalcomb.errors import InputError, setting

_TASK_IDS = ("targetvariable", "targetoutcome", "location", "agegroup", "scenarioid")
_SUMMED = ", summed by week"
_AHEAD = re.compile(r"(-?\d+) (wk|week|day)s? ahead (.+)")
_HEADERS = {"type": "output_type", "quantile": "output_type_id", "typeid": "output_type_id"}
_FEW = 0.2  # of the submissions. If more disagree, the fault is in the reading and not in them
_NEARLY_ALL = 0.9
_SAME_ROUND = 3  # days by which teams may date one round differently
_NAMED_DATE = re.compile(r"(?:.*/)?(\d{4}-\d\d-\d\d)-")


def assign(roles: Roles) -> None:
    hub = roles.table.hub
    roles.take("origin", [*hub.origins, "referencedate", "origindate", *synonyms.ORIGIN])
    dates = [name for name in hub.dates if name not in synonyms.ORIGIN]
    roles.take("target", ["targetenddate", "targetdate", "date", *dates])
    roles.take("horizon", ["horizon"], roles.is_numeric)
    roles.take("variable", ["target"])
    roles.take("forecaster", ["modelid", "model"])
    roles.take("output type id", ["outputtypeid"])
    roles.take("forecast", ["value"])
    if not roles.take("output type", ["outputtype"]):
        raise InputError(f"{roles.table.name} has no column 'output_type', so it is not a hub's output.")
    roles.require("origin", "forecast", "horizon" if "horizon" in roles else "target")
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
    table = _without_misdated(roles, table, context)
    roles.own_forecaster, context.ensembles = model_of(table), table.hub.ensembles
    return replace(general.row_by_row(roles, table, context), lead_unit=table.hub.unit)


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
    series = {at + _SUMMED: one._replace(source=one.source + _SUMMED) for at, one in outcomes.series.items()}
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
        context.notes.append(f"Means were taken where there is no median. To choose, set {setting('point')}.")
    return chosen


def is_legacy(table: Table) -> bool:
    """The hubs before Hubverse have `type` and `quantile`, as did the European COVID-19 Forecast Hub."""
    return is_submission(table.keys) and table.find(*synonyms.ACTUAL) is None


def from_legacy(table: Table, context: Context) -> Table:
    """Into Hubverse's columns. A target may hold its horizon: '2 wk ahead inc case'."""
    table = replace(table, headers=tuple(map(_HEADERS.get, table.keys, table.headers)))
    table = table.keep(table.labels(table.keys.index("outputtype")) != "observed")
    if (column := table.find("target")) is None or not labelled(table.labels(column), _AHEAD.fullmatch).any():
        return table
    targets = table.labels(column)
    if "horizon" not in table.keys:
        horizons = renamed(targets, lambda name: _AHEAD.sub(r"\1", name) if " ahead " in name else "")
        table = replace(table.put("horizon", horizons), derived=("horizon",))
    return table.respelled(column, renamed(targets, lambda name: _AHEAD.sub(r"\2 \3", name)))


def _without_misdated(roles: Roles, table: Table, context: Context) -> Table:
    """A submission (a file, or a model's round) that contradicts the others must not cost the whole hub."""
    for faulty in (_undated, _out_of_step):
        by_model = row_codes(table, roles.all("origin", "forecaster"))
        submission = pd.factorize(table.rows >> ROW_BITS)[0] if table.members else by_model
        wrong = np.bincount(submission, faulty(roles, table)) > 0
        if wrong.any() and wrong.mean() <= _FEW:
            firsts = np.unique(submission, return_index=True)[1][wrong]
            context.notes.append(
                f"Left out {counted(len(firsts), 'submission')} whose dates do not fit the others': "
                f"{listing(_name(roles, table, at) for at in firsts)}. Correct the dates to have them back."
            )
            table = table.keep(~wrong[submission])
    return table


def _name(roles: Roles, table: Table, row: int) -> str:
    if table.members:
        return table.members[table.rows[row] >> ROW_BITS]
    return " of ".join(str(table.labels(at)[row]) for at in roles.all("forecaster", "origin"))


def _undated(roles: Roles, table: Table) -> Mask:
    dated = [labelled(table.labels(at), looks_like_date) for at in roles.all("origin", "target")]
    return ~np.logical_and.reduce(dated)


def _out_of_step(roles: Roles, table: Table) -> Mask:
    try:
        moments = roles.moments(table, ["origin", "target"], Context(roles.options))
    except InputError:  # reported when the rows are read
        return np.zeros(len(table.rows), dtype=bool)
    origin = moments["origin"].ticks // DAY
    wrong = _under_another_round(roles, table, origin)
    if "target" not in moments:
        return wrong
    target, variable = moments["target"].ticks // DAY, row_codes(table, roles.all("variable"))
    weekday, share = _usual(target % 7, variable)
    wrong |= (share >= _NEARLY_ALL) & (target % 7 != weekday) & (len(np.unique(target)) > 2)
    if "horizon" in roles:
        lead, share = _usual(target - origin, row_codes(table, roles.all("variable", "horizon")))
        wrong |= (share >= _NEARLY_ALL) & (np.abs(target - origin - lead) > _SAME_ROUND)
        # Where leads vary, as with months, the other teams of the same round decide.
        agreed, share = _usual(target, row_codes(table, roles.all("variable", "horizon", "origin")))
        wrong |= (share > 0.5) & (target != agreed)
    return wrong


def _under_another_round(roles: Roles, table: Table, origin: np.ndarray) -> Mask:
    """Files that are named after one round, and repeat the model's forecasts of another."""
    names = [_NAMED_DATE.match(name) for name in table.members]
    if not names:
        return np.zeros(len(origin), dtype=bool)
    dates = pd.to_datetime([name and name[1] for name in names], format="%Y-%m-%d", errors="coerce")
    file = pd.Series(table.rows >> ROW_BITS)
    misnamed = dates.to_numpy()[file] != origin.astype("datetime64[D]")
    question = row_codes(table, roles.all("origin", "forecaster", "variable", "task"))
    return misnamed & dates.notna()[file] & (file.groupby(question).transform("nunique") > 1).to_numpy()


def _usual(values: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row: the commonest value in its group, and the share of the group that has it."""
    rows = pd.DataFrame({"group": groups, "value": values})
    top = rows.value_counts().reset_index().drop_duplicates("group").sort_values("group")
    return top["value"].to_numpy()[groups], (top["count"].to_numpy() / np.bincount(groups))[groups]
