"""What a simple rule may know at one round, and the method that applies such a rule at each."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, normalised
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.protocol import NO_GROUPING, RIVAL, Decision, Label, Method
from globalcomb.backtest.running import RunningSum
from globalcomb.runtime.runner import Runner

_WEIGHTS_AT_ONCE = 1_000_000


class Known:
    """One round. Arrays are (tasks, forecasters)."""

    def __init__(self, design: Design, origin: int, losses: RunningSum) -> None:
        self._design, self._origin, self._losses = design, origin, losses
        self.answers: Floats = design.panel.forecasts[:, origin]  # NaN is "no answer"
        self.members: Mask = design.members(origin)  # those who answered and pass the filter

    @cached_property
    def mean_loss(self) -> Floats:
        """Each member's mean training loss, or the others' mean for one with no record; else inf."""
        totals, counts = np.moveaxis(self._losses.over(self._design.training(self._origin)), 2, 0)
        seen = self.members & (counts > 0)
        mean_loss = np.where(seen, totals, 0.0) / np.where(seen, counts, 1.0)
        usual = np.where(seen.any(axis=1), mean_loss.sum(axis=1) / np.maximum(seen.sum(axis=1), 1), 1.0)
        return np.where(seen, mean_loss, np.where(self.members, usual[:, None], np.inf))


Rule = Callable[[Known], Floats | Mask]  # gives scores, to which the weights are proportional


def each_round(rule: Rule) -> Callable[[Design, str], Method]:
    return partial(_EachRound, rule)


def rival_label(name: str) -> Label:
    return Label(name, NO_GROUPING, RIVAL)


class _EachRound:
    def __init__(self, rule: Rule, design: Design, name: str) -> None:
        self._rule, self._design, self.labels = rule, design, [rival_label(name)]

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        design, origins = self._design, np.array(origins_of(rows))
        losses = RunningSum(self._losses, design.settings.discount)
        columns = np.arange(len(design.panel.forecasters))
        batches = min(len(origins), 1 + design.panel.forecasts.size // _WEIGHTS_AT_ONCE)
        for batch in np.array_split(origins, batches):
            scores = [self._rule(Known(design, origin, losses)) for origin in batch.tolist()]
            yield Decision(batch, columns, normalised(np.stack(scores, axis=1).astype(float))[None])

    def _losses(self, origins: Ints, weights: Floats) -> Floats:
        """(tasks, forecasters, 2): the weighted sum of losses, and of the weights."""
        panel = self._design.panel
        with np.errstate(over="ignore"):
            losses = self._design.loss(panel.actuals[:, origins, None], panel.forecasts[:, origins])
        counted = weights[:, :, None] * ~np.isnan(losses)
        return np.stack([(counted * np.where(counted > 0, losses, 0.0)).sum(axis=1), counted.sum(axis=1)], 2)
