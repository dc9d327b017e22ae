"""One-step forecasts of one series by one kind of model, from an expanding history."""

import threading
import warnings

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.runtime.threads import checkpoint
from globalcomb.studies.models.kinds import KINDS, Rule

# The libraries hold the interpreter lock anyway, and they swap the process's warning filters as they go.
_one_at_a_time = threading.Lock()


def rolling_forecasts(values: Floats, kind: str, season: int, start: int, refit: int) -> Floats:
    """Forecasts of values[start:], each from the values before it. NaN where the model failed.

    The model is estimated afresh before every `refit`-th forecast.
    """
    forecasts = np.full(len(values) - start, np.nan)
    with _one_at_a_time, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for first in range(start, len(values), refit):
            checkpoint()
            ends = range(first, min(first + refit, len(values)))
            try:
                rule: Rule = KINDS[kind](values[:first], season)
                forecasts[first - start : ends.stop - start] = [rule(values[:end]) for end in ends]
            except (ImportError, MemoryError):
                raise  # the machine's failure, which must not be cached as the model's
            except Exception:  # statsforecast raises bare exceptions
                continue
    return np.where(np.isfinite(forecasts), forecasts, np.nan)
