"""The folder of real data that the scorecard and the page of results are made from."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from globalcomb.data import ecb
from globalcomb.data.files import read_panel
from globalcomb.data.files.opening.opener import Sources
from globalcomb.data.panel import Panel
from globalcomb.errors import GlobalcombWarning, InputError

ROUNDS, THEN, NOW = "ecb/rounds", "ecb/actuals-2022", "ecb/actuals-2026"
SERIES, PANELS = "m4/*.csv", "panels/*.csv*"
US_FORECASTS = [f"us-spf/Individual_{name}.xlsx" for name in ("CPI", "RGDP", "UNEMP")]
US_OUTCOMES = [f"us-spf/{name}.csv" for name in ("CPIAUCSL", "GDPC1", "UNRATE")]


@dataclass(frozen=True)
class DataFolder:
    """Each panel is read when it is first needed."""

    folder: Path

    def require(self, patterns: Sequence[str], user: str, remedy: str) -> None:
        if absent := [pattern for pattern in patterns if not any(self.folder.glob(pattern))]:
            raise InputError(f"{self.folder} lacks {absent[0]}, which {user} needs. Add it, or {remedy}.")

    @cached_property
    def survey_then(self) -> Panel:
        return ecb.read_survey(self.folder / ROUNDS, self.folder / THEN).panel

    @cached_property
    def survey_now(self) -> Panel:
        return ecb.read_survey(self.folder / ROUNDS, self.folder / NOW).panel

    @cached_property
    def us_survey(self) -> Panel:
        return _read(*([self.folder / name for name in names] for names in (US_FORECASTS, US_OUTCOMES)))

    def panels_in(self, folder: str) -> dict[str, Panel]:
        return {short_name(path): _read(path) for path in sorted(self.folder.glob(f"{folder}/*.csv*"))}


def short_name(path: Path) -> str:
    """A file's name without its ending, and without that of its compression."""
    return Path(path.resolve().name.removesuffix(".gz")).stem


def _read(forecasts: Sources, outcomes: Sources | None = None) -> Panel:
    with warnings.catch_warnings(action="ignore", category=GlobalcombWarning):  # repeated in the notes
        return read_panel(forecasts, actuals=outcomes)
