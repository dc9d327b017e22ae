"""One-step forecasts of related series by every kind of model, as an ordinary long-layout table."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec

import pandas as pd

from globalcomb.errors import GlobalcombWarning, InputError
from globalcomb.runtime.runner import Runner
from globalcomb.studies.catalogue import check_names
from globalcomb.studies.models.kinds import KINDS, rolling_forecasts
from globalcomb.studies.models.series import RelatedSeries
from globalcomb.text.phrases import listed

_FIRST_HISTORY = 0.4
_DEFAULT_FITS = 10
_LEAST_HISTORY = 4
_SEASONS = {
    "half-yearly": 2,
    "quarterly": 4,
    "monthly": 12,
    "weekly": 52,
    "business-daily": 5,
    "daily": 7,
    "hourly": 24,
    "half-hourly": 48,
}
_WITHOUT_LIBRARIES = ("naive", "seasonal-naive", "drift")


@dataclass(frozen=True, eq=False)
class ModelForecasts:
    table: pd.DataFrame  # origin, target, task, forecaster, forecast, actual; failed forecasts have no row
    description: str  # what was forecast, and how often the models were refitted


def forecast_series(
    series: RelatedSeries,
    runner: Runner,
    kinds: Sequence[str] = tuple(KINDS),
    season: int | None = None,
    refit: int | None = None,
) -> ModelForecasts:
    """Forecasts of the last 60% of each series. By default each model is fitted ten times at most."""
    kinds = _checked_kinds(kinds, local=runner.scheduler is None)
    season = _SEASONS.get(series.frequency, 1) if season is None else season
    if season < 1 or (refit is not None and refit < 1):
        raise InputError("The season and the refit interval must be whole numbers of periods, 1 or more.")
    starts = _first_targets(series)
    refits = {n: refit or math.ceil((len(series.values[n]) - s) / _DEFAULT_FITS) for n, s in starts.items()}
    pairs = [(name, kind) for name in starts for kind in kinds]
    jobs = [(series.values[n].to_numpy(), kind, season, starts[n], refits[n]) for n, kind in pairs]
    results, pieces = runner.map(rolling_forecasts, jobs, "Fitting models"), []
    for (name, kind), forecasts in zip(pairs, results, strict=True):
        values, start = series.values[name], starts[name]
        dates = {"origin": values.index[start - 1 : -1], "target": values.index[start:]}
        numbers = {"forecast": forecasts, "actual": values.to_numpy()[start:]}
        pieces.append(pd.DataFrame(dates | {"task": name, "forecaster": kind} | numbers))
    table = _without_failures(pd.concat(pieces, ignore_index=True))
    table["target"] = pd.Categorical(table["target"], series.periods, ordered=True)
    every = " to ".join(map(str, sorted({min(refits.values()), max(refits.values())})))
    description = (
        f"{len(starts)} {series.frequency} series, {len(kinds)} models, a season of {season}. "
        f"The models were refitted every {every} periods, and read each new observation in between."
    )
    return ModelForecasts(table, description)


def _checked_kinds(kinds: Sequence[str], local: bool) -> list[str]:
    check_names("model", kinds, KINDS)
    needed = set(kinds) - set(_WITHOUT_LIBRARIES)
    if local and needed and not (find_spec("statsforecast") and find_spec("sklearn")):
        raise InputError(
            "These models need statsforecast and scikit-learn. Install globalcomb with its 'models' extra, "
            f"or choose only from: {', '.join(_WITHOUT_LIBRARIES)}."
        )
    return [kind for kind in KINDS if kind in kinds]


def _first_targets(series: RelatedSeries) -> dict[str, int]:
    """For each series that is long enough, the position of the first value to forecast."""
    starts = {name: int(_FIRST_HISTORY * len(values)) for name, values in series.values.items()}
    least = math.ceil(_LEAST_HISTORY / _FIRST_HISTORY)
    short = [name for name, start in starts.items() if start < _LEAST_HISTORY]
    if len(short) == len(starts):
        raise InputError(f"No series has the {least} values that the models need. Use longer series.")
    if short:
        message = f"Left out, with under {least} values: {listed(short)}."
        warnings.warn(message, GlobalcombWarning, stacklevel=3)
    return {name: start for name, start in starts.items() if name not in short}


def _without_failures(table: pd.DataFrame) -> pd.DataFrame:
    failed = table["forecast"].isna()
    if failed.all():
        raise InputError(
            "Every model failed on every series. Use longer series, a shorter season or other models."
        )
    for kind, tasks in table[failed].groupby("forecaster")["task"]:
        message = (
            f"The model {kind} failed on {listed(tasks.unique().tolist())}, so {len(tasks)} of its "
            "forecasts are missing. The series may be too short for it, or constant."
        )
        warnings.warn(message, GlobalcombWarning, stacklevel=3)
    return table[~failed].reset_index(drop=True)
