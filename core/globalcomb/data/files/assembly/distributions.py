"""The forecasters' quantiles, put on the same levels and attached to their panel."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files import limits
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.parsing.quantiles import MEDIAN, at_levels
from globalcomb.data.files.spelling import counted, listing, quoted
from globalcomb.data.panel import Panel
from globalcomb.errors import setting

_BLOCK = 500_000  # answers at a time, so that their quantiles are never copied all at once
_ROUNDING = 1e-9


def attached(panel: Panel, answers: pd.DataFrame, slots: Ints, context: Context) -> Panel:
    """The answers have a column for each level, and `slots` are their places among the panel's forecasts."""
    spread = answers[sorted(name for name in answers.columns if isinstance(name, float))]
    if spread.empty:
        return panel
    given, who = spread.notna().to_numpy(), answers["forecaster"].array.codes
    counts = given.sum(axis=1)
    if not (several := counts > 1).any():
        return panel
    levels = _usual_levels(list(spread.columns), given[several], who[several])
    if context.options.growth != "none" or panel.forecasts.size * len(levels) > limits.MOST_QUANTILES:
        why = "they are too many to hold" if context.options.growth == "none" else f"of {setting('growth')}"
        context.notes.append(f"The quantiles were left out, because {why}. The point forecasts are used.")
        return panel
    values, crossed = np.full((panel.forecasts.size, len(levels)), np.nan), np.zeros(len(who), dtype=bool)
    for start in range(0, len(who), _BLOCK):
        rows = start + np.flatnonzero(several[start : start + _BLOCK])
        values[slots[rows]] = at_levels(block := spread.iloc[rows], levels)
        crossed[rows] = _cross(block.to_numpy())
    incomplete = several & (given[:, spread.columns.isin(levels)].sum(axis=1) < len(levels))

    def note(chosen: Mask, text: str) -> None:
        if chosen.any():
            names = quoted(panel.forecasters[at] for at in np.unique(who[chosen]))
            context.notes.append(text.format(f"{counted(int(chosen.sum()), 'forecast')} by {names}"))

    note(incomplete, "Missing levels were filled in from their neighbours for {}.")
    note(~several, "There are no quantiles for {}, which therefore count as points only.")
    note(crossed, "Quantiles that cross were put in order for {}.")
    if rare := [f"{level:g}" for level in spread.columns[given.any(axis=0)] if level not in levels]:
        context.notes.append(f"Left out the levels {listing(rare)}, which most forecasters do not give.")
    return panel.with_quantiles(levels, values.reshape(*panel.forecasts.shape, len(levels)))


def _usual_levels(levels: list[float], given: Mask, who: Ints) -> list[float]:
    """The median, and the levels that half of the forecasters give. If they do not agree so far, all."""
    givers = np.array([np.count_nonzero(np.bincount(who[own])) for own in given.T])
    usual = np.array(levels)[2 * givers >= np.count_nonzero(np.bincount(who))]
    if not (usual < MEDIAN).any() or not (usual > MEDIAN).any():
        usual = np.array(levels)[givers > 0]
    return sorted({MEDIAN, *usual.tolist()})


def _cross(values: np.ndarray) -> Mask:
    return np.asarray((np.fmax.accumulate(values, axis=1) - values > _ROUNDING * np.abs(values)).any(axis=1))
