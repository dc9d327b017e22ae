"""Each row's horizon. Forecasts of one target from several rounds knew more or less, so each is a task."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.layouts.extracts import Context, one_case
from globalcomb.data.files.opening.raw_table import relabel
from globalcomb.data.files.parsing.calendars import Months
from globalcomb.data.files.parsing.dates import DAY, HOUR, MONTH, QUARTER
from globalcomb.data.files.parsing.durations import whole_steps
from globalcomb.errors import setting

_MANY = 0.15  # of a series' rows. Fewer repeats are slips, which should not tear its task apart
_MOST_LEADS = 60


def horizons_of(line: Timeline, asked: pd.DataFrame, context: Context) -> pd.Categorical:
    """The horizon of each of the `asked` rows, which are distinct."""
    series, horizons = asked["series"].to_numpy(), _labels(asked)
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
            f"such as {form.format(leads[0])}. To put them in one task, set {setting('pool_leads', True)}."
        )
    if (again := _repeats(asked, horizons.codes)).any():
        context.notes.append(
            f"{context.where(asked['place'][again][:3])}: a task forecasts one target in several rounds. "
            "These leads are pooled, so that outcome counts more than once and one interval serves them all."
        )
    return horizons


def _labels(rows: pd.DataFrame) -> pd.Categorical:
    """As the file gives them, or else by the periods ahead."""
    if "horizon" in rows:
        given = rows["horizon"].array
        names = [name if (steps := whole_steps(name)) is None else f"h{steps}" for name in given.categories]
        return one_case(relabel(given.codes, names))
    ahead = rows["ahead"]
    rounds = rows["series"].to_numpy() * (rows["when"].max() + 1) + rows["when"].to_numpy()
    if ahead.nunique() > 1 and len(pd.unique(rounds)) == len(rows):
        # One target at each origin is one task, even if a weekend or a holiday moves it.
        usual = rows.groupby(["series", "ahead"]).size().sort_values(kind="stable").index
        ahead = rows["series"].map(dict(usual.to_list()))
    codes, distinct = pd.factorize(ahead)
    return relabel(codes, [f"h{steps}" for steps in distinct])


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
    made, due = line.ends[asked["when"]], line.target_ends(asked)
    months = {"{}q": Months(QUARTER), "{}m": Months(MONTH)} if line.by_months else {}
    finer = {form: unit.ordinal(due) - unit.ordinal(made) for form, unit in months.items()}
    finer |= {form: (due - made) // span for form, span in (("{}w", 7 * DAY), ("{}d", DAY), ("{}h", HOUR))}
    chosen = "h{}", asked["ahead"].to_numpy()
    for form, leads in finer.items():
        again = _repeats(asked, chosen[1])
        if again.mean() < _MANY / 3 or len(pd.unique(leads)) > _MOST_LEADS:
            break
        if _repeats(asked, leads).sum() < again.sum():
            chosen = form, leads
    return chosen
