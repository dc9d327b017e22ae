"""The short list from which the recommended method is chosen, and the rule that chooses.

Every candidate groups all tasks and runs in real time. docs/evidence.md says when each was written down.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.analyses.one_method import run_method
from globalcomb.arrays import Floats
from globalcomb.backtest.design import Design
from globalcomb.data.panel import Panel
from globalcomb.inference.comparison import ratio
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings

WORST_TASK_ALLOWED = 1.25
STRETCH = 16  # forecasts a task: about as long as a user's test window

_PAPER = Settings(preset="real-time", schemes=("optimal",), groupings=("all",), lam=None)
_CONVEX = replace(_PAPER, schemes=("optimal-convex",), tuning="forward", rule="average", standardise="errors")
_RELATIVE = replace(_CONVEX, moments="relative")
CANDIDATES = {
    "A: optimal, leave-one-out, best point (the paper's)": _PAPER,
    "B: A, averaged over the grid": replace(_PAPER, rule="average"),
    "C: convex, forward validation, averaged": _CONVEX,
    "D: C, half equal weights": replace(_CONVEX, blend=0.5),
    "E: C, discount 0.95": replace(_CONVEX, discount=0.95),
    "F: C, discount 0.95, half equal weights": replace(_CONVEX, discount=0.95, blend=0.5),
    "G: D with optimal in place of convex": replace(_CONVEX, schemes=("optimal",), blend=0.5),
    "H: convex, untuned, γ = λ = 1": replace(_CONVEX, gamma=1.0, lam=1.0),
    "I: C, relative moments": _RELATIVE,
    "J: D, relative moments": replace(_RELATIVE, blend=0.5),
    "K: E, relative moments": replace(_RELATIVE, discount=0.95),
    "L: F, relative moments": replace(_RELATIVE, discount=0.95, blend=0.5),
}


def try_candidates(
    trials: Mapping[str, tuple[Panel, str]], runner: Runner, names: tuple[str, ...] = tuple(CANDIDATES)
) -> pd.DataFrame:
    """Each candidate's mean and worst task MSFE relative to equal weights, on each (panel, test window).

    `stretches` is the share of runs of STRETCH consecutive forecasts on which it meets the aim.
    """
    return pd.DataFrame(
        {
            "candidate": name,
            "panel": title,
            **_score(Design(panel, replace(CANDIDATES[name], test=test)), runner),
        }
        for name in names
        for title, (panel, test) in trials.items()
    )


def standings(scores: pd.DataFrame) -> pd.DataFrame:
    """The winner first: it meets the aim on the most panels and, among those, on the most stretches."""
    met = scores.assign(met=meets_aim(scores["mean"].to_numpy(), scores["worst"].to_numpy()))
    standing = met.groupby("candidate").agg({"met": "sum", "stretches": "mean"})
    return standing.sort_values(["met", "stretches"], ascending=False)


def meets_aim(mean: Floats, worst: Floats) -> np.ndarray:
    return (mean < 1) & (worst <= WORST_TASK_ALLOWED)


def _score(design: Design, runner: Runner) -> dict[str, Any]:
    rows, record = design.scored, run_method(design, design.scored, runner)
    losses = record.on_panel(np.array([record.losses[0], record.loss_of(record.equal)]))
    by_task = [losses[:, task, own] for task, own in enumerate(rows) if own.any()]
    relative = np.array([ratio(*pair.sum(axis=1)) for pair in by_task])
    # Tasks are lined up from their last target, as far back as they all go.
    shortest = min(pair.shape[1] for pair in by_task)
    aligned = np.stack([pair[:, -shortest:] for pair in by_task], axis=1)
    stretches = ratio(
        *np.lib.stride_tricks.sliding_window_view(aligned, min(STRETCH, shortest), 2).sum(axis=3)
    )
    return {
        "mean": relative.mean(),
        "worst": relative.max(),
        "stretches": meets_aim(stretches.mean(axis=0), stretches.max(axis=0)).mean(),
        "n": int(rows.sum()),
    }
