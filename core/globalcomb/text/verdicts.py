"""Sentences on accuracy. There is one verdict, from the pooled test of a method that was named in advance."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from globalcomb.inference.comparison import TOO_LITTLE_DATA
from globalcomb.losses import SQUARED, Loss
from globalcomb.notes import Note, note
from globalcomb.text.phrases import HANDFUL, capital, counted, method_label, mostly_noise, p_value, sizes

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
    test = f"tested across series, so it holds for {windows} only"
    return verdict(subject, benchmark, contrast.verdict, contrast.p, figure, test)


def mean_ratio(ratio: float, counts: pd.Series, loss: Loss = SQUARED) -> str:
    over = f" on average over {len(counts):,} tasks" if len(counts) > 1 else ""
    return f"its {loss.ratio} is {ratio:.3f}{over}, with {sizes(counts)}"


def headline(summary: pd.DataFrame) -> pd.Series:
    """The row of the verdict: the recommended method, or else the first soft one, if possible grouped all."""
    soft = summary[(summary.combination == "soft") & (summary.scheme == summary.scheme.iloc[0])]
    choices = summary[summary.combination == "recommended"], soft[soft.grouping == "all"], soft
    return next(rows for rows in choices if len(rows)).iloc[0]


def table_findings(table: pd.DataFrame, summary: pd.DataFrame, combined: str) -> tuple[str, ...]:
    """What a table of `evaluate` shows. `combined` says whom equal weights average, if not everyone."""
    if noise := mostly_noise(table.n):
        return (noise,)
    row = headline(summary)
    own = table[(table[_LABELS] == row[_LABELS]).all(axis=1)]
    label = method_label(*row[_LABELS])
    name = "the recommended method" if row.combination == "recommended" else f"“{label}”"
    figure = mean_ratio(row["mean"], own.n)
    findings: list[str] = [verdict(name, "equal weights", row.verdict, row.p_pooled, figure)]
    if combined:
        findings.append(
            f"Equal weights here average only {combined}. Relative to the mean of all respondents, the MSFE "
            f"is {row.relative_to_all:.3f}."
        )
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
    # Rows repeat wherever sharing changes nothing.
    methods = len(summary[["mean", "min", "max"]].round(9).drop_duplicates())
    best = summary.loc[summary["mean"].fillna(float("inf")).idxmin()]
    if methods > 1 and best["mean"] < tested["mean"] - 0.0005:
        yield (
            f"Of the {counted(methods, 'method')} in the table, “{method_label(*best[_LABELS])}” has the "
            f"lowest mean, {best['mean']:.3f}. It is picked in hindsight, so that is not a tested result."
        )
