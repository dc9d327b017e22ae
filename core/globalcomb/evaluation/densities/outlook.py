"""One round's pools: their weights, their distributions and the chance of passing a threshold."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.analyses.result import Result
from globalcomb.arrays import Floats
from globalcomb.backtest.design import origins_of
from globalcomb.data.histograms import STEP, bin_labels
from globalcomb.errors import InputError
from globalcomb.evaluation.densities import wording
from globalcomb.evaluation.densities.backtest import DensityBacktest, Pool
from globalcomb.evaluation.densities.scores import probability_above

_LARGEST_THRESHOLD = 1000


class _Entry(NamedTuple):
    labels: dict[str, object]
    starts: Floats
    pool: Pool
    equal: Pool


def pool_weights(backtest: DensityBacktest, origin: str | None = None) -> Result:
    """Each member's weight in each soft pool at a round, by default the latest with histograms."""
    at = _round(backtest, origin)
    names = np.array(backtest.design.panel.forecasters)[backtest.record.members(at)]
    pieces = [
        pd.DataFrame({**entry.labels, "forecaster": names, "weight": entry.pool.weights})
        for entry in _entries(backtest, at)
    ]
    return _result(backtest, at, pd.concat(pieces, ignore_index=True))


def pooled_distribution(backtest: DensityBacktest, origin: str | None = None) -> Result:
    """The probability of each bin, beside the equal pool's. `from` and `to` are NaN at the open ends."""
    at = _round(backtest, origin)
    pieces = [
        pd.DataFrame(
            {
                **entry.labels,
                "bin": bin_labels(entry.starts),
                "from": np.append(np.nan, entry.starts),
                "to": np.append(np.round(entry.starts - STEP, 6) + 0.0, np.nan),
                "probability": entry.pool.probabilities,
                "equal": entry.equal.probabilities,
            }
        )
        for entry in _entries(backtest, at)
    ]
    return _result(backtest, at, pd.concat(pieces, ignore_index=True))


def exceedance(distribution: Result, threshold: float | Mapping[str, float]) -> Result:
    """From a `pooled_distribution`: the probability that the published figure is above a threshold.

    The threshold is one rate, or one for each task by name. `at_least` and `at_most` are the bounds that
    the bins allow, and `equal` is the equal pool's probability.
    """
    rows = []
    for (_, task), bins in distribution.table.groupby(["grouping", "task"], sort=False):
        rate = threshold[task] if isinstance(threshold, Mapping) else threshold
        if not abs(rate) <= _LARGEST_THRESHOLD:
            raise InputError(f"The threshold must be a rate in per cent, such as 3, not {rate}.")
        starts = bins["from"].to_numpy()[1:]
        chance, least, most = probability_above(bins.probability.to_numpy(), starts, rate)
        equal = probability_above(bins.equal.to_numpy(), starts, rate)[0]
        values = {"threshold": rate, "probability": chance, "at_least": least, "at_most": most}
        rows.append({**bins.iloc[0][:"lam"], **values, "equal": equal})
    table, notes = pd.DataFrame(rows), distribution.notes
    if table.probability.isna().any():
        notes += ("A threshold in an open end bin has bounds, but no one probability.",)
    return replace(distribution, table=table, findings=wording.risk_findings(table), notes=notes)


def _round(backtest: DensityBacktest, origin: str | None) -> int:
    design = backtest.design
    asked = origins_of(design.asked)
    at = design.origin_index(origin) if origin else max(asked, default=len(design.panel.origins) - 1)
    if at not in asked:
        raise InputError(
            f"Round {design.panel.origins[at]} has no histograms of these tasks. Choose another."
        )
    backtest.prepare([at], backtest.candidates["soft"])
    return at


def _entries(backtest: DensityBacktest, at: int) -> Iterator[_Entry]:
    panel = backtest.design.panel
    for grouping in backtest.settings.groupings:
        for task in np.flatnonzero(backtest.design.asked[:, at]).tolist():
            pool = backtest.pool(grouping, backtest.candidates["soft"], task, at)
            labels: dict[str, object] = {"grouping": grouping, "task": panel.task_names[task]}
            labels |= {"origin": panel.origins[at], "target": str(panel.targets[task, at])}
            labels |= {"gamma": pool.gamma, "lam": pool.lam}
            yield _Entry(labels, backtest.record.grid(task, at), pool, backtest.equal_pool(task, at))


def _result(backtest: DensityBacktest, at: int, table: pd.DataFrame) -> Result:
    rows = backtest.design.asked & (np.arange(backtest.design.asked.shape[1]) == at)
    return Result(table, backtest.settings, (), wording.notes(backtest.record, rows), backtest.certificates)
