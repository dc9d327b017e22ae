"""What every tab of the Forecast page is asked."""

from dataclasses import dataclass

from globalcomb.analyses.one_method import latest_round, open_targets
from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings
from pages.shared.display.frame import View
from pages.shared.state import work


@dataclass(frozen=True, eq=False)
class Question:
    """One method, as of one round."""

    view: View
    settings: Settings
    origin: str
    level: float

    @property
    def panel(self) -> Panel:
        return self.view.panel

    @property
    def is_latest(self) -> bool:
        return self.origin == latest_round(self.view.selected)

    @property
    def cutoff(self) -> str | None:
        """The round, or None for today: with no open target, the last round's own outcomes count too."""
        return None if self.is_latest and not open_targets(self.view.selected).any() else self.origin

    def forecast(self) -> Forecast:
        return work.analyse(forecast, self.panel, self.settings, level=self.level, origin=self.cutoff)
