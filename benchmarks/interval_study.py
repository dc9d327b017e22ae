"""Do the pooled intervals hold, and score better than those from each task's own errors?"""

import numpy as np
import pandas as pd

from benchmarks.synthetic_errors import Weather, swinging
from benchmarks.timing import Rows, real_data
from globalcomb import read_panel
from globalcomb.analyses.one_method import forecast_design, run_method
from globalcomb.analyses.radii import PooledRadii, own_radii
from globalcomb.arrays import Floats, Mask
from globalcomb.data.panel import Panel
from globalcomb.inference.intervals import interval_score
from globalcomb.inference.pooled_intervals import Signs, pooled_radii
from globalcomb.studies.data_folder import DataFolder
from globalcomb.studies.scorecard import standard_trials

LEVEL = 0.8
_STRONG = ["AutoETS", "Theta", "CES", "DampedETS"]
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
        weather = swinging(*case)
        radii = pooled_on(weather)
        held = {name: _coverage(weather.errors, radii, getattr(weather, name)) for name in ("calm", "storm")}
        rows.append(dict(zip(("swing", "period", "overlap", "forecasters"), case, strict=True)) | held)
    return rows


def pooled_on(weather: Weather) -> Floats:
    """Each task is a series of its own, and the size of its forecasts says nothing."""
    ones = np.ones(weather.errors.shape)
    signs, tasks = Signs(ones, weather.spread, ones, ones.astype(int)), np.arange(len(ones))
    return pooled_radii(weather.errors, weather.known_from, signs, tasks, np.ones(len(tasks)), LEVEL)


def interval_scores() -> Rows:
    """The recommended method's 80% intervals on both scorecards, before any bound narrows them."""
    rows: Rows = []
    for trial in standard_trials(DataFolder(real_data())):
        errors, ours, theirs = _record(trial.panel)
        scored = trial.scored & ~np.isnan(ours + theirs)
        own, other = (interval_score(errors, x, LEVEL).sum(axis=1, where=scored) for x in (ours, theirs))
        rows.append(_row(trial.name, errors, ours, theirs, scored, (own / other).mean()))
    for path in sorted((real_data() / "backtests").iterdir()):
        frame = pd.read_csv(path).filter(regex="^(?!.*-(lo|hi)-)")
        for name, models in (("all", frame.columns[4:]), ("strong", _STRONG)):
            panel = read_panel(frame[[*frame.columns[:4], *models]])
            rows.append(_on_backtest(f"{path.name.split('.')[0]}, {name}", panel))
    return rows


def _on_backtest(name: str, panel: Panel) -> dict[str, object]:
    """The peer takes the level's quantile of each task's own errors. A series counts on its own scale."""
    errors, ours, _ = _record(panel)
    theirs = np.full(errors.shape, np.nan)
    for window in range(1, errors.shape[1]):
        theirs[:, window] = np.quantile(np.abs(errors[:, :window]), LEVEL, axis=1)
    by_model = pd.DataFrame(np.abs(panel.forecasts - panel.actuals[..., None]).mean(axis=1))
    scale = by_model.groupby(panel.series).transform("mean").median(axis=1).to_numpy()[:, None]
    own, other = (np.nansum(interval_score(errors, x, LEVEL) / scale) for x in (ours, theirs))
    return _row(name, errors, ours, theirs, ~np.isnan(theirs), own / other)


def _record(panel: Panel) -> list[Floats]:
    """(tasks, rounds) errors, with the radii of the current edition and of the second."""
    design = forecast_design(panel, None)
    record = run_method(design, design.combinable(design.asked), None)
    with np.errstate(all="ignore"):
        radii = PooledRadii(record, None).radii(LEVEL), own_radii(record, design.scorable[record.rows], LEVEL)
    return [record.on_panel(own)[0] for own in (record.actuals - record.forecasts, *radii)]


def _row(
    name: str, errors: Floats, ours: Floats, theirs: Floats, scored: Mask, score: float
) -> dict[str, object]:
    return {
        "panel": name,
        "coverage": _coverage(errors, ours, scored),
        "coverage, own errors": _coverage(errors, theirs, scored),
        "score over own errors": f"{score:.2f}",
    }


def _coverage(errors: Floats, radii: Floats, rows: Mask) -> str:
    return f"{100 * (np.abs(errors) <= radii)[rows].mean():.0f}"
