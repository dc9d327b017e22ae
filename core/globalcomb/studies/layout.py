"""Tidy results laid out as text cells, for people to read."""

from collections.abc import Iterable

import pandas as pd


def with_error(means: Iterable[float], errors: Iterable[float]) -> list[str]:
    """Cells of "mean (standard error)", blank where there is no mean."""
    return [
        "" if pd.isna(mean) else f"{mean:.3f}" if pd.isna(error) else f"{mean:.3f} ({error:.3f})"
        for mean, error in zip(means, errors, strict=True)
    ]


def spread(table: pd.DataFrame, rows: list[str], across: str) -> pd.DataFrame:
    """The column `cell`, pivoted. Rows and columns stay in the order in which they first occur."""
    wide = table.pivot(index=rows, columns=across, values="cell")
    order = table.drop_duplicates(rows).set_index(rows).index
    return wide.loc[order, table[across].unique()].rename_axis(columns=None).reset_index()


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)
