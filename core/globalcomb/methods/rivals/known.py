"""What a simple rule may know at one round, and the method that applies such a rule at each."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, normalised
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.protocol import NO_GROUPING, Decision, Label, Method
from globalcomb.backtest.running import RunningSum
from globalcomb.runtime.runner import Runner

_WEIGHTS_AT_ONCE = 1_000_000


class Known:
    """One round. Arrays are (tasks, forecasters)."""

    def __init__(self, design: Design, origin: int, squares: RunningSum) -> None:
        self._design, self._origin, self._squares = design, origin, squares
        self.answers: Floats = design.panel.forecasts[:, origin]  # NaN is "no answer"
        self.members: Mask = design.members(origin)  # those who answered and pass the filter

    @cached_property
    def mse(self) -> Floats:
        """Each member's mean squared training error, or the others' mean for one with no record; else inf."""
        totals, counts = np.moveaxis(self._squares.over(self._design.training(self._origin)), 2, 0)
        seen = self.members & (counts > 0)
        mse = np.where(seen, totals, 0.0) / np.where(seen, counts, 1.0)
        usual = np.where(seen.any(axis=1), mse.sum(axis=1) / np.maximum(seen.sum(axis=1), 1), 1.0)
        return np.where(seen, mse, np.where(self.members, usual[:, None], np.inf))


Rule = Callable[[Known], Floats | Mask]  # gives scores, to which the weights are proportional


def each_round(rule: Rule) -> Callable[[Design, str], Method]:
    return partial(_EachRound, rule)


def rival_label(name: str) -> Label:
    return Label(name, NO_GROUPING, "rival")


class _EachRound:
    def __init__(self, rule: Rule, design: Design, name: str) -> None:
        self._rule, self._design, self.labels = rule, design, [rival_label(name)]

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        design, origins = self._design, np.array(origins_of(rows))
        squares = RunningSum(self._squared_errors, design.settings.discount)
        columns = np.arange(len(design.panel.forecasters))
        for batch in np.array_split(
            origins, min(len(origins), 1 + design.panel.forecasts.size // _WEIGHTS_AT_ONCE)
        ):
            scores = [self._rule(Known(design, origin, squares)) for origin in batch.tolist()]
            yield Decision(batch, columns, normalised(np.stack(scores, axis=1).astype(float))[None])

    def _squared_errors(self, origins: Ints, weights: Floats) -> Floats:
        """(tasks, forecasters, 2): the weighted sum of squared errors, and of the weights."""
        panel = self._design.panel
        errors = panel.actuals[:, origins, None] - panel.forecasts[:, origins]
        counted = weights[:, :, None] * ~np.isnan(errors)
        return np.stack(
            [(counted * np.where(counted > 0, errors, 0.0) ** 2).sum(axis=1), counted.sum(axis=1)], 2
        )
