"""The first round at which each outcome had been published: by its vintages, or else by a lag."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from globalcomb.arrays import Ints, Mask
from globalcomb.data.files.assembly.timeline import Timeline
from globalcomb.data.files.layouts.extracts import (
    NO_VINTAGE,
    Context,
)
from globalcomb.data.files.parsing.calendars import Calendar
from globalcomb.data.files.parsing.dates import DAY
from globalcomb.data.files.read_options import ASSUMPTION
from globalcomb.data.files.spelling import counted, natural
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, setting
from globalcomb.notes import note

_RELEASE_WITHIN = 366 * DAY


def lags_of(line: Timeline, context: Context) -> Ints:
    """(series,): what is still being forecast at an origin has not been published by then."""
    rows, nowcasts, backwards = line.rows, line.layout.nowcasts, line.rows["ahead"] < 0
    if backwards.all() and not nowcasts:
        text = f"{context.where(rows['place'])}: every target lies before its origin."
        remedy = f"If the two columns are swapped, name them with {setting('columns')}."
        raise InputError(note(text, remedy=remedy))
    lags = np.full(len(line.series), int(nowcasts and (line.stamped or not line.by_months)))
    np.maximum.at(lags, rows["series"].to_numpy(), 1 - line.still_to_end(rows))
    if backwards.any() and not nowcasts:
        context.notes.append(
            f"{context.where(rows['place'][backwards])}: the target lies before the origin, so "
            f"outcomes are taken to be published {counted(int(lags.max()), 'period')} late."
        )
    return lags + context.options.lag + [one.lag for one in line.series.values()]


def known_from(line: Timeline, asked: pd.DataFrame, lags: Ints, context: Context) -> tuple[Ints, Ints]:
    """For each of the `asked` rows: that round, and the one that the first two editions took for it."""

    def first_round_after(calendar: Calendar, periods: Ints) -> Ints:
        return np.searchsorted(np.maximum.accumulate(line.seen(calendar)), periods)

    due = asked.assign(period=asked["period"] + lags[asked["series"]])
    by_lag = np.maximum(asked["when"].to_numpy() + 1, line.converted(due, "period", first_round_after))
    if not (dated := (asked["published"] > NO_VINTAGE).to_numpy()).any():
        return by_lag, by_lag
    published, backlog = asked["published"].to_numpy(dtype=float), asked["backlog"].eq(True).to_numpy()
    known = formerly = np.where(dated, np.maximum(by_lag, np.searchsorted(line.ends, published)), by_lag)
    late = backlog & (known > by_lag + 1)
    if not context.vintage_matrix or context.options.outturn != "first":
        # The first two editions took a first vintage that came over a year late for a gap among vintages.
        formerly = np.where(backlog | (published > line.target_ends(asked) + _RELEASE_WITHIN), by_lag, known)
        known = np.where(backlog & _only_a_snapshot(line, asked), by_lag, known)
    _say_what_was_known(line, asked, known, late, context)
    return known, formerly


def _only_a_snapshot(line: Timeline, asked: pd.DataFrame) -> Mask:
    """A series' only vintage, or one that starts after the last round, dates the file and not its history."""
    series = line.outcomes.groupby("series")
    oldest = line.outcomes[line.outcomes["backlog"]].groupby("series")
    first, newest = (
        oldest[name].max().reindex(asked["series"]).to_numpy() for name in ("published", "period")
    )
    alone = series["published"].max().reindex(asked["series"]).to_numpy() == first
    return np.asarray((alone & (asked["period"].to_numpy() < newest)) | (first > line.ends[-1]))


