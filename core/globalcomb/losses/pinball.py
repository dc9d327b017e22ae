"""Twice the pinball loss, averaged over the levels: for symmetric ones, the weighted interval score."""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.losses.loss import Loss


class Pinball(Loss):
    name, title, mean, power = "pinball", "weighted interval score", "WIS", 1

    def __init__(self, levels: Sequence[float]) -> None:
        self.levels = np.asarray(levels, dtype=float)

    def __call__(self, outcomes: Floats, forecasts: Floats) -> Floats:
        excess = forecasts - np.asarray(outcomes)[..., None]
        return 2 * (((excess >= 0) - self.levels) * excess).mean(axis=-1)
