"""The rival that regresses outcomes on answers, with weights that are not negative and sum to one."""

from collections.abc import Iterator

from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design
from globalcomb.backtest.protocol import Decision
from globalcomb.methods.fitted import Fitted
from globalcomb.methods.rivals.known import rival_label
from globalcomb.runtime.runner import Runner


class Constrained:
    """The convex scheme with neither sharing nor shrinkage. Like any rival, it reports only its weights."""

    def __init__(self, design: Design, name: str) -> None:
        plain = design.with_method(schemes=("optimal-convex",), groupings=("all",), lam=0.0, blend=0.0)
        self._fitted, self.labels = Fitted(plain, {"local": (0.0,)}), [rival_label(name)]

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        for decision in self._fitted.decide(rows, runner):
            yield Decision(decision.origins, decision.columns, decision.weights)
