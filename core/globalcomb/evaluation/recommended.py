"""The method to use when there is no reason to prefer another. docs/evidence.md shows how it was chosen."""

from dataclasses import replace
from typing import Any

from globalcomb.backtest.design import Design
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings

# Every setting of the method. The rules about data (tasks, preset, filter, windows) stay the user's.
RECOMMENDED: dict[str, Any] = {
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


def recommended_design(design: Design) -> Design:
    return design.with_method(**RECOMMENDED)


def method_design(panel: Panel, settings: Settings) -> Design:
    """The design of the one method that the settings ask for: their own, or the recommended one.

    On its own the recommended one runs in real time, so that its weights are those behind its forecast.
    """
    if not settings.recommended:
        return Design(panel, settings)
    return recommended_design(Design(panel, replace(settings, preset=settings.preset or "real-time")))
