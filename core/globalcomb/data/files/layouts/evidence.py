"""What the values say where no name does: which columns are the outcome, the forecast, and the rows' keys."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.extracts import row_codes
from globalcomb.data.files.layouts.roles import MANY_REPEATS, QUESTION, Roles, count_distinct
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.spelling import quote, quoted, words
from globalcomb.errors import setting

_CLEAR = 3  # a winner's misfit is this many times smaller than the next
_ROW = (*QUESTION, "forecaster", "sample", "quantile")
_MOST_CANDIDATES = 12


class Ranking(NamedTuple):
    headers: list[str]  # likeliest first
    reason: str = ""  # why the first is a clear winner, if it is


def outcomes(assigned: Sequence[Roles]) -> Ranking:
    """Outcomes end before the forecasts do, are the same in every forecast of a target, and lie near them."""
    values = pd.concat([_values(roles).set_axis(roles.ticks()) for roles in assigned])
    values = values.dropna(axis=1, how="all").dropna(how="all")
    going_on = values[values.index == values.index.max()].notna().any()
    steady = [name for name in values if not any(_varies_within_targets(roles, name) for roles in assigned)]
    misfits = {
        name: min((_misfit(values[name], values[other]) for other in going_on.index[going_on]), default=1)
        for name in steady
        if not going_on[name]
    }
    ranked = sorted(steady, key=lambda name: (is_named_forecast(name), misfits.get(name, 2)))
    best, *rivals = [name for name in ranked if name in misfits and not is_named_forecast(name)] or [""]
    clear = best and all(misfits[name] > _CLEAR * misfits[best] for name in rivals)
    alone = "it alone is" if going_on.sum() == len(going_on) - 1 else "it is the likeliest of those that are"
    return Ranking(ranked, f"{alone} blank in the last period" if clear else "")


def forecasts(roles: Roles, without: Sequence[str] = ()) -> Ranking:
    """Of several columns beside the outcomes, one is the forecast if the others are nowhere near them."""
    values = _values(roles).drop(columns=list(without), errors="ignore")
    if "actual" not in roles:
        return Ranking(list(values))
    actuals = pd.Series(roles.numbers(roles["actual"]))
    misfits = {name: _misfit(values[name], actuals) for name in values}
    ranked = sorted((name for name in misfits if misfits[name] > 1e-4), key=misfits.__getitem__)  # no copies
    clear = bool(ranked) and all(misfits[name] > max(_CLEAR * misfits[ranked[0]], 0.2) for name in ranked[1:])
    return Ranking(ranked, "it alone is near the outcomes" if clear else "")


def is_named_forecast(header: str) -> bool:
    return not synonyms.FORECAST_WORDS.isdisjoint(words(header))


def _values(roles: Roles) -> pd.DataFrame:
    columns = [at for at in roles.all("forecasts") or roles.value_columns() if at not in roles.kept]
    numbers = {roles.table.headers[at]: roles.numbers(at) for at in columns}
    return pd.DataFrame(numbers, index=range(len(roles.table.rows)))


def _misfit(one: pd.Series, other: pd.Series) -> float:
    """From 0 for copies, to 1 for columns of wholly different sizes."""
    first, second = one.to_numpy(), other.to_numpy()
    size = np.nansum(np.abs(first) + np.abs(second))
    return float(np.nansum(np.abs(first - second)) / size) if size else 1.0


def _varies_within_targets(roles: Roles, header: str) -> bool:
    """Not judged until the tasks are known."""
    if header not in roles.table.headers or "target" not in roles or not roles.all("forecasts", "forecast"):
        return False
    table, by = roles.probe(), roles.all("target", "variable", "task", "detail")
    finer = count_distinct(table, [*by, table.headers.index(header)])
    return finer > (1 + MANY_REPEATS) * count_distinct(table, by)


def assign_tasks(roles: Roles) -> None:
    named = [at for at in roles.named(synonyms.VARIABLE + synonyms.GROUP) if roles.is_label(at)]
    worded = [at for at in roles.others() if at not in named and roles.is_text(at)]
    roles.split_repeats("task", roles.all(*_ROW), named + worded)
    coded = [at for at in roles.value_columns() if at not in named + roles.kept and roles.is_whole(at)]
    if candidates := [at for at in named + worded + coded if at in roles.free()]:
        _complete(roles, candidates, named, coded)


def name_tasks_alike(assigned: list[Roles]) -> None:
    """The longest table's keys hold for all, in its order. A file of one period has no repeats to go by."""
    main = max(assigned, key=lambda roles: len(roles.table.rows))
    names = [main.table.keys[at] for at in main.all("task")]
    for roles in assigned:
        open_ = [*roles.all("task", "forecasts"), *roles.free()]
        keys = [at for name in names for at in open_ if name and roles.table.keys[at] == name]
        if keys and len(keys) == len(names):
            roles.columns["task"] = list(dict.fromkeys(keys + roles.all("task")))
            roles.columns["forecasts"] = [at for at in roles.all("forecasts") if at not in keys]


