"""A method under another name."""

from collections.abc import Iterator

from globalcomb.arrays import Mask
from globalcomb.backtest.protocol import Decision, Label, Method
from globalcomb.runtime.runner import Runner


class Renamed:
    """It gives the method's weights, and keeps how they came about to itself."""

    def __init__(self, method: Method, label: Label) -> None:
        self._method, self.labels = method, [label]

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        for decision in self._method.decide(rows, runner):
            yield Decision(decision.origins, decision.columns, decision.weights)
