"""A survey's histograms under one set of settings, ready for the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from globalcomb.analyses.result import Result
from globalcomb.arrays import Mask
from globalcomb.backtest.engine import backtest
from globalcomb.backtest.histogram_design import DEFAULT_FLOOR, HistogramDesign
from globalcomb.backtest.record import Record
from globalcomb.data.ecb import Survey
from globalcomb.errors import InputError
from globalcomb.methods.pools import GAMMAS, Pools
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text import pool_text
from globalcomb.text.phrases import joined


@dataclass(frozen=True, eq=False, repr=False)
class PoolResult(Result):
    """Any table of pooled histograms."""


class DensityBacktest:
    """Of the settings, pools use the tasks, groupings, λ, γ, q, test window, and the rules on who and what
    is trained on. They always follow the real-time preset.
    """

    def __init__(
        self,
        survey: Survey,
        settings: Settings | None = None,
        runner: Runner | None = None,
        floor: float = DEFAULT_FLOOR,
    ) -> None:
        self.design = HistogramDesign(survey, settings or Settings(), floor)
        self.settings, self._runner = self.design.settings, runner or Runner()
        self.soft = (
            (self.settings.gammas or GAMMAS) if self.settings.gamma is None else (self.settings.gamma,)
        )

    def run(self, combinations: Mapping[str, Sequence[float]], rows: Mask | None = None) -> Record:
        """The pools on the rows, with their weights, or else on the test window."""
        method = Pools(self.design, combinations)
        return backtest(
            self.design, [method], self._test_rows() if rows is None else rows, self._runner, rows
        )

    def result(
        self, record: Record, table: pd.DataFrame, findings: Sequence[str], scope: str, *notes: str
    ) -> PoolResult:
        method = f"pooled histograms, grouped {joined(self.settings.groupings)}, in real time"
        notes = (*pool_text.notes(self.design, record.rows), *notes)
        return PoolResult.of(record, table, findings, notes=notes, method=method, scope=scope)

    def _test_rows(self) -> Mask:
        design = self.design
        if design.in_test.any():
            return design.in_test
        remedy = "Import later outcomes."
        if design.scorable.any():
            remedy = f"Choose one within {':'.join(design.target_range(design.scorable))}."
        raise InputError(
            f"The test window '{self.settings.test}' holds no histogram with an outcome. {remedy}"
        )
