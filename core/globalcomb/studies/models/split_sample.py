"""Compares combinations on a panel split 40/40/20 in time: fit, tune, test."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.analyses.evaluation import COMBINATIONS
from globalcomb.arrays import Floats
from globalcomb.errors import GlobalcombWarning, InputError
from globalcomb.inference.comparison import ratio
from globalcomb.runtime.runner import Runner
from globalcomb.studies.holdout import tune_on_validation
from globalcomb.studies.models.kinds import SEASONAL_NAIVE
from globalcomb.text.phrases import listed


def compare(forecasts: pd.DataFrame, schemes: Sequence[str], runner: Runner) -> pd.DataFrame:
    """Test MSFE of each scheme, combination and task, all tasks in one group.

    `forecasts` is in the long layout, its targets ordered in time. The split is by date, so that no
    series trains on a period in which another is tested. A missing forecast is replaced by the mean of
    the others, which leaves the equal-weights benchmark as it is.
    """
    tasks, (training, validation, test) = _scaled_parts(forecasts)
    fits = runner.map(tune_on_validation, [(training, validation, s, 2) for s in schemes], "Combining")
    equal = np.nanmean(test.mean(axis=2) ** 2, axis=1)
    tables = []
    for scheme, fit in zip(schemes, fits, strict=True):
        for combination, rows in zip(COMBINATIONS, fit, strict=True):
            squares = np.einsum("ktp,kp->kt", test, rows[:, 2:]) ** 2
            n, msfe = np.isfinite(squares).sum(axis=1), np.nanmean(squares, axis=1)
            labels = {"scheme": scheme, "combination": combination, "task": tasks}
            scores = {"n": n, "msfe": msfe, "relative_msfe": ratio(msfe, equal)}
            tables.append(pd.DataFrame(labels | scores | {"gamma": rows[:, 0], "lam": rows[:, 1]}))
    return pd.concat(tables, ignore_index=True)


def across_series(comparison: pd.DataFrame) -> pd.DataFrame:
    """The mean over series of the MSFE relative to equal weights, and its standard error."""
    relative = comparison.groupby(["scheme", "combination"], sort=False)["relative_msfe"]
    return relative.agg(series="count", relative_msfe="mean", se="sem").reset_index()


def _scaled_parts(forecasts: pd.DataFrame) -> tuple[list[str], list[Floats]]:
    """The usable tasks and their (tasks, periods, models) training, validation and test errors."""
    axes = [pd.Categorical(forecasts[name]).remove_unused_categories() for name in ("task", "target")]
    axes.append(pd.Categorical(forecasts["forecaster"]))
    tasks, targets, models = (axis.categories for axis in axes)
    errors = np.full((len(tasks), len(targets), len(models)), np.nan)
    errors[tuple(axis.codes for axis in axes)] = forecasts["actual"] - forecasts["forecast"]
    means = np.ma.array(errors, mask=np.isnan(errors)).mean(axis=2).filled(np.nan)
    errors = np.where(np.isnan(errors), means[..., None], errors)

    parts = np.split(errors, [round(0.4 * len(targets)), round(0.8 * len(targets))], axis=1)
    usable = np.all([np.isfinite(part[:, :, 0]).sum(axis=1) >= 2 for part in parts], axis=0)
    need = "two forecasts in each of the first 40%, the next 40% and the last 20% of the dates"
    if not usable.any():
        raise InputError(f"No series has {need}. Use longer series that cover the same dates.")
    if not usable.all():
        message = f"Left out of the comparison, which needs {need}: {listed(list(tasks[~usable]))}."
        warnings.warn(message, GlobalcombWarning, stacklevel=2)
    training = parts[0][usable]
    naive = training[:, :, models.get_loc(SEASONAL_NAIVE)] if SEASONAL_NAIVE in models else training.mean(2)
    scale = np.sqrt(np.nanmean(naive**2, axis=1))
    scale[~(scale > 0)] = 1.0
    return list(tasks[usable]), [part[usable] / scale[:, None, None] for part in parts]
