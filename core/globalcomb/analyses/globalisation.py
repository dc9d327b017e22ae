"""The globalisation path: out-of-sample loss as γ runs from local to hard global."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalcomb.analyses.result import Result, notes_on_scores
from globalcomb.backtest.design import PAPER_PATH_TEST, Design
from globalcomb.data.panel import Panel
from globalcomb.evaluation.accuracy import ratio, ratio_band
from globalcomb.evaluation.backtest import Run, backtest, methods_of
from globalcomb.runtime.runner import Runner
from globalcomb.settings import PATH_GRID, Settings
from globalcomb.text.findings import path_findings


def path_gammas(settings: Settings) -> list[float]:
    """0, the grid, the chosen γ if there is one, and infinity."""
    chosen = () if settings.gamma is None else (settings.gamma,)
    return sorted({0.0, *map(float, (*(settings.gammas or PATH_GRID), *chosen)), math.inf})


def globalisation_path(
    panel: Panel, settings: Settings | None = None, runner: Runner | None = None
) -> Result:
    """MSFE at each γ, for each scheme, grouping and task.

    `relative_msfe` is relative to local combination, with its bootstrap band in `low` and `high`;
    `relative_to_equal`, `equal_low` and `equal_high` are the same against equal weights.
    """
    design = Design(panel, settings or Settings(), PAPER_PATH_TEST)
    gammas = path_gammas(design.settings)
    methods = methods_of(design.settings, [(gamma,) for gamma in gammas])
    runs, certificates = backtest(design, methods, design.scored, runner or Runner())
    lines = [runs[start : start + len(gammas)] for start in range(0, len(runs), len(gammas))]
    equal = design.equal_forecasts(design.scored)
    pieces = [piece for line in lines for piece in _line(design, line, equal)]
    table = pd.DataFrame(
        {column: np.concatenate([piece[column] for piece in pieces]) for column in pieces[0]}
    )
    notes = notes_on_scores(design)
    return Result(table, design.settings, path_findings(table), notes, certificates)


def _line(design: Design, runs: list[Run], equal: np.ndarray) -> Iterator[dict[str, np.ndarray]]:
    """The columns of one scheme and grouping, task by task. The first run is the local one."""
    method, forecasts = runs[0].method, np.stack([run.forecasts for run in runs], axis=2)
    for task in np.flatnonzero(design.scored.any(axis=1)).tolist():
        rows, overlap = design.scored[task], design.overlap(task)
        actuals = design.panel.actuals[task, rows]
        losses, equal_losses = (
            (actuals[:, None] - forecasts[task, rows]) ** 2,
            (actuals - equal[task, rows]) ** 2,
        )
        msfe = losses.mean(axis=0)
        low, high = ratio_band(losses, losses[:, 0], overlap)
        equal_low, equal_high = ratio_band(losses, equal_losses, overlap)
        yield {
            "scheme": np.full(len(runs), method.scheme),
            "grouping": np.full(len(runs), method.grouping),
            "task": np.full(len(runs), design.panel.task_names[task]),
            "gamma": np.array([run.method.gammas[0] for run in runs]),
            "n": np.full(len(runs), len(actuals)),
            "msfe": msfe,
            "relative_msfe": ratio(msfe, msfe[0]),
            "low": low,
            "high": high,
            "relative_to_equal": ratio(msfe, equal_losses.mean()),
            "equal_low": equal_low,
            "equal_high": equal_high,
        }
