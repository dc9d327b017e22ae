"""A row for each forecaster and date, and a column for each horizon: h1, h2, or t+1, t+2."""

import re

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.opening.raw_table import Table, relabel

_HORIZON = re.compile(r"(?:h|t ?\+|lead|lag|step|horizon)[ _=]?(\d+)", re.IGNORECASE)


def matches(table: Table) -> bool:
    """Without a column of forecasters, such headers may well be the names of models."""
    long = table.find(*synonyms.ANY_FORECAST) is not None
    return len(_horizons(table)) > 1 and table.find(*synonyms.FORECASTER) is not None and not long


def reshape(table: Table, context: Context) -> Table:
    """Into the long layout."""
    horizons = _horizons(table)
    row, column, values = context.melted(table, horizons)
    rest = table.only([at for at in range(len(table.columns)) if at not in horizons]).take(row)
    return rest.put("horizon", relabel(column, list(horizons.values()))).put("forecast", values)


def _horizons(table: Table) -> dict[int, str]:
    return {
        at: f"h{match[1]}" for at, header in enumerate(table.headers) if (match := _HORIZON.fullmatch(header))
    }


LAYOUT = Layout(matches, reshape)
