"""Figures with a fixed number of decimals, so that a column of them lines up."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats

_HUGE = 1e12


def decimals_for(values: Floats) -> int:
    """Two for ordinary sizes, fewer from a hundred up and more below a tenth. An outlier has no say."""
    return decimals_by_task(values.reshape(1, -1), [""])[""]


def decimals_by_task(values: Floats, tasks: Sequence[str]) -> dict[str, int]:
    """From rows of values and each row's task. Tasks of like size agree, so that a column lines up."""
    codes, names = pd.factorize(np.array(tasks, dtype=object))
    usable = np.isfinite(values) & (values != 0)
    by_task = pd.Series(np.abs(values[usable])).groupby(codes[np.nonzero(usable)[0]])
    sizes = by_task.quantile(0.75, "lower").reindex(range(len(names)), fill_value=1.0)
    powers = np.floor(np.log10(sizes.to_numpy())).astype(int)
    own = np.where(powers < -1, np.minimum(1 - powers, 12), np.clip(3 - powers, 0, 2))
    if len(own) and np.ptp(own) <= 1:
        own[:] = own.max()
    return dict(zip(names, own.tolist(), strict=True))


def forecast_decimals(table: pd.DataFrame) -> dict[str, int]:
    """For a table of forecasts, by task, so that cards, tables, charts and sentences round one alike."""
    sizes = table.filter(["forecast", "lower", "upper"]).to_numpy(dtype=float)
    return decimals_by_task(sizes, list(table.task))


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    """With a true minus sign, and never a signed zero. A missing value is a dash."""
    if math.isnan(value):
        return "–"
    sign = "" if round(value, decimals) == 0 else "−" if value < 0 else "+" if signed else ""
    size = abs(value)
    return sign + ("∞" if math.isinf(size) else f"{size:.2e}" if size >= _HUGE else f"{size:,.{decimals}f}")
