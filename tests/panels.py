"""Small seeded panels for tests."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd

from globalcomb.data import periods
from globalcomb.data.panel import Panel, Provenance, Task


def make_panel(variables=2, horizons=2, origins=40, forecasters=5, missing=0.0, open_rows=0, seed=0):
    """Forecasters whose skill is shared by all tasks. Horizon h's outcome is known h rounds later."""
    rng = np.random.default_rng(seed)
    tasks = [Task(f"v{v}-h{h}", f"v{v}", f"h{h}") for v in range(variables) for h in range(1, horizons + 1)]
    shape = (len(tasks), origins, forecasters)
    actuals = rng.normal(2, 2, shape[:2])
    skill = np.linspace(0.5, 2, forecasters)
    forecasts = (actuals + rng.normal(0, 0.5, shape[:2]))[:, :, None] + rng.normal(0, skill, shape)
    forecasts[rng.random(shape) < missing] = np.nan
    known_from = np.arange(origins) + np.array([[int(task.horizon[1:])] for task in tasks])
    actuals[known_from > origins + horizons - 1 - open_rows] = np.nan
    return Panel(
        tasks=tuple(tasks),
        origins=tuple(map(str, range(origins))),
        forecasters=tuple(f"f{j}" for j in range(forecasters)),
        forecasts=forecasts,
        actuals=actuals,
        targets=known_from.astype(str),
        known_from=known_from,
        frequency=periods.INDEX,
        provenance=Provenance("Synthetic test panel", synthetic=True),
    )


def weight_matrix(table, panel):
    """(tasks, forecasters) from a table of one method's weights at one origin."""
    wide = table.pivot(index="task", columns="forecaster", values="weight")
    return wide.reindex(index=panel.task_names, columns=panel.forecasters).fillna(0).to_numpy()


def write_long_file(path):
    """A user's file in which a task and two forecasters have names that look like code."""
    frame = make_panel(horizons=1, origins=30, forecasters=4, open_rows=1).to_frame()
    frame.replace({"f0": "=1+1", "f1": "<b>x</b>", "v0-h1": "</script>, $a$"}).to_csv(path, index=False)
    return path


def planning_months():
    """A planner's sheet in December, the same in January, and the rows in which the two differ."""
    rng, months = np.random.default_rng(0), pd.date_range("2025-01", "2027-01", freq="MS").astype(str)
    january = pd.MultiIndex.from_product([["A-1", "B-2", "C-3"], months], names=["SKU", "Month"]).to_frame(
        False
    )
    sold = rng.uniform(300, 700, len(january)).round()
    january["Units sold"] = np.where(january.Month == months[-1], np.nan, sold)
    for name in ("ETS", "ARIMA", "Sales team"):
        january[name] = (sold + rng.normal(0, 40, len(sold))).round(1)
    december = january[january.Month < months[-1]].copy()
    december.loc[december.Month == months[-2], "Units sold"] = np.nan
    return december, january, january[january.Month >= months[-2]]


LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)


def make_quantile_panel(variables=4, origins=20, noise=(0.2, 0.5, 1.0, 2.0), confidence=1.0, levels=LEVELS):
    """Two horizons, and an open last round. At a `confidence` of 1 every forecaster is calibrated."""
    panel = make_panel(variables, origins=origins, forecasters=len(noise), open_rows=2)
    rng, noise = np.random.default_rng(1), np.array(noise)
    expected = np.nan_to_num(panel.actuals) + rng.normal(size=panel.actuals.shape)
    points = expected[..., None] + rng.normal(0, noise, panel.forecasts.shape)
    arms = np.hypot(1, noise)[:, None] * [NormalDist().inv_cdf(level) for level in levels] / confidence
    return replace(panel, forecasts=points).with_quantiles(levels, points[..., None] + arms)
