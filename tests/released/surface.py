"""A description of everything that a program or a script can rely on, read off the running product."""

import dataclasses
import inspect
import re

import numpy as np
import pandas as pd

import globalcomb as gc
from tests.released.command_lines import HERE, run
from tests.released.golden_tables import FIRST, SECOND
from tests.released.second_release import SUBCOMMANDS

FILES = {FIRST: HERE / "surface.json", SECOND: HERE / "surface-ded87d3.json"}
COMMANDS = [
    *("", "dashboard", "warm", "path", "evaluate", "weights", "forecast", "report", "inspect", "template"),
    *("data refresh", "data import", "data status", "density", "replicate", "simulate", "models", "results"),
]


def parameters(function):
    """The name and kind of each parameter in order, and whether it must be given."""
    return [
        f"{name} {one.kind.name} {'required' if one.default is one.empty else 'optional'}"
        for name, one in inspect.signature(function).parameters.items()
    ]


def signatures():
    """Of every public function, class and method."""
    found = {}
    for name in gc.__all__:
        thing = getattr(gc, name)
        if not (inspect.isclass(thing) and issubclass(thing, BaseException)):
            found[name] = parameters(thing)
        if dataclasses.is_dataclass(thing):
            methods = inspect.getmembers(thing, inspect.isfunction)
            found |= {f"{name}.{own}": parameters(method) for own, method in methods if own[0] != "_"}
    return found


def ancestry():
    """What each error and warning can be caught as."""
    classes = {name: getattr(gc, name) for name in gc.__all__ if name.endswith(("Error", "Warning"))}
    return {name: [base.__name__ for base in kind.__mro__[1:-2]] for name, kind in classes.items()}


def results(files, release):
    """One of each object that the library hands out."""
    errors = np.random.default_rng(0).normal(size=(2, 12, 3))
    panel = gc.read_panel(files / "complete.csv")
    settings = gc.Settings(
        groupings=["all"], gammas=[1.0], test="2002-08:", availability="complete", tuning="forward"
    )
    path = gc.globalisation_path(panel, settings)
    found = {
        "combine": gc.combine(errors),
        "combine_path": gc.combine_path(errors),
        "cross_validate": gc.cross_validate(errors, gammas=[1], lams=[1]),
        "pool_densities": gc.pool_densities(np.abs(errors)),
        "Settings": settings,
        "Panel": panel,
        "Panel.tasks[0]": panel.tasks[0],
        "Panel.provenance": panel.provenance,
        "globalisation_path": path,
        "globalisation_path.certificates": path.certificates,
        "evaluate": gc.evaluate(panel, settings, rivals=True),
        "fitted_weights": gc.fitted_weights(panel, settings),
        "forecast": gc.forecast(panel, settings),
    }
    if release == FIRST:
        return found
    return found | {
        "forecast, recommended": gc.forecast(panel),
        "fitted_weights, recommended": gc.fitted_weights(panel, gc.Settings(recommended=True)),
        "changes": gc.changes(panel),
        "forecasters": gc.forecasters(panel),
        "compare": gc.compare(panel, settings, dataclasses.replace(settings, gamma=0.0)),
    }


def attributes(objects):
    return {name: [own for own in dir(thing) if own[0] != "_"] for name, thing in objects.items()}


def columns(objects):
    """Of every table that one of the objects holds."""
    held = {
        f"{name}.{own}": getattr(objects[name], own)
        for name, owns in attributes(objects).items()
        for own in owns
    }
    held["Panel.to_frame()"] = objects["Panel"].to_frame()
    return {name: list(table.columns) for name, table in held.items() if isinstance(table, pd.DataFrame)}


def flags(command, files):
    """The flags that the command's help lists."""
    entries = re.findall(r"^  (-\S.*?)(?:  |$)", run(f"{command} --help", files), re.MULTILINE)
    return sorted({word for entry in entries for word in re.split(r"[ ,]+", entry) if word[0] == "-"})


def describe(files, release=SECOND):
    objects, commands = results(files, release), COMMANDS if release == FIRST else COMMANDS + SUBCOMMANDS
    return {
        "names": sorted(gc.__all__),
        "signatures": signatures(),
        "ancestry": ancestry(),
        "attributes": attributes(objects),
        "columns": columns(objects),
        "flags": {command: flags(command, files) for command in commands},
    }
