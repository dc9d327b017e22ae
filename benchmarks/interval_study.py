"""Do forecast intervals follow the size of errors? Their peer ranks the last 60 errors without any scale."""

import math

import numpy as np

from benchmarks.synthetic_errors import swinging
from benchmarks.timing import Rows
from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.inference.intervals import interval_radii

LEVEL = 0.8
_PEER_WINDOW = 60
_SWINGS = [  # pattern, period, overlap, forecasters
    ("blocks", 10, 1, 8),
    ("blocks", 40, 1, 3),
    ("blocks", 40, 4, 8),
    ("blocks", 100, 1, 8),
    ("blocks", 100, 8, 20),
    ("cycle", 40, 1, 5),
    ("cycle", 100, 8, 8),
    ("walk", 50, 1, 8),
    ("walk", 50, 4, 5),
]


def interval_coverage() -> Rows:
    """Percent of outcomes inside 80% intervals, on synthetic panels whose error size swings tenfold."""
    rows: Rows = []
    for case in _SWINGS:
        panel, row = (
            swinging(*case),
            dict(zip(("swing", "period", "overlap", "forecasters"), case, strict=True)),
        )
        ours = interval_radii(panel.errors, panel.known_from, panel.spread, LEVEL)
        for name, radii in (("", ours), (", unscaled", unscaled_radii(panel.errors, panel.known_from))):
            row[f"calm{name}"] = _coverage(panel.errors, radii, panel.calm)
            row[f"storm{name}"] = _coverage(panel.errors, radii, panel.storm)
        rows.append(row)
    return rows


def unscaled_radii(errors: Floats, known_from: Ints) -> Floats:
    radii = np.full(errors.shape, np.nan)
    for task, now in np.ndindex(errors.shape):
        past = errors[task, (known_from[task] <= now) & ~np.isnan(errors[task])][-_PEER_WINDOW:]
        if (rank := math.ceil((len(past) + 1) * LEVEL - 1e-9)) <= len(past):
            radii[task, now] = np.sort(np.abs(past))[rank - 1]
    return radii


def _coverage(errors: Floats, radii: Floats, rows: Mask) -> str:
    return f"{100 * (np.abs(errors) <= radii)[rows].mean():.0f}"
