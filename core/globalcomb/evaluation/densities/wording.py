"""Computed sentences and caveats for pools of histograms."""

import numpy as np
import pandas as pd

from globalcomb.analyses.result import listed
from globalcomb.arrays import Mask
from globalcomb.backtest.design import origins_of
from globalcomb.evaluation.accuracy import CONFIDENCE, LEVEL, holm_survivors
from globalcomb.evaluation.densities.record import NEXT_TO_NOTHING, Record
from globalcomb.text.findings import gamma_label

_VISIBLE = 0.0005  # a smaller gain would print as 0.000


def path_findings(table: pd.DataFrame) -> tuple[str, ...]:
    if table.gain_over_local.abs().max() < _VISIBLE:
        return ("γ changes nothing here: no two tasks have different weights to share.",)
    shared = table[table.gamma > 0]
    peaks = shared.loc[shared.groupby("task", sort=False).gain_over_local.idxmax()]
    gains = peaks[peaks.gain_over_local >= _VISIBLE]
    if gains.empty:
        return ("No amount of sharing raises the log score of any task in this window.",)
    best = gains.loc[gains.gain_over_local.idxmax()]
    banded = gains[gains.low.notna()]
    bands = (
        f"the {CONFIDENCE:.0%} band of that gain lies above zero at {(banded.low > 0).sum()} of {len(banded)}"
    )
    return (
        f"Some sharing beats the local pool's log score on {len(gains)} of {len(peaks)} tasks, by up to "
        f"{best.gain_over_local:.3f} ({best.task}, grouped {best.grouping}, {gamma_label(best.gamma)}). "
        f"At its best γ, a pool beats the equal pool on {(peaks.gain_over_equal >= _VISIBLE).sum()}.",
        "Each peak is seen in hindsight, so tuning in advance will gain less; "
        f"{bands if len(banded) else 'there is too little data for bands'}.",
    )


def table_findings(table: pd.DataFrame) -> tuple[str, ...]:
    soft = table[table.combination == "soft"]
    means = soft.groupby("grouping", sort=False)[
        ["gain_over_local", "gain_over_equal", "relative_rps"]
    ].mean()
    grouping = means.gain_over_local.idxmax()
    best = means.loc[grouping]
    subject = f"The best grouping in hindsight is {grouping}: its" if len(means) > 1 else "The"
    return (
        f"{subject} soft pool's mean log score is {_distance(best.gain_over_local)} the local pool's and "
        f"{_distance(best.gain_over_equal)} the equal pool's, and its ranked probability score is "
        f"{best.relative_rps:.3f} times the equal pool's.",
        _verdicts(soft, "local"),
        _verdicts(soft, "equal"),
    )


def calibration_findings(table: pd.DataFrame) -> tuple[str, ...]:
    outer = table[(table["from"] == 0) | (table["to"] == 1)]
    shares = 2 * outer.groupby("combination").share.mean()
    return (
        f"{shares['soft']:.0%} of outcomes fell in the lowest or highest tenth of the soft pools, and "
        f"{shares['equal']:.0%} for the equal pool. Calibrated pools would have 20% there; more means that "
        "they were too sure.",
    )


def risk_findings(table: pd.DataFrame) -> tuple[str, ...]:
    """The task in which the fitted and the equal pool disagree most."""
    known = table[table.probability.notna()]
    if known.empty:
        return ()
    row = known.loc[(known.probability - known.equal).abs().idxmax()]
    lead = "The pools differ most on" if len(known) > 1 else "Take"
    return (
        f"{lead} {row.task}: in round {row.origin} the fitted pool gives {row.probability:.0%} to a figure "
        f"above {row.threshold:g}% in {row.target}, and the equal pool {row.equal:.0%}.",
    )


def notes(record: Record, rows: Mask) -> tuple[str, ...]:
    """What was assumed in making the pools of these (tasks, origins) rows."""
    design, origins = record.design, origins_of(rows)
    settings, sizes = design.settings, [int(record.members(r).sum()) for r in origins if record.is_fitted(r)]
    found = [*design.panel.provenance.notes]
    if sizes:
        span = f"{min(sizes)} to {max(sizes)}" if min(sizes) < max(sizes) else str(sizes[0])
        scope = "a task" if design.ragged else "every task"
        found.append(
            f"Pools always run in real time. They combine the {span} forecasters who gave a histogram for "
            f"{scope} and have at least {settings.min_responses} with known outcomes. "
            f"{100 * record.floor:g}% of each "
            "histogram is spread over all bins, and a missing one is replaced by the mean of the others."
        )
    if plain := [design.panel.origins[r] for r in origins if not record.is_fitted(r)]:
        found.append(
            f"Nobody passes the rules at {listed(plain)}, so pools there are the mean of all respondents. "
            f"{design.remedy_for_nobody}"
        )
    if settings.discount != 1 or settings.blend or settings.recommended:
        found.append("Discounting, blending and the recommended method apply to point forecasts only.")
    return tuple(found)


def scoring_notes(record: Record) -> tuple[str, ...]:
    """What a reader of scores should know about the test window."""
    design, found = record.design, []
    places = list(zip(*np.nonzero(design.in_test), strict=True))
    if surprises := sum(record.is_surprise(task, origin) for task, origin in places):
        found.append(
            f"In {surprises} of {len(places)} scored forecasts no member gave the outcome even "
            f"{NEXT_TO_NOTHING:.1%}. Their scores rest on the floor, nearly alike for every pool."
        )
    if unasked := int((design.has_outcome & ~design.asked).sum()):
        found.append(f"{unasked} targets have an outcome but no histogram at all, so nothing can be scored.")
    return tuple(found)


def _distance(gain: float) -> str:
    return "level with" if abs(gain) < _VISIBLE else f"{abs(gain):.3f} {'above' if gain > 0 else 'below'}"


def _verdicts(soft: pd.DataFrame, benchmark: str) -> str:
    tests = soft[soft[f"p_{benchmark}"].notna()]
    if tests.empty:
        return f"There is too little data to test the soft pools against the {benchmark} pool."
    verdicts = tests[f"versus_{benchmark}"]
    better, worse = (verdicts == "better").sum(), (verdicts == "worse").sum()
    if not better + worse:
        return f"Against the {benchmark} pool, no difference is significant ({len(tests)} tested)."
    firm = verdicts[holm_survivors(tests[f"p_{benchmark}"].to_numpy())]
    left = f"{(firm == 'better').sum()} better and {(firm == 'worse').sum()} worse" if len(firm) else "none"
    return (
        f"Against the {benchmark} pool, soft pools are better in {better} and worse in {worse} of "
        f"{len(tests)} tests at the {LEVEL:.0%} level; allowing for their number (Holm) leaves {left}."
    )
