"""Which columns say when a forecast was made and what it is for: by name first, and then by their values."""

import re

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.extracts import combined
from globalcomb.data.files.layouts.roles import MANY_REPEATS, QUESTION, NoTableError, Roles, count_distinct
from globalcomb.data.files.parsing import split_dates
from globalcomb.data.files.parsing.calendars import Months, in_order, instant_calendar, months_apart
from globalcomb.data.files.parsing.date_columns import Moments
from globalcomb.data.files.parsing.dates import INSTANT, MONTH
from globalcomb.data.files.parsing.durations import is_lead_header
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.spelling import quote
from globalcomb.errors import setting

_PLAIN_DATES = ("date", "period", "quarter", "month", "week", "year", "time", "t")
# Names that are also given to forecasters, so their content must show that they are origins.
_DOUBTFUL_ORIGINS = {"survey", "round", "made", "issued", "vintage", "runtime"}
_HOUSEKEEPING = re.compile(
    r"updat|modif|export|extract|load|releas|publi|revis|edit(?!ion)|prior|previous|last"
)
_YEARS = ("year", "jahr", "annee", "ano")
_NEARLY_ALL = 0.95


def assign_times(roles: Roles) -> None:
    for role, parts in split_dates.groups(roles.table, roles.free()):
        if role and role not in roles:
            roles.columns[role] = parts
    take_target(roles)
    _take_origin(roles)
    guessed = "target" not in roles and "origin" not in roles
    if guessed:
        guess_target(roles)
    _take_horizon(roles)
    if guessed and "horizon" in roles and roles.table.keys[roles["target"]] in synonyms.MAYBE_ORIGIN:
        roles.columns["origin"] = roles.columns.pop("target")
    if "target" not in roles:
        roles.take("target", ["forecastdate", "predictiondate", "forecasttime"])
    alone = not roles.all("target", "horizon") and "origin" not in roles.corrected
    if alone and roles.table.keys[roles["origin"]].startswith(("forecastd", "forecastt", "pred")):
        roles.columns["target"] = roles.columns.pop("origin")  # a lone 'forecast date' is the date forecast
    if ("origin" in roles) != ("target" in roles):
        _take_second_date(roles, guessed)
    _take_fold(roles)


def take_target(roles: Roles) -> bool:
    """The dates: under a known name, in parts, or in the first column that holds any."""
    keys = roles.table.keys
    if roles.take("target", synonyms.TARGET, lambda at: _is_target(roles, at)):
        return True
    split = [parts for role, parts in split_dates.groups(roles.table, roles.free()) if role != "origin"]
    timed = [parts for parts in split if roles.is_dated(parts[0]) and keys[parts[0]] in synonyms.DATE]
    if not timed and roles.take("target", synonyms.DATE, roles.is_dated):
        return True
    if timed or (split and not roles.named(["date"])):
        roles.columns["target"] = (timed + split)[0]
    return roles.take("target", synonyms.DATE, lambda at: roles.is_filled(at) and keys[at] != "data")


def guess_target(roles: Roles) -> None:
    dated = [column for column in roles.free() if roles.is_dated(column)]
    unnamed = [column for column in roles.free()[:1] if not roles.table.headers[column]]
    counted = list(filter(roles.is_whole, unnamed + roles.named(["step", "index", "obs", "round"])))
    if not dated + counted:
        raise roles.missing("dates", "target", ". Periods across the top need their years", NoTableError)
    roles.add("target", (dated + counted)[0])


def _is_target(roles: Roles, column: int) -> bool:
    """'target' may also be the variable's name, or the outcome itself."""
    if roles.table.keys[column] != "target":
        return True
    other_date = roles.named(synonyms.TARGET[:1] + synonyms.DATE)
    return roles.is_dated(column) or (roles.is_whole(column) and not other_date)


def has_lone_date(roles: Roles) -> bool:
    """A plain date beside a lead may be either end of it."""
    lone = "horizon" in roles and "origin" not in roles and "target" in roles.columns.keys() - roles.corrected
    return lone and roles.table.keys[roles["target"]] in _PLAIN_DATES


