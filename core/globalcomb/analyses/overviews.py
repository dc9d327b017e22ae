"""Figures that sum up a result's table, or rank its tasks, for a reader who cannot look at every row."""

import math

import numpy as np
import pandas as pd

from globalcomb.inference.comparison import CONFIDENCE, TOO_LITTLE_DATA


def moves(table: pd.DataFrame) -> pd.Series:
    """Each task's change, named by its unit: per cent if all were positive, as their sizes may differ."""
    rows = table.set_index("task")
    change = rows.forecast - rows.previous
    if (rows.previous.dropna() > 0).all():
        return (100 * change / rows.previous).rename("change, %")
    return change.rename("change")


def largest_move(table: pd.DataFrame) -> int:
    """The place of the row that changed most in proportion to its size."""
    sizes = table.forecast.abs() + table.previous.abs()
    return int(((table.forecast - table.previous).abs() / sizes).fillna(0).argmax())


def mean_weights(table: pd.DataFrame) -> pd.Series:
    """By forecaster, heaviest first, over a table's tasks and rounds. Whoever is absent from one has 0."""
    count = len(table.drop_duplicates(["task", "origin"]))
    return (table.groupby("forecaster", sort=False).weight.sum() / count).sort_values(ascending=False)


def under_hard_global(path: pd.DataFrame, column: str) -> pd.Series:
    """By task, the mean of a path's column over its lines, where γ is infinite."""
    return path[path.gamma == math.inf].groupby("task")[column].mean()


def in_confidence_set(p_values: pd.Series) -> list[str]:
    return [TOO_LITTLE_DATA if np.isnan(p) else "yes" if p >= 1 - CONFIDENCE else "no" for p in p_values]
