"""Widens or narrows the combined quantiles about their median, by what would have served in the past."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.losses.pinball import Pinball
from globalcomb.methods.quantiles.arrivals import Arrivals
from globalcomb.methods.quantiles.pooling import at_level
from globalcomb.methods.recommended.summaries import divide, softmin

_LOGS = np.linspace(-1.25, 1.5, 23)  # of the factors that are tried, from 0.29 to 4.5
_MEMORY = 0.97
_DOUBT, _DOUBT_OF_SERIES = 0.2, 0.15  # prior standard deviations of the log factor, and of a series' own part
_NARROWING = 0.7  # the share that is granted: too narrow costs more than too wide when times change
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
    return centre[..., None] + np.exp(np.where(logs < 0, _NARROWING * logs, logs))[..., None] * arms


def _posterior(losses: Floats, prior: Floats | float, doubt: float) -> Floats:
    return softmin(losses + ((_LOGS - prior) / doubt) ** 2 / 2) @ _LOGS
