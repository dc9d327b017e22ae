"""The recommended method of each edition, and which of a user's settings it leaves standing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.protocol import Decision, Label, Method
from globalcomb.data.panel import Panel
from globalcomb.methods.fitted import Fitted, chosen_gammas
from globalcomb.methods.quantiles.method import RecommendedQuantiles
from globalcomb.methods.recommended.learner import Learned, learn
from globalcomb.runtime.keys import content_key
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings

RECOMMENDED = "recommended"
# Its marks: answers that it pulled towards the others, and those of them that it took for mistakes.
WINSORISED, ABSURD = "winsorised", "absurd"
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
_learned: WeakKeyDictionary[Panel, tuple[str, Learned]] = WeakKeyDictionary()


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
    restricted = alone and is_restricted(design.settings)
    if design.panel.levels:
        return RecommendedQuantiles(_Recommended.labels[0], design, restricted)
    return _Recommended(design, restricted)


class _Recommended:
    """It learns from all the panel's tasks, so that a forecast does not depend on which are looked at."""

    labels = (Label(RECOMMENDED, "all", RECOMMENDED),)

    def __init__(self, design: Design, restricted: bool) -> None:
        self._design, self._restricted = design, restricted
        self._panel = design.panel if restricted else design.whole_panel

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        learned, origins = self._learned(runner), np.array(origins_of(rows))
        place_of = {name: place for place, name in enumerate(self._panel.task_names)}
        at = np.ix_(np.array([place_of[name] for name in self._design.panel.task_names]), origins)
        details = {name: getattr(learned, name)[at] for name in ("gamma", "lam", "sharing", "shrinkage")}
        details["grouping"] = np.array("all", dtype=object)
        columns = np.arange(len(self._panel.forecasters))
        marks = {WINSORISED: learned.tamed[at], ABSURD: learned.absurd[at]}
        yield Decision(
            origins,
            columns,
            learned.weights[at][None],
            details,
            offset=learned.correction[at][None],
            marks=marks,
        )

    def _learned(self, runner: Runner) -> Learned:
        panel, design = self._panel, self._design
        answers, outcomes = panel.forecasts, panel.actuals
        if self._restricted:
            answers = np.where(design.members_at(np.arange(len(panel.origins))), answers, np.nan)
            outcomes = np.where(design.trainable, outcomes, np.nan)
        inputs = answers, outcomes, panel.known_from
        key, known = content_key(*inputs), _learned.get(panel)
        if known is None or known[0] != key:
            known = _learned[panel] = key, learn(*inputs, runner)
        return known[1]
