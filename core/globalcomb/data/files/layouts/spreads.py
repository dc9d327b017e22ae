"""Forecasts that come as quantiles or samples: each gets one row, with its point and its spread."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.files.layouts.extracts import Context, combined, first_rows, one_case
from globalcomb.data.files.layouts.roles import QUESTION, Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing import quantiles
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.parsing.quantiles import MEAN, MEDIAN
from globalcomb.data.files.spelling import key
from globalcomb.errors import InputError, setting

# What follows a model's name: -lo-80 and -hi-80, or a level, as in -ql0.1, -q-10 and -median.
_BOUND = re.compile(r"(?:(.+?)[-_ ])?(?:(lo|hi|lower|upper|ql|q)[-_ ]?(\d*\.?\d+)%?|median)", re.IGNORECASE)


def one_row_each(roles: Roles, table: Table, context: Context) -> Table:
    """A long table, whose quantiles stand in rows or in columns of their own."""
    if not roles.all("quantile", "sample"):
        spread = _in_columns(roles, table, roles["forecast"], context)
        return table if spread is None else replace(table, spread=spread)
    forecast = forecast_of(roles, table)
    count = forecast.max(initial=-1) + 1
    if "sample" in roles:
        spread = quantiles.of_samples(forecast, context.numbers(table, roles["forecast"]), count)
        points = np.zeros(len(forecast), dtype=bool)
    else:
        levels = quantiles.levels_in(table, roles["quantile"])
        values = quantiles.figures(table, roles["forecast"], context.options.decimal)
        spread = quantiles.of_quantiles(forecast, levels, values, count)
        given = ~gaps(table.columns[roles["forecast"]])
        offered = [given & (levels == MEDIAN), given & np.isnan(levels)]
        points = first_offered(offered[::-1] if context.options.point == "mean" else offered, forecast)
    # A row without any forecast may still hold an outcome.
    points |= spread.isna().all(axis=1).to_numpy()[forecast] & gaps(table.columns[roles["forecast"]])
    kept = with_points(replace(table, spread=spread), roles["forecast"], forecast, points, context)
    if len(table.rows) and not len(kept.rows):
        raise InputError(f"{table.name} holds quantiles but no median. Add the quantile 0.5.")
    return kept


def forecast_of(roles: Roles, table: Table) -> Ints:
    """The forecast that each row is a part of, however it spells a name."""
    return combined([one_case(table.labels(at)).codes for at in roles.all(*QUESTION, "forecaster")])


def first_offered(offers: list[Mask], forecast: Ints) -> Mask:
    """Each forecast's rows of the first kind that it has."""
    chosen = np.zeros(len(forecast), dtype=bool)
    for offered in offers:
        chosen |= offered & (np.bincount(forecast, weights=chosen) == 0)[forecast]
    return chosen


def with_points(table: Table, column: int, forecast: Ints, points: Mask, context: Context) -> Table:
    """The rows of the `points`, and for a forecast that has none, a row with the middle of its spread.

    The table's spread has a row for each `forecast` here, and one for each of its own rows afterwards.
    """
    spread = table.spread if table.spread is not None else pd.DataFrame()
    pointless = np.flatnonzero(np.bincount(forecast, weights=points) == 0)
    middles = np.full(len(spread), np.nan)
    middles[pointless] = _middles(spread.iloc[pointless], context)
    chosen = points.copy()
    chosen[first_rows(forecast)[~np.isnan(middles)]] = True
    kept, own = replace(table, spread=None).keep(chosen), forecast[chosen]
    if not points[chosen].all():
        kept = kept.put(column, np.where(points[chosen], context.numbers(kept, column), middles[own]))
    return replace(kept, spread=spread.drop(columns=MEAN, errors="ignore").iloc[own])


def beside(answers: pd.DataFrame, roles: Roles, points: list[Floats], context: Context) -> pd.DataFrame:
    """A wide table's answers, which run column by column, with the quantiles that stand beside them."""
    found = (_in_columns(roles, roles.table, column, context) for column in roles.all("forecasts"))
    parts = [
        pd.DataFrame(index=range(given.sum())) if spread is None else spread[given]
        for spread, given in zip(found, (~np.isnan(values) for values in points), strict=True)
    ]
    if not any(len(part.columns) for part in parts):
        return answers
    return pd.concat([answers, pd.concat(parts, ignore_index=True)], axis=1)


def _in_columns(roles: Roles, table: Table, point: int, context: Context) -> pd.DataFrame | None:
    """The spread that other columns give to the forecasts in the column `point`, if any do."""
    columns = _bounds_of(roles, point)
    if len(columns.keys() - {MEDIAN}) < 2:
        return None
    decimal = context.options.decimal
    spread = pd.DataFrame({level: quantiles.figures(table, at, decimal) for level, at in columns.items()})
    if MEDIAN not in spread and "quantiles" not in roles:
        # The point may be a mean, which can lie outside a narrow interval without anything being wrong.
        low, high = spread.loc[:, spread.columns < MEDIAN], spread.loc[:, spread.columns > MEDIAN]
        floor = np.fmax.reduce(low.to_numpy(), axis=1, initial=-np.inf)
        ceiling = np.fmin.reduce(high.to_numpy(), axis=1, initial=np.inf)
        spread[MEDIAN] = np.clip(quantiles.figures(table, point, decimal), floor, ceiling)
    return spread


def _bounds_of(roles: Roles, point: int) -> dict[float, int]:
    headers = roles.table.headers
    if named := roles.all("quantiles"):
        columns = [*named, point]
        levels = quantiles.levels_of([headers[at] for at in columns])
        return {level: at for level, at in zip(levels.tolist(), columns, strict=True) if 0 < level < 1}
    names = {key(re.sub(r"(?i)-median$", "", headers[point])), *([""] if "forecast" in roles else [])}
    unwanted = set(map(key, roles.options.ignore))
    others = set(roles.all(*QUESTION, "actual", "forecasts")) - {point}
    found = {
        _level(match): at
        for at, match in enumerate(map(_BOUND.fullmatch, headers))
        if match and key(match[1] or "") in names and at not in others and key(match[0]) not in unwanted
    }
    return {level: at for level, at in found.items() if 0 < level < 1}


def _level(bound: re.Match[str]) -> float:
    if not bound[2]:
        return MEDIAN
    side, number = bound[2].lower()[0], float(bound[3])
    share = number / 100 if number >= 1 else number
    return round({"q": share, "l": (1 - share) / 2}.get(side, (1 + share) / 2), 6)


def _middles(spread: pd.DataFrame, context: Context) -> Floats:
    point = "mean" if context.options.point == "mean" else "median"
    means = spread.reindex(columns=[MEAN])[MEAN].to_numpy(dtype=float)
    middles = means if point == "mean" else quantiles.medians(spread)
    if not np.isnan(means).all():
        other = setting("point", "median" if point == "mean" else "mean")
        context.assumptions.append(
            f"Each forecast is the {point} of its samples. To change that, set {other}."
        )
    if (np.isnan(means) & ~np.isnan(middles)).any():
        context.notes.append("Where a forecast has no median, one was interpolated between its quantiles.")
    return middles
