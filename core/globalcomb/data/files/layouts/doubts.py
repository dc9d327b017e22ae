"""What a wide or long table leaves open. The reading stands, and a note says how to correct it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats
from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.detection import PLAIN_DATES
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import numeric_share
from globalcomb.data.files.spelling import quote, quoted
from globalcomb.errors import InputError, setting

_SAMPLE_ROWS = 500
_SOME_NUMBERS = 0.15  # of a column's cells: more than a remark that happens to be a number


def note_unused(roles: Roles, notes: list[str]) -> None:
    table = roles.table
    undirected = "origin" not in roles and "horizon" in roles and table.keys[roles["target"]] in PLAIN_DATES
    if undirected and "target" not in dict(roles.options.columns):
        date = table.headers[roles["target"]]
        notes.append(
            f"'{date}' was taken as the period forecast. If it is the origin, "
            f"set {setting('columns', {'origin': date})}."
        )
    for column in filter(None, roles.free()) if roles.layout == "wide" else []:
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


def check_forecasters(
    table: Table, names: Sequence[str], columns: Sequence[Floats], actuals: pd.Series | None, notes: list[str]
) -> None:
    """An unrelated column of numbers cannot be told from a bad forecaster, but can be pointed out."""
    for name in (name for name, count in Counter(names).items() if count > 1):
        first, *others = (values for own, values in zip(names, columns, strict=True) if own == name)
        if any((np.abs(values - first) > 0).any() for values in others):
            raise InputError(f"{table.name}: two columns are called {quote(name)}. Rename or remove one.")
    if len(columns) < 3:
        return
    for reason, marked in _oddities(columns, actuals):
        if strays := [name for name, stray in zip(names, marked, strict=True) if stray]:
            ignore = setting("ignore", strays)
            notes.append(f"{table.name}: {quoted(strays)} {reason}. If it is no forecaster, set {ignore}.")


def _oddities(columns: Sequence[Floats], actuals: pd.Series | None) -> Iterator[tuple[str, Sequence[bool]]]:
    """Each sign that a column is no forecaster, with the columns that show it."""
    sample = pd.DataFrame(np.column_stack([values[:: len(values) // _SAMPLE_ROWS + 1] for values in columns]))
    distance = sample.sub(sample.median(axis=1), axis=0).abs().median()
    yield (
        "is far from the others",
        (distance > 20 * distance.median()) & (distance > 3 * sample.std().median()),
    )
    binary = sample.fillna(0).isin([0, 1]).all() & (sample.nunique() == 2)
    if binary.mean() < 0.5:
        yield "holds only 0 and 1", binary
    if actuals is not None and (unknown := actuals.isna().to_numpy()).any() and not unknown.all():
        late = [np.array_equal(np.isnan(values), unknown) for values in columns]
        if np.mean(late) < 0.5:
            yield "is blank exactly where the outcome is, as if made from it", late