def _take_origin(roles: Roles) -> None:
    keys = roles.table.keys
    on_calendar = "target" in roles and (roles.is_dated(roles["target"]) or len(roles.all("target")) > 1)

    def is_origin(column: int) -> bool:
        if keys[column] not in _DOUBTFUL_ORIGINS:
            return roles.is_filled(column)
        return roles.is_dated(column) or (roles.is_whole(column) and not on_calendar)

    split = {column for _, parts in split_dates.groups(roles.table, roles.free()) for column in parts}
    roles.take("origin", synonyms.ORIGIN, is_origin)
    if "origin" in roles and roles["origin"] in split:
        groups = split_dates.groups(roles.table, [roles["origin"], *roles.free()])
        roles.columns["origin"] = next(parts for _, parts in groups if roles["origin"] in parts)
    if "target" in roles and keys[roles["target"]] in synonyms.TARGET:
        target = roles.table.columns[roles["target"]]
        alike = roles.is_dated if on_calendar else roles.is_whole
        differing = [at for at in roles.named(_PLAIN_DATES) if not roles.table.columns[at].equals(target)]
        roles.take("origin", _PLAIN_DATES, lambda at: at in differing and at not in split and alike(at))


def _take_horizon(roles: Roles) -> None:
    keys = roles.table.keys
    leads = [keys[at] for at in roles.free() if is_lead_header(roles.table.headers[at])]
    plain = [at for at in roles.named(synonyms.HORIZON) if "horizon" in keys[at]]
    roles.take("horizon", [*synonyms.HORIZON, *leads], lambda at: at in plain or roles.is_label(at))


def _take_second_date(roles: Roles, guessed: bool) -> None:
    """Of two dates in a row, whatever they are called, the earlier is when the later was forecast."""
    role = "target" if "target" in roles else "origin"
    dated = [[at] for at in roles.free() if roles.is_dated(at) and not _is_housekeeping(roles, at)]
    others = [parts for _, parts in split_dates.groups(roles.table, roles.free())] + dated
    others += [[at] for at in roles.named(_YEARS) if roles.is_whole(at) and [at] not in others]
    if not others or (own := roles.trial(roles.all(role))) is None:
        return
    named = role in roles.corrected or roles.table.keys[roles[role]] in synonyms.TARGET
    unnamed = guessed or role == "origin"
    for parts in others:
        if (other := roles.trial(parts)) is None or len(in_order(other.ticks)) < 2:
            continue
        if role == "target" and _is_origin_of(other, own, named):
            roles.columns["origin"] = parts
        elif (role == "origin" or not named) and _is_target_of(roles, other, own, unnamed):
            roles.columns["origin"], roles.columns["target"] = roles.all(role), parts
        else:
            continue
        origin, target = roles.heading("origin"), roles.heading("target")
        roles.assumed.append(
            f"{quote(origin)} was taken as when each forecast was made, and {quote(target)} as the period "
            f"forecast. If they are not, name them with {setting('columns')}."
        )
        return


def _is_housekeeping(roles: Roles, column: int) -> bool:
    """A date such as 'updated' says nothing of a forecast, unless it alone tells the rows apart."""
    if not _HOUSEKEEPING.search(roles.table.keys[column]):
        return False
    labels = [at for at in roles.free() if roles.is_text(at)]
    labels += roles.named(synonyms.FORECASTER + synonyms.VARIABLE + synonyms.GROUP)
    by, rows = roles.all(*QUESTION) + labels, len(roles.table.rows)
    without, finer = count_distinct(roles.table, by), count_distinct(roles.table, [*by, column])
    return finer - without < MANY_REPEATS * rows or finer < rows


def _is_origin_of(other: Moments, target: Moments, named: bool) -> bool:
    """Not a week's first day beside its last, nor a month beside its days."""
    if np.mean(other.ticks < _ends(target)) < _NEARLY_ALL or (other.ticks == target.ticks).all():
        return False
    within = named and other.grains.max() < target.grains.min()
    return within or _varies_with(other, target) or _a_period_before(other, target)


def _is_target_of(roles: Roles, other: Moments, origin: Moments, unnamed: bool) -> bool:
    if np.mean(origin.ticks < _ends(other)) < _NEARLY_ALL or _is_irregular(other):
        return False
    if (other.ticks <= origin.ticks).all():  # the month or the year that the date is in
        return _one_outcome_each(roles, other, origin)
    as_many = len(in_order(other.ticks)) >= len(in_order(origin.ticks)) / 2
    longer = other.grains.min() > origin.grains.max() and other.grains.min() > 0
    return (
        _is_irregular(origin)
        or ((as_many or longer) and _varies_with(other, origin))
        or (unnamed and _a_period_before(origin, other))
    )


