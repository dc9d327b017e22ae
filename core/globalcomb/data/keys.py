"""The columns that say what each forecast in a user's file is of, kept so that results can be joined on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints


@dataclass(frozen=True)
class KeyTable:
    """One table's key columns: by header, each row's place among the distinct values, and those."""

    columns: dict[str, tuple[np.ndarray, Any]]
    length: int
    origin: tuple[str, ...]  # the headers that date a round

    def at(self, rows: Ints) -> pd.DataFrame:
        cells = {name: own.take(codes[rows], allow_fill=True) for name, (codes, own) in self.columns.items()}
        return pd.DataFrame(cells, index=range(len(rows)))


@dataclass(frozen=True, eq=False)
class Keys:
    """Rows are looked up by name, so the keys serve any selection from the panel that was read."""

    layout: str
    tasks: tuple[str, ...]
    origins: tuple[str, ...]
    rows: np.ndarray  # (tasks, origins): a position in the tables, taken end to end
    tables: tuple[KeyTable, ...]

    @property
    def origin_columns(self) -> set[str]:
        return {name for table in self.tables for name in table.origin}

    def of(self, tasks: pd.Series, origins: pd.Series) -> pd.DataFrame:
        """The input's own cells for these tasks and rounds. A column that is blank for all is left out."""
        rows = self.rows[pd.Index(self.tasks).get_indexer(tasks), pd.Index(self.origins).get_indexer(origins)]
        starts = np.cumsum([0, *(table.length for table in self.tables)])
        owners = pd.Series(rows).groupby(np.searchsorted(starts, rows, side="right") - 1).indices
        parts = [self.tables[at].at(rows[own] - starts[at]).set_axis(own) for at, own in owners.items()]
        if not parts:
            return self.tables[0].at(rows)
        return pd.concat(parts).sort_index().dropna(axis=1, how="all")
