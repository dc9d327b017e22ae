"""Do the tests, sets and bands keep their stated error rates? Seeded studies on synthetic errors."""

from itertools import product

import numpy as np

from benchmarks.synthetic_errors import KINDS, Kind, equal_losses, task_losses
from benchmarks.timing import Rows
from globalcomb.arrays import Floats, Ints
from globalcomb.inference.bands import ratio_band
from globalcomb.inference.comparison import CONFIDENCE, LEVEL, compare, enough_to_test
from globalcomb.inference.confidence_set import confidence_set
from globalcomb.inference.pooled import across_series, over_rounds, pooled

LENGTHS = [(n, h) for h, n in product((1, 2, 4, 8), (12, 24, 40, 100, 200)) if enough_to_test(n, h)]
PANELS = [(6, 12, (4, 8)), (6, 48, (4, 8)), (15, 100, (1, 2, 3, 4, 5)), (24, 40, (1,)), (300, 16, (1, 4))]
BACKTESTS = [(8, 2), (20, 1), (20, 5), (100, 1), (100, 2), (100, 5), (6, 12), (20, 40)]  # series, windows
_HORIZONS = 4
_REPLICATIONS, _FEWER_REPLICATIONS = 4000, 2000


def error_rates() -> Rows:
    """Percent of false verdicts among equally good methods: the worst of five kinds of errors."""
    rows: Rows = []
    for n, overlap in LENGTHS:
        by_kind = [failures(kind, n, overlap) for kind in KINDS.values()]
        worst = {name: _percent(max(own[name] for own in by_kind)) for name in by_kind[0]}
        rows.append({"overlap": overlap, "n": n, **worst})
    return rows


def failures(kind: Kind, n: int, overlap: int) -> dict[str, float]:
    pair = equal_losses(kind, _REPLICATIONS, 2, n, overlap)
    return {
        "5% test": rejected(pair, overlap),
        "90% band": max(band_missed(pair, overlap, truth) for truth in (0.5, 0.8, 1, 2)),
        **{
            f"90% set of {methods}": dropped(equal_losses(kind, count, methods, n, overlap), overlap)
            for methods, count in ((2, _REPLICATIONS), (6, _REPLICATIONS), (16, _FEWER_REPLICATIONS))
        },
    }


def power() -> Rows:
    """Percent of true differences found, with normal errors correlated 0.9 between methods."""
    rows: Rows = []
    for n, overlap in LENGTHS:
        losses = equal_losses(KINDS["correlated"], _REPLICATIONS, 6, n, overlap)
        row: dict[str, object] = {"overlap": overlap, "n": n}
        for truth in (0.9, 0.8, 0.5):
            verdicts = compare(truth * losses[:, 0], losses[:, 1], overlap).verdict
            row[f'"better" at {truth}'] = _percent((verdicts == "better").mean())
        losses[:, 0] *= 2
        row["set of 6 drops one at 2"] = _percent((confidence_set(losses, overlap)[:, 0] < 0.1).mean())
        rows.append(row)
    return rows


def pooled_rates() -> Rows:
    """The pooled test: percent rejected in the worst of five kinds of errors, and its power as in `power`."""
    rows: Rows = []
    for (tasks, n, overlaps), between in product(PANELS, (0.0, 0.8)):
        each, count = np.resize(overlaps, tasks), _FEWER_REPLICATIONS
        verdicts = [pooled_verdicts(kind, each, n, between, count) for kind in KINDS.values()]
        row = {"tasks": tasks, "rounds": n, "overlaps": ", ".join(map(str, overlaps))}
        row["correlation of tasks"] = between
        row["5% test"] = _percent(max(np.isin(own, ("better", "worse")).mean() for own in verdicts))
        for truth in (0.9, 0.8):
            found = pooled_verdicts(KINDS["correlated"], each, n, between, count, truth) == "better"
            row[f'"better" at {truth}'] = _percent(found.mean())
        rows.append(row)
    return rows


def verdict_rates() -> Rows:
    """The test of summed losses: percent wrong in the worst of five kinds of errors, and its power."""
    rows: Rows = []
    for series, windows in BACKTESTS:
        row: dict[str, object] = {"series": series, "windows": windows}
        alone, shared = (
            np.max([false_verdicts(kind, series, windows, share, 1000) for kind in KINDS.values()], axis=0)
            for share in (0.0, 0.3)
        )
        row |= {"5% test": _percent(alone[0]), "with shared shocks": _percent(shared[0])}
        row["wrong about those windows"] = _percent(shared[1])
        found = false_verdicts(KINDS["correlated"], series, windows, 0.0, 1000, truth=0.8)[0]
        rows.append(row | {"found at 0.8": _percent(found)})
    return rows


def false_verdicts(
    kind: Kind, series: int, windows: int, share: float, replications: int, truth: float = 1.0
) -> tuple[float, float]:
    """How often two methods are told apart, and how often the wrong way round for the windows drawn.

    They are two of three equally good models, and `share` of the errors' variance is common to all series.
    """
    rng, count = np.random.default_rng([series, windows]), windows * _HORIZONS
    which, when = (own.ravel() for own in np.indices((series, windows)))
    told, reversed_ = 0, 0
    for _ in range(replications):
        shocks = kind.shocks(rng, (1, 3, series + 1, count))[0, ..., -count:]
        errors = shocks.reshape(3, series + 1, windows, _HORIZONS).cumsum(axis=-1)
        losses = ((np.sqrt(share) * errors[:, :1] + np.sqrt(1 - share) * errors[:, 1:]) ** 2).sum(axis=-1)
        gaps = (truth * losses[0] - losses[1]) / np.median(losses.mean(axis=2), axis=0)[:, None]
        if enough_to_test(windows, 1):
            test = over_rounds(gaps, np.ones(series, dtype=np.int64))
        else:
            test = across_series(gaps.ravel(), which, when)
        if test.p_value < LEVEL:
            told += 1
            reversed_ += test.statistic * ((errors[0, 0] ** 2).sum() - (errors[1, 0] ** 2).sum()) < 0
    return told / replications, reversed_ / replications


def rejected(losses: Floats, overlap: int) -> float:
    return float((compare(losses[:, 0], losses[:, 1], overlap).p_value < LEVEL).mean())


def band_missed(losses: Floats, overlap: int, truth: float) -> float:
    low, high = ratio_band(truth * losses[:, 0], losses[:, 1], overlap)
    return float(1 - ((low <= truth) & (truth <= high)).mean())


def dropped(losses: Floats, overlap: int) -> float:
    return float((confidence_set(losses, overlap).min(axis=1) < 1 - CONFIDENCE).mean())


def pooled_verdicts(
    kind: Kind, overlaps: Ints, n: int, between_tasks: float, replications: int, truth: float = 1.0
) -> np.ndarray:
    rng = np.random.default_rng([len(overlaps), n])
    panels = (task_losses(kind, rng, overlaps, n, between_tasks) for _ in range(replications))
    return np.array([pooled(truth * own[None], other, overlaps).verdict[0] for own, other in panels])


def _percent(share: float) -> str:
    return f"{100 * share:.1f}"
