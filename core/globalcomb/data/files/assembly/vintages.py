"""Revised and rebased data: growth within a vintage, the first or latest outturn, and backdata."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats, Ints, growth
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.layouts.extracts import NO_VINTAGE, Context, combined, first_rows
from globalcomb.data.files.parsing.calendars import Calendar, Months
from globalcomb.data.files.spelling import counted, listing
from globalcomb.errors import InputError, setting
from globalcomb.notes import note

SAME = 1e-9  # values that differ by less, relatively, were only saved differently
_REBASED = 0.03  # a revision beyond this, to half of the outcomes' history, is no ordinary one
_OUTCOME = ["series", "period"]


def differ(one: Floats, other: Floats) -> np.ndarray:
    return np.abs(one - other) > SAME * np.abs(other)


def conflict(values: Floats, groups: Ints, highest: Floats) -> tuple[Ints, str] | None:
    """The rows of the first group whose values are not all its `highest`, and those values in words."""
    if not (wrong := differ(values, highest[groups])).any():
        return None
    rows, others = np.flatnonzero(groups == groups[wrong][0]), len(np.unique(groups[wrong])) - 1
    rows = rows[~pd.Series(values[rows]).duplicated()]
    more = f", as for {counted(others, 'other target')}" if others else ""
    return rows, f"({listing((f'{value:.12g}' for value in values[rows]), 4)}){more}"


def distinct_outcomes(outcomes: pd.DataFrame, by: list[str], context: Context) -> pd.DataFrame:
    """One row for each value of the columns `by`. Outcomes that disagree are an error."""
    groups, values = combined([outcomes[name].to_numpy() for name in by]), outcomes["value"].to_numpy()
    highest = np.full(groups.max(initial=-1) + 1, -np.inf)
    np.maximum.at(highest, groups, values)
    if clash := conflict(values, groups, highest):
        where = context.where(outcomes["place"].iloc[clash[0]])
        remedy = f"Keep one, or name the column that tells these rows apart with {setting('columns')}."
        raise InputError(note(f"{where}: conflicting outcomes for one target {clash[1]}.", remedy=remedy))
    return outcomes.iloc[first_rows(groups)].assign(value=highest)


def one_vintage(outcomes: pd.DataFrame, context: Context) -> pd.DataFrame:
    """One outcome for each series and period, with its `first` figure and when that was `published`.

    `backlog` marks what the oldest vintage holds: that may have come out at any time before.
    """
    dated = outcomes["vintage"] != NO_VINTAGE
    undated = outcomes[~dated].assign(first=outcomes["value"][~dated], published=NO_VINTAGE, backlog=False)
    if not dated.any():
        return undated
    ordered = outcomes[dated].sort_values("vintage", kind="stable")
    first = ordered.drop_duplicates(_OUTCOME, keep="first").sort_values(_OUTCOME)
    latest = ordered.drop_duplicates(_OUTCOME, keep="last").sort_values(_OUTCOME)
    _note_revisions(first, latest, context)
    chosen = (first if context.options.outturn == "first" else latest).assign(
        first=first["value"].to_numpy(),
        published=first["vintage"].to_numpy(),
        backlog=(first["vintage"] == first.groupby("series")["vintage"].transform("min")).to_numpy(),
    )
    return distinct_outcomes(pd.concat([chosen, undated]), _OUTCOME, context)


def turn_into_growth(line: Timeline, context: Context) -> None:
    """Turns the outcomes and the answers into growth rates in per cent.

    A forecast's base is the same forecaster's figure from the same origin, or else the outcome
    as it stood at that origin. Never a later vintage: its level may have been rebased.
    """
    kind = context.options.growth
    steps = [1 if kind == "period" else _periods_a_year(calendar) for calendar in line.calendars]
    a_year = np.array(steps)[line.calendar_of]
    back, power = (a_year, np.ones_like(a_year)) if kind == "year" else (np.ones_like(a_year), a_year)
    if _are_rates(line):
        context.notes.append(
            "The forecasts are far smaller than the levels, so they were taken to be growth rates already."
        )
    else:
        line.answers = _forecast_growth(line, back, power, context)
    levels, series = line.outcomes, line.outcomes["series"].to_numpy()
    base = _look_up(levels, levels.assign(period=levels["period"] - back[series]), [*_OUTCOME, "vintage"])
    line.outcomes = levels.assign(value=growth(levels["value"].to_numpy(), base, power[series])).dropna()


def _are_rates(line: Timeline) -> bool:
    levels = line.outcomes.groupby(_OUTCOME)["value"].min().rename("level").reset_index()
    both = line.answered(*_OUTCOME).merge(levels)
    both = both.assign(size=both["value"].abs()).groupby("series").median()
    return len(both) > 0 and bool((both["size"] < both["level"].abs() / 10).all())


def _forecast_growth(line: Timeline, back: Ints, power: Ints, context: Context) -> pd.DataFrame:
    rows = line.answered(*_OUTCOME, "when", "ahead").assign(forecaster=line.answers["forecaster"].array.codes)
    earlier = rows.assign(period=rows["period"] - back[rows["series"]])
    base = _look_up(rows, earlier, [*_OUTCOME, "when", "forecaster"])
    base = np.where(np.isnan(base), _outcome_at_origin(line, earlier), base)
    rates = growth(rows["value"].to_numpy(), base, power[rows["series"]])
    if np.isnan(rates).all():
        raise InputError(
            f"No forecast has an earlier level in its own vintage to grow from. "
            f"Set {setting('growth', 'none')}."
        )
    if lost := int(np.isnan(rates[rows["ahead"] >= 0]).sum()):
        context.notes.append(
            f"Left out {counted(lost, 'forecast')} with no earlier level in the same vintage."
        )
    return line.answers.assign(value=rates).dropna(subset="value")


def without_backdata(line: Timeline, context: Context) -> pd.DataFrame:
    """The answers but those at negative horizons that the sources agree on, or over a quarter back."""
    rows = line.answered("series", "ahead", "when").query("ahead < 0")
    ends = rows.groupby(["series", "ahead", "when"])["value"].agg(["min", "max"])
    apart = ends["max"] - ends["min"] > 1e-6 * ends.abs().max(axis=1) + 1e-9
    disputed = apart.groupby(["series", "ahead"]).mean()
    agreed = disputed.reindex(pd.MultiIndex.from_frame(rows[["series", "ahead"]])).to_numpy() <= 0.5
    reach = np.array([3 if calendar.name == "monthly" else 1 for calendar in line.calendars])
    backdata = rows.index[agreed | (rows["ahead"] < -reach[line.calendar_of[rows["series"]]])]
    if len(backdata):
        lost = counted(len(backdata), "value")
        context.notes.append(f"Left out {lost} at negative horizons, which repeat published data.")
    return line.answers.reset_index(drop=True).drop(backdata)


def _note_revisions(first: pd.DataFrame, latest: pd.DataFrame, context: Context) -> None:
    before, after = first["value"].to_numpy(), latest["value"].to_numpy()
    if not differ(before, after).any():
        return
    other = "latest" if context.options.outturn == "first" else "first"
    context.notes.append(
        f"Outcomes were revised; the {context.options.outturn} vintage is used. "
        f"For the {other}, set {setting('outturn', other)}."
    )
    # Rebasing moves many levels by much, and all the same way.
    ratios = (np.abs(after) + 1e-12) / (np.abs(before) + 1e-12)
    moves = pd.Series(np.log(ratios)).groupby(first["series"].to_numpy())
    shifted = (moves.quantile(0.6) < -_REBASED) | (moves.quantile(0.4) > _REBASED)
    if context.options.growth == "none" and shifted.any():
        context.notes.append(
            "Levels shift between vintages. If they were rebased, errors in levels mean little: "
            f"set {setting('growth', 'period')} or {setting('growth', 'year')}."
        )


def _periods_a_year(calendar: Calendar) -> int:
    if isinstance(calendar, Months):
        return 12 // calendar.months
    if calendar.name == "weekly":
        return 52
    raise InputError(
        f"A year is no whole number of {calendar.name} periods. Set {setting('growth', 'period')}."
    )


def _outcome_at_origin(line: Timeline, wanted: pd.DataFrame) -> Floats:
    """The outcome of each wanted period in the newest vintage at the row's origin, if the period was over."""
    ends, vintage = line.ends[wanted["when"]], np.full(len(wanted), NO_VINTAGE)
    positions = wanted.groupby("series").indices
    for series, own in line.outcomes.groupby("series")["vintage"].unique().items():
        known, at = np.union1d(own, [NO_VINTAGE]), positions.get(series, [])
        vintage[at] = known[np.searchsorted(known, ends[at], side="right") - 1]
    values = _look_up(line.outcomes, wanted.assign(vintage=vintage), [*_OUTCOME, "vintage"])
    return np.where((line.still_to_end(wanted) <= 0) | (vintage != NO_VINTAGE), values, np.nan)


def _look_up(table: pd.DataFrame, wanted: pd.DataFrame, by: list[str]) -> Floats:
    known = table[[*by, "value"]].drop_duplicates(by)
    return wanted[by].merge(known, how="left", on=by)["value"].to_numpy()
