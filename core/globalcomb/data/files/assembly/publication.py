"""The first round at which each outcome had been published: by its vintages, or else by a lag."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.assembly.vintages import is_real_time
from globalcomb.data.files.layouts.extracts import NO_VINTAGE, Context
from globalcomb.data.files.parsing.dates import DAY

_RELEASE_WITHIN = 366 * DAY


def known_from(line: Timeline, asked: pd.DataFrame, lags: Ints, context: Context) -> tuple[Ints, Ints]:
    """For each of the `asked` rows: that round, and the one that the first two editions took for it."""
    periods, series = asked["period"].to_numpy(), asked["series"].to_numpy()
    by_lag, over = asked["when"].to_numpy() + 1, np.zeros(len(asked), dtype=np.int64)
    dated = (asked["published"] > NO_VINTAGE).to_numpy()
    for calendar, at in line.by_calendar(series):
        seen = np.maximum.accumulate(line.seen(calendar))
        by_lag[at] = np.maximum(by_lag[at], np.searchsorted(seen, periods[at] + lags[series[at]]))
        over[at] = calendar.end(periods[at]) if dated.any() else 0
    if not dated.any():
        return by_lag, by_lag
    published, backlog = asked["published"].to_numpy(dtype=float), asked["backlog"].eq(True).to_numpy()
    by_vintage = np.where(dated, np.maximum(by_lag, np.searchsorted(line.ends, published)), by_lag)
    if is_real_time(context):
        known = formerly = by_vintage
    else:
        snapshot = backlog & _only_a_snapshot(line, asked)
        known = np.where(snapshot, by_lag, by_vintage)
        # They took a first vintage that came over a year late for a gap among the vintages.
        formerly = np.where(backlog | (published > over + _RELEASE_WITHIN), by_lag, by_vintage)
    _say_what_was_known(line, asked, known, backlog & (by_vintage > by_lag + 1), context)
    return known, formerly


def _only_a_snapshot(line: Timeline, asked: pd.DataFrame) -> Mask:
    """A series' only vintage, or one that starts after the last round, dates the file and not its history."""
    series = line.outcomes.groupby("series")
    oldest = line.outcomes[line.outcomes["backlog"]].groupby("series")
    first, newest = (
        oldest[name].max().reindex(asked["series"]).to_numpy() for name in ("published", "period")
    )
    alone = series["published"].max().reindex(asked["series"]).to_numpy() == first
    return np.asarray((alone & (asked["period"].to_numpy() < newest)) | (first > line.ends[-1]))


def _say_what_was_known(
    line: Timeline, asked: pd.DataFrame, known: Ints, late: Mask, context: Context
) -> None:
    """`late` marks the outcomes whose oldest vintage is far later than they must have come out."""
    scored = asked["value"].notna().to_numpy() & (known < len(line.origins))
    published = asked["published"].to_numpy()[scored]
    out = (published > NO_VINTAGE) & (published <= line.ends[known[scored]])
    if context.options.outturn == "first" and scored.any() and out.all():
        context.assumptions.append(
            "The data is truly real-time: each outcome is its first release, and a backtest trains on it "
            "only from the round at which it had been published."
        )
    elif late.any():
        taken = "rounds before it learn nothing" if out.all() else "earlier rounds learn from its figures"
        context.assumptions.append(f"The oldest vintage does not show when its outcomes came out: {taken}.")
