"""The hubs that came before Hubverse, such as the European COVID-19 Forecast Hub.

Their columns are `type` and `quantile`, and a target may hold its horizon: '2 wk ahead inc case'.
"""

import re
from dataclasses import replace

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.extracts import Context, labelled
from globalcomb.data.files.layouts.known import hubverse
from globalcomb.data.files.opening.raw_table import Table, renamed
from globalcomb.data.files.opening.submissions import is_submission

_AHEAD = re.compile(r"(-?\d+) (wk|week|day)s? ahead (.+)")
_HEADERS = {"type": "output_type", "quantile": "output_type_id", "typeid": "output_type_id"}


def matches(table: Table) -> bool:
    return is_submission(table.keys) and table.find(*synonyms.ACTUAL) is None


def reshape(table: Table, context: Context) -> Table:
    """Into Hubverse's columns."""
    table = replace(table, headers=tuple(map(_HEADERS.get, table.keys, table.headers)))
    table = table.keep(table.labels(table.keys.index("outputtype")) != "observed")
    if (column := table.find("target")) is None or not labelled(table.labels(column), _AHEAD.fullmatch).any():
        return table
    targets = table.labels(column)
    if "horizon" not in table.keys:
        horizons = renamed(targets, lambda name: _AHEAD.sub(r"\1", name) if " ahead " in name else "")
        table = replace(table.put("horizon", horizons), derived=("horizon",))
    return table.respelled(column, renamed(targets, lambda name: _AHEAD.sub(r"\2 \3", name)))


LAYOUT = replace(hubverse.LAYOUT, matches=matches, reshape=reshape)