def _say_what_was_known(
    line: Timeline, asked: pd.DataFrame, known: Ints, late: Mask, context: Context
) -> None:
    """`late` marks the outcomes whose oldest vintage is far later than they must have come out."""
    scored = asked["value"].notna().to_numpy() & (known < len(line.origins))
    published = asked["published"].to_numpy()[scored]
    out = (published > NO_VINTAGE) & (published <= line.ends[known[scored]])
    if context.options.outturn == "first" and scored.any() and out.all():
        context.assumptions.append(
            "The data is truly real-time: each outcome is its first release, and a backtest trains on it "
            "only from the round at which it had been published."
        )
    elif late.any():
        taken = "rounds before it learn nothing" if out.all() else "earlier rounds learn from its figures"
        context.assumptions.append(f"The oldest vintage does not show when its outcomes came out: {taken}.")


def allow_for_batches(panel: Panel, context: Context) -> tuple[Panel, int]:
    """The panel as a backtest may use it, and the periods ahead that it takes each forecast to look.

    The targets after the last outcome were all forecast without a later one. If earlier forecasts were made
    in such batches too, then learning from the period just before would use what their makers did not know.
    """
    options, rounds = context.options, np.arange(len(panel.origins))
    first_open = np.where(np.isnan(panel.actuals), -1, rounds).max(axis=1) + 1
    open_rows = panel.asked & (rounds >= first_open[:, None])
    waiting = (first_open > 0) & open_rows.any(axis=1)
    if options.steps is not None or not waiting.any():
        return panel, options.first_step
    # By the median, since a product whose outcomes have stopped says nothing of the others.
    size = int(np.quantile(open_rows[waiting].sum(axis=1), 0.5, method="higher"))
    if size <= 1 + options.lag:
        return panel, 1
    text = f"The last {size} periods have forecasts but no outcomes, so forecasts seem to come in batches."
    text += f" The backtest cautiously lets none use the outcomes of the {size - 1} periods before it."
    remedy = f"If each was made one period ahead, set {setting('steps', 1)}."
    # The open batch itself may use every outcome that there is.
    latest = np.where(rounds < first_open[:, None], first_open[:, None], len(rounds))
    latest = np.where(waiting[:, None], latest, len(rounds))
    known_from = np.maximum(panel.known_from, np.minimum(rounds + size, latest))
    quantiles = panel.quantiles and replace(panel.quantiles, known_from=known_from)
    earlier = panel.earlier_reading or replace(panel, quantiles=None)
    earlier = _assuming(earlier, "Each forecast looks 1 period ahead.", f"If not, set {setting('steps')}.")
    cautious = replace(panel, known_from=known_from, quantiles=quantiles, earlier_reading=earlier)
    return _assuming(cautious, text, remedy), size - options.lag


def _assuming(panel: Panel, text: str, remedy: str) -> Panel:
    """With a note that holds for this panel alone, and not for the other editions' reading."""
    return replace(panel, provenance=replace(panel.provenance, notes=(note(text, ASSUMPTION, remedy),)))


def last_known(panel: Panel) -> tuple[str, str] | None:
    """A round, and the last target whose outcome a backtest takes as known there."""
    tasks = slice(len(list(takewhile(lambda task: task.variable == panel.tasks[0].variable, panel.tasks))))
    origin = int(np.flatnonzero(panel.answered[tasks].any(axis=(0, 2)))[-1])
    known = (panel.known_from[tasks] <= origin) & (panel.targets[tasks] != "")
    last = [targets[own][-1] for targets, own in zip(panel.targets[tasks], known, strict=True) if own.any()]
    return (panel.origins[origin], max(last, key=natural)) if last else None


def timing(panel: Panel, steps: int | None, targeted: bool) -> str:
    """What a backtest takes as known, on one example. No file can say if that is right."""
    said = []
    if steps is not None:
        lacks = "when a forecast was made" if targeted else "which period is forecast"
        said.append(
            f"The file does not say {lacks}, so each looks {counted(steps, 'period')} ahead; if not, set "
            f"{setting('steps')}."
        )
    if example := last_known(panel):
        said.append(
            f"Round {example[0]} is taken to know the outcomes up to {example[1]}; if they come out later, "
            f"set {setting('lag')}."
        )
    return " ".join(said)
