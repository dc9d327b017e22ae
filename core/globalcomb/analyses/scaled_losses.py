"""Past losses that can be added up over a whole panel, because each series is on its own scale."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Ints, Mask, on_rows
from globalcomb.backtest.design import Design
from globalcomb.inference.comparison import FEWEST_ROUNDS, TOO_LITTLE_DATA, finite, ratio
from globalcomb.inference.pooled import across_series, over_rounds
from globalcomb.methods.recommended.summaries import middle_pair

# Where most forecasters are all but perfect, as on a product that never sells, their loss is no scale.
_LEAST_SCALE = 0.01  # of the plain average's mean loss, which takes the place of a smaller one
_ROUNDING = 1e-9


class Contrast(NamedTuple):
    """One set of forecasts against another, on the rows that both have."""

    relative_loss: float
    p: float
    verdict: str
    n: int
    rounds: int
    across: str  # what the test counts as evidence: "rounds", "series", or "" if there is no test
    by_series: pd.DataFrame  # the two sums, as `own` and `benchmark`


class ScaledLosses:
    """The marked rows of a design. A series is a variable with all its horizons.

    Its losses are divided by the median forecaster's mean loss in it. Forecasts are given for the marked
    rows, task by task, and NaN stands for none.
    """

    def __init__(self, design: Design, rows: Mask, by_width: bool = False) -> None:
        """Quantiles may be scaled `by_width` of their median, which no outcome affects."""
        self.design, self.rows, self._by_width = design, rows, by_width
        self._tasks, self._origins = np.nonzero(rows)
        first_tasks = np.unique(design.panel.series, return_index=True)[1]
        self._names = pd.Index([design.panel.tasks[k].variable for k in first_tasks], dtype=object)
        self._series = design.panel.series[self._tasks]
        self.answers, self._outcomes = on_rows(design.panel.forecasts, rows), design.outcomes[rows]
        self._answered = np.ascontiguousarray(on_rows(design.panel.answered, rows).T)

    @cached_property
    def average(self) -> Floats:
        return self.design.mean_forecasts(self.rows, self._answered.T)

    @cached_property
    def median(self) -> Floats:
        return _median(self.answers)

    def contrast(self, forecasts: Floats, benchmark: Floats) -> Contrast:
        """The summed losses of the forecasts over the benchmark's, with the test of their difference."""
        own, other = (self._losses(values) * self._weights for values in (forecasts, benchmark))
        both = ~np.isnan(own + other)
        own, other, series, origins = own[both], other[both], self._series[both], self._origins[both]
        sums = {"own": self._sums(own, series), "benchmark": self._sums(other, series)}
        by_series = pd.DataFrame(sums, self._names)[self._sums(None, series) > 0]
        gaps = np.where(np.abs(own - other) <= _ROUNDING * (1 + other), 0.0, own - other)
        rounds, verdict = np.count_nonzero(np.bincount(origins)), TOO_LITTLE_DATA
        if rounds >= FEWEST_ROUNDS:
            test, across = over_rounds(self._on_panel(gaps, both), self._overlaps), "rounds"
            verdict = str(test.verdict)
        if verdict == TOO_LITTLE_DATA:
            test = across_series(gaps, series, origins)
            verdict, across = str(test.verdict), "" if np.isnan(test.p_value) else "series"
        relative = float(ratio(own.sum(), other.sum())) if len(own) else np.nan
        return Contrast(relative, float(test.p_value), verdict, len(own), int(rounds), across, by_series)

    def ranking(self) -> pd.DataFrame:
        """A row a forecaster, in the panel's order: `relative_loss` to the average on their `n` answers.

        Those with half as many answers as anyone are `regular`. The others can top a ranking by luck.
        """
        n, other = self._answered.sum(axis=1), self._losses(self.average) * self._weights
        relative = ratio(self._own_losses @ self._weights, np.array([other @ own for own in self._answered]))
        columns = {"forecaster": self.design.panel.forecasters, "n": n, "regular": 2 * n >= n.max()}
        return pd.DataFrame(columns | {"relative_loss": np.where(n > 0, relative, np.nan)})

    def shares_of_outcomes(self, forecasts: Floats) -> tuple[float, float]:
        """WAPE and bias: the summed absolute and signed errors, over the summed absolute outcomes."""
        given = ~np.isnan(forecasts)
        errors, size = (forecasts - self._outcomes)[given], np.abs(self._outcomes[given]).sum() or np.nan
        return float(np.abs(errors).sum() / size), float(errors.sum() / size)

    def _losses(self, forecasts: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return finite(self.design.loss(self._outcomes, forecasts))

    def _sums(self, values: Floats | Mask | None, series: Ints) -> Floats:
        return np.bincount(series, values, len(self._names)).astype(float)

    @cached_property
    def _own_losses(self) -> Floats:
        """(forecasters, rows), and 0 where they gave no answer."""
        return np.where(self._answered, [self._losses(own) for own in self.answers.swapaxes(0, 1)], 0.0)

    @cached_property
    def _weights(self) -> Floats:
        """(rows,): 1 over the series' scale."""
        series, usual = self._series, self._losses(self.median)
        whole, counts = self._sums(usual, series), np.maximum(self._sums(None, series), 1)
        if self._by_width:
            widths = self._sums(np.ptp(self.median, axis=1), series) / counts
            return (1 / np.where(widths > 0, widths, np.inf))[series]
        means = np.empty((len(self._names), len(self._answered)))
        with np.errstate(over="ignore", invalid="ignore"):
            for mean, losses, answered in zip(means.T, self._own_losses, self._answered, strict=True):
                # Whoever skipped rows is taken to do as well there, against the median, as on the others.
                stretch = 1.0 if answered.all() else ratio(whole, self._sums(usual * answered, series))
                total = self._sums(losses, series) * stretch
                mean[:] = np.where(self._sums(answered, series) > 0, total / counts, np.nan)
        scales, of_average = _median(means), self._sums(self._losses(self.average), series) / counts
        scales = np.where(scales >= _LEAST_SCALE * of_average, scales, of_average)
        return (1 / np.where(scales > 0, scales, np.inf))[series]

    @cached_property
    def _asked(self) -> Mask:
        return np.asarray(self.design.asked[self.rows.any(axis=1)].any(axis=0))

    @cached_property
    def _overlaps(self) -> Ints:
        return self.design.overlaps(self._asked)

    def _on_panel(self, values: Floats, places: Mask) -> Floats:
        spread = np.full(self.rows.shape, np.nan)
        spread[self._tasks[places], self._origins[places]] = values
        return spread[:, self._asked]


def _median(values: Floats) -> Floats:
    """Along the second axis, without the NaN."""
    low, high = middle_pair(np.moveaxis(values, 1, -1))
    return low / 2 + high / 2
