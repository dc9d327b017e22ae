"""The nine kinds of model. Each is fitted to a history and returns a rule for the next value.

A rule keeps its fitted parameters but reads every observation it is given, so forecasts stay one step
ahead between refits.
"""

import math
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.runtime.threads import checkpoint

Rule = Callable[[Floats], float]

SEASONAL_NAIVE = "seasonal-naive"
# Seasonal ARIMA and ETS need a parameter or state for each period of the season: too many above this.
_LONGEST_MODELLED_SEASON = 24
_NETWORKS = 5
# The libraries hold the interpreter lock anyway, and they swap the process's warning filters as they go.
_one_at_a_time = threading.Lock()


def arima(history: Floats, season: int) -> Rule:
    from statsforecast.models import AutoARIMA

    return _forward(AutoARIMA(season_length=_short(season), approximation=True).fit(history))


def ets(history: Floats, season: int) -> Rule:
    from statsforecast.models import AutoETS

    return _forward(AutoETS(season_length=_short(season)).fit(history))


def tbats(history: Floats, season: int) -> Rule:
    """Trend, damping and harmonics are chosen by AIC. Box-Cox and ARMA errors are left out for speed."""
    from statsforecast.models import AutoTBATS

    fit = AutoTBATS(season_length=season, use_boxcox=False, use_arma_errors=False).fit(history).model_
    transition, gain, reading = fit["F"], fit["g"][:, 0], fit["w_transpose"][0]

    def rule(values: Floats) -> float:
        state = fit["x"][-1]
        for value in values[len(history) :]:
            state = transition @ state + gain * (value - reading @ state)
        return float(reading @ state)

    return rule


def stl_ar(history: Floats, season: int) -> Rule:
    from statsforecast.models import MSTL, AutoARIMA

    autoregression = AutoARIMA(max_q=0, start_q=0, seasonal=False)
    if season == 1 or len(history) <= 2 * season:
        return _forward(autoregression.fit(history))
    # Smoothing at every tenth of the window and interpolating is STL's usual economy.
    jumps = {"trend_jump": math.ceil(season / 6), "low_pass_jump": math.ceil(season / 10)}
    return _forward(MSTL(season, trend_forecaster=autoregression, stl_kwargs=jumps).fit(history))


def theta(history: Floats, season: int) -> Rule:
    from statsforecast.models import Theta

    return _forward(Theta(season_length=season).fit(history))


def neural_ar(history: Floats, season: int) -> Rule:
    """The mean of a few one-layer networks on the latest lags and the seasonal one."""
    from sklearn.neural_network import MLPRegressor

    centre, spread = history.mean(), history.std() or 1.0
    scaled = (history - centre) / spread
    seasonal = [season] if len(history) > 2 * season else []
    lags = np.unique([*range(1, _ar_order(scaled) + 1), *seasonal])
    rows = np.arange(lags[-1], len(history))
    network = partial(MLPRegressor, hidden_layer_sizes=(len(lags) // 2 + 1,), activation="logistic")
    networks = [
        network(solver="lbfgs", max_iter=100, random_state=seed).fit(
            scaled[rows[:, None] - lags], scaled[rows]
        )
        for seed in range(_NETWORKS)
    ]

    def rule(values: Floats) -> float:
        inputs = (values[None, -lags] - centre) / spread
        return float(centre + spread * np.mean([each.predict(inputs) for each in networks]))

    return rule


def naive(history: Floats, season: int) -> Rule:
    return lambda values: float(values[-1])


def seasonal_naive(history: Floats, season: int) -> Rule:
    return lambda values: float(values[-season])


def drift(history: Floats, season: int) -> Rule:
    return lambda values: float(values[-1] + (values[-1] - values[0]) / (len(values) - 1))


KINDS: dict[str, Callable[[Floats, int], Rule]] = {
    "arima": arima,
    "ets": ets,
    "tbats": tbats,
    "stl-ar": stl_ar,
    "theta": theta,
    "neural-ar": neural_ar,
    "naive": naive,
    SEASONAL_NAIVE: seasonal_naive,
    "drift": drift,
}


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
                rule = KINDS[kind](values[:first], season)
                forecasts[first - start : ends.stop - start] = [rule(values[:end]) for end in ends]
            except (ImportError, MemoryError):
                raise  # the machine's failure, which must not be cached as the model's
            except Exception:  # statsforecast raises bare exceptions
                continue
    return np.where(np.isfinite(forecasts), forecasts, np.nan)


def _forward(model: Any) -> Rule:
    return lambda values: float(model.forward(values, h=1)["mean"][0])


def _short(season: int) -> int:
    return season if season <= _LONGEST_MODELLED_SEASON else 1


def _ar_order(values: Floats) -> int:
    """The order of the linear autoregression with the least AIC, every order fitted to the same rows."""
    longest = max(1, min(8, len(values) // 5))
    rows = np.arange(longest, len(values))

    def aic(order: int) -> float:
        design = np.column_stack([np.ones(len(rows)), values[rows[:, None] - np.arange(1, order + 1)]])
        residuals = values[rows] - design @ np.linalg.lstsq(design, values[rows])[0]
        return len(rows) * math.log(residuals @ residuals + 1e-300) + 2 * order

    return min(range(1, longest + 1), key=aic)
