"""Which forecasts of which panels the scorecard scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, setting
from globalcomb.losses import SQUARED, Loss
from globalcomb.settings import Settings
from globalcomb.studies.data_folder import NOW, PANELS, ROUNDS, US_FORECASTS, US_OUTCOMES, DataFolder

STANDARD_FILES = [ROUNDS, NOW, *US_FORECASTS, *US_OUTCOMES, PANELS]
_ECB_WINDOWS = ("2008Q1:2019Q4", "2020Q1:2021Q4", "2022Q1:2026Q2")
_MOST_WINDOWS = 12
_STRONG = ("AutoETS", "CES", "DampedETS", "Theta")
_US_WINDOWS = ("1992Q1:2019Q4", "2020Q1:2022Q2")


@dataclass(frozen=True, eq=False)
class Trial:
    """A panel, and for each of its rows of the scorecard the (tasks, origins) forecasts that are scored."""

    name: str
    panel: Panel
    rows: Mapping[str, Mask]
    summed: bool = False  # a backtest's tasks have too few errors for a ratio each

    @property
    def scored(self) -> Mask:
        return np.logical_or.reduce(list(self.rows.values()))


def everyone(panel: Panel, test: str = "", loss: Loss = SQUARED) -> Design:
    """The scorecard's rules: real time, with every respondent."""
    return Design(panel, Settings(preset="real-time", availability="everyone", test=test, loss=loss.name))


def trial(name: str, panel: Panel, windows: Sequence[str] = ()) -> Trial:
    """A row for each window of targets or, without any, one for the last two thirds of the rounds.

    A backtest, which has a few rounds of more series, is scored from its second round on.
    """
    if windows:
        return Trial(name, panel, {f"{name} {test}": everyone(panel, test).scored for test in windows})
    rounds = np.arange(len(panel.origins))
    summed = len(rounds) <= min(_MOST_WINDOWS, panel.series.max())
    scored = everyone(panel).scorable & (rounds >= (1 if summed else len(rounds) // 3))
    if not scored.any():
        raise InputError(
            f"{name} has no forecast with an outcome in the last two thirds of its rounds. "
            f"Add outcomes, or choose earlier targets with {setting('test')}."
        )
    return Trial(name, panel, {name: scored}, bool(summed))


def is_data_folder(path: Path) -> bool:
    return any((path / Path(name).parts[0]).is_dir() for name in [*STANDARD_FILES, "backtests"])


def standard_trials(data: DataFolder) -> list[Trial]:
    """The two surveys, each split into windows, and every file in panels/."""
    data.require(STANDARD_FILES, "the standard scorecard", "name the files to score")
    surveys = [trial("ecb", data.survey_now, _ECB_WINDOWS), trial("us", data.us_survey, _US_WINDOWS)]
    return surveys + [trial(name, panel) for name, panel in data.other_panels.items()]


def backtest_trials(data: DataFolder) -> list[Trial]:
    """Every file in backtests/: with all its models, and with the strong four if it has them."""
    trials = []
    for name, panel in data.panels_in("backtests").items():
        trials.append(trial(name, panel))
        if set(_STRONG) < set(panel.forecasters):
            answers = panel.forecasts[:, :, [panel.forecasters.index(model) for model in _STRONG]]
            strong = replace(panel, forecasters=_STRONG, forecasts=answers, quantiles=None)
            trials.append(trial(f"{name} strong", strong))
    return trials
