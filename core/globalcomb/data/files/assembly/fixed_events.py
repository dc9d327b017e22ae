"""Forecasts of one target from several rounds differ in how much was known, so each lead is a task."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.opening.raw_table import relabel
from globalcomb.data.files.parsing.calendars import Months
from globalcomb.data.files.parsing.dates import DAY, HOUR, MONTH, QUARTER
from globalcomb.errors import setting

_MANY = 0.15  # of a series' rows. Fewer repeats are slips, which should not tear its task apart
_MOST_LEADS = 60


def split_by_lead(
    line: Timeline, asked: pd.DataFrame, horizons: pd.Categorical, context: Context
) -> pd.Categorical:
    """The horizon of each of the `asked` rows, which are distinct."""
    series = asked["series"].to_numpy()
    if not _may_repeat(line, asked, horizons) or not (again := _repeats(asked, horizons.codes)).any():
        return horizons
    split = (np.bincount(series, again) >= _MANY * np.bincount(series))[series]
    if split.any() and not context.options.pool_leads:
        form, leads = _leads(line, asked[split])
        codes, distinct = pd.factorize(leads)
        merged = horizons.codes.astype(np.int64)
        merged[split] = len(horizons.categories) + codes
        horizons = relabel(merged, [*horizons.categories, *map(form.format, distinct)])
        context.assumptions.append(
            "Targets are forecast in several rounds, so each distance to the target is a task of its own, "
            f"such as {form.format(distinct[0])}. To put them in one task, set "
            f"{setting('pool_leads', True)}."
        )
    if (again := _repeats(asked, horizons.codes)).any():
        context.notes.append(
            f"{context.where(asked['place'][again][:3])}: a task forecasts one target in several rounds. "
            "These leads are pooled, so that outcome counts more than once and one interval serves them "
            "all."
        )
    return horizons


def _may_repeat(line: Timeline, asked: pd.DataFrame, horizons: pd.Categorical) -> bool:
    """Only if rounds come faster than targets, or a task's distance varies. This is quick to rule out."""
    if any((np.diff(calendar.ordinal(line.ends)) == 0).any() for calendar in line.calendars):
        return True
    ahead = asked["ahead"].to_numpy()
    some = np.zeros(len(horizons.categories), dtype=np.int64)
    some[horizons.codes] = ahead
    return bool((some[horizons.codes] != ahead).any())


def _repeats(asked: pd.DataFrame, horizons: Ints) -> Mask:
    """Rows whose target their task has forecast in another round."""
    rows = asked[["series", "period", "when"]].assign(horizon=horizons)
    return (rows.duplicated(["series", "horizon", "period"]) & ~rows.duplicated()).to_numpy()


def _leads(line: Timeline, asked: pd.DataFrame) -> tuple[str, Ints]:
    """In the longest unit that tells a target's rounds apart, short of making too many tasks."""
    chosen = "h{}", asked["ahead"].to_numpy()
    for finer in _in_finer_units(line, asked):
        if _repeats(asked, chosen[1]).mean() < _MANY / 3 or len(set(finer[1].tolist())) > _MOST_LEADS:
            break
        if _repeats(asked, finer[1]).sum() < _repeats(asked, chosen[1]).sum():
            chosen = finer
    return chosen


def _in_finer_units(line: Timeline, asked: pd.DataFrame) -> Iterator[tuple[str, Ints]]:
    """From the end of each round to the end of its target."""
    made, due = line.ends[asked["when"]], np.zeros(len(asked), dtype=np.int64)
    for calendar, at in line.by_calendar(asked["series"]):
        due[at] = calendar.end(asked["period"].to_numpy()[at])
    for letter, months in (("q", Months(QUARTER)), ("m", Months(MONTH))) if line.by_months else ():
        yield "{}" + letter, months.ordinal(due) - months.ordinal(made)
    for letter, span in (("w", 7 * DAY), ("d", DAY), ("h", HOUR)):
        yield "{}" + letter, (due - made) // span
