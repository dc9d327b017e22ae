"""What a wide or long table leaves open. The reading stands, and a note says how to correct it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.layouts.time_roles import PLAIN_DATES
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import numeric_share
from globalcomb.data.files.spelling import quote
from globalcomb.errors import InputError, setting

_SOME_NUMBERS = 0.15  # of a column's cells: more than a remark that happens to be a number


def note_unused(roles: Roles, notes: list[str]) -> None:
    table = roles.table
    undirected = "origin" not in roles and "horizon" in roles and table.keys[roles["target"]] in PLAIN_DATES
    if undirected and "target" not in roles.corrected and roles.layout != "fable":
        date = roles.heading("target")
        notes.append(
            f"'{date}' was taken as the period forecast. If it is the origin, "
            f"set {setting('columns', {'origin': date})}."
        )
    for column in filter(None, roles.free()) if roles.layout in {"wide", "across"} else []:
        header = table.headers[column]
        if not header and roles.is_numeric(column) and not roles.is_counter(column):
            notes.append(f"{table.name}: left out column {column + 1}, which has numbers but no name.")
        elif (
            table.keys[column] not in synonyms.BOOKKEEPING
            and _SOME_NUMBERS < numeric_share(table, column) < 0.5
        ):
            notes.append(
                f"{table.name}: left out {quote(header)}, which is mostly text. If it is a forecaster, "
                "clear the cells that are not numbers."
            )


def check_namesakes(table: Table, names: Sequence[str], columns: Sequence[Floats]) -> None:
    for name in (name for name, count in Counter(names).items() if count > 1):
        first, *others = (values for own, values in zip(names, columns, strict=True) if own == name)
        if any((np.abs(values - first) > 0).any() for values in others):
            raise InputError(f"{table.name}: two columns are called {quote(name)}. Rename or remove one.")
