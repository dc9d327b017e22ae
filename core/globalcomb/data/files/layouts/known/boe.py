"""The Bank of England's forecast evaluation layout: one value to a date, vintage, variable and source."""

from globalcomb.data.files.layouts import general, spreads
from globalcomb.data.files.layouts.extracts import Context, Forecasts, constant, labelled
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.errors import InputError, setting

_COLUMNS = {"target": "date", "origin": "vintagedate", "variable": "variable", "forecast": "value"}
_LEVELS = ("levels", "")


def matches(table: Table) -> bool:
    return set(_COLUMNS.values()) <= set(table.keys) and table.find("actual", "forecaster", "model") is None


def assign(roles: Roles) -> None:
    """Outturns have the same columns, but no source."""
    for role, name in _COLUMNS.items():
        roles.take(role, [name])
    roles.require(*_COLUMNS)
    for role in ("frequency", "metric", "quantile"):
        roles.take(role, [role], roles.is_filled)
    roles.take("forecaster", ["uniqueid", "source"], roles.is_filled)
    if "forecaster" not in roles or general.outcome_rows(roles).all():
        roles.layout = "outcomes"


def extract(roles: Roles, context: Context) -> Forecasts:
    """Horizons come from the dates: `forecast_horizon` counts from each source's own last observation."""
    table = spreads.one_row_each(roles, roles.table.keep(~general.outcome_rows(roles)), context)
    if context.options.growth != "none" and "metric" in roles:
        table = table.keep(labelled(table.labels(roles["metric"]), lambda name: name.lower() in _LEVELS))
        if not len(table.rows):
            raise InputError(f"{table.name} holds no levels. Set {setting('growth', 'none')}.")
    metric = table.labels(roles["metric"]) if "metric" in roles else constant(_LEVELS[0], len(table.rows))
    return general.row_by_row(roles, table, context, [metric, *map(table.labels, roles.all("frequency"))])
