"""Whether a series of outcomes covers the rounds. A retired key keeps answering, with old figures."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress

import numpy as np

from globalcomb.arrays import Mask
from globalcomb.data.ecb import calendar
from globalcomb.data.panel import Panel
from globalcomb.notes import Note, is_warning, warning

_REMEDY = "Refresh the survey, or import a fuller series."
# The published unemployment rate starts in 2000-01, two months after the survey's first target.
_GRACE_MONTHS = 6


@dataclass(frozen=True)
class Shortfall:
    """The outcomes that had been published by the last round, but that a series lacks."""

    variable: str
    missing: list[int]  # months, in order
    starts_late: bool
    ends_early: bool

    def __bool__(self) -> bool:
        return bool(self.missing)

    def __str__(self) -> str:
        faults = compress(("starts too late", "ends too early"), (self.starts_late, self.ends_early))
        first, last = (calendar.label(self.missing[i], calendar.is_quarterly(self.variable)) for i in (0, -1))
        lacks = f"the outcome for {first}"
        if first != last:
            lacks = f"{len(self.missing)} outcomes between {first} and {last}"
        return f"{' and '.join(faults) or 'has gaps'} for the rounds, and lacks {lacks}"


def shortfall(panel: Panel, variable: str, months: Collection[int]) -> Shortfall:
    """What a series with figures for these months fails to give the panel's rounds."""
    targets = _targets(panel, variable, panel.known_from < len(panel.origins))
    due = [month for month in targets if month >= targets[0] + _GRACE_MONTHS or month == targets[-1]]
    return Shortfall(
        variable,
        missing=[month for month in due if month not in months],
        starts_late=bool(due and months) and min(months) > due[0],
        ends_early=bool(due and months) and max(months) < due[-1],
    )


def stale_notes(panel: Panel) -> list[Note]:
    """A warning for each variable whose outcomes do not cover the panel's rounds."""
    scored = ~np.isnan(panel.actuals)
    found = (shortfall(panel, name, set(_targets(panel, name, scored))) for name in calendar.VARIABLES)
    faults = (f"the series of {lack.variable} outcomes {lack}" for lack in found if lack)
    return [warning(f"{fault}. Results leave out what is missing.", "stale", _REMEDY) for fault in faults]


def data_warnings(panel: Panel) -> list[str]:
    """Those of a survey's notes that put its results in doubt."""
    return list(filter(is_warning, panel.provenance.notes))


def _targets(panel: Panel, variable: str, rows: Mask) -> list[int]:
    own = np.array([task.variable == variable for task in panel.tasks])
    labels = np.unique(panel.targets[rows & own[:, None]])
    months = (calendar.last_month(label, calendar.is_quarterly(variable)) for label in labels)
    return sorted(month for month in months if month is not None)
