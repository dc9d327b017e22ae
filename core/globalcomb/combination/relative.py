"""Second moments that do not reward a forecaster for missing a hard period.

Errors are mostly a shock that everyone shares. Pairwise moments average that shock over different periods
for each pair, so whoever skipped a crisis looks skilled. Here each error is split into the error c of the
period's mean forecast and the forecaster's departure d from it, and

    Σᵢⱼ = mean(c²) + mean(c dᵢ) + mean(c dⱼ) + mean(dᵢdⱼ),

each mean over all the periods that it can use. Without gaps this is the plain mean of eᵢeⱼ.
"""

from dataclasses import replace

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.combination.moments import ErrorSums, Moments


class RelativeSums:
    """`ErrorSums` for relative moments. `common` is (tasks, periods): c, or NaN where there is none."""

    def __init__(self, errors: Floats, common: Floats, row_weights: Floats | None = None) -> None:
        departures = errors - common[:, :, None]
        self._departures = ErrorSums(departures, row_weights)
        # c² rides along as a last column, so that one weighted mean gives both kinds of term.
        self._products = np.dstack([departures, common]) * common[:, :, None]
        self._weights = np.ones(common.shape) if row_weights is None else row_weights

    def moments(self, forecasters: Ints, without_row: int | None = None) -> Moments:
        products = self._products[:, :, [*forecasters, -1]]
        weights = self._weights[:, :, None] * ~np.isnan(products)
        if without_row is not None:
            weights[:, without_row] = 0.0
        totals = weights.sum(axis=1)
        means = (weights * np.nan_to_num(products)).sum(axis=1) / np.where(totals > 0, totals, 1.0)
        cross, shared = means[:, :-1], means[:, -1:, None]
        own = self._departures.moments(forecasters, without_row)
        return replace(own, matrices=own.matrices + (cross[:, :, None] + cross[:, None, :]) + shared)
