"""The survey's point forecasts, for users of the library."""

from globalcomb.data.ecb import load_survey
from globalcomb.data.panel import Panel
from globalcomb.data.synthetic import synthetic_survey


def survey_panel(*, demo: bool = False) -> Panel:
    """Open the stored ECB survey. This never downloads: `globalcomb data refresh` does.

    Parameters
    ----------
    demo : bool, default False
        Give a synthetic survey of the same shape instead.

    Returns
    -------
    Panel
        Six tasks: growth, inflation and unemployment, one and two years ahead.

    Examples
    --------
    >>> survey_panel(demo=True).task_names[:2]
    ('growth-1y', 'growth-2y')
    """
    return (synthetic_survey() if demo else load_survey()).panel
