"""Whether the latest round is older than it should be."""

from datetime import UTC, datetime

import numpy as np

from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.notes import warning

_ROUNDS_SEEN = 13
_GRACE = 0.75  # of the usual gap between rounds: the next one is published some way into its period


def overdue(panel: Panel, now: datetime | None = None) -> str:
    """A warning if a later round is due by now, else "". Synthetic and undated data never age."""
    if panel.provenance.synthetic or panel.frequency == periods.INDEX or len(panel.origins) < 2:
        return ""
    try:
        starts = [periods.span(label)[0] for label in panel.origins[-_ROUNDS_SEEN:]]
    except InputError:
        return ""
    # The longest recent gap, so that a weekend or a holiday raises no alarm.
    due = starts[-1] + (1 + _GRACE) * np.diff(starts).max()
    if (now or datetime.now(UTC)).timestamp() <= due:
        return ""
    remedy = "Refresh the survey" if panel.provenance.kind == "survey" else "Add the later rounds to the file"
    text = f"the latest round in this data is {panel.origins[-1]}, and a later one is due by now."
    return warning(text, "overdue", f"{remedy} before you quote this outlook as current.")
