"""The dashboard's opening view and its one-click examples, which `globalcomb warm` solves ahead."""

import math
from dataclasses import dataclass

from globalcomb.settings import PATH_GRID, Settings

DEFAULT_GAMMA = min(gamma for gamma in PATH_GRID if gamma >= 1)
HISTORY_ROUNDS = 60  # over which weights are followed


@dataclass(frozen=True)
class Example:
    """A path on the ECB survey, picked because it shows one thing clearly."""

    title: str
    story: str
    settings: Settings
    benchmark: str = "local"


EXAMPLES = {
    "helps": Example(
        "Sharing helps",
        "When just growth and unemployment a year ahead share their weights, both are forecast better.",
        Settings(
            tasks=("growth-1y", "unemployment-1y"), groupings=("growth-1y+unemployment-1y",), gamma=10.0
        ),
    ),
    "hurts": Example(
        "Too much hurts",
        "A little sharing helps inflation, but one set of weights for just these three harms unemployment.",
        Settings(
            tasks=("inflation-1y", "unemployment-1y", "unemployment-2y"),
            groupings=("inflation-1y+unemployment-1y+unemployment-2y",),
            gamma=math.inf,
        ),
    ),
    "equal": Example(
        "Equal weights are hard to beat",
        "In real time since 2022, fitted weights lose so badly on growth that no γ beats equal weights "
        "over the six tasks.",
        Settings(preset="real-time", test="2022Q1:"),
        benchmark="equal",
    ),
}
