"""A warning on series that have stopped, such as a product that no longer sells, but are still forecast."""

from collections.abc import Iterator

import numpy as np

from globalcomb.backtest.record import Record
from globalcomb.data import periods
from globalcomb.notes import warning
from globalcomb.text.phrases import listed

_PERIODS = 4  # of nothing but zeros
_NEAR_ZERO = 0.02  # of the earlier outcomes' mean


def on_dormant(record: Record) -> Iterator[str]:
    """The latest zeros must be over twice all earlier ones, so nights and slow sellers do not count."""
    panel, shown = record.design.panel, record.weighed[record.rows]
    if not shown.any() or not (panel.actuals == 0).any():
        return
    known = (panel.known_from <= record.origins[shown].max()) & ~np.isnan(panel.actuals)
    series, ticks, sizes = panel.series[np.nonzero(known)[0]], panel.target_ticks[known], panel.actuals[known]
    sold, count = sizes != 0, panel.series.max() + 1
    last_sale, forecast = np.full(count, periods.EARLIEST), np.zeros(count)
    np.maximum.at(last_sale, series[sold], ticks[sold])
    np.maximum.at(forecast, panel.series[record.tasks[shown]], np.abs(record.forecasts[0][shown]))
    since = ticks > last_sale[series]
    zeros, recent, sales, total = (
        np.bincount(series, own, count) for own in (~sold, since, sold, abs(sizes))
    )
    near_zero = np.where(sales > 0, _NEAR_ZERO * total / np.maximum(sales, 1), 1.0)
    since &= ((recent > 2 * (zeros - recent)) & (forecast > near_zero))[series]
    lengths = np.bincount(np.unique([series[since], ticks[since]], axis=1)[0], minlength=count)
    tasks = np.unique(panel.series, return_index=True)[1]
    if named := [
        f"{panel.tasks[tasks[each]].variable} ({lengths[each]} periods)"
        for each in np.flatnonzero(lengths >= _PERIODS)
    ]:
        text = f"The latest outcomes are all 0, but the forecast is well above 0, for {listed(named)}."
        yield warning(text, "dormant", "If that has ended for good, use 0 instead.")
