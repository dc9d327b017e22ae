"""How much is read. Each limit is checked before the memory for it is taken."""

from dataclasses import dataclass

from globalcomb.errors import InputError


class TooLargeError(InputError):
    """A limit was passed."""


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str
    remedy: str

    def check(self, count: float, where: str) -> None:
        if count > self.most:
            raise TooLargeError(f"{where}: more than the limit of {self.most:,} {self.unit}. {self.remedy}")


MEGABYTE = 1_000_000
_SPLIT = "Keep the tasks and periods that you need."

MEGABYTES = Limit(1_000, "MB, packed or unpacked", _SPLIT)
FILES = Limit(10_000, "files", "Join them into fewer files.")
ROWS = Limit(20_000_000, "rows", _SPLIT)
SUBMITTED_ROWS = Limit(40_000_000, "rows of quantiles and samples", _SPLIT)
COLUMNS = Limit(2_500, "columns", "Keep the forecasters that you need.")
TABLE_CELLS = Limit(120_000_000, "cells", _SPLIT)
SHEET_CELLS = Limit(
    20_000_000, "cells in a sheet", "Delete stray cells far from the table, or save it as CSV."
)
FORECASTERS = Limit(2_000, "forecasters", "Check the forecaster column, or keep those that you need.")
TASKS = Limit(2_000_000, "tasks (variables times horizons)", "Check the task column, or keep fewer tasks.")
PANEL_ROWS = Limit(20_000_000, "pairs of task and origin", "Check that the tasks share their origins.")
PANEL_CELLS = Limit(100_000_000, "tasks times origins times forecasters", _SPLIT)
MOST_QUANTILES = 200_000_000  # those cells times levels; beyond it, only the points are kept


def check_bytes(count: int, where: str) -> None:
    MEGABYTES.check(count / MEGABYTE, where)


def check_shape(name: str, rows: int, columns: int) -> None:
    ROWS.check(rows, name)
    COLUMNS.check(columns, name)
    TABLE_CELLS.check(rows * columns, name)
