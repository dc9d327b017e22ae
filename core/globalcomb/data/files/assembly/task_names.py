"""Tasks: one for each series and horizon, with names that the standard groupings understand."""

import gc
import re
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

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
    codes = combined([owner * len(horizons.categories) + horizons.codes])
    firsts = first_rows(codes)
    limits.TASKS.check(len(firsts), "The forecasts")
    owners, labels = owner[firsts], np.asarray(horizons[firsts], dtype=object)
    own_names = _series_names(series)
    names = np.array(own_names, dtype=object)[owners]
    if np.bincount(owners).max() > 1:
        families, names = own_names, names + "-" + labels
    else:
        families, suffixes = map(list, zip(*map(split_name, own_names), strict=True))
        named = np.array(suffixes, dtype=object)[owners]
        labels = np.where(named == "", labels, named)
    given = [one.variable or family for one, family in zip(series.values(), families, strict=True)]
    variables = np.array(given, dtype=object)[owners]
    order = _natural_order(names, _ranks(given, natural)[owners], _ranks(labels, _horizon_rank))
    return _tasks(name=names[order], variable=variables[order], horizon=labels[order]), np.argsort(order)[
        codes
    ]


def horizon_labels(rows: pd.DataFrame) -> pd.Categorical:
    """The rows are distinct, and hold `series`, `when`, `ahead` and perhaps `horizon`."""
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


def _tasks(**columns: np.ndarray) -> tuple[Task, ...]:
    """Filled in field by field, which for a million is several times as quick as calling the class."""
    collecting = gc.isenabled()
    gc.disable()  # it would walk through them again and again as they are made
    try:
        tasks = tuple(map(object.__new__, [Task] * len(columns["name"])))
    finally:
        if collecting:
            gc.enable()
    for field, values in columns.items():
        deque(map(getattr(Task, field).__set__, tasks, values.tolist()), maxlen=0)
    return tasks


def _natural_order(names: np.ndarray, variables: Ints, horizons: Ints) -> Ints:
    """By variable, horizon and name. Ranking names is slow, so only those are ranked that decide a tie."""
    places = variables * (horizons.max() + 1) + horizons
    tied, ties = pd.Series(places).duplicated(keep=False).to_numpy(), np.zeros(len(names), dtype=np.int64)
    ties[tied] = _ranks(names[tied], natural)
    return np.lexsort((ties, places))


def _ranks(names: Sequence[str] | np.ndarray, key: Callable[[str], Any]) -> Ints:
    codes, distinct = pd.factorize(np.asarray(names, dtype=object))
    return np.argsort(sorted(range(len(distinct)), key=lambda at: key(distinct[at])))[codes]


def _horizon_rank(horizon: str) -> tuple[object, ...]:
    return whole_steps(horizon) or 0, natural(horizon)
