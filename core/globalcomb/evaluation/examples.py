"""The dashboard's opening view and its one-click examples, which `globalcomb warm` solves ahead."""

import math
from dataclasses import dataclass

from globalcomb.evaluation.settings import PATH_GRID, Settings

DEFAULT_GAMMA = min(gamma for gamma in PATH_GRID if gamma >= 1)


@dataclass(frozen=True)
class Example:
    """A path on the ECB survey, picked because it shows one thing clearly."""

    title: str
    story: str
    settings: Settings
    benchmark: str = "local"


EXAMPLES = {
    "helps": Example("Sharing helps", "x", Settings(gamma=math.inf)),
}
