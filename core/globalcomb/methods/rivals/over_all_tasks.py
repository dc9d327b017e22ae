"""Rivals that give every task the same weights, from the errors of all series, each on its own scale."""

import numpy as np

from globalcomb.arrays import Floats, normalised
from globalcomb.losses import Loss
from globalcomb.methods.rivals.known import Known

_STEPS = 100


def best_overall(known: Known) -> Floats:
    return known.from_pooled_errors(lambda errors, loss: normalised(_least(_losses(errors, loss))))


def greedy(known: Known) -> Floats:
    return known.from_pooled_errors(_selection)


def _selection(errors: Floats, loss: Loss) -> Floats:
    """Caruana and others' ensemble selection: add whoever most helps the mean, and keep the best step."""
    if loss.power == 2:
        errors = np.transpose(np.linalg.qr(errors.T, mode="r"))  # fewer columns, the same sums of squares
    counts, steps = np.zeros(len(errors)), []
    for step in range(1, _STEPS + 1):
        losses = _losses((counts @ errors + errors) / step, loss)
        counts = counts + normalised(_least(losses))
        steps.append((losses.min(), counts / step))
    return min(steps, key=lambda each: each[0])[1]


def _losses(errors: Floats, loss: Loss) -> Floats:
    return loss(errors, np.zeros(1)).sum(axis=1)


def _least(losses: Floats) -> np.ndarray:
    """All who tie, so that the order of forecasters makes no difference."""
    return losses <= losses.min() * (1 + 1e-9)
