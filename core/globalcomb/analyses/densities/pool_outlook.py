"""One round's pools: their weights, their distributions and the chance of passing a threshold."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.analyses.densities.histogram_scores import probability_above, probability_below
from globalcomb.analyses.densities.pool_runs import DensityBacktest, PoolResult
from globalcomb.analyses.one_method import rounds_in_words
from globalcomb.arrays import Ints
from globalcomb.backtest.design import origins_of
from globalcomb.backtest.record import Record
from globalcomb.data.histograms import STEP, bin_labels
from globalcomb.errors import InputError
from globalcomb.text import pool_text

_LARGEST_THRESHOLD = 1000


def pool_weights(backtest: DensityBacktest, origin: str | None = None) -> PoolResult:
    """Each member's weight in each soft pool at a round, by default the latest with histograms."""
    record = _round(backtest, origin)
    places, who = np.nonzero(record.members)
    names = np.array(backtest.design.panel.forecasters, dtype=object)[who]
    return _result(backtest, record, places, forecaster=names, weight=record.weights[:, places, who])


def pooled_distribution(backtest: DensityBacktest, origin: str | None = None) -> PoolResult:
    """The probability of each bin, beside the equal pool's. `from` and `to` are NaN at the open ends."""
    record = _round(backtest, origin)
    grids = list(map(backtest.design.grid, record.tasks.tolist(), record.origins.tolist()))
    places, bins = np.nonzero(np.arange(record.equal.shape[1]) <= np.array([[len(own)] for own in grids]))
    columns = {
        "bin": np.concatenate([bin_labels(own) for own in grids]),
        "from": np.concatenate([np.append(np.nan, own) for own in grids]),
        "to": np.concatenate([np.append(np.round(own - STEP, 6) + 0.0, np.nan) for own in grids]),
        "probability": record.forecasts[:, places, bins],
        "equal": record.equal[places, bins],
        "all_respondents": record.all_respondents[places, bins],
    }
    return _result(backtest, record, places, **columns)


def exceedance(
    distribution: PoolResult, threshold: float | Mapping[str, float], below: bool = False
) -> PoolResult:
    """From a `pooled_distribution`: the chance that the published figure is above or `below` a threshold.

    The threshold is one rate, or one for each task by name. `at_least` and `at_most` are the bounds that
    the bins allow, and `equal` is the equal pool's probability.
    """
    rows, beyond = [], probability_below if below else probability_above
    for (_, task), bins in distribution.table.groupby(["grouping", "task"], sort=False):
        rate = threshold[task] if isinstance(threshold, Mapping) else threshold
        if not abs(rate) <= _LARGEST_THRESHOLD:
            raise InputError(f"The threshold must be a rate in per cent, such as 3, not {rate}.")
        starts = bins["from"].to_numpy()[1:]
        chance, least, most = beyond(bins.probability.to_numpy(), starts, rate)
        means = {
            name: beyond(bins[name].to_numpy(), starts, rate)[0] for name in ("equal", "all_respondents")
        }
        values = {"threshold": rate, "probability": chance, "at_least": least, "at_most": most}
        rows.append({**bins.iloc[0][:"lam"], **values, **means, "side": "below" if below else "above"})
    table, notes = pd.DataFrame(rows), distribution.notes
    if table.probability.isna().any():
        notes += ("A threshold in an open end bin has bounds, but no one probability.",)
    return replace(distribution, table=table, findings=pool_text.risk_findings(table), notes=notes)


def _round(backtest: DensityBacktest, origin: str | None) -> Record:
    design = backtest.design
    asked = origins_of(design.asked)
    at = design.origin_index(origin) if origin else max(asked, default=len(design.panel.origins) - 1)
    if at not in asked:
        raise InputError(
            f"Round {design.panel.origins[at]} has no histograms of these tasks. Choose another."
        )
    return backtest.run({"soft": backtest.soft}, design.asked & (np.arange(design.asked.shape[1]) == at))


def _result(backtest: DensityBacktest, record: Record, places: Ints, **columns: np.ndarray) -> PoolResult:
    table = scoring.long_table(
        grouping=scoring.label_columns(record)["grouping"],
        **record.row_labels(places),
        gamma=record.detail("gamma")[:, places],
        lam=record.detail("lam")[:, places],
        **columns,
    )
    return backtest.result(record, table, (), rounds_in_words(backtest.design, record.rows))
