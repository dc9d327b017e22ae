"""Tables that describe a panel and what a fit sees of it."""

import math
from collections.abc import Sequence

import numpy as np

from globalcomb.data import periods
from globalcomb.data.panel import Panel

_MOST_PERIODS = 400


def target_periods(panel: Panel, including: Sequence[int] = ()) -> list[str]:
    """The targets that have an outcome, oldest first, as the ends that a window can be given.

    The survey's monthly targets are covered by its quarterly ones. A very long list is thinned, but
    keeps the periods nearest to the ticks in `including`.
    """
    known = ~np.isnan(panel.actuals) & (panel.targets != "")
    if panel.provenance.kind == "survey":
        known &= np.char.find(panel.targets, "Q") >= 0
    ticks, places = np.unique(panel.target_ticks[known], return_index=True)
    if not len(ticks):
        return []
    labels = panel.targets[known][places]
    nearest = np.searchsorted(ticks, [*including, periods.LATEST], side="right") - 1
    kept = {*range(0, len(ticks), math.ceil(len(ticks) / _MOST_PERIODS)), *np.maximum(nearest, 0).tolist()}
    return [str(labels[place]) for place in sorted(kept)]
