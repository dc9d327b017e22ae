"""AutoGluon's `predict`, and any table like it: a mean, and a column for each quantile, headed 0.1 to 0.9."""

import re

import numpy as np

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts import detection
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import read_numbers
from globalcomb.errors import InputError


def matches(table: Table) -> bool:
    """Quantiles rise with their level, which forecasters that are named after a parameter do not."""
    levels = _levels(table)
    if len(levels) < 2 or not (0.5 in levels or "mean" in table.keys) or not len(table.rows):
        return False
    try:
        values = [read_numbers(table.sample(200), levels[level], "auto", []) for level in sorted(levels)]
    except InputError:
        return "mean" in table.keys
    return bool(np.mean(np.diff(values, axis=0) < 0) < 0.05)


def assign(roles: Roles) -> None:
    """The mean is AutoGluon's point forecast, so here it comes before the median."""
    table, levels = roles.table, _levels(roles.table)
    mean, median = table.find("mean", *synonyms.FORECAST), levels.get(0.5)
    offered = {"auto": (mean, median), "mean": (mean,), "median": (median,)}[roles.options.point]
    if (column := next((at for at in offered if at is not None), None)) is None:
        raise roles.missing("point forecasts", "forecast")
    roles.give(forecast=table.headers[column])
    roles.columns["quantiles"] = [at for at in roles.free() if at in levels.values()]
    roles.columns["ignored"] += [at for at in roles.free() if at == mean]
    detection.assign(roles)


def _levels(table: Table) -> dict[float, int]:
    found = ((re.fullmatch(r"0?[.,](\d+)", header), at) for at, header in enumerate(table.headers))
    return {float(f"0.{match[1]}"): at for match, at in found if match}


LAYOUT = Layout(matches, assign=assign)
