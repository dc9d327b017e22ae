"""The tasks and forecasters that the user asked for, picked before anything is matched or dated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from globalcomb.data.files.assembly.task_names import split_name
from globalcomb.data.files.layouts.extracts import Forecasts, Series, labelled
from globalcomb.data.files.spelling import identity, quote, quoted
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError


def picked(forecasts: Forecasts, names: Sequence[str]) -> Forecasts:
    """The series that the names stand for, at all their horizons."""
    known = {key: _names_of(series) for key, series in forecasts.series.items()}
    every = set().union(*known.values())
    wanted = {name if name in every else split_name(name)[0] for name in _listed(names, every)}
    if unknown := sorted(wanted - every):
        offered = quoted((series.name for series in forecasts.series.values()), 12)
        raise InputError(f"There is no task {quote(unknown[0])}. Choose from: {offered}.")
    series = {key: forecasts.series[key]._replace(unnamed=False) for key in known if known[key] & wanted}
    kept = labelled(forecasts.rows["series"].array, series.__contains__)
    return replace(forecasts.keeping(kept), series=series)


def task_names(panel: Panel, series: dict[str, Series], names: Sequence[str]) -> tuple[str, ...]:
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


def without_forecasters(forecasts: Forecasts, names: Sequence[str]) -> Forecasts:
    unwanted = set(map(identity, names))
    gone = labelled(forecasts.answers["forecaster"].array, lambda name: identity(name) in unwanted)
    if gone.all():
        raise InputError(f"Without {quoted(names)} there are no forecasts. Leave out fewer.")
    return replace(forecasts, answers=forecasts.answers[~gone]) if np.any(gone) else forecasts


def _names_of(series: Series) -> set[str]:
    return {series.name, series.variable or split_name(series.name)[0], *series.parts}


def _listed(names: Sequence[str], known: set[str]) -> list[str]:
    """One text may list several names, unless a name itself holds the comma."""
    parts = ([name] if {name, split_name(name)[0]} & known else name.split(",") for name in names)
    return [part.strip() for own in parts for part in own]
