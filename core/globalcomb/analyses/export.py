"""Combined forecasts under the input's own key columns, so that they join straight onto it."""

import numpy as np
import pandas as pd

from globalcomb.data.keys import Keys
from globalcomb.data.panel import Panel

NAME = "globalcomb"
_ROW, _METHOD = ["task", "origin", "target"], ["scheme", "grouping"]
_HUBS = ("hubverse", "hub-legacy")
_DIGITS = 6  # to which two levels are the same


def exported(panel: Panel, table: pd.DataFrame, quantiles: pd.DataFrame, level: float) -> pd.DataFrame:
    """`table` and `quantiles` are those of a `Forecast`, cut to the rows that are wanted."""
    keys = panel.provenance.keys
    layout = keys.layout if keys else ""
    several = any(table[name].nunique() > 1 for name in _METHOD)
    if layout in _HUBS:
        table = _latest_round(panel, table).drop_duplicates(_ROW)
    table = table.reset_index(drop=True)
    own, spread = _key_columns(keys, table), _by_level(table, quantiles)
    if keys and layout in _HUBS:
        return _submission(own, keys, table["forecast"], spread)
    if several:
        own = _with_columns(own, table[_METHOD])
    result = pd.concat([own, _figures(table, spread, level)], axis=1)
    if keys and layout == "nixtla":  # which names no cutoff for the future, so the latest forecast stands
        columns = [name for name in own if name not in keys.origin_columns]
        result = result.drop(columns=own.columns.difference(columns)).drop_duplicates(columns, keep="last")
    return result.reset_index(drop=True)


def _latest_round(panel: Panel, table: pd.DataFrame) -> pd.DataFrame:
    places = pd.Index(panel.origins).get_indexer(table["origin"])
    return table[places == places.max(initial=0)]


def _key_columns(keys: Keys | None, table: pd.DataFrame) -> pd.DataFrame:
    """Where a file's name or a header says what a row is of, the task and the target are spelled out."""
    if keys is None:
        return table[_ROW]
    own = keys.of(table["task"], table["origin"])
    rows = len(table) // max(table["scheme"].nunique() * table["grouping"].nunique(), 1)
    if len(own) - own.duplicated().sum() < rows:
        own = _with_columns(own, table[["task", "target"]])
    return own


def _with_columns(own: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    return own.join(more.rename(columns=lambda name: f"{NAME}-{name}" if name in own else name))


def _by_level(table: pd.DataFrame, quantiles: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the table's, and a column for each level."""
    if quantiles.empty or table.empty:
        return pd.DataFrame(index=table.index)
    spread = quantiles.pivot(index=["task", "origin"], columns="quantile", values="forecast")
    return spread.reindex(pd.MultiIndex.from_frame(table[["task", "origin"]])).set_axis(table.index)


def _figures(table: pd.DataFrame, spread: pd.DataFrame, level: float) -> pd.DataFrame:
    """Named as statsforecast names a model's: the point, and then its bounds from lowest to highest."""
    bounds = {round(float(own), _DIGITS): spread[own] for own in spread if own != 0.5}
    for own, end in (((1 - level) / 2, table["lower"]), ((1 + level) / 2, table["upper"])):
        bounds[round(own, _DIGITS)] = bounds.get(round(own, _DIGITS), end).fillna(end)
    named = {
        f"{NAME}-{'lo' if own < 0.5 else 'hi'}-{round(abs(200 * own - 100), 4):g}": bounds[own]
        for own in sorted(bounds)
    }
    return pd.DataFrame({NAME: table["forecast"], **named}, dtype=float)


def _submission(own: pd.DataFrame, keys: Keys, points: pd.Series, spread: pd.DataFrame) -> pd.DataFrame:
    """The quantiles, and a median for a task that has none."""
    for name in keys.origin_columns & set(own) if len(own) else ():
        own[name] = own[name].max()  # teams may date one round on different days
    values = np.column_stack([spread.to_numpy(dtype=float), points.where(spread.isna().all(axis=1))])
    row, column = np.nonzero(~np.isnan(values))
    levels = np.append(spread.columns.to_numpy(dtype=float), np.nan)[column]
    kinds = np.where(np.isnan(levels), "median", "quantile")
    outputs = {"output_type": kinds, "output_type_id": levels, "value": values[row, column]}
    return own.iloc[row].reset_index(drop=True).assign(**outputs)
