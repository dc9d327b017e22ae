"""What every tab of the Forecast page is asked."""

from dataclasses import dataclass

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

    def forecast(self) -> Forecast:
        return work.analyse(forecast, self.panel, self.settings, level=self.level, origin=self.origin)
