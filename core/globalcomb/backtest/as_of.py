"""A panel as it stood at one of its rounds."""

from dataclasses import replace

import numpy as np

from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings


def as_of(panel: Panel, origin: str | None) -> Panel:
    """Without later rounds, outcomes, revisions and forecasters. With no `origin`, the panel itself."""
    if origin is None:
        return panel
    return _cut(panel, Design(panel, Settings()).origin_index(origin) + 1)


def _cut(panel: Panel, rounds: int, there: Mask | None = None) -> Panel:
    there = np.asarray(panel.answered[:, :rounds].any(axis=(0, 1)) if there is None else there)
    known_from = panel.known_from[:, :rounds]
    return replace(
        panel,
        origins=panel.origins[:rounds],
        forecasters=tuple(name for name, kept in zip(panel.forecasters, there, strict=True) if kept),
        forecasts=panel.forecasts[:, :rounds, there],
        actuals=np.where(known_from < rounds, panel.as_first_published.actuals[:, :rounds], np.nan),
        targets=panel.targets[:, :rounds],
        known_from=known_from,
        quantiles=panel.quantiles and _cut(panel.quantiles, rounds, there),
        ensemble=panel.ensemble and _cut(panel.ensemble, rounds),
        first_actuals=None,
        earlier_reading=panel.earlier_reading and _cut(panel.earlier_reading, rounds),
    )
