"""Do forecast intervals follow the size of errors? Their peer ranks the last 60 errors without any scale."""

import math

import numpy as np

from benchmarks.synthetic_errors import swinging
from benchmarks.timing import Rows, real_data
from globalcomb.analyses.one_method import forecast_design, run_method
from globalcomb.analyses.track_record import TrackRecord
from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.panel import Panel
from globalcomb.inference.intervals import interval_radii, interval_score
from globalcomb.studies.data_folder import DataFolder
from globalcomb.studies.scorecard.trials import standard_trials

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


def interval_scores() -> Rows:
    """The recommended method's 80% intervals on the scorecard's panels, against unscaled ones."""
    rows: Rows = []
    for trial in standard_trials(DataFolder(real_data())):
        errors, ours = _record(trial.panel)
        theirs = unscaled_radii(errors, trial.panel.known_from)
        scored = trial.scored & ~np.isnan(ours + theirs)
        rows.append({"panel": trial.name, **_judged(errors, ours, theirs, scored)})
        if trial.panel.provenance.kind == "survey":
            for task, name in enumerate(trial.panel.task_names):
                judged = _judged(errors[[task]], ours[[task]], theirs[[task]], scored[[task]])
                rows.append({"panel": f"{trial.name}, {name}", **judged})
    return rows


def _record(panel: Panel) -> tuple[Floats, Floats]:
    """(tasks, rounds) errors and radii, as `forecast` finds them, but of tasks that have ended too."""
    design = forecast_design(panel, None)
    rows = design.combinable(design.asked)
    record = run_method(design, rows, None, rows)
    radii = TrackRecord(record, rows & design.scorable, LEVEL).upper - record.forecasts
    return record.on_panel(record.actuals - record.forecasts)[0], record.on_panel(radii)[0]


def _judged(errors: Floats, ours: Floats, theirs: Floats, scored: Mask) -> dict[str, object]:
    own, other = (interval_score(errors, radii, LEVEL).sum(axis=1, where=scored) for radii in (ours, theirs))
    return {
        "forecasts": int(scored.sum()),
        "score over unscaled": f"{(own / other).mean():.3f}",
        "coverage": _coverage(errors, ours, scored),
        "coverage, unscaled": _coverage(errors, theirs, scored),
    }


def unscaled_radii(errors: Floats, known_from: Ints) -> Floats:
    radii = np.full(errors.shape, np.nan)
    for task, now in np.ndindex(errors.shape):
        past = errors[task, (known_from[task] <= now) & ~np.isnan(errors[task])][-_PEER_WINDOW:]
        if (rank := math.ceil((len(past) + 1) * LEVEL - 1e-9)) <= len(past):
            radii[task, now] = np.sort(np.abs(past))[rank - 1]
    return radii


def _coverage(errors: Floats, radii: Floats, rows: Mask) -> str:
    return f"{100 * (np.abs(errors) <= radii)[rows].mean():.0f}"
