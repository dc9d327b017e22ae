"""Quantiles and samples, laid out as a spread: a table with a row for each forecast and a column a level."""

import re
from statistics import NormalDist

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Ints
from globalcomb.data.files.opening.raw_table import Table, cell_text
from globalcomb.data.files.parsing.numbers import read_numbers
from globalcomb.errors import InputError

MEDIAN = 0.5
MEAN = "mean"  # one more column of a spread that was made from samples
# The 23 levels that most forecast hubs ask for.
HUB_LEVELS = (0.01, 0.025, *(twentieths / 20 for twentieths in range(1, 20)), 0.975, 0.99)

_LEVEL = re.compile(r"[pq]?\s?(\d*[.,]?\d+(?:e[+-]?\d+)?)\s?%?", re.IGNORECASE)
_MOST_LEVELS = 200  # of more, only whole per cents are kept
_DIGITS = 6  # single precision writes 0.025 as 0.02500000037


def levels_of(names: list[str]) -> Floats:
    """0.1, 10% and q10 are one level. A name that is none, such as NA or 'mean', gives NaN."""
    found = (_LEVEL.fullmatch(name.strip()) for name in names)
    levels = np.array([float(match[1].replace(",", ".")) if match else np.nan for match in found])
    return np.round(levels / 100 if (levels > 1).any() else levels, _DIGITS)


def levels_in(table: Table, column: int, rows: np.ndarray | slice = slice(None)) -> Floats:
    """The levels of these rows. Other rows may hold anything in the column, such as a sample's number."""
    codes, cells = table.distinct(column)
    places, used = pd.factorize(codes[rows])
    names = [*cells.to_pylist(), None]
    return levels_of([cell_text(names[code]) for code in used])[places]


def figures(table: Table, column: int, decimal: str) -> Floats:
    """NaN for a cell that is no number: one bad quantile should not cost a file its point forecasts."""
    try:
        return read_numbers(table, column, decimal, [])
    except InputError:
        cells = table.columns[column].to_pandas()
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float)
        return np.where(np.isfinite(values), values, np.nan)


def of_quantiles(forecast: Ints, levels: Floats, values: Floats, count: int) -> pd.DataFrame:
    """The spread of `count` forecasts, from the forecast that each row belongs to."""
    used = (levels > 0) & (levels < 1) & ~np.isnan(values)
    if len(pd.unique(levels[used])) > _MOST_LEVELS:
        used &= levels == np.round(levels, 2)
    column, distinct = pd.factorize(levels[used], sort=True)
    spread = np.full((count, len(distinct)), np.nan)
    spread[forecast[used], column] = values[used]
    return pd.DataFrame(spread, columns=distinct.tolist(), copy=False)


def of_samples(forecast: Ints, values: Floats, count: int) -> pd.DataFrame:
    """The samples' own quantiles, and their mean."""
    samples = pd.Series(values).groupby(forecast)
    spread = samples.quantile(list(HUB_LEVELS)).unstack()
    spread.loc[samples.count() < 2] = np.nan
    spread[MEDIAN], spread[MEAN] = samples.median(), samples.mean()
    return spread.reindex(range(count))


def at_levels(spread: pd.DataFrame, levels: list[float]) -> Floats:
    """(forecasts, levels). A level that a forecast lacks is read off the normal curve through its nearest.

    A forecast with fewer than two levels is NaN throughout.
    """
    own = np.array(sorted(set(spread.columns) - {MEAN}), dtype=float)
    values, found = spread[own.tolist()].to_numpy(dtype=float), np.full((len(spread), len(levels)), np.nan)
    known, wanted = _normal_scores(own.tolist()), _normal_scores(levels)
    given = ~np.isnan(values)
    patterns = list(np.packbits(given, axis=1).T)
    for rows in spread.groupby(patterns).indices.values() if given.size else ():  # those with the same levels
        columns = np.flatnonzero(given[rows[0]])
        if len(columns) < 2:
            continue
        scores, ordered = known[columns], np.sort(values[np.ix_(rows, columns)], axis=1)
        above = np.clip(np.searchsorted(scores, wanted), 1, len(columns) - 1)
        shares = (wanted - scores[above - 1]) / (scores[above] - scores[above - 1])
        for at, (upper, share) in enumerate(zip(above, shares, strict=True)):
            found[rows, at] = (1 - share) * ordered[:, upper - 1] + share * ordered[:, upper]
    found.sort(axis=1)  # equal neighbours can be rounded apart
    return found


def medians(spread: pd.DataFrame) -> Floats:
    """Each forecast's level 0.5, or else what lies between its levels on either side."""
    levels = [level for level in spread.columns if level != MEAN]
    given, side = spread[levels].notna().to_numpy(), np.array(levels) - MEDIAN
    found = spread.reindex(columns=[MEDIAN]).to_numpy(dtype=float, copy=True)[:, 0]
    lacking = np.isnan(found) & given[:, side < 0].any(axis=1) & given[:, side > 0].any(axis=1)
    found[lacking] = at_levels(spread[lacking], [MEDIAN])[:, 0]
    return found


def _normal_scores(levels: list[float]) -> Floats:
    return np.array([NormalDist().inv_cdf(level) for level in levels])
