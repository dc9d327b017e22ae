"""A method's past forecasts, with the intervals that were given at the time and how often they held."""

from functools import cached_property

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import latest
from globalcomb.backtest.record import Record
from globalcomb.inference.comparison import ratio
from globalcomb.inference.intervals import falls_short, interval_radii, steadied
from globalcomb.methods.recommendation import WINSORISED

RECENT_ROWS = 60  # of a task, behind `past_relative_msfe`


class TrackRecord:
    """`past` marks those of the record's rows, as (tasks, origins), by which the methods are judged."""

    def __init__(self, record: Record, past: Mask, level: float) -> None:
        self._record, self._level, self._past = record, level, past[record.rows]
        self._recent = latest(past, RECENT_ROWS)[record.rows]
        self._errors = np.where(self._past, record.actuals - record.forecasts, np.nan)

    @cached_property
    def radii(self) -> Floats:
        """(methods, rows): each from the errors known at its own round."""
        record, known_from = self._record, self._record.design.panel.known_from
        spread = steadied(record.on_panel(self._spread()), record.on_panel(record.members.sum(axis=1)) == 2)
        errors = record.on_panel(self._errors)
        return np.array([interval_radii(own, known_from, spread, self._level)[record.rows] for own in errors])

    @cached_property
    def by_task(self) -> dict[str, np.ndarray]:
        """Columns of (methods, tasks) figures."""
        record = self._record
        checked = self._total(~np.isnan(self._errors + self.radii)).astype(np.int64)
        held = self._total(np.abs(self._errors) <= self.radii).astype(np.int64)
        overlaps = record.design.overlaps()[record.scored_tasks]
        return {
            "n": self._total(self._past).astype(np.int64),
            "relative_to_all": self._relative(self._past, record.all_respondents),
            "coverage": held / np.where(checked > 0, checked, np.nan),
            "coverage_n": checked,
            "falls_short": np.array(
                [falls_short(*own, self._level, overlaps) for own in zip(held, checked, strict=True)]
            ),
            "past_n": self._total(self._recent).astype(np.int64),
            "past_relative_msfe": self._relative(self._recent, record.equal),
        }

    def table(self) -> pd.DataFrame:
        record, places = self._record, np.flatnonzero(self._past)
        labels, forecasts = scoring.label_columns(record), record.forecasts[:, places]
        return scoring.long_table(
            scheme=labels["scheme"],
            grouping=labels["grouping"],
            **record.row_labels(places),
            forecast=forecasts,
            lower=forecasts - self.radii[:, places],
            upper=forecasts + self.radii[:, places],
            equal=record.equal[places],
            actual=record.actuals[places],
            all_respondents=record.all_respondents[places],
        )

    def _total(self, values: np.ndarray) -> Floats:
        counts = self._record.counts
        return np.add.reduceat(values.astype(float), np.cumsum(counts) - counts, axis=-1)

    def _relative(self, places: Mask, benchmark: Floats) -> Floats:
        losses = self._record.losses, self._record.loss_of(benchmark)
        own, other = (self._total(np.where(places, values, 0.0)) for values in losses)
        return np.where(self._total(places) > 0, ratio(own, other), np.nan)

    def _spread(self) -> Floats:
        """(rows,): the members' standard deviation, with winsorised answers held to the others' range."""
        record = self._record
        answers = record.design.panel.forecasts[record.rows]
        sound = record.members & ~record.marks[WINSORISED]
        sound |= record.members & ~sound.any(axis=1, keepdims=True)
        low = answers.min(axis=1, where=sound, initial=np.inf)
        high = answers.max(axis=1, where=sound, initial=-np.inf)
        return np.clip(answers, low[:, None], high[:, None], out=answers).std(axis=1, where=record.members)
