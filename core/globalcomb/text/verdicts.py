"""Sentences on accuracy. There is one verdict, from the pooled test of a method that was named in advance."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from globalcomb.backtest.design import Design
from globalcomb.backtest.record import Record
from globalcomb.inference.comparison import TOO_LITTLE_DATA
from globalcomb.losses import Loss
from globalcomb.notes import Note, note, warning
from globalcomb.text.phrases import (
    HANDFUL,
    VISIBLE,
    capital,
    counted,
    forecaster_label,
    joined,
    method_label,
    method_name,
    mostly_noise,
    p_value,
    penalties,
)

_LABELS = ["scheme", "grouping", "combination"]
_MANY_TASKS = 12
BEST = "best-forecaster"
_WHOLLY, _MOSTLY = 0.9, 0.6  # one series' share of the gain
_GRAVE = 1.05  # a larger relative loss is warned of, whatever its test says
_HELD_OUT = "With no earlier window to learn from, each half of the series was forecast from the other half."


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


def of_the_headline(table: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of one of an evaluation's tables that belong to that method."""
    return table[(table[_LABELS] == headline(summary)[_LABELS]).all(axis=1)]


def table_findings(
    table: pd.DataFrame, summary: pd.DataFrame, contrast: Any, design: Design, combined: str
) -> tuple[str, ...]:
    """What a table of `evaluate` shows, with the `Contrast` of its headline row.

    `combined` says whom equal weights average, if not everyone.
    """
    if not contrast.across and (noise := mostly_noise(table.n)):
        return (noise,)
    row, own = headline(summary), of_the_headline(table, summary)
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


def record_findings(
    record: Record, summary: pd.DataFrame, by_series: pd.DataFrame, held_out: bool
) -> Iterator[Note]:
    """From a verdict's summary, whose first row is the headline, and that row's losses by series."""
    name, loss, first = _subject(record), record.design.loss, summary.iloc[0]
    if first.n <= HANDFUL:
        yield note(f"There are too few past forecasts to judge {name}.", "verdict")
        return
    yield note(f"{summed_verdict(name, first['name'], first, loss)}{_source(by_series)}", "verdict")
    named = summary[summary.n > HANDFUL].set_index("benchmark")
    names = {key: forecaster_label(own) if key == BEST else own for key, own in named["name"].items()}
    roles = names | {BEST: f"{names.get(BEST)}, the best single forecaster, picked in hindsight"}
    if others := [f"{own:.3f} against {roles[key]}" for key, own in named.relative_loss[1:].items()]:
        yield note(f"Its {loss.ratio} is {joined(others)}.", "benchmarks")
    if len(lost := named[named.relative_loss > 1 + VISIBLE]):
        by = joined([f"{names[key]} (by {own - 1:,.1%})" for key, own in lost.relative_loss.items()])
        # A forecaster who skipped rounds was no choice that the user had.
        grave = (lost.verdict == "worse") | ((lost.relative_loss > _GRAVE) & (lost.n == first.n))
        text = f"combination did worse than {by}."
        yield warning(f"the {text}", "loses") if grave.any() else note(f"The {text}", "loses")
    if held_out:
        yield note(_HELD_OUT, "benchmarks")


def _subject(record: Record) -> str:
    """Of several methods the first is judged, so that no past forecast is counted twice."""
    settings, (scheme, grouping, _) = record.design.settings, record.labels[0]
    if len(record.labels) > 1:
        return f"the first method ({scheme}, grouped {grouping})"
    return method_name(settings) if settings.recommended else "this method"


def _source(by_series: pd.DataFrame) -> str:
    """Where a gain comes from, as a sentence to append. It describes the record, and is no test."""
    gains = by_series.benchmark - by_series.own
    if len(gains) < 2 or gains.abs().sum() <= VISIBLE * by_series.benchmark.sum():
        return ""
    rest = by_series.drop(index=gains.idxmax()).sum()
    share = gains.max() / gains.sum() if gains.sum() > VISIBLE * by_series.benchmark.sum() else 0.0
    if share < max(_MOSTLY, 1.5 / len(gains)) or not rest.benchmark:
        return f" It gains on {(gains > 0).sum():,} of {len(gains):,} series."
    return (
        f" The gain comes {'almost wholly' if share >= _WHOLLY else 'mostly'} from {gains.idxmax()}: "
        f"elsewhere the ratio is {rest.own / rest.benchmark:.3f}."
    )
