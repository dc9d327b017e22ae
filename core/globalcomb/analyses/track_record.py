"""A method's past forecasts, with the intervals that were given at the time and how often they held."""

from functools import cached_property

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.analyses.radii import PooledRadii, own_radii
from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.design import latest
from globalcomb.backtest.record import Record
from globalcomb.inference.comparison import ratio
from globalcomb.inference.intervals import falls_short
from globalcomb.notes import Note
from globalcomb.runtime.runner import Runner
from globalcomb.text.outlook_text import interval_findings

RECENT_ROWS = 60  # of a task, behind `past_relative_msfe`
_SIZES = np.array(["zero", "small", "medium", "large"], dtype=object)


class TrackRecord:
    """`past` marks those of the record's rows, as (tasks, origins), by which the methods are judged.

    Where the (rows,) ends of `given` intervals are not NaN, they stand in place of those from past errors.
    `lower` and `upper` are (methods, rows), each from what was known at its own round.
    """

    def __init__(
        self,
        record: Record,
        past: Mask,
        level: float,
        runner: Runner | None = None,
        given: tuple[Floats, Floats] | None = None,
    ) -> None:
        self._record, self._level, self._past = record, level, past[record.rows]
        self._recent = latest(past, RECENT_ROWS)[record.rows]
        with np.errstate(all="ignore"):  # a row without an answer, an outcome or an error is NaN throughout
            pooled = PooledRadii(record, runner) if record.design.settings.rules.pools_intervals else None
            radii = pooled.radii(level) if pooled else own_radii(record, self._past, level)
        self.notes = pooled.notes() if pooled and not given else []
        bounds, actuals = record.design.bounds, np.where(self._past, record.actuals, np.nan)
        self.lower, self.upper = (bounds.clip(record.forecasts + own, record.rows) for own in (-radii, radii))
        # By the radius, since an error that equals it can fall outside the ends by a rounding.
        possible = bounds.clip(actuals[None], record.rows) == actuals
        self._held = possible & (np.abs(actuals - record.forecasts) <= radii)
        if given:
            (lower, upper), taken = given, ~np.isnan(given[0] + given[1])
            self.lower[:, taken], self.upper[:, taken] = lower[taken], upper[taken]
            self._held[:, taken] = ((lower <= actuals) & (actuals <= upper))[taken]
        self._checked = ~np.isnan(actuals + self.lower)

    @cached_property
    def by_task(self) -> dict[str, np.ndarray]:
        """Columns of (methods, tasks) figures."""
        record = self._record
        held, checked = (self._total(own).astype(np.int64) for own in (self._held, self._checked))
        return {
            "n": self._total(self._past).astype(np.int64),
            "relative_to_all": self._relative(self._past, record.all_respondents),
            "coverage": held / np.where(checked > 0, checked, np.nan),
            "coverage_n": checked,
            "falls_short": falls_short(held, checked, self._level, self._overlaps),
            "past_n": self._total(self._recent).astype(np.int64),
            "past_relative_msfe": self._relative(self._recent, record.equal),
        }

    def by_size(self) -> pd.DataFrame:
        """A row for each method and size of forecast."""
        parts = [self._by_size(method) for method in range(len(self._record.labels))]
        return pd.concat(parts, ignore_index=True)

    def findings(self) -> list[Note]:
        """On the first method, so that no past forecast is counted twice."""
        record, figures = self._record, ("coverage", "coverage_n", "falls_short")
        tasks = pd.DataFrame({name: self.by_task[name][0] for name in figures})
        tasks["task"] = pd.Series(record.task_names, dtype=object)
        gaps = np.isnan(self.lower[:, record.places[record.weighed]]).any()
        return interval_findings(tasks, self._by_size(0), self._level, bool(gaps))

    def table(self) -> pd.DataFrame:
        record, places = self._record, np.flatnonzero(self._past)
        labels = scoring.label_columns(record)
        return scoring.long_table(
            scheme=labels["scheme"],
            grouping=labels["grouping"],
            **record.row_labels(places),
            forecast=record.forecasts[:, places],
            lower=self.lower[:, places],
            upper=self.upper[:, places],
            equal=record.equal[places],
            actual=record.actuals[places],
            all_respondents=record.all_respondents[places],
        )

    def _by_size(self, method: int) -> pd.DataFrame:
        record, rows = self._record, self._checked[method]
        series = record.design.panel.series[record.tasks[rows]]
        sizes = _sizes(np.abs(record.equal[rows]), series)
        held, checked = (np.bincount(sizes, own, len(_SIZES)) for own in (self._held[method, rows], None))
        # The horizons of a series miss together, and so count as one.
        together = len(record.scored_tasks) / max(int(np.count_nonzero(np.bincount(series))), 1)
        short = falls_short(held / together, checked / together, self._level, np.median(self._overlaps))
        table = scoring.long_table(
            scheme=record.labels[method].scheme,
            grouping=record.labels[method].grouping,
            size=_SIZES,
            coverage=held / np.maximum(checked, 1),
            coverage_n=checked,
            falls_short=short,
        )
        return table[checked > 0]

    @cached_property
    def _overlaps(self) -> Ints:
        return self._record.design.overlaps()[self._record.scored_tasks]

    def _total(self, values: np.ndarray) -> Floats:
        counts = self._record.counts
        return np.add.reduceat(values.astype(float), np.cumsum(counts) - counts, axis=-1)

    def _relative(self, places: Mask, benchmark: Floats) -> Floats:
        losses = self._record.losses, self._record.loss_of(benchmark)
        own, other = (self._total(np.where(places, values, 0.0)) for values in losses)
        return np.where(self._total(places) > 0, ratio(own, other), np.nan)


def _sizes(values: Floats, series: Ints) -> Ints:
    """Places in _SIZES: zero, or else the third of the values, each as a share of its series' mean."""
    sizes, nonzero = np.zeros(len(values), dtype=np.int64), values > 0
    if nonzero.any():
        values, series = values[nonzero], series[nonzero]
        shares = values * np.bincount(series)[series] / np.bincount(series, values)[series]
        low, high = np.quantile(shares, [1 / 3, 2 / 3])
        sizes[nonzero] = 2 - (shares < low) + (shares > high)
    return sizes
