"""Writing a golden table, and holding today's table against it."""

import io
from fnmatch import fnmatch

import pandas as pd

from tests.released.command_lines import HERE, RECALIBRATED

FIRST, SECOND = "fae3906", "ded87d3"
_FOLDERS = {FIRST: "goldens", SECOND: "goldens-ded87d3"}
_UNPINNED = {FIRST: RECALIBRATED, SECOND: {"reason"}}  # a reason is a sentence, which may be reworded


def golden_file(name, release=FIRST):
    return HERE / _FOLDERS[release] / f"{name}.csv"


def pinned(columns, release):
    return [name for name in columns if not any(fnmatch(name, pattern) for pattern in _UNPINNED[release])]


def as_golden(printed, release):
    """The table to eleven digits, with the columns that are not pinned left empty."""
    table = _read(printed)
    return (
        table[pinned(table, release)]
        .reindex(columns=table.columns)
        .to_csv(index=False, float_format="%.11g", lineterminator="\n")
    )


def assert_as_released(printed, name, tolerance=1e-8, release=FIRST):
    """The released columns come first, in their released order, and hold the released values."""
    table, golden = _read(printed), _read(golden_file(name, release).read_text(encoding="utf-8"))
    # The label of synthetic data stays last, so new columns come before it.
    released = [column for column in golden if column != "data"]
    assert list(table.columns[: len(released)]) == released
    columns = pinned(golden, release)
    pd.testing.assert_frame_equal(
        table[columns],
        golden[columns],
        check_dtype=False,
        check_exact=False,
        rtol=tolerance,
        atol=tolerance,
        obj=name,
    )


def _read(text):
    return pd.read_csv(io.StringIO(text))
