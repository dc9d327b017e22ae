"""What a simple rule may know at one round, and the method that applies such a rule at each."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Ints, Mask, normalised
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.protocol import NO_GROUPING, RIVAL, Decision, Label, Method
from globalcomb.backtest.running import RunningSum
from globalcomb.losses import Loss
from globalcomb.runtime.runner import Runner

_WEIGHTS_AT_ONCE = 1_000_000


class Known:
    """One round. Arrays are (tasks, forecasters)."""

    def __init__(self, design: Design, origin: int, losses: RunningSum, fits: dict[int, Floats]) -> None:
        self._design, self._origin, self._losses, self._fits = design, origin, losses, fits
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

    def from_pooled_errors(self, fit: Callable[[Floats, Loss], Floats]) -> Floats:
        """Scores from one `fit` to the scaled (forecasters, rows) errors of all tasks.

        It is renewed each time that the known rows have grown by a tenth, which keeps a long panel cheap.
        """
        design = self._design
        arrivals = np.bincount(design.panel.known_from[design.trainable], minlength=self._origin + 1)
        ages = np.floor(np.log1p(arrivals[: self._origin + 1].cumsum()) / np.log(1.1))
        if (origin := int(np.argmax(ages == ages[-1]))) not in self._fits:
            columns, errors = _scaled_errors(design, origin)
            self._fits[origin] = np.zeros(self.members.shape[1])
            self._fits[origin][columns] = fit(errors, design.loss) if len(columns) else 0
        scores = self._fits[origin] * self.members
        return np.where(scores.any(axis=1, keepdims=True), scores, self.members)


def _scaled_errors(design: Design, origin: int) -> tuple[Ints, Floats]:
    """The round's members who have a record, and their errors over their series' median forecaster's.

    The average's error stands in for a missing one.
    """
    panel, rows = design.panel, design.training(origin) & design.asked
    (columns,) = np.nonzero(panel.answered[rows].any(axis=0) & design.members(origin).any(axis=0))
    errors = np.clip(panel.actuals[rows][:, None] - panel.forecasts[rows], -1e100, 1e100)
    errors = np.where(np.isnan(errors), np.nanmean(errors, axis=1, keepdims=True), errors)[:, columns]
    losses = pd.DataFrame(design.loss(errors, np.zeros(1))).groupby(series := panel.series[rows.nonzero()[0]])
    scales = losses.mean().median(axis=1)[series].to_numpy(float) ** (1 / design.loss.power)
    return columns, errors.T / np.where(scales > 0, scales, np.inf)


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
        fits: dict[int, Floats] = {}
        columns = np.arange(len(design.panel.forecasters))
        batches = min(len(origins), 1 + design.panel.forecasts.size // _WEIGHTS_AT_ONCE)
        for batch in np.array_split(origins, batches):
            scores = [self._rule(Known(design, origin, losses, fits)) for origin in batch.tolist()]
            yield Decision(batch, columns, normalised(np.stack(scores, axis=1).astype(float))[None])

    def _losses(self, origins: Ints, weights: Floats) -> Floats:
        """(tasks, forecasters, 2): the weighted sum of losses, and of the weights."""
        panel = self._design.panel
        with np.errstate(over="ignore"):
            losses = self._design.loss(panel.actuals[:, origins, None], panel.forecasts[:, origins])
        counted = weights[:, :, None] * ~np.isnan(losses)
        return np.stack([(counted * np.where(counted > 0, losses, 0.0)).sum(axis=1), counted.sum(axis=1)], 2)
