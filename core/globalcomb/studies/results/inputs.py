"""The folder of real data that the page of results is made from."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from globalcomb.data import ecb
from globalcomb.data.files import read_panel
from globalcomb.data.panel import Panel
from globalcomb.errors import GlobalcombWarning
from globalcomb.runtime.runner import Runner
from globalcomb.studies.models.forecasts import ModelForecasts, forecast_series
from globalcomb.studies.models.series import read_series

ROUNDS, THEN, NOW, SERIES = "ecb/rounds", "ecb/actuals-2022", "ecb/actuals-2026", "m4/*.csv"
US_FORECASTS = [f"us-spf/Individual_{name}.xlsx" for name in ("CPI", "RGDP", "UNEMP")]
US_OUTCOMES = [f"us-spf/{name}.csv" for name in ("CPIAUCSL", "GDPC1", "UNRATE")]


@dataclass(frozen=True)
class Inputs:
    """What the sections work from. Each panel is read when it is first needed."""

    folder: Path
    runner: Runner
    schemes: tuple[str, ...]
    replications: int | None

    @cached_property
    def survey_then(self) -> Panel:
        return ecb.read_survey(self.folder / ROUNDS, self.folder / THEN).panel

    @cached_property
    def survey_now(self) -> Panel:
        return ecb.read_survey(self.folder / ROUNDS, self.folder / NOW).panel

    @cached_property
    def us_survey(self) -> Panel:
        forecasts, outcomes = (
            [self.folder / name for name in names] for names in (US_FORECASTS, US_OUTCOMES)
        )
        with warnings.catch_warnings(action="ignore", category=GlobalcombWarning):  # repeated in the notes
            return read_panel(forecasts, actuals=outcomes)

    @cached_property
    def model_forecasts(self) -> dict[str, ModelForecasts]:
        """By the name of the file of series."""
        paths = sorted(self.folder.glob(SERIES))
        return {path.stem: forecast_series(read_series(path), self.runner) for path in paths}
