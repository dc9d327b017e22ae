"""Gaillard, Stoltz and van Erven's online rule ML-Poly, on linearised losses."""

from collections.abc import Iterator

import numpy as np

from globalcomb.arrays import Floats, Mask, normalised
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.protocol import Decision
from globalcomb.backtest.running import RunningSum
from globalcomb.methods.rivals.known import rival_label
from globalcomb.runtime.runner import Runner


class MLPoly:
    """An absent forecaster gains no regret, and a round's regret counts only once it is a training row."""

    def __init__(self, design: Design, name: str) -> None:
        self._design, self.labels = design, [rival_label(name)]

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        design, panel, wanted = self._design, self._design.panel, origins_of(rows)
        regrets, largest = np.zeros(panel.forecasts.shape), np.zeros(panel.actuals.shape)
        totals = RunningSum(lambda at, known: (known[:, None] @ regrets[:, at])[:, 0])
        squares = RunningSum(lambda at, known: (known[:, None] @ regrets[:, at] ** 2)[:, 0])
        weights = []
        for origin in origins_of(design.asked[:, : wanted[-1] + 1]):
            known = design.training(origin)
            rates = squares.over(known) + largest.max(axis=1, where=known, initial=0.0)[:, None] ** 2
            scores = np.maximum(totals.over(known), 0.0) / np.where(rates > 0, rates, 1.0)
            if rows[:, origin].any():
                weights.append(_among(design.members(origin), scores))
            answers = panel.forecasts[:, origin]
            trusted = _among(panel.answered[:, origin], scores)
            own = (trusted * np.nan_to_num(answers)).sum(axis=1, keepdims=True)
            error, power = own - panel.actuals[:, origin, None], design.loss.power
            slope = power * np.sign(error) * np.abs(error) ** (power - 1)
            regrets[:, origin] = np.nan_to_num(slope * (own - answers))
            largest[:, origin] = np.abs(regrets[:, origin]).max(axis=1)
        yield Decision(np.array(wanted), np.arange(len(panel.forecasters)), np.stack(weights, axis=1)[None])


def _among(who: Mask, scores: Floats) -> Floats:
    """Weights on those marked: by their scores, or equal if none has any."""
    return normalised(np.where((scores * who).any(axis=1, keepdims=True), scores * who, who))
