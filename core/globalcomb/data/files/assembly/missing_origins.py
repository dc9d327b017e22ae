"""Origins that a file implies: those of a cross-validation's folds, and of rows in the future."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.layouts.extracts import NO_ORIGIN, Context, Forecasts
from globalcomb.data.files.parsing.calendars import Calendar, Months
from globalcomb.data.files.parsing.dates import DAY
from globalcomb.data.files.spelling import counted
from globalcomb.errors import InputError


def lacks_origins(rows: pd.DataFrame) -> bool:
    return "fold" in rows or ("origin" in rows and bool((rows["origin"] == NO_ORIGIN).any()))


def with_origins(
    forecasts: Forecasts, outcomes: pd.DataFrame, found: tuple[list[Calendar], Ints], context: Context
) -> Forecasts:
    rows, (calendars, calendar_of) = forecasts.rows, found
    if "origin" not in rows:
        rows = rows.assign(origin=NO_ORIGIN, origin_grain=rows["target_grain"])
    clocks = [(calendar, calendar_of[rows["series"]] == at) for at, calendar in enumerate(calendars)]
    if "fold" in rows:
        folded = ((rows["origin"] == NO_ORIGIN) & (rows["fold"] >= 0)).to_numpy()
        rows = _before_first_target(rows, folded, ["series", "fold"], clocks, context.options.first_step)
    undated = (rows["origin"] == NO_ORIGIN).to_numpy()
    future = _in_the_future(rows, undated, outcomes, context)
    if future.any():
        rows = _before_first_target(rows, future, ["series"], clocks, None)
        context.assumptions.append(
            f"{context.where(rows['place'][future][:1])} and the like name no origin. They lie in the "
            "future, so they were taken to be made just before their first target. If they were not, add "
            "their origin."
        )
    return forecasts.keeping(~undated | future, rows.drop(columns="fold", errors="ignore"))


def _before_first_target(
    rows: pd.DataFrame, chosen: Mask, by: list[str], clocks: list[tuple[Calendar, Mask]], steps: int | None
) -> pd.DataFrame:
    """Without `steps`, as far before it as the dated rows' nearest targets are."""
    origins, targets = rows["origin"].to_numpy().copy(), rows["target"].to_numpy()
    firsts = rows[chosen].groupby(by)["target"].transform("min").reindex(rows.index, fill_value=0).to_numpy()
    for calendar, own in clocks:
        dated = own & (origins != NO_ORIGIN)
        made = calendar.ordinal(origins[dated])
        ahead = calendar.ordinal(targets[dated]) - made
        back = steps if steps is not None else int(ahead.min()) if dated.any() else 1
        period = calendar.ordinal(firsts[own & chosen]) - back
        into = int(np.median(origins[dated] - calendar.start(made))) if dated.any() else 0
        moments = calendar.start(period) + into
        if isinstance(calendar, Months) and dated.any() and _at_period_ends(origins[dated], calendar):
            moments = calendar.end(period)
        origins[own & chosen] = moments
    return rows.assign(origin=origins)


def _at_period_ends(ticks: Ints, calendar: Months) -> bool:
    return bool((calendar.ordinal(ticks + DAY) > calendar.ordinal(ticks)).all())


def _in_the_future(rows: pd.DataFrame, undated: Mask, outcomes: pd.DataFrame, context: Context) -> Mask:
    """Rows after their series' last origin. A model's fit to the past, as Prophet lists it, is left out."""
    if not undated.any():
        return undated
    series, targets = rows["series"], rows["target"].to_numpy()
    last_origin = rows["origin"].groupby(series).transform("max").to_numpy()
    own_outcome = rows["actual"].notna().to_numpy() if "actual" in rows else np.zeros(len(rows), dtype=bool)
    observed = pd.concat([part[["series", "target"]] for part in (outcomes, rows[own_outcome])])
    last_outcome = observed.groupby("series")["target"].max()
    past = undated & (targets <= last_origin)
    fitted = pd.Series(past).groupby(series.to_numpy()).transform("any").to_numpy()
    past |= undated & fitted & (targets <= last_outcome.reindex(series, fill_value=NO_ORIGIN).to_numpy())
    if (wrong := undated & own_outcome).any() or (past.any() and not (undated & ~past).any()):
        raise InputError(
            f"{context.where(rows['place'][wrong if wrong.any() else past])}: the origin's date is missing, "
            "although the target is not in the future. Fill it in or delete the row."
        )
    if past.any():
        context.notes.append(
            f"Left out {counted(int(past.sum()), 'row')} without an origin whose targets are past "
            f"({context.where(rows['place'][past][:1])}): they are taken for a model's fit, not for "
            "forecasts."
        )
    return undated & ~past
