"""Remembers a table's key columns, typed as pandas would read them from the same source."""

import re
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints
from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.layouts.roles import QUESTION, Roles
from globalcomb.data.files.opening.raw_table import Table, is_text
from globalcomb.data.keys import KeyTable

_ROLES = (*QUESTION, "metric", "frequency", "hidden")
_WHOLE = re.compile(r"(0|-?[1-9]\d{0,17})(\.0)?")  # '06' stays text, or a written file would lose its zero


def remembered(roles: Roles, table: Table, context: Context) -> Ints:
    """Each row's position among all the rows whose keys the reading keeps."""
    headers = {at: table.headers[at] or role for role in _ROLES for at in roles.all(role)}
    if "output type" in roles:  # a submission needs every task column, also one that tells nothing apart
        spare = [at for at in roles.free() if table.keys[at] and table.keys[at] not in synonyms.BOOKKEEPING]
        headers |= {at: table.headers[at] for at in spare if table.keys[at] not in synonyms.ACTUAL}
    kept = [at for at in sorted(headers) if table.headers[at] not in table.derived]
    origin = tuple(headers[at] for at in roles.all("origin"))
    start = sum(earlier.length for earlier in context.keys)
    context.keys.append(KeyTable({headers[at]: _coded(table, at) for at in kept}, len(table.rows), origin))
    return start + np.arange(len(table.rows))


def _coded(table: Table, column: int) -> tuple[np.ndarray, Any]:
    if table.written is not None and table.headers[column] in table.written:
        codes, values = pd.factorize(table.written[table.headers[column]])
        values = values.astype("str") if table.headers[column] in table.plain else values
    else:
        codes, cells = table.distinct(column)
        values = pd.Index(cells.to_pandas())
        whole = values.map(_WHOLE.fullmatch).notna() if is_text(cells) else values % 1 == 0
        if whole.all():
            values = pd.to_numeric(values) if is_text(cells) else values.astype(np.int64)
    return codes.astype(np.min_scalar_type(-len(values) - 1)), values.array
