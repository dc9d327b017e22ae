"""The weights that a method puts on each forecaster: at a round, over time, and along γ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.analyses.globalisation import path_gammas
from globalcomb.analyses.result import Result, notes_on
from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.evaluation.backtest import Run, backtest, chosen_gammas, methods_of
from globalcomb.evaluation.recommended import method_design
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings


def fitted_weights(
    panel: Panel,
    settings: Settings | None = None,
    runner: Runner | None = None,
    *,
    origins: Sequence[str] = (),
) -> Result:
    """A row for each scheme, grouping, task, origin and forecaster; by default at each task's last origin.

    `effective_forecasters` is 1 / Σw², which is the number of forecasters when their weights are equal.
    """
    design = method_design(panel, settings or Settings())
    return _weights(design, [chosen_gammas(design.settings)], origins, runner or Runner())


def weights_along_path(
    panel: Panel, settings: Settings, runner: Runner | None = None, *, origins: Sequence[str] = ()
) -> Result:
    """The table of `fitted_weights` at each γ of the path."""
    design = method_design(panel, settings)
    return _weights(design, [(gamma,) for gamma in path_gammas(settings)], origins, runner or Runner())


def scored_origins(panel: Panel, settings: Settings) -> list[str]:
    """The origins whose forecasts are scored in the test window."""
    return [panel.origins[origin] for origin in origins_of(Design(panel, settings).scored)]


def _weights(
    design: Design, gammas: list[tuple[float, ...]], origins: Sequence[str], runner: Runner
) -> Result:
    wanted = _rows_at(design, [origins] if isinstance(origins, str) else origins)
    rows = design.combinable(wanted)
    if not rows.any():
        where = f"at {', '.join(origins)}" if origins else "at any origin"
        raise InputError(f"Nobody can be combined {where}. {design.remedy_for_nobody}")
    runs, certificates = backtest(design, methods_of(design.settings, gammas), rows, runner, origins_of(rows))
    table = pd.concat([_frame(design, run, rows) for run in runs], ignore_index=True)
    return Result(table, design.settings, (), notes_on(design, wanted, rows), certificates)


def _rows_at(design: Design, origins: Sequence[str]) -> Mask:
    rows = np.zeros(design.asked.shape, dtype=bool)
    rows[:, [design.origin_index(label) for label in origins]] = True
    for origin in () if origins else reversed(range(len(design.panel.origins))):
        still_missing = design.asked[:, origin] & ~rows.any(axis=1)
        if still_missing.any():
            rows[:, origin] = still_missing & design.members(origin).any(axis=1)
    return rows & design.asked


def _frame(design: Design, run: Run, rows: Mask) -> pd.DataFrame:
    panel, origins = design.panel, np.array(origins_of(rows))
    weights = np.stack([run.weights[origin] for origin in origins], axis=1)
    members = np.stack([design.members(origin) for origin in origins], axis=1) & rows[:, origins, None]
    task, place, forecaster = np.nonzero(members)
    row = (task, origins[place])
    return pd.DataFrame(
        {
            "scheme": run.method.scheme,
            "grouping": run.method.grouping,
            "task": np.array(panel.task_names)[task],
            "origin": np.array(panel.origins)[origins[place]],
            "target": panel.targets[row],
            "forecaster": np.array(panel.forecasters)[forecaster],
            "weight": weights[members],
            "gamma": run.gamma[row],
            "lam": run.lam[row],
            "chosen_grouping": run.grouping[row],
            "effective_forecasters": 1 / (weights**2).sum(axis=2)[task, place],
        }
    )
