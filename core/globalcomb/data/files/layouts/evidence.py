"""What the values say where no name says it: which column is the outcome, and which the forecast."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.roles import MANY_REPEATS, Roles, count_distinct
from globalcomb.data.files.spelling import words

_CLEAR = 3  # a winner's misfit is this many times smaller than the next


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
