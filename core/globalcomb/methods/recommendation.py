"""The recommended method of each edition, and which of a user's settings it leaves standing."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.bounds import bounds_of
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.protocol import Decision, Label, Method
from globalcomb.data.panel import Panel
from globalcomb.methods.fitted import Fitted, chosen_gammas
from globalcomb.methods.quantiles.learner import learn_quantiles
from globalcomb.methods.recommended.constants import CONSTANTS
from globalcomb.methods.recommended.learned import Learned
from globalcomb.methods.recommended.learner import learn
from globalcomb.methods.recommended.totals import Total, totals
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings

RECOMMENDED = "recommended"
# Its marks: answers that it pulled towards the others, and those that it took for mistakes or failures.
WINSORISED, ABSURD, FAILED = "winsorised", "absurd", "failed"
# Edition 1 recommended these settings of the fitted schemes. Giving any of them asks for one's own method.
FORMER_RECIPE: dict[str, Any] = {
    "schemes": ("optimal",),
    "groupings": ("all",),
    "lam": None,
    "gamma": None,
    "gammas": (),
    "tuning": "forward",
    "rule": "average",
    "standardise": "errors",
    "moments": "pairwise",
    "window": None,
    "discount": 1.0,
    "blend": 0.5,
    "q": 2,
    "scale": True,
}
_OWN_RULES: dict[str, Any] = {"preset": "real-time", "availability": "everyone", "groupings": ("all",)}
_RESTRICTIONS = ("availability", "min_responses", "skip_training")  # obeyed where it runs alone
_OF_THE_QUESTION = ("tasks", "test", "skip_scoring", "recommended", "loss", "bounds", "edition")

# It goes when its panel does, and the key guards against arrays that were changed in place.
_learned: WeakKeyDictionary[Panel, tuple[object, Learned, list[Total]]] = WeakKeyDictionary()


def recommended_settings(settings: Settings) -> Settings:
    """The settings under which the recommended method runs when it is the only one."""
    if settings.rules.recommends_fitted_scheme:
        return replace(settings, **FORMER_RECIPE, preset=settings.preset or "real-time")
    kept = {
        name: value for name, value in settings.changed().items() if name in _RESTRICTIONS + _OF_THE_QUESTION
    }
    return Settings(**_OWN_RULES | kept)


def set_aside(settings: Settings) -> list[str]:
    """The options given that the recommended method does not use."""
    used = recommended_settings(settings)
    return [name for name, value in settings.changed().items() if getattr(used, name) != value]


def is_restricted(settings: Settings) -> bool:
    """Whether resolved settings keep any answers or outcomes from the recommended method."""
    return settings.availability != "everyone" or bool(settings.min_responses or settings.skip_training)


def recommended(design: Design, alone: bool) -> Method:
    """The method of the design's edition. Beside others, it takes nothing from their settings."""
    if design.settings.rules.recommends_fitted_scheme:
        former = design.with_method(**FORMER_RECIPE)
        return Fitted(former, {RECOMMENDED: chosen_gammas(former.settings)})
    return _Recommended(design, restricted=alone and is_restricted(design.settings))


class _Recommended:
    """It learns from all the panel's tasks, so that a forecast does not depend on which are looked at."""

    labels = (Label(RECOMMENDED, "all", RECOMMENDED),)

    def __init__(self, design: Design, restricted: bool) -> None:
        self._design, self._restricted = design, restricted
        self._panel = design.panel if restricted else design.whole_panel

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        learned, origins, shown = self._learned(runner), np.array(origins_of(rows)), self._design.panel
        if len(origins) < rows.shape[1]:
            learned = Learned._make(values[:, origins] for values in learned)
        if len(shown.tasks) < len(self._panel.tasks):
            tasks = np.isin(self._panel.task_names, shown.task_names)
            learned = Learned._make(values[tasks] for values in learned)
        details = {name: getattr(learned, name) for name in ("gamma", "lam", "sharing", "shrinkage")}
        details["grouping"] = np.array("all", dtype=object)
        yield Decision(
            origins,
            np.arange(len(shown.forecasters)),
            learned.weights[None],
            details,
            offset=learned.correction[None],
            marks={name: getattr(learned, name) for name in (WINSORISED, ABSURD, FAILED)},
        )

    def _learned(self, runner: Runner) -> Learned:
        panel, design, settings = self._panel, self._design, self._design.settings
        answers, outcomes = panel.forecasts, panel.actuals
        if self._restricted:
            answers = answers.copy()
            answers[~design.members_at(np.arange(len(panel.origins)))] = np.nan
            outcomes = np.where(design.trainable, outcomes, np.nan)
        inputs, pools = (answers, outcomes, panel.known_from), settings.rules.learns_across_series
        key = [pools, design.loss.name, *(zlib.crc32(values.ravel("K").data) for values in inputs)]
        if (known := _learned.get(panel)) is None or known[0] != key:
            if panel.levels:
                job = *inputs, panel.series, panel.levels
                (learned,) = runner.map(learn_quantiles, [job], "Combining quantiles", cached=False)
            else:
                constants = CONSTANTS if pools else replace(CONSTANTS, pooling=None)
                learned = learn(inputs, panel.series, runner, design.loss, constants)
            adds_up = pools and not panel.levels  # quantiles of parts do not add up to those of their total
            known = _learned[panel] = key, learned, self._totals(answers, learned) if adds_up else []
        return self._added_up(*known[1:])

    def _totals(self, answers: Floats, learned: Learned) -> list[Total]:
        if (mistaken := learned.absurd | learned.failed).any():
            answers = np.where(mistaken, np.nan, answers)
        horizons = pd.factorize(np.array([task.horizon for task in self._panel.tasks], dtype=object))[0]
        return list(totals(answers, self._panel.series, horizons))

    def _added_up(self, learned: Learned, found: list[Total]) -> Learned:
        """A total's correction takes it to the sum of its parts, as those will be once they are bounded."""
        if not found:
            return learned
        low, high = bounds_of(self._design.whole_panel, self._panel, self._design.settings)
        weighted = np.vecdot(learned.weights, np.nan_to_num(self._panel.forecasts))
        forecasts, correction = np.clip(weighted + learned.correction, low, high), learned.correction.copy()
        for origin, tasks, parts in found:
            correction[tasks, origin] = forecasts[parts, origin].sum(axis=0) - weighted[tasks, origin]
        return learned._replace(correction=correction)
