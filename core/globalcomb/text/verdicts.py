"""Sentences on accuracy. There is one verdict, from the pooled test of a method that was named in advance."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from globalcomb.backtest.design import Design
from globalcomb.inference.comparison import TOO_LITTLE_DATA
from globalcomb.losses import Loss
from globalcomb.notes import Note, note
from globalcomb.text.phrases import (
    HANDFUL,
    VISIBLE,
    capital,
    counted,
    method_label,
    mostly_noise,
    p_value,
    penalties,
)

_LABELS = ["scheme", "grouping", "combination"]
_MANY_TASKS = 12


def verdict(
    subject: str, benchmark: str, outcome: str, p: float, figure: str, test: str = "pooled test"
) -> Note:
    """One sentence on a pooled test. `figure` is a clause with the size of the difference."""
    if outcome == "identical":
        text = f"{capital(subject)} gives the same forecasts as {benchmark}."
    elif outcome == TOO_LITTLE_DATA:
        text = f"There is too little data to test whether {subject} differs from {benchmark}: {figure}."
    else:
        relation = f"is {outcome} than" if outcome in ("better", "worse") else "cannot be told apart from"
        text = f"Overall, {subject} {relation} {benchmark} ({test}, {p_value(p)}): {figure}."
    return note(text, "verdict")


def summed_verdict(subject: str, benchmark: str, contrast: Any, loss: Loss) -> Note:
    """The same for summed losses, from the fields of a `Contrast`."""
    figure = f"its {loss.ratio} is {contrast.relative_loss:.3f} on {counted(contrast.n, 'past forecast')}"
    if contrast.across != "series":
        return verdict(subject, benchmark, contrast.verdict, contrast.p, figure)
    windows = "this window" if contrast.rounds == 1 else f"these {contrast.rounds} windows"
    figure += f". That holds for {windows} only"
    return verdict(subject, benchmark, contrast.verdict, contrast.p, figure, "tested across series")


def headline(summary: pd.DataFrame) -> pd.Series:
    """The row of the user's own method: the first scheme's soft one, if possible grouped all."""
    soft = summary[(summary.combination == "soft") & (summary.scheme == summary.scheme.iloc[0])]
    return next(rows for rows in (soft[soft.grouping == "all"], soft, summary) if len(rows)).iloc[0]


def table_findings(
    table: pd.DataFrame, summary: pd.DataFrame, contrast: Any, design: Design, combined: str
) -> tuple[str, ...]:
    """What a table of `evaluate` shows, with the `Contrast` of its headline row.

    `combined` says whom equal weights average, if not everyone.
    """
    if not contrast.across and (noise := mostly_noise(table.n)):
        return (noise,)
    row = headline(summary)
    own = table[(table[_LABELS] == row[_LABELS]).all(axis=1)]
    name = f"your method ({row.scheme}, grouped {row.grouping}, {penalties(design.settings)})"
    findings: list[str] = [summed_verdict(name, "equal weights", contrast, design.loss)]
    if combined:
        findings.append(f"Equal weights here average only {combined}.")
    return (*findings, *over_tasks(own[own.n > HANDFUL], "relative_msfe"), *_others(summary, row))


def over_tasks(rows: pd.DataFrame, column: str) -> Iterator[str]:
    """How a ratio is spread over the tasks, which is a description and no verdict."""
    ratios = rows.set_index("task")[column].dropna()
    if len(ratios) < 2 or ratios.max() - ratios.min() < 1e-9:
        return
    middle = f" Half of the tasks lie between {ratios.quantile(0.25):.3f} and {ratios.quantile(0.75):.3f}."
    yield (
        f"Task by task the ratio runs from {ratios.min():.3f} ({ratios.idxmin()}) to {ratios.max():.3f} "
        f"({ratios.idxmax()}).{middle if len(ratios) > _MANY_TASKS else ''}"
    )


def _others(summary: pd.DataFrame, tested: pd.Series) -> Iterator[str]:
    # The recommended method has its own verdict, and other rows repeat wherever sharing changes nothing.
    ratios = summary.relative_loss[summary.combination != "recommended"].fillna(float("inf"))
    if ratios.min() < tested.relative_loss - VISIBLE:
        name = method_label(*summary.loc[ratios.idxmin(), _LABELS])
        yield (
            f"Of {counted(ratios.round(9).nunique(), 'method')}, “{name}” has the lowest ratio, "
            f"{ratios.min():.3f}. It is picked in hindsight, so that is not a tested result."
        )
