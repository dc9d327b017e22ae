"""Tasks, one for each series and horizon: the names that they get, and those that a user picks them by."""

import gc
import re
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files import limits
from globalcomb.data.files.layouts.extracts import (
    PARTS,
    Forecasts,
    Series,
    combined,
    first_rows,
    labelled,
)
from globalcomb.data.files.parsing.durations import whole_steps
from globalcomb.data.files.spelling import natural, quote, quoted
from globalcomb.data.panel import Panel, Task
from globalcomb.errors import InputError

LONE_TASK = "series"  # not the file's name, so that renaming a file changes nothing
_SUFFIX = re.compile(r"(.+?)[-_ ](h-?\d+|\d+[yqmwd])", re.IGNORECASE)


def split_name(name: str) -> tuple[str, str]:
    """'growth-1y' is the variable 'growth' at the horizon '1y'. Other names have no horizon."""
    match = _SUFFIX.fullmatch(name)
    return (match[1], match[2].lower()) if match else (name, "")


def family(series: Series) -> str:
    return series.variable or split_name(series.name)[0]


def name_tasks(
    owner: Ints, horizons: pd.Categorical, series: dict[str, Series]
) -> tuple[dict[str, np.ndarray], Ints]:
    """The tasks' fields in natural order, and each row's task, from the rows' series and horizons."""
    codes = combined([owner, horizons.codes])
    firsts = first_rows(codes)
    limits.TASKS.check(len(firsts), "The forecasts")
    owners, labels, own_names = owner[firsts], np.asarray(horizons[firsts], object), _series_names(series)
    if np.bincount(owners).max() > 1:
        families, names = own_names, (own_names + "-")[owners] + labels
    else:
        families, suffixes = np.array([split_name(name) for name in own_names], dtype=object).T
        names, labels = own_names[owners], np.where(suffixes[owners] == "", labels, suffixes[owners])
    given = np.array([one.variable for one in series.values()], dtype=object)
    variables = np.where(given == "", families, given)
    steps = _ranks(labels, lambda horizon: (whole_steps(horizon) or 0, natural(horizon)))
    order = _natural_order(names, _ranks(variables, natural)[owners] * (steps.max() + 1) + steps)
    fields = {"name": names[order], "variable": variables[owners[order]], "horizon": labels[order]}
    return fields, np.argsort(order)[codes]


def as_tasks(fields: dict[str, np.ndarray]) -> tuple[Task, ...]:
    """Filled in field by field, which for a million is several times as quick as calling the class."""
    collecting = gc.isenabled()
    gc.disable()  # it would walk through them again and again as they are made
    try:
        tasks = tuple(map(object.__new__, [Task] * len(fields["name"])))
    finally:
        if collecting:
            gc.enable()
    for field, values in fields.items():
        deque(map(getattr(Task, field).__set__, tasks, values.tolist()), maxlen=0)
    return tasks


def _series_names(series: dict[str, Series]) -> np.ndarray:
    """Each with whatever sets it apart from others of its name, such as a metric or a frequency."""
    if len(series) == 1 and next(iter(series.values())).unnamed:
        return np.array([LONE_TASK], dtype=object)
    names, keys = np.array([one.name for one in series.values()], dtype=object), list(series)
    namesakes: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        namesakes.setdefault(name.casefold(), []).append(at)
    for group in (group for group in namesakes.values() if len(group) > 1):
        for parts in zip_longest(*(keys[at].split(PARTS) for at in group)):
            if len(set(parts)) > 1:
                names[group] += np.array(["" if part is None else f" {part}" for part in parts], object)
    return names


def _natural_order(names: np.ndarray, places: Ints) -> Ints:
    """By place and name. Ranking names is slow, so only those are ranked that decide a tie."""
    codes, ties = combined([places]), np.zeros(len(names), dtype=np.int64)
    tied = np.bincount(codes)[codes] > 1
    ties[tied] = _ranks(names[tied], natural)
    return np.lexsort((ties, places))


def _ranks(names: np.ndarray, key: Callable[[str], Any]) -> Ints:
    codes, distinct = pd.factorize(names)
    return np.argsort(sorted(range(len(distinct)), key=lambda at: key(distinct[at])))[codes]


def picked(forecasts: Forecasts, names: Sequence[str]) -> Forecasts:
    """The series that the names stand for, at all their horizons."""
    known = {key: {one.name, family(one), *one.parts} for key, one in forecasts.series.items()}
    every = set().union(*known.values())
    wanted = {name if name in every else split_name(name)[0] for name in _listed(names, every)}
    if unknown := sorted(wanted - every):
        offered = quoted((series.name for series in forecasts.series.values()), 12)
        raise InputError(f"There is no task {quote(unknown[0])}. Choose from: {offered}.")
    series = {key: forecasts.series[key]._replace(unnamed=False) for key in known if known[key] & wanted}
    kept = labelled(forecasts.rows["series"].array, series.__contains__)
    return replace(forecasts.keeping(kept), series=series)


def selected(panel: Panel, series: dict[str, Series], names: Sequence[str]) -> tuple[str, ...]:
    """The names as `Panel.select` knows them. A part, such as a hub's target, stands for all its tasks."""
    if not names:
        return ()
    direct = {*panel.task_names, *(task.variable for task in panel.tasks)}
    found: list[str] = []
    for name in _listed(names, direct | {part for one in series.values() for part in one.parts}):
        wholes = [one.name for one in series.values() if name in one.parts and one.name in direct]
        lone = [task.name for task in panel.tasks if f"{task.name}-{task.horizon}" == name]
        found += [name] if name in direct else wholes or lone or [name]
    return tuple(dict.fromkeys(found))


def _listed(names: Sequence[str], known: set[str]) -> list[str]:
    """One text may list several names, unless a name itself holds the comma."""
    parts = ([name] if {name, split_name(name)[0]} & known else name.split(",") for name in names)
    return [part.strip() for own in parts for part in own]
