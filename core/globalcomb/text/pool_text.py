"""Computed sentences and caveats for pools of histograms."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Mask
from globalcomb.backtest.design import origins_of
from globalcomb.backtest.histogram_design import NEXT_TO_NOTHING, HistogramDesign
from globalcomb.backtest.record import Record
from globalcomb.notes import note
from globalcomb.text.caveats import scored
from globalcomb.text.phrases import VISIBLE, capital, gamma_label, listed, mostly_noise, sizes
from globalcomb.text.verdicts import verdict


def path_findings(table: pd.DataFrame) -> tuple[str, ...]:
    if table.gain_over_local.abs().max() < VISIBLE:
        return ("γ changes nothing here: no two tasks have different weights to share.",)
    if noise := mostly_noise(table.n):
        return (noise,)
    shared = table[table.gamma > 0]
    peaks = shared.loc[shared.groupby("task", sort=False).gain_over_local.idxmax()]
    gains = peaks[peaks.gain_over_local >= VISIBLE]
    if gains.empty:
        return ("No amount of sharing raises the log score of any task in this window.",)
    best = gains.loc[gains.gain_over_local.idxmax()]
    return (
        f"Some sharing beats the local pool's log score on {len(gains)} of {len(peaks)} tasks, by up to "
        f"{best.gain_over_local:.3f} ({best.task}, grouped {best.grouping}, {gamma_label(best.gamma)}). "
        f"At its best γ, a pool beats the equal pool on {(peaks.gain_over_equal >= VISIBLE).sum()}.",
        "Each peak is seen in hindsight, so none of these gains is tested. The table of scores tests "
        "γ tuned in advance.",
    )


def table_findings(table: pd.DataFrame, pooled: str) -> tuple[str, ...]:
    """The verdict is on the soft pool, grouped all if there is one. `pooled` says who is, if not everyone."""
    if noise := mostly_noise(table.n):
        return (noise,)
    soft = table[table.combination == "soft"]
    grouping = "all" if (soft.grouping == "all").any() else soft.grouping.iloc[0]
    own = soft[soft.grouping == grouping]
    distance, test = _distance(own.gain_over_equal.mean()), own.iloc[0]
    figure = f"its mean log score is {distance} the equal pool's, with {sizes(own.n)}"
    findings = (
        verdict(f"the soft pool, grouped {grouping},", "the equal pool", test.verdict, test.p_pooled, figure),
        f"Its mean log score is {_distance(own.gain_over_local.mean())} the local pool's, and its ranked "
        f"probability score is {own.relative_rps.mean():.3f} times the equal pool's.",
    )
    everyone = (
        f"The equal pool averages only {pooled}. The soft pool's mean log score is "
        f"{_distance(own.gain_over_all.mean())} that of the plain average."
    )
    return (*findings, everyone) if pooled else findings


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
        f"{row.side} {row.threshold:g}% in {row.target}, and the equal pool {row.equal:.0%}.",
    )


def notes(design: HistogramDesign, rows: Mask) -> tuple[str, ...]:
    """What was assumed in making the pools of these (tasks, origins) rows."""
    origins, settings, found = origins_of(rows), design.settings, []
    if counts := [int(design.members(r).any(axis=0).sum()) for r in origins if design.is_fitted(r)]:
        span = f"{min(counts)} to {max(counts)}" if min(counts) < max(counts) else str(counts[0])
        scope = "a task" if design.by_task else "every task"
        found.append(
            f"Pools always run in real time. They combine the {span} forecasters who gave a histogram for "
            f"{scope} and have at least {settings.min_responses} with known outcomes. "
            f"{100 * design.floor:g}% of each "
            "histogram is spread over all bins, and a missing one is replaced by the mean of the others."
        )
    if plain := [design.panel.origins[r] for r in origins if not design.is_fitted(r)]:
        found.append(
            f"Nobody passes the rules at {listed(plain)}, so pools there are the plain average. "
            f"{design.remedy_for_nobody}"
        )
    if design.given.discount != 1 or design.given.blend or design.given.recommended:
        found.append("Discounting, blending and the recommended method apply to point forecasts only.")
    return (*design.panel.provenance.notes, *map(note, found))


def scoring_notes(design: HistogramDesign, record: Record) -> tuple[str, ...]:
    """What a reader of scores should know about the test window."""
    found: list[str] = [note(f"{capital(scored(record))}.", "scope")]
    places = list(zip(*np.nonzero(design.in_test), strict=True))
    if surprises := sum(design.is_surprise(task, origin) for task, origin in places):
        found.append(
            f"In {surprises} of {len(places)} scored forecasts no member gave the outcome even "
            f"{NEXT_TO_NOTHING:.1%}. Their scores rest on the floor, nearly alike for every pool."
        )
    if unasked := int((design.has_outcome & ~design.asked).sum()):
        found.append(f"{unasked} targets have an outcome but no histogram at all, so nothing can be scored.")
    return tuple(found)


def _distance(gain: float) -> str:
    return "level with" if abs(gain) < VISIBLE else f"{abs(gain):.3f} {'above' if gain > 0 else 'below'}"
