"""Squared error, which the mean minimises."""

from typing import TYPE_CHECKING

from globalcomb.losses.loss import Loss

if TYPE_CHECKING:
    from globalcomb.arrays import Floats


class Squared(Loss):
    name, title, mean, power = "squared", "squared error", "MSFE", 2

    def __call__(self, outcomes: "Floats", forecasts: "Floats") -> "Floats":
        return (outcomes - forecasts) ** 2
