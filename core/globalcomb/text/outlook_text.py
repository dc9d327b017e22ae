"""Sentences on a round: the forecast, its intervals, what changed, and why a forecaster gets their weight."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from globalcomb.losses import Loss
from globalcomb.notes import Note, note
from globalcomb.text.phrases import counted, fixed, forecast_decimals, forecaster_label, joined, listed

_PARTS = {"answers": "changed answers", "membership": "who joined or left", "weights": "changed weights"}
_MOVERS_NAMED, TASKS_TOLD = 3, 8
_SLIGHT = 0.1  # of an equal share
_FALSE_ALARMS, _MANY_TASKS = 0.1, 10  # the share of sound tasks whose coverage falls short
_GAP = 0.5  # under both the level and another size's coverage, as a share of the misses allowed


def weights_finding(weights: pd.DataFrame) -> Note:
    """From `Forecast.weights`, for a file that has nothing left to forecast."""
    named = [f"{forecaster_label(row.forecaster)} {row.weight:.0%}" for row in weights.itertuples()]
    return note(f"The latest weights, learnt from every outcome, are {listed(named, 6)}.", "weights")


def change_findings(table: pd.DataFrame, movers: pd.DataFrame) -> Iterator[str]:
    """A sentence a task or, for many tasks, for those that moved most in proportion."""
    if len(table) > TASKS_TOLD:
        moves = table.forecast - table.previous
        rose, fell = (moves > 0).sum(), (moves < 0).sum()
        yield f"Of {len(table):,} tasks, {rose:,} rose and {fell:,} fell. The largest moves follow."
        shares = (moves / (table.previous.abs() + table.forecast.abs())).abs()
        table = table.loc[shares.nlargest(TASKS_TOLD).index]
    decimals, movers = forecast_decimals(table), movers[movers.task.isin(table.task)]
    for row in table.to_dict("records"):
        yield _one_change(row, movers[movers.task == row["task"]], decimals[row["task"]])


def _one_change(row: dict[Any, Any], movers: pd.DataFrame, decimals: int) -> str:
    largest = max(abs(row[name]) for name in _PARTS)
    if largest <= 1e-12 * abs(row["forecast"]):
        return f"{row['task']} is unchanged since {row['previous_origin']}."
    digits = max(decimals, min(-math.floor(math.log10(largest)), 12))

    def signed(value: float) -> str:
        return fixed(value, digits, signed=True)

    parts = ", ".join(f"{signed(row[name])} from {words}" for name, words in _PARTS.items())
    leading = movers.loc[movers.total.abs().nlargest(_MOVERS_NAMED).index]
    named = [f"{forecaster_label(str(own.forecaster))} ({signed(own.total)})" for own in leading.itertuples()]
    before, now = fixed(row["previous"], digits), fixed(row["forecast"], digits)
    move = f"moved from {before} at {row['previous_origin']} to {now}"
    if row["target"] != row["previous_target"]:
        move = f"moved from {before} for {row['previous_target']} to {now} for {row['target']}, a new target"
    return f"{row['task']} {move}: {parts}. The largest movers were {', '.join(named)}."


def ranking_findings(overall: pd.DataFrame, wapes: tuple[float, float], loss: Loss) -> Iterator[str]:
    """From `Standings.overall`, and the WAPE of the combination and of the plain average."""
    if not overall.n.any():
        yield "No forecaster has a record yet."
        return
    best = overall[overall.regular].iloc[0]
    name = forecaster_label(best.forecaster)
    among = "" if overall.regular.all() else " of those who answer regularly"
    yield (
        f"{name} has the best record{among}, at {best.relative_loss:.3f} times the plain "
        f"average's {loss.mean} on the same targets. That is hindsight, not a test."
    )
    figures = zip(("the combination", "the plain average", name), (*wapes, best.wape), strict=True)
    if known := [f"{wape:.1%} for {who}" for who, wape in figures if not math.isnan(wape)]:
        yield f"WAPE is {joined(known)}."


def reason(row: Any, shares: bool, loss: Loss) -> str:
    """Why a row of `forecasters` has its weight. The record is a reason only where it points that way."""
    if not row.answered:
        return "No weight, having given no answer in this round."
    if not row.combined:
        return "No weight, being left out by the rules on who is combined."
    if row.winsorised:
        return "This answer is so far from the others that it is pulled in, which lowers its weight."
    lean = row.weight / row.equal_weight - 1
    size = _size(lean)
    if not row.n:
        return f"{size}, with no record in this task yet."
    record = f"{loss.title}s {row.relative_msfe:,.2f} times the average's over {counted(row.n, 'round')}"
    if abs(lean) < _SLIGHT:
        return f"{size}: {record} are no strong reason to move it."
    if (row.relative_msfe - row.typical) * lean < 0:
        return f"{size}, for doing {'better' if lean > 0 else 'worse'} than most: {record}."
    elsewhere = ", and their record in other tasks" if shares else ""
    return f"{size} despite {record}: weights also reflect how errors offset the others'{elsewhere}."


def _size(lean: float) -> str:
    if lean < -1 - 1e-9:
        return "A negative weight"
    return f"{'About' if abs(lean) < _SLIGHT else 'More than' if lean > 0 else 'Less than'} an equal share"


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
