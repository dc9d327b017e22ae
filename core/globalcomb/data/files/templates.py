"""Small files to copy the layout from. Their figures are simulated, and their names say so."""

import numpy as np
import pandas as pd

from globalcomb.errors import InputError

TEMPLATES = ("wide", "long")
_TASKS = {"synthetic-sales": 100.0, "synthetic-costs": 60.0}
_ERROR_SIZES = {"model_a": 1.0, "model_b": 1.5, "model_c": 2.5}
_QUARTERS = 40


def template(layout: str = "wide") -> pd.DataFrame:
    """Two tasks by three forecasters. The last quarter has no outcome yet, so it is the one to forecast."""
    if layout not in TEMPLATES:
        raise InputError(f"There is no template '{layout}'. Choose from: {', '.join(TEMPLATES)}.")
    random = np.random.default_rng(0)
    quarters = pd.period_range("2016Q1", periods=_QUARTERS, freq="Q")
    parts = []
    for task, level in _TASKS.items():
        actual = level + random.normal(0.3, 2.0, _QUARTERS).cumsum()
        shared = random.normal(size=_QUARTERS)
        forecasts = {
            name: actual + shared + random.normal(0, size, _QUARTERS) for name, size in _ERROR_SIZES.items()
        }
        actual[-1] = np.nan
        dates = {"origin": (quarters - 1).astype(str), "target": quarters.astype(str)}
        parts.append(pd.DataFrame({"task": task, **dates, "actual": actual, **forecasts}).round(1))
    table = pd.concat(parts, ignore_index=True)
    if layout == "wide":
        return table.drop(columns="origin").rename(columns={"target": "date"})
    long = table.melt(["task", "origin", "target", "actual"], var_name="forecaster", value_name="forecast")
    return long[["task", "origin", "target", "forecaster", "forecast", "actual"]].sort_values(
        ["task", "origin"], kind="stable"
    )
