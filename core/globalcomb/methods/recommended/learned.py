"""What the recommended method gives."""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Mask, normalised

HARD = 1000.0  # stands for an infinite penalty where penalties are averaged for display


class Learned(NamedTuple):
    """What it would have done at every round. The forecast is sum(weights × answers) + correction.

    Attributes:
        weights: (tasks, rounds, forecasters), on the answers as given. They are 0 for the absent and sum
            to one wherever anyone answered.
        correction: (tasks, rounds), the part of the weighted answers' error that their past errors predict.
            Quantiles have one for each level: what pooling, trimming and stretching add.
        winsorised: (tasks, rounds, forecasters), the answers that were pulled in or set aside.
        absurd: those of them so far out that a note should name them. Their weight is 0.
        failed: those of them that are the zeros of a failed model. Their weight is 0.
        gamma: (tasks, rounds), the typical pull of a task's fit towards the shared one: a geometric mean
            over the fits, by their shares.
        lam: the typical pull of the fits towards their prior weights, likewise.
        sharing: (tasks, rounds), from 0 to 1: the share of the blend that went to fits which draw on other
            tasks. It is 0 while no other task has a known outcome.
        shrinkage: (tasks, rounds), from 0 to 1: the share of the weight that lies where the average would
            put it.
    """

    weights: Floats
    correction: Floats
    winsorised: Mask
    absurd: Mask
    failed: Mask
    gamma: Floats
    lam: Floats
    sharing: Floats
    shrinkage: Floats


def shrinkage(weights: Floats, present: Mask) -> Floats:
    return np.clip(1 - np.abs(weights - normalised(present)).sum(axis=2) / 2, 0, 1)
