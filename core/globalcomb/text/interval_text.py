"""Sentences on the intervals: how often they held, where they fall short, and who is missing from them."""

from collections.abc import Iterator, Sequence

import pandas as pd

from globalcomb.notes import Note, note
from globalcomb.text.phrases import forecaster_label, listed

_FALSE_ALARMS, _MANY_TASKS = 0.1, 10  # the share of sound tasks whose coverage falls short
_GAP = 0.5  # under both the level and another size's coverage, as a share of the misses allowed


def interval_findings(tasks: pd.DataFrame, sizes: pd.DataFrame, level: float, gaps: bool) -> list[Note]:
    """From one method's rows of `Forecast.evidence` and `.coverage`. With `gaps`, some have no interval."""
    found = [*_on_sizes(sizes, level), *_on_tasks(tasks)]
    if gaps:
        found.append("Where no interval is given, there are too few past errors for one.")
    return [note(text, "intervals") for text in found]


def absence_note(names: Sequence[str], missing: int, targets: int, handicap: float) -> Note:
    """For the most accurate forecasters, who gave no answer for so many of the targets."""
    where = "this round" if missing == targets else f"{missing:,} of {targets:,} targets"
    text = (
        f"The main forecaster is missing from {where}: {listed([forecaster_label(own) for own in names])}. "
        f"The others' errors have been about {handicap:.1f} times as large, and the intervals allow for that."
    )
    return note(text, "absent")


def _on_sizes(sizes: pd.DataFrame, level: float) -> Iterator[str]:
    if sizes.empty:
        return
    rest = sizes[sizes["size"] != "zero"]
    # Zeros that are never wrong would flatter the figure.
    apart = f", or {_held(rest):.0%} without the forecasts of zero" if 0 < len(rest) < len(sizes) else ""
    yield (
        f"Its intervals aim to hold {level:.0%} of outcomes, and held {_held(sizes):.0%} of the "
        f"{sizes.coverage_n.sum():,} past ones that could be checked{apart}."
    )
    best = sizes.loc[sizes.coverage.idxmax()]
    short = sizes[sizes.falls_short & (sizes.coverage <= min(best.coverage, level) - _GAP * (1 - level))]
    if not short.empty:
        worst = short.loc[short.coverage.idxmin()]
        yield (
            f"Coverage depends on the size of the forecast: {worst.coverage:.0%} for {worst['size']} ones, "
            f"against {best.coverage:.0%} for {best['size']} ones."
        )


def _held(rows: pd.DataFrame) -> float:
    return float((rows.coverage * rows.coverage_n).sum() / rows.coverage_n.sum())


def _on_tasks(tasks: pd.DataFrame) -> Iterator[str]:
    short = tasks[tasks.falls_short].sort_values("coverage")
    if names := [f"{row.task} ({row.coverage:.0%} of {row.coverage_n})" for row in short.itertuples()]:
        luck = f"about as many of {len(tasks):,} as luck alone would give"
        expected = _FALSE_ALARMS * len(tasks)
        by_luck = len(tasks) >= _MANY_TASKS and len(names) <= expected + 1.5 * expected**0.5
        rest = luck if by_luck else "so expect more surprises there"
        yield f"Coverage falls short for {listed(names, 6)}, {rest}."
