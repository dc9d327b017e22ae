"""The survey's point forecasts, for users of the library."""

from globalcomb.data.ecb import load_survey
from globalcomb.data.panel import Panel
from globalcomb.data.synthetic import synthetic_survey


def survey_panel(*, demo: bool = False) -> Panel:
    """The stored ECB survey or, with `demo`, a synthetic one of the same shape. It never downloads."""
    return (synthetic_survey() if demo else load_survey()).panel
