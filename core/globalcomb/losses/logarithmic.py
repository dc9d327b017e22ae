"""Minus the log score of a histogram. The outcome is the position of its bin, or NaN if there is none."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.losses.loss import Loss


class Logarithmic(Loss):
    name, title, mean, power = "logarithmic", "log score", "mean log score", 0

    def __call__(self, outcomes: Floats, forecasts: Floats) -> Floats:
        hit = np.asarray(outcomes)[..., None] == np.arange(forecasts.shape[-1])
        return -np.log(np.where(np.isnan(outcomes), np.nan, (forecasts * hit).sum(axis=-1)))
