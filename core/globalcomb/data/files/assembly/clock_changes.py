"""Local times without an offset, in which an hour repeats in autumn and is skipped in spring."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.layouts.extracts import NO_ORIGIN, Context, combined
from globalcomb.data.files.parsing.calendars import Months, instant_labels
from globalcomb.data.files.parsing.dates import DAY, HOUR, INSTANT, MONTH
from globalcomb.data.files.spelling import listing

_MONTHS_OF_CHANGE = (2, 3, 8, 9, 10)  # March, April, and September to November, counted from 0
_SUNDAY = 3 * DAY  # 1970 began on a Thursday


def put_on_one_clock(line: Timeline, context: Context) -> None:
    """Puts all dates in winter time, if the changes of the clock would misplace any."""
    rows, answers, outcomes = line.rows, line.answers, line.outcomes
    dates = [name for name in ("origin", "target") if name in rows]
    if (rows[f"{dates[-1]}_grain"] != INSTANT).any():
        return
    found = [_changes(ticks) for ticks in (rows[dates[-1]].to_numpy(), outcomes["target"].to_numpy())]
    repeats, skips = (np.union1d(*side) for side in zip(*found, strict=True))
    changes = np.union1d(repeats, skips)
    alternate = np.diff(np.isin(changes, repeats)).all()
    if not alternate or not (len(repeats) or (len(skips) and _counts_across(rows, skips))):
        return
    who = np.zeros(len(rows), dtype=np.int64)
    who[answers["row"]] = answers["forecaster"].array.codes if len(answers) <= len(rows) else 0
    writer = [rows["series"].to_numpy(), who, *([rows["horizon"].array.codes] if "horizon" in rows else [])]
    moved: dict[str, Ints] = {}
    for name in dates:
        ticks = rows[name].to_numpy()
        again = _second_time(ticks, repeats, writer, moved.get("origin"))
        if name == "target" and "origin" in rows:  # a target comes after its origin
            again |= np.isin(ticks // HOUR, repeats // HOUR) & (ticks - HOUR <= moved["origin"])
        moved[name] = np.where(ticks == NO_ORIGIN, ticks, _in_winter_time(ticks, again, repeats, skips))
    ticks, *writer = (outcomes[name].to_numpy() for name in ("target", "series", "vintage"))
    again = _second_time(ticks, repeats, writer, None)
    line.rows = rows.assign(**moved)
    line.outcomes = outcomes.assign(target=_in_winter_time(ticks, again, repeats, skips))
    context.notes.append(
        f"The clock changes on {listing(instant_labels(changes // DAY * DAY), 4)}. All times are given in "
        "winter time, so those of the summer are an hour earlier than in the file. Times with an offset, "
        "such as +02:00, need no such guess."
    )


def _changes(ticks: Ints) -> tuple[Ints, Ints]:
    """The starts of the Sunday night hours that have twice the rows of their neighbours, and none."""
    night = ticks[(ticks - _SUNDAY + HOUR) % (7 * DAY) < 6 * HOUR]
    counts = pd.Series(night // HOUR).value_counts()
    hours = np.union1d(counts.index, counts.index + 1).astype(np.int64)
    hours = hours[np.isin(Months(MONTH).ordinal(hours * HOUR) % 12, _MONTHS_OF_CHANGE)]
    before, own, after = (counts.reindex(hours + shift, fill_value=0).to_numpy() for shift in (-1, 0, 1))
    between = (before > 0) & (after > 0)
    # Where every other hour is missing, the data is not hourly.
    hourly = np.isin(hours - 2, counts.index) | (hours % 24 == 0)
    hourly &= (np.diff(np.sort(counts.index)) == 1).any()
    doubled = own >= 1.5 * np.maximum(before, after)
    return hours[between & doubled] * HOUR, hours[between & hourly & (own == 0)] * HOUR


def _counts_across(rows: pd.DataFrame, skips: Ints) -> bool:
    """A skipped hour matters only where leads are counted across it, from origins an hour or less apart."""
    if "origin" not in rows or not np.isin(skips - HOUR, rows["origin"].to_numpy()).any():
        return False
    if "target" not in rows:
        return True
    asked = rows[["series", "origin", "target"]].drop_duplicates()
    return "horizon" not in rows and bool(asked.duplicated(["series", "origin"]).any())


def _second_time(ticks: Ints, repeats: Ints, writer: list[Ints], origins: Ints | None) -> Mask:
    """The rows of a repeated hour that come after the change, going by the order of the file."""
    at = np.flatnonzero(np.isin(ticks // HOUR, repeats // HOUR))
    again = np.zeros(len(ticks), dtype=bool)
    if not len(at):
        return again
    keys = [ticks[at], *(key[at] for key in writer)]
    later, _ = _in_later_half(keys)
    if origins is not None:
        from_one_origin, twice = _in_later_half([*keys, origins[at]])
        later = np.where(twice, from_one_origin, later)
    newest_first = np.mean(np.diff(ticks) < 0) > np.mean(np.diff(ticks) > 0)
    again[at] = ~later if newest_first else later
    return again


def _in_later_half(keys: list[Ints]) -> tuple[Mask, Mask]:
    """Whether each row is in the later half of those with its keys, and whether there are several."""
    codes = combined(keys)
    sizes = np.bincount(codes)[codes]
    return pd.Series(codes).groupby(codes).cumcount().to_numpy() >= (sizes + 1) // 2, sizes > 1


def _in_winter_time(ticks: Ints, again: Mask, repeats: Ints, skips: Ints) -> Ints:
    changes = np.union1d(repeats + HOUR, skips)
    starts_in_summer = changes[0] not in skips
    summer = (np.searchsorted(changes, ticks, side="right") % 2 == 0) == starts_in_summer
    return ticks - HOUR * (summer & ~again)
