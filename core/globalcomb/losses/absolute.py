"""Absolute error, which the median minimises."""

from typing import TYPE_CHECKING

from globalcomb.losses.loss import Loss

if TYPE_CHECKING:
    from globalcomb.arrays import Floats


class Absolute(Loss):
    name, title, mean, power = "absolute", "absolute error", "MAE", 1

    def __call__(self, outcomes: "Floats", forecasts: "Floats") -> "Floats":
        return abs(outcomes - forecasts)
