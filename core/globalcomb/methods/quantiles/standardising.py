"""Sets absurd quantiles aside, pulls far ones in, and frees each row of its unit. No outcome is used."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.methods.quantiles.pooling import at_level
from globalcomb.methods.recommended.summaries import divide, middle_pair

ABSURD = 1000.0  # times a row's size and width, beyond which an answer counts as none
_NO_QUANTITY = 1e25  # a width that is no measure of anything
_LARGEST = 1e300  # differences of such numbers are still finite


class Standardised(NamedTuple):
    """Answers as (answer − centre) / width, where both are those of the row's median of quantiles."""

    answers: Floats  # (..., forecasters, levels); 0 where not present
    median: Floats  # (..., levels)
    present: Mask  # (..., forecasters): gave an answer that counts
    centre: Floats  # (...)
    width: Floats  # 0 where all are sure of one value, or nobody answered

    def in_units(self, quantiles: Floats) -> Floats:
        return self.centre[..., None] + self.width[..., None] * quantiles


def standardise(answers: Floats, levels: Sequence[float], reach: float) -> Standardised:
    """Each quantile is pulled in to `reach` widths from its level's median."""
    answers = np.sort(answers.clip(-_LARGEST, _LARGEST), axis=-1)
    answers[_absurd(answers)] = np.nan
    median = np.nan_to_num(np.mean(middle_pair(answers.mT), axis=0))
    centre, width = at_level(median, levels, 0.5), median[..., -1] - median[..., 0]
    departures = np.nan_to_num(answers - median[..., None, :])
    # Counts near zero often have a median of no width. The dissenters then give the unit.
    width = np.where(width > 0, width, _lower_median(np.abs(departures).max(axis=-1)))
    limit = reach * width[..., None, None]
    median = divide(median - centre[..., None], width[..., None])
    present = ~np.isnan(answers[..., 0])
    scaled = median[..., None, :] + divide(departures.clip(-limit, limit), width[..., None, None])
    return Standardised(np.sort(scaled) * present[..., None], median, present, centre, width)


def _absurd(answers: Floats) -> Mask:
    """Of two middle answers the one nearer zero is the measure, since their mean would follow a wild one."""
    low, high = middle_pair(answers.mT)
    middle, widths = np.where(np.abs(low) < np.abs(high), low, high), answers[..., -1] - answers[..., 0]
    scale = _lower_median(np.where(widths < _NO_QUANTITY, widths, 0)) + np.abs(middle).max(axis=-1)
    distances = np.abs(answers - middle[..., None, :]).max(axis=-1)
    far = distances / ABSURD > np.where(scale > 0, scale, _NO_QUANTITY / ABSURD)[..., None]
    return far & (~far & ~np.isnan(distances)).any(axis=-1, keepdims=True)


def _lower_median(sizes: Floats) -> Floats:
    """Of the positive sizes along the last axis, or 0 without any."""
    return np.nan_to_num(middle_pair(np.where(sizes > 0, sizes, np.nan))[0])