def _one_outcome_each(roles: Roles, periods: Moments, dates: Moments) -> bool:
    """Whether a period has no more outcomes than a date in it, or without any, the dates are irregular."""
    if outcomes := roles.all("actual") + roles.named(synonyms.ACTUAL):
        codes, values = roles.table.distinct(outcomes[0])
        outcome = pd.Series(codes[: len(dates.ticks)])
        by_period, by_date = (outcome.groupby(own.ticks).transform("nunique") for own in (periods, dates))
        finer = len(in_order(dates.ticks)) > 1.5 * len(in_order(periods.ticks))
        return bool(finer and len(values) > 2 and (by_period == by_date).mean() >= _NEARLY_ALL)
    numbers = [at for at in roles.free() if roles.is_numeric(at) and not roles.is_whole(at)]
    return _is_irregular(dates) and len(numbers) == 1


def _ends(moments: Moments) -> Ints:
    """Just after each period, or each moment."""
    months = Months(MONTH)
    following = months.start(months.ordinal(moments.ticks) + moments.grains)
    return np.where(moments.grains > INSTANT, following, moments.ticks + 1)


def _varies_with(one: Moments, other: Moments) -> bool:
    pairs = combined([one.ticks, other.ticks]).max() + 1
    return bool(pairs > (1 + MANY_REPEATS) * len(in_order(other.ticks)))


def _a_period_before(origin: Moments, target: Moments) -> bool:
    targets = in_order(target.ticks)
    place = np.searchsorted(targets, target.ticks)
    previous = _ends(Moments(targets[place - 1], target.grains))
    return bool((place > 0).any() and np.mean((_ends(origin) <= previous)[place > 0]) >= _NEARLY_ALL)


def _is_irregular(moments: Moments) -> bool:
    ticks = in_order(moments.ticks)
    return len(ticks) > 3 and not months_apart(ticks) and instant_calendar(ticks).name == "irregular"


def _take_fold(roles: Roles) -> None:
    """A fold of a cross-validation holds the forecasts that were made at one origin."""
    table = roles.table
    marked = [at for at in roles.free() if table.headers[at] == ".id"] + roles.named(synonyms.FOLD)
    if "origin" in roles or "horizon" in roles:
        roles.columns["ignored"] += [at for at in marked if table.headers[at] == ".id"]
        return
    reserved = roles.named([*synonyms.FORECASTER, *synonyms.SOURCE, "name", *synonyms.VARIABLE])
    unmarked = [at for at in roles.free() if at not in marked + reserved and roles.is_whole(at)]
    candidates = [at for at in marked + unmarked if 1 < len(table.distinct(at)[1]) <= len(table.rows) / 2]
    if not candidates or (targets := roles.trial(roles.all("target"), whole=True)) is None:
        return
    places = np.searchsorted(in_order(targets.ticks), targets.ticks)
    for column in [at for at in candidates if _is_fold(roles, at, places, at in marked)][:1]:
        roles.add("fold", column)
        roles.assumed.append(
            f"{quote(table.headers[column])} was taken to number the folds of a cross-validation, each made "
            f"before its first target. If it does not, set {setting('ignore', [table.headers[column]])}."
        )


def _is_fold(roles: Roles, column: int, places: Ints, marked: bool) -> bool:
    """Each fold starts at a target of its own. Without a telling name they must also overlap and be alike."""
    labels = roles.table.labels(column)
    given = ~gaps(roles.table.columns[column])
    folds = pd.Series(places[given]).groupby(labels.codes[given]).agg(["min", "max", "nunique"])
    numbers = [re.findall(r"\d+", name) for name in labels.categories[folds.index]]
    if len(folds) < 2 or not all(numbers):
        return False
    folds = folds.iloc[np.argsort([int(found[-1]) for found in numbers], kind="stable")]
    starts = folds["min"]
    in_turn = starts.is_unique and (starts.is_monotonic_increasing or starts.is_monotonic_decreasing)
    if marked or not in_turn:
        return bool(in_turn and folds["nunique"].max() > 1)
    overlap = folds["nunique"].sum() > (1 + MANY_REPEATS) * (places.max() + 1)
    alike = (folds["max"] - folds["min"] + 1 == folds["nunique"].max()).mean() > 0.7
    return bool(len(folds) > 3 and overlap and alike and _share_outcomes(roles, column, places))


def _share_outcomes(roles: Roles, column: int, places: Ints) -> bool:
    """Folds repeat each other's outcomes, where products that were launched in turn would not."""
    outcomes = roles.all("actual") + roles.named(synonyms.ACTUAL)
    if not outcomes:
        return True
    distinct = combined([places, roles.table.distinct(outcomes[0])[0]])
    finer = combined([distinct, roles.table.distinct(column)[0]])
    return bool(finer.max() > (1 + MANY_REPEATS) * distinct.max())
