"""What the sections of the page of results work from."""

from dataclasses import dataclass
from functools import cached_property

from globalcomb.runtime.runner import Runner
from globalcomb.studies.data_folder import SERIES, DataFolder
from globalcomb.studies.models.forecasts import ModelForecasts, forecast_series
from globalcomb.studies.models.series import read_series


@dataclass(frozen=True)
class Inputs(DataFolder):
    runner: Runner
    schemes: tuple[str, ...]
    replications: int | None

    @cached_property
    def model_forecasts(self) -> dict[str, ModelForecasts]:
        """By the name of the file of series."""
        paths = sorted(self.folder.glob(SERIES))
        return {path.stem: forecast_series(read_series(path), self.runner) for path in paths}