def take_forecaster(roles: Roles) -> None:
    """The column without which rows would repeat, with their origins or else without them."""
    if "forecaster" in roles:
        return
    labels = [at for at in roles.others() if roles.is_label(at)]
    unknown = [at for at in labels if roles.is_text(at) and at not in roles.named(synonyms.GROUP)]
    if "actual" in roles:
        unknown = [at for at in unknown if not _splits_outcomes(roles, roles.all(*QUESTION) + labels, at)]
    candidates = dict.fromkeys(roles.named(synonyms.MAYBE_FORECASTER) + unknown)
    for by in (roles.all(*QUESTION), roles.all(*QUESTION[1:]) if "target" in roles else []):
        if any(roles.split_repeats("forecaster", by, [column]) for column in candidates):
            return
    roles.take("forecaster", synonyms.MAYBE_FORECASTER, lambda at: not roles.is_counter(at))


def take_forecaster_among_tasks(roles: Roles) -> None:
    """Beside a single column of forecasts, a key that leaves the outcome as it is names the forecasters."""
    single = len(roles.all("forecasts", "forecast")) == 1 and "forecaster" not in roles
    detected = "task" not in roles.corrected and roles.table.layout in {"", "long"}
    if not (single and detected and "actual" in roles):
        return
    unknown = [at for at in roles.all("task") if roles.table.keys[at] not in synonyms.GROUP]
    for column in [at for at in unknown if not _splits_outcomes(roles, roles.all(*_ROW), at)][:1]:
        roles.columns["task"].remove(column)
        roles.columns["forecast"] = roles.columns.pop("forecasts", []) + roles.all("forecast")
        roles.columns["forecaster"], roles.layout = [column], "long"
        roles.assumed.append(
            f"{quote(roles.heading('forecaster'))} was taken to name the forecasters, since they share their "
            f"outcomes. If it does not, give its role with {setting('columns')}."
        )


def _complete(roles: Roles, candidates: list[int], named: list[int], coded: list[int]) -> None:
    """Of several keys none may tell many rows apart alone. So all are taken, and the needless dropped."""
    table, by = roles.probe(), roles.all(*_ROW)
    rows, dates = len(table.rows), roles.all("target") or roles.all("origin")
    if count_distinct(table, by) == rows:
        return

    def likelihood(at: int) -> tuple[bool, bool, bool, int]:
        return at in named, at not in coded, _is_balanced(table, dates, at), -at

    full = [at for at in candidates if not table.columns[at].null_count]
    usable = [at for at in full if count_distinct(table, [at]) <= rows / 2]
    keys = sorted(usable, key=likelihood)[-_MOST_CANDIDATES:]
    for column in list(keys):
        rest = [at for at in keys if at != column]
        lost = count_distinct(table, by + keys) - count_distinct(table, by + rest)
        keys = rest if lost <= (0 if column in named else MANY_REPEATS * rows) else keys
    codes = [at for at in keys if at in coded]
    if not keys or (codes and not _are_tasks(roles, table, by + keys, codes, dates)):
        return
    roles.columns["task"] = sorted(roles.all("task") + keys)
    if codes:
        roles.assumed.append(
            f"The numbers under {quoted(table.headers[at] for at in sorted(codes))} were taken as tasks, "
            f"since they tell the rows apart. If they do not, give their role with {setting('columns')}."
        )


def _is_balanced(table: Table, dates: list[int], column: int) -> bool:
    """Most dates have the same set of codes, which forecasts in whole numbers do not."""
    sums = np.bincount(row_codes(table, dates), table.distinct(column)[0])
    return len(np.unique(sums)) <= len(sums) / 2


def _are_tasks(roles: Roles, table: Table, by: list[int], codes: list[int], dates: list[int]) -> bool:
    """Tasks recur from date to date, and have outcomes of their own, unlike leads or numbered models."""
    apart = count_distinct(table, by) > (1 - MANY_REPEATS) * len(table.rows)
    possible = count_distinct(table, dates) * count_distinct(table, codes)
    recur = count_distinct(table, dates + codes) >= 0.3 * possible
    return apart and recur and all(_splits_outcomes(roles, by, at) for at in codes)


def _splits_outcomes(roles: Roles, by: list[int], column: int) -> bool:
    """Whether rows that agree in the others of `by` have different outcomes."""
    if "actual" not in roles:
        return not roles.outcome_keys or roles.table.keys[column] in roles.outcome_keys
    table, others = roles.probe(), [at for at in by if at != column]
    table = table.keep(~gaps(table.columns[roles["actual"]]))
    return count_distinct(table, [*others, roles["actual"]]) > 1.02 * count_distinct(table, others)
