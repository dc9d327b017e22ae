"""Tasks: one for each series and horizon, with names that the standard groupings understand."""

import re

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files import limits
from globalcomb.data.files.layouts.extracts import PARTS, Series, combined, first_rows, one_case
from globalcomb.data.files.opening.raw_table import relabel
from globalcomb.data.files.parsing.durations import whole_steps
from globalcomb.data.files.spelling import natural
from globalcomb.data.panel import Task

LONE_TASK = "series"  # not the file's name, so that renaming a file changes nothing
_SUFFIX = re.compile(r"(.+?)[-_ ](h-?\d+|\d+[yqmwd])", re.IGNORECASE)


def split_name(name: str) -> tuple[str, str]:
    """'growth-1y' is the variable 'growth' at the horizon '1y'. Other names have no horizon."""
    match = _SUFFIX.fullmatch(name)
    return (match[1], match[2].lower()) if match else (name, "")


def name_tasks(
    owner: Ints, horizons: pd.Categorical, series: dict[str, Series]
) -> tuple[tuple[Task, ...], Ints]:
    """The tasks in natural order, and each row's place among them, from the rows' series and horizons."""
    codes = combined([owner, horizons.codes])
    firsts = first_rows(codes)
    limits.TASKS.check(len(firsts), "The forecasts")
    owners, labels = owner[firsts], list(horizons[firsts])
    described, names = list(series.values()), _series_names(series)
    suffixed = len(set(owners)) < len(owners)
    tasks = [
        _task(names[at], described[at], label, suffixed) for at, label in zip(owners, labels, strict=True)
    ]
    order = sorted(range(len(tasks)), key=lambda at: _rank(tasks[at]))
    return tuple(tasks[at] for at in order), np.argsort(order)[codes]


def horizon_labels(rows: pd.DataFrame) -> pd.Categorical:
    """The rows are distinct, and hold `series`, `when`, `ahead` and perhaps `horizon`."""
    if "horizon" in rows:
        given = rows["horizon"].array
        names = [name if (steps := whole_steps(name)) is None else f"h{steps}" for name in given.categories]
        return one_case(relabel(given.codes, names))
    ahead = rows["ahead"]
    if ahead.nunique() > 1 and not rows.duplicated(["series", "when"]).any():
        # One target at each origin is one task, even if a weekend or a holiday moves it.
        usual = rows.groupby(["series", "ahead"]).size().sort_values(kind="stable").index
        ahead = rows["series"].map(dict(usual.to_list()))
    codes, distinct = pd.factorize(ahead)
    return relabel(codes, [f"h{steps}" for steps in distinct])


def _series_names(series: dict[str, Series]) -> list[str]:
    if len(series) == 1 and next(iter(series.values())).unnamed:
        return [LONE_TASK]
    namesakes: dict[str, list[list[str]]] = {}
    for key, one in series.items():
        namesakes.setdefault(one.name.casefold(), []).append(key.split(PARTS))

    def name(key: str, one: Series) -> str:
        """With whatever sets it apart from others of its name, such as a metric or a frequency."""
        others = namesakes[one.name.casefold()]
        parts = enumerate(key.split(PARTS))
        own = [part for at, part in parts if any(part not in other[at : at + 1] for other in others)]
        return " ".join([one.name, *own])

    return [name(key, one) for key, one in series.items()]


def _task(name: str, series: Series, horizon: str, suffixed: bool) -> Task:
    if suffixed:
        return Task(f"{name}-{horizon}", series.variable or name, horizon)
    variable, named_horizon = split_name(name)
    return Task(name, series.variable or variable, named_horizon or horizon)


def _rank(task: Task) -> tuple[object, ...]:
    return natural(task.variable), whole_steps(task.horizon) or 0, natural(task.horizon), natural(task.name)
