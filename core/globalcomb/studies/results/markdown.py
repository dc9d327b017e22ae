"""Blocks of Markdown."""

from collections.abc import Iterable

import pandas as pd


def table(frame: pd.DataFrame) -> str:
    """Floats get three decimals."""
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(_cell, row))} |" for row in rows)


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.3f}"
    return str(value).replace("|", r"\|").replace("<", r"\<")
