"""Rivals that weigh each forecaster by their own mean squared error so far."""

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.methods.rivals.known import Known


def inverse_mse(known: Known) -> Floats:
    """Perfect forecasters, if there are any, take all the weight."""
    perfect = known.mse == 0
    return np.where(perfect.any(axis=1, keepdims=True), perfect, 1 / np.where(perfect, 1.0, known.mse))


def inverse_rank(known: Known) -> Floats:
    """Those who tie share their mean rank."""
    own, others = known.mse[:, :, None], known.mse[:, None]
    return known.members / (((others < own).sum(axis=2) + (others <= own).sum(axis=2) + 1) / 2)


def best_so_far(known: Known) -> Mask:
    return known.members & (known.mse == known.mse.min(axis=1, keepdims=True))
