"""The recommended method for a design whose answers are quantiles."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.engine import combined
from globalcomb.backtest.protocol import Decision, Label
from globalcomb.data.panel import Panel
from globalcomb.methods.quantiles.learner import Combined, learn_quantiles
from globalcomb.runtime.keys import content_key
from globalcomb.runtime.runner import Runner

_learned: WeakKeyDictionary[Panel, tuple[str, Combined]] = WeakKeyDictionary()


class RecommendedQuantiles:
    """The offset is what pooling, trimming and stretching add to the weighted mean of the quantiles."""

    def __init__(self, label: Label, design: Design, restricted: bool) -> None:
        self.labels, self._design, self._restricted = (label,), design, restricted
        self._panel = design.panel if restricted else design.whole_panel

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        learned, origins = self._learned(runner), np.array(origins_of(rows))
        at = np.ix_(np.isin(self._panel.task_names, self._design.panel.task_names), origins)
        columns, weights = np.arange(len(self._panel.forecasters)), learned.weights[at][None]
        offset = learned.quantiles[at] - combined(self._design, weights, origins, columns)
        yield Decision(origins, columns, weights, offset=offset, marks={"absurd": learned.absurd[at]})

    def _learned(self, runner: Runner) -> Combined:
        panel, design = self._panel, self._design
        answers, outcomes = panel.forecasts, panel.actuals
        if self._restricted:
            answers = np.where(design.members_at(np.arange(len(panel.origins)))[..., None], answers, np.nan)
            outcomes = np.where(design.trainable, outcomes, np.nan)
        inputs = answers, outcomes, panel.known_from, panel.series, panel.levels
        key, known = content_key(*inputs), _learned.get(panel)
        if known is None or known[0] != key:
            (learned,) = runner.map(learn_quantiles, [inputs], "Combining quantiles", cached=False)
            known = _learned[panel] = key, learned
        return known[1]
