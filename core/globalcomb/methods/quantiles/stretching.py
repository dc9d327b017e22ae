"""Widens or narrows the combined quantiles about their median, by what would have served in the past."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.losses.pinball import Pinball
from globalcomb.methods.quantiles.arrivals import Arrivals
from globalcomb.methods.quantiles.pooling import at_level
from globalcomb.methods.recommended.summaries import divide, softmin

_LOGS = np.linspace(-2, 1.5, 29)  # of the factors that are tried, from 0.14 to 4.5
_MEMORY = 0.97
_DOUBT, _DOUBT_OF_SERIES = 0.2, 0.15  # prior scales of the log factor, and of a series' own part
# Of the log of a narrowing, since too narrow costs more than too wide when times change.
_WITHHELD, _MOST_WITHHELD = 0.3, 0.1
_CALIBRATED = 2.5  # about the loss of honest quantiles, over their loss if the outcome is their median


def stretched(quantiles: Floats, outcomes: Floats, loss: Pinball, arrivals: Arrivals) -> Floats:
    """(tasks, rounds, levels). Losses are in units of the row's own width, and so a miss is never excused."""
    centre = at_level(quantiles, loss.levels.tolist(), 0.5)
    arms, misses = quantiles - centre[..., None], outcomes - centre
    unit = _CALIBRATED * loss(np.zeros(misses.shape), arms)
    losses = np.stack(
        [divide(loss(misses, np.exp(log) * arms), unit * (unit > 1e-6)) for log in _LOGS], axis=2
    )
    of_all, of_series = arrivals.shared(losses, _MEMORY)
    common = _posterior(of_all * arrivals.breadth(misses)[:, None], 0.0, _DOUBT)
    logs = _posterior(of_series, common[:, None], _DOUBT_OF_SERIES)[arrivals.series]
    withheld = np.clip(-_WITHHELD * logs, 0, _MOST_WITHHELD)
    return centre[..., None] + np.exp(logs + withheld)[..., None] * arms


def _posterior(losses: Floats, prior: Floats | float, doubt: float) -> Floats:
    """The prior has heavy tails, so that it gives way where the width is plainly wrong."""
    return softmin(losses + 6 * np.log1p(((_LOGS - prior) / doubt) ** 2 / 12)) @ _LOGS
