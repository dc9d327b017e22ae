"""The recommended method's quantiles beside its point forecasts: their tables, interval and verdict."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalcomb.analyses import one_method
from globalcomb.analyses.scaled_losses import ScaledLosses
from globalcomb.analyses.verdict import Verdict, judge
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design
from globalcomb.backtest.record import Record
from globalcomb.data.panel import Panel
from globalcomb.inference.comparison import FEWEST_ROUNDS
from globalcomb.methods.quantiles.learner import equal_pool
from globalcomb.methods.quantiles.pooling import at_level
from globalcomb.methods.recommendation import ABSURD
from globalcomb.notes import Note, note
from globalcomb.runtime.runner import Runner
from globalcomb.text.phrases import counted, listed

COLUMNS = ["task", "origin", "target", "quantile", "forecast"]
COVERAGE_COLUMNS = ["quantile", "below", "n"]
_ROUNDING = 1e-7  # of a row's width
_SAME_LEVEL = 1e-9


def quantile_design(panel: Panel, points: Design) -> Design | None:
    """The design of the whole panel's quantiles, if the method of the design for `points` combines them."""
    settings = points.settings
    if panel.quantiles is None or not (settings.recommended and settings.rules.combines_quantiles):
        return None
    design = one_method.method_design(panel.quantiles, points.given)
    design.bounds = points.bounds
    return design if len(panel.quantiles.levels) > 1 else None


def quantile_losses(design: Design | None, points: ScaledLosses) -> ScaledLosses | None:
    """The past by which quantiles are judged, unless the user chose a loss or most answers were points."""
    if design is None or points.design.given.loss:
        return None
    given, every = (own.panel.answered[points.rows].sum() for own in (design, points.design))
    rows = design.combinable(points.rows)
    # A scale made of a few losses shrinks every large miss, and so rewards intervals that are too narrow.
    short = rows.any(axis=0).sum() < FEWEST_ROUNDS
    return ScaledLosses(design, rows, by_width=bool(short)) if 2 * given > every else None


class CombinedQuantiles:
    """On those rows of a record of point forecasts at which anybody gave quantiles."""

    def __init__(self, record: Record, points: Record, past: Mask, level: float) -> None:
        self._record, self._points, self._level = record, points, level
        self._levels = np.array(record.design.panel.levels)
        self.past, self.shown = past[record.rows], points.weighed[record.rows]
        self._places = points.places[record.rows]
        self._tails = (1 - level) / 2, (1 + level) / 2
        tidied = self._around_the_point(record.forecasts[0])
        record.offsets += tidied - record.forecasts
        record.forecasts[0] = tidied

    def interval(self) -> tuple[Floats, Floats]:
        """(the point record's rows,): lower and upper. They are NaN where the quantiles do not give them."""
        record, point = self._record, self._points.forecasts[0, self._places]
        lower, upper = ends = np.full((2, len(self._points.tasks)), np.nan)
        if self._levels[0] < 0.5 < self._levels[-1]:
            low, high = (
                at_level(record.forecasts[0], record.design.panel.levels, tail) for tail in self._tails
            )
            around = np.array([np.minimum(low, point), np.maximum(high, point)])
            ends[:, self._places] = record.design.bounds.clip(around, record.rows)
        return lower, upper

    def table(self, rows: Mask) -> pd.DataFrame:
        """A row for each level of the `past` or the `shown` rows."""
        places = np.flatnonzero(rows)
        columns = self._record.row_labels(places.repeat(len(self._levels)))
        values = self._record.forecasts[0, places].ravel()
        return pd.DataFrame(columns).assign(quantile=np.tile(self._levels, len(places)), forecast=values)

    def coverage(self) -> pd.DataFrame:
        """An outcome that equals a quantile, as counts often do, may lie on either side of it."""
        quantiles, outcomes = self._record.forecasts[0, self.past], self._record.actuals[self.past, None]
        if not len(outcomes):
            return pd.DataFrame(columns=COVERAGE_COLUMNS)
        below = self._levels.clip((outcomes < quantiles).mean(axis=0), (outcomes <= quantiles).mean(axis=0))
        return pd.DataFrame({"quantile": self._levels, "below": below, "n": len(outcomes)})

    def verdict(self, points: ScaledLosses, of_points: Verdict, runner: Runner | None) -> Verdict:
        """By the weighted interval score where that applies. The verdict `of_points` then follows it."""
        losses = quantile_losses(self._record.design, points)
        if losses is None:
            return of_points
        benchmarks = {
            "median": ("the median of quantiles", losses.median),
            "average": ("the plain average of quantiles", losses.average),
            "linear-pool": ("the linear pool", equal_pool(losses.answers, losses.design.panel.levels)),
        }
        ensemble = points.design.panel.ensemble
        if ensemble and (hub := ensemble.quantiles) and hub.answered[losses.rows].any():
            benchmarks["hub-ensemble"] = f"the hub's {hub.forecasters[0]}", hub.forecasts[losses.rows, 0]
        verdict = judge(self._record, losses, runner, benchmarks)
        second = note(f"Point forecasts alone: {of_points.findings[0]}", "points")
        return Verdict(verdict.summary, (*verdict.findings, second))

    def notes(self) -> Iterator[Note]:
        record, levels, (low, high) = self._record, self._levels, self._tails
        if lacking := int(self._points.weighed.sum() - self.shown.sum()):
            yield note(f"Nobody gave quantiles for {counted(lacking, 'target')}, so none are combined there.")
        if not levels[0] < 0.5 < levels[-1]:
            yield note("The quantiles lie on one side of the median, so intervals come from past errors.")
        elif not all(np.abs(levels - tail).min() < _SAME_LEVEL for tail in (low, high)):
            how = "interpolated between" if levels[0] <= low and high <= levels[-1] else "extrapolated from"
            wanted = f"The {self._level:.4g} interval needs the quantiles {low:.4g} and {high:.4g}"
            yield note(f"{wanted}. They are {how} the file's levels, as for a normal distribution.")
        if (absurd := record.marks[ABSURD].any(axis=0)).any():
            names = listed([record.design.panel.forecasters[j] for j in np.flatnonzero(absurd)])
            count = counted(int(record.marks[ABSURD].sum()), "answer")
            yield note(f"Absurd quantiles were set aside, in {count} of {names}.", "outlier")

    def _around_the_point(self, quantiles: Floats) -> Floats:
        """Rounding must not cross them or lift them off zero, and the interval must hold the point."""
        noise = _ROUNDING * np.ptp(quantiles, axis=1, keepdims=True)
        quantiles = np.sort(np.where(np.abs(quantiles) < noise, 0.0, quantiles))
        point, (low, high) = self._points.forecasts[0, self._places, None], self._tails
        quantiles = np.where(self._levels < low + _SAME_LEVEL, np.minimum(quantiles, point), quantiles)
        quantiles = np.where(self._levels > high - _SAME_LEVEL, np.maximum(quantiles, point), quantiles)
        return self._record.design.bounds.clip(quantiles[None], self._record.rows)[0]


def combine_quantiles(
    panel: Panel, points: Record, past: Mask, level: float, runner: Runner | None
) -> CombinedQuantiles | None:
    """The quantiles that go with a record of the panel's point forecasts, if there are any."""
    design = quantile_design(panel, points.design)
    if design is None or not (rows := design.combinable(points.rows)).any():
        return None
    return CombinedQuantiles(one_method.run_method(design, rows, runner), points, past, level)
