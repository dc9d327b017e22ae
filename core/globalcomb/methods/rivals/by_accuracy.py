"""Rivals that weigh each forecaster by their own mean loss so far."""

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.methods.rivals.known import Known


def inverse_mse(known: Known) -> Floats:
    """Perfect forecasters, if there are any, take all the weight."""
    perfect = known.mean_loss == 0
    inverse = 1 / np.where(perfect, 1.0, known.mean_loss)
    return np.where(perfect.any(axis=1, keepdims=True), perfect, inverse)


def inverse_rank(known: Known) -> Floats:
    """Those who tie share their mean rank."""
    own, others = known.mean_loss[:, :, None], known.mean_loss[:, None]
    return known.members / (((others < own).sum(axis=2) + (others <= own).sum(axis=2) + 1) / 2)


def best_so_far(known: Known) -> Mask:
    return known.members & (known.mean_loss == known.mean_loss.min(axis=1, keepdims=True))
