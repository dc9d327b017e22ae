"""The one verdict on a method: its past losses against those of what a user would do without it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.analyses.one_method import rerun
from globalcomb.analyses.scaled_losses import Contrast, ScaledLosses
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.record import Record
from globalcomb.inference.comparison import LEVEL
from globalcomb.runtime.runner import Runner
from globalcomb.text.verdicts import BEST, record_findings

Benchmarks = Mapping[str, tuple[str, Floats]]  # key -> its name in a sentence, and its forecasts


class Verdict(NamedTuple):
    summary: pd.DataFrame  # a row a benchmark
    findings: tuple[str, ...]  # the first is the verdict


def judge(
    record: Record, losses: ScaledLosses, runner: Runner | None, benchmarks: Benchmarks | None = None
) -> Verdict:
    """Judge the record's first method on the rows of `losses`, under the design's loss.

    The headline is against the first of the benchmarks, which by default are the average and the median.
    The best single forecaster joins them.
    """
    named = dict(benchmarks or _point_benchmarks(losses))
    ranking = losses.ranking()
    regulars = ranking[ranking.regular]
    best = int(regulars.relative_loss.fillna(np.inf).idxmin())
    named[BEST] = (ranking.forecaster[best] if ranking.n[best] else "", losses.answers[:, best])
    forecasts, held_out = _out_of_sample(record, losses.rows, runner)
    contrasts = {key: losses.contrast(forecasts, own) for key, (_, own) in named.items()}
    contrasts[BEST] = _in_hindsight(contrasts[BEST], len(regulars))
    summary = pd.DataFrame(contrasts.values()).drop(columns="by_series")
    summary.insert(0, "name", [name for name, _ in named.values()])
    summary.insert(0, "benchmark", list(named))
    by_series = next(iter(contrasts.values())).by_series
    return Verdict(summary, tuple(record_findings(record, summary, by_series, held_out)))


def _point_benchmarks(losses: ScaledLosses) -> Benchmarks:
    return {"average": ("the plain average", losses.average), "median": ("the median", losses.median)}


def _out_of_sample(record: Record, past: Mask, runner: Runner | None) -> tuple[Floats, bool]:
    """The method's forecasts of the past rows, and whether they come from holding out series.

    Before any outcome is known there is nothing to learn from, so those rounds say nothing about the method
    and are left out. If no other round is left, each half of the series is forecast from the other half.
    """
    design, forecasts = record.design, record.forecasts[0][past[record.rows]]
    informed = np.nonzero(past)[1] >= _first_outcome(design)
    if informed.any():
        forecasts[~informed] = np.nan
        return forecasts, False
    whole = design.whole_panel
    series = whole.series
    judged = series[pd.Index(whole.task_names).isin(design.panel.task_names)]
    forecasts[:] = np.nan
    if not past.any() or series.max() == 0:
        return forecasts, False
    for half in range(2):
        if (rows := past & (judged % 2 == half)[:, None]).any():
            again = rerun(design, rows, runner, hidden=series % 2 == half)
            asked = rows[:, origins_of(rows)]
            combined = again.rows[:, -asked.shape[1] :][asked]  # a filter may bar newcomers
            forecasts[np.flatnonzero(rows[past])[combined]] = again.forecasts[0]
    return forecasts, True


def _first_outcome(design: Design) -> int:
    """The first round that knows any outcome."""
    panel = design.whole_panel
    return int(panel.known_from.min(where=panel.asked & ~np.isnan(panel.actuals), initial=len(panel.origins)))


def _in_hindsight(contrast: Contrast, candidates: int) -> Contrast:
    """The best of many looks better than it is, so losing to it takes as many times the evidence."""
    if not contrast.relative_loss > 1 or np.isnan(contrast.p):
        return contrast
    p = min(contrast.p * candidates, 1.0)
    lost = contrast.verdict == "worse" and p >= LEVEL
    return contrast._replace(p=p, verdict="no clear difference" if lost else contrast.verdict)
