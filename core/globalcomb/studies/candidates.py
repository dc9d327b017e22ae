"""The short list from which the recommended method is chosen, and the rule that chooses.

Both were fixed before any candidate was run. Every candidate groups all tasks and runs in real time.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.data.panel import Panel
from globalcomb.evaluation.accuracy import ratio
from globalcomb.evaluation.backtest import backtest, chosen_gammas, methods_of
from globalcomb.evaluation.design import Design
from globalcomb.evaluation.settings import Settings
from globalcomb.runtime.runner import Runner

WORST_TASK_ALLOWED = 1.25

_PAPER = Settings(preset="real-time", schemes=("optimal",), groupings=("all",), lam=None)
_CAUTIOUS = replace(
    _PAPER, schemes=("optimal-convex",), tuning="forward", rule="average", standardise="errors"
)
CANDIDATES = {
    "A: optimal, leave-one-out, best point (the paper's)": _PAPER,
    "B: A, averaged over the grid": replace(_PAPER, rule="average"),
    "C: convex, forward validation, averaged": _CAUTIOUS,
    "D: C, half equal weights": replace(_CAUTIOUS, blend=0.5),
    "E: C, discount 0.95": replace(_CAUTIOUS, discount=0.95),
    "F: C, discount 0.95, half equal weights": replace(_CAUTIOUS, discount=0.95, blend=0.5),
    "G: D with optimal in place of convex": replace(_CAUTIOUS, schemes=("optimal",), blend=0.5),
    "H: convex, untuned, γ = λ = 1": replace(_CAUTIOUS, gamma=1.0, lam=1.0),
}


def try_candidates(trials: Mapping[str, tuple[Panel, str]], runner: Runner) -> pd.DataFrame:
    """Each candidate's mean and worst task MSFE relative to equal weights, on each (panel, test window)."""
    return pd.DataFrame(
        {"candidate": candidate, "panel": name, **_score(Design(panel, replace(settings, test=test)), runner)}
        for candidate, settings in CANDIDATES.items()
        for name, (panel, test) in trials.items()
    )


def winner(scores: pd.DataFrame) -> str:
    """The candidate that meets the aim on the most panels and, among those, has the lowest average mean.

    The aim on a panel: better than equal weights on average, and no task more than 25% worse.
    """
    met = (scores["mean"] < 1) & (scores["worst"] <= WORST_TASK_ALLOWED)
    standing = scores.assign(missed=~met).groupby("candidate").agg({"missed": "sum", "mean": "mean"})
    return str(standing.sort_values(["missed", "mean"]).index[0])


def _score(design: Design, runner: Runner) -> dict[str, Any]:
    rows, settings = design.scored, design.settings
    (run,), _ = backtest(design, methods_of(settings, [chosen_gammas(settings)]), rows, runner)
    own, equal = (
        np.nansum((design.panel.actuals - forecasts) ** 2, axis=1)[rows.any(axis=1)]
        for forecasts in (run.forecasts, design.equal_forecasts(rows))
    )
    relative = ratio(own, equal)
    return {"mean": relative.mean(), "worst": relative.max(), "tasks": len(relative), "n": int(rows.sum())}
