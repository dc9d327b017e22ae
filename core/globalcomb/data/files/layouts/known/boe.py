"""The Bank of England's forecast evaluation layout: one value to a date, vintage, variable and source."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files.layouts import general, spreads
from globalcomb.data.files.layouts.extracts import Context, Forecasts, constant, labelled
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.dates import INSTANT, MONTH, QUARTER, YEAR
from globalcomb.errors import InputError, setting

_COLUMNS = {"target": "date", "origin": "vintagedate", "variable": "variable", "forecast": "value"}
_GRAINS = {"A": YEAR, "Y": YEAR, "Q": QUARTER, "M": MONTH}
_LEVELS = "levels"


def matches(table: Table) -> bool:
    return set(_COLUMNS.values()) <= set(table.keys) and table.find("actual", "forecaster", "model") is None


def assign(roles: Roles) -> None:
    """Outturns have the same columns, but no source."""
    for role, name in _COLUMNS.items():
        if not roles.take(role, [name]):
            raise roles.missing(f"the Bank of England's '{name}'", role)
    for role in ("frequency", "metric", "quantile"):
        roles.take(role, [role], roles.is_filled)
    roles.take("forecaster", ["uniqueid", "source"], roles.is_filled)
    if "forecaster" not in roles or general.outcome_rows(roles).all():
        roles.layout = "outcomes"


def extract(roles: Roles, context: Context) -> Forecasts:
    """Horizons come from the dates: `forecast_horizon` counts from each source's own last observation."""
    table = spreads.one_row_each(roles, roles.table.keep(~general.outcome_rows(roles)), context)
    if context.options.growth != "none" and "metric" in roles:
        table = table.keep(
            labelled(table.labels(roles["metric"]), lambda name: name.lower() in {_LEVELS, ""})
        )
        if not len(table.rows):
            raise InputError(
                f"{table.name} holds no levels to take growth rates of. Set {setting('growth', 'none')}."
            )
    metric = table.labels(roles["metric"]) if "metric" in roles else constant(_LEVELS, len(table.rows))
    frequency = [table.labels(roles["frequency"])] if "frequency" in roles else []
    rows, series = general.rows_of(roles, table, context, hidden=[metric, *frequency])
    if frequency:
        rows["target_grain"] = stated_grains(frequency[0], rows["target_grain"].to_numpy())
    return Forecasts(rows, general.long_answers(roles, table, context), series)


def stated_grains(frequency: pd.Categorical, written: Ints) -> Ints:
    """The grain that a column of Q and M gives to dates that are written as days."""
    stated = np.array([*(_GRAINS.get(name[:1].upper(), INSTANT) for name in frequency.categories), INSTANT])
    return np.where(written >= INSTANT, np.maximum(stated[frequency.codes], written), written)


LAYOUT = Layout(matches, assign=assign, extract=extract, nowcasts=True)
