"""Figures with a fixed number of decimals, so that a column of them lines up."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats

_HUGE = 1e12


def decimals_for(values: Floats) -> int:
    """Two for ordinary sizes, fewer from a hundred up and more below a tenth. An outlier has no say."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    size = float(np.quantile(sizes, 0.75, method="lower")) if len(sizes) else 1.0
    power = math.floor(math.log10(size))
    return min(1 - power, 12) if power < -1 else min(max(3 - power, 0), 2)


def decimals_by_task(values: Floats, tasks: Sequence[str]) -> dict[str, int]:
    """From rows of values and each row's task. Tasks of like size agree, so that a column lines up."""
    rows: dict[str, list[int]] = {}
    for row, task in enumerate(tasks):
        rows.setdefault(task, []).append(row)
    own = {task: decimals_for(values[places].ravel()) for task, places in rows.items()}
    most = max(own.values(), default=2)
    return dict.fromkeys(own, most) if most - min(own.values(), default=2) <= 1 else own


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
