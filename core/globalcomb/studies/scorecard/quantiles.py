"""The scorecard of quantiles: weighted interval scores over that of the median of quantiles."""

import numpy as np
import pandas as pd

from globalcomb.analyses.outlook import forecast
from globalcomb.analyses.scaled_losses import ScaledLosses
from globalcomb.data.panel import Panel
from globalcomb.methods.quantiles.learner import equal_pool
from globalcomb.runtime.runner import Runner
from globalcomb.studies.data_folder import DataFolder
from globalcomb.studies.scorecard.trials import everyone


def score_quantiles(data: DataFolder, runner: Runner) -> pd.DataFrame:
    """A row a file of the folders quantiles/ and backtests/. It is empty if there are none."""
    rows = []
    for folder in ("quantiles", "backtests"):
        for name, panel in data.panels_in(folder).items():
            if panel.quantiles is not None and not name.endswith(".official"):
                rows.append({"folder": folder, "row": name} | _row(panel, folder == "backtests", runner))
    return pd.DataFrame(rows)


def quantile_headlines(table: pd.DataFrame) -> list[str]:
    return [
        f"Quantiles in {folder}/: score {np.exp(np.log(rows.recommended).mean()):.3f}, worst row "
        f"{rows.recommended.max():.3f}, as WIS over that of the median of quantiles."
        for folder, rows in table.groupby("folder", sort=False)
    ]


def _row(panel: Panel, windows: bool, runner: Runner) -> dict[str, float]:
    """Backtest `windows` are scored from the second on, as sums. Others get the mean of the tasks' ratios."""
    assert panel.quantiles is not None
    design, result = everyone(panel.quantiles), forecast(panel, runner=runner)
    losses, (tasks, origins) = ScaledLosses(design, design.scorable), np.nonzero(design.scorable)
    first = 1 if windows else len(panel.origins) // 3
    median = np.where(origins[:, None] >= first, losses.median, np.nan)
    methods = {
        "recommended": result.quantile_record.forecast.to_numpy().reshape(median.shape),
        "linear-pool": equal_pool(losses.answers, design.panel.levels),
    }
    record = result.record[result.record.origin.isin(panel.origins[first:])]
    figures = {"coverage": float(record.actual.between(record.lower, record.upper).mean())}
    if windows:
        return {name: losses.contrast(own, median).relative_loss for name, own in methods.items()} | figures
    scores = {name: design.losses(own, tasks, origins) for name, own in {**methods, "median": median}.items()}
    sums = pd.DataFrame(scores, tasks).dropna().groupby(level=0).sum()
    ratios = sums[list(methods)].div(sums["median"], axis=0)
    return {**ratios.mean(), **figures, "worst_task": ratios.recommended.max()}
