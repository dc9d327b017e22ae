"""Rivals that need no record: averages of the round's answers, with more or fewer cut from each end."""

import numpy as np

from globalcomb.arrays import Mask
from globalcomb.methods.rivals.known import Known

_TRIMMED = 0.1  # from each end, rounded up


def all_respondents(known: Known) -> Mask:
    """The only rival that ignores the filter."""
    return ~np.isnan(known.answers)


def median(known: Known) -> Mask:
    return _middle(known, 1.0)


def trimmed_mean(known: Known) -> Mask:
    return _middle(known, _TRIMMED)


def _middle(known: Known, share: float) -> Mask:
    count = known.members.sum(axis=1, keepdims=True)
    cut = np.minimum(np.ceil(share * count), (count - 1) // 2)
    ranks = np.where(known.members, known.answers, np.inf).argsort(axis=1).argsort(axis=1)
    return known.members & (cut <= ranks) & (ranks < count - cut)
