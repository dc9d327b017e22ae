"""Reads forecasts and outcomes from users' files, and says what was understood."""

import warnings
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from globalcomb.data.files import limits
from globalcomb.data.files.assembly import assemble, timeline, vintages
from globalcomb.data.files.layouts import LAYOUTS, outcome_tables
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.layouts.gather import Gathered, Understood, gather
from globalcomb.data.files.opening.opener import Opener, Sources
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.files.spelling import counted, listing, quoted
from globalcomb.data.panel import Panel, Provenance
from globalcomb.errors import Advice, GlobalcombWarning, InputError, setting

_PLACEHOLDERS = (-99, -999, -9999)
_NO_OUTCOMES = {
    name: np.array([], dtype=np.int64) for name in ("series", "target", "target_grain", "vintage", "place")
}


@dataclass(frozen=True)
class Reading:
    """A panel, and how its files were understood."""

    panel: Panel
    layout: str  # one of options.LAYOUTS
    tables: tuple[Understood, ...]
    lag: tuple[int, int]  # least and most periods between a target's end and its publication
    steps: int | None  # periods ahead that were assumed, where the files do not say

    @property
    def notes(self) -> tuple[str, ...]:
        return self.panel.provenance.notes

    @property
    def scored(self) -> bool:
        """Whether any forecast has an outcome, without which nothing can be fitted."""
        return not np.isnan(self.panel.actuals).all()

    @cached_property
    def rows(self) -> pd.DataFrame:
        return self.panel.to_frame()

    def facts(self) -> dict[str, str]:
        """What was understood, as short labelled lines."""
        panel = self.panel
        asked = panel.answered.any(axis=2)
        pending = int((asked & np.isnan(panel.actuals)).sum())
        lag = (
            counted(self.lag[1], "period")
            if self.lag[0] == self.lag[1]
            else f"{self.lag[0]} to {self.lag[1]} periods"
        )
        facts = {
            "Layout": LAYOUTS[self.layout].title,
            "Frequency": panel.frequency,
            f"Origins ({len(panel.origins):,})": f"{panel.origins[0]} to {panel.origins[-1]}",
            f"Tasks ({len(panel.tasks):,})": listing(panel.task_names),
            f"Forecasters ({len(panel.forecasters):,})": listing(panel.forecasters),
            "Forecasts": f"{int(panel.answered.sum()):,}",
            "Targets": f"{int(asked.sum()) - pending:,} with an outcome, {pending:,} without",
            "Publication lag": lag if self.lag[1] else "none: an outcome is known once its period is over",
        }
        if timing := self._timing():
            facts["Timing"] = timing
        if self.steps is not None:
            facts["Horizon"] = f"not in the file, so {counted(self.steps, 'step')} ahead"
        return facts

    def _timing(self) -> str:
        """What a backtest takes as known, on one example. A file cannot say if that is right."""
        panel = self.panel
        origin = int(np.flatnonzero(panel.answered[0].any(axis=1))[-1])
        known = np.flatnonzero((panel.known_from[0] <= origin) & (panel.targets[0] != ""))
        if not len(known):
            return ""
        return (
            f"forecasts made at {panel.origins[origin]} may use outcomes up to "
            f"{panel.targets[0, known[-1]]}. If that one was not out yet, raise the lag"
        )


def read_panel(source: Sources, actuals: Sources | None = None, **options: Any) -> Panel:
    """Read forecasts from CSV, TSV, Excel or Parquet files, or from DataFrames, in any known layout.

    Args:
        source: a path, a folder, a DataFrame, an open file or a (name, bytes) pair; a list of
            them; or a mapping from task names to them.
        actuals: the outcomes, in the same forms, if they are not beside the forecasts.
        options: corrections to what is detected: layout, columns, ignore, steps, lag, frequency,
            day_first, decimal, encoding, growth, outturn and point.

    Whatever was skipped or assumed is in `panel.provenance.notes`, and is raised as a warning.

    Example:
        >>> read_panel("forecasts.csv", columns={"actual": "Sales"}, lag=1)  # doctest: +SKIP
    """
    known = [option.name for option in fields(ReadOptions)]
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"There is no option '{unknown[0]}'. Choose from: {', '.join(known)}.")
    panel = read(source, actuals, ReadOptions(**options)).panel
    for note in panel.provenance.notes:
        warnings.warn(note, GlobalcombWarning, stacklevel=2)
    return panel


def read(sources: Sources, actuals: Sources | None = None, options: ReadOptions | None = None) -> Reading:
    """As `read_panel`, with the account of what was understood."""
    context = Context(options or ReadOptions())
    found = gather(sources, actuals, context)
    pa.default_memory_pool().release_unused()
    layout = LAYOUTS[found.layout]
    line, answers = _on_timeline(found, context)
    lags = assemble.implied_lags(line, layout.nowcasts, context) + context.options.lag
    panel = assemble.build(line, answers, found.forecasts.series, lags, Provenance(""), context)
    _check_outcomes(panel, found, context)
    files = listing(dict.fromkeys(table.file for table in found.tables if table.layout != "outcomes"), most=3)
    provenance = Provenance(
        files,
        synthetic=found.synthetic,
        credit=layout.credit,
        notes=tuple(map(Advice, dict.fromkeys(context.notes))),
    )
    columns = set(found.forecasts.rows)
    assumed = None if "horizon" in columns or {"origin", "target"} <= columns else context.options.steps
    return Reading(
        replace(panel, provenance=provenance),
        found.layout,
        found.tables,
        (int(lags.min()), int(lags.max())),
        assumed,
    )


def column_names(sources: Sources, options: ReadOptions) -> list[str]:
    """The columns that a correction could name; none if the files cannot even be opened."""
    try:
        tables = Opener(options.encoding, []).tables(sources)
    except InputError:
        return []
    return list(dict.fromkeys(header for table in tables for header in table.headers if header))


def _on_timeline(found: Gathered, context: Context) -> tuple[timeline.Timeline, pd.DataFrame]:
    rows, answers, series = found.forecasts.rows, found.forecasts.answers, found.forecasts.series
    limits.TASKS.check(len(series), "The forecasts")
    keys = rows["series"].array
    rows = rows.assign(series=pd.Index(list(series)).get_indexer(keys.categories)[keys.codes])
    if found.outcomes is None:
        outcomes = pd.DataFrame(_NO_OUTCOMES).assign(value=np.nan)
    else:
        outcomes = outcome_tables.match(series, found.outcomes)
    line = timeline.place(rows, answers, outcomes, len(series), found.layout == "nixtla", context)
    line.outcomes = vintages.distinct_outcomes(line.outcomes, ["series", "period", "vintage"], context)
    if context.options.growth != "none":
        answers = vintages.as_growth(line, answers, context)
    if found.layout == "boe":
        answers = vintages.without_backdata(line, answers, context)
    if answers.empty:
        raise InputError(
            "The files hold published data only, and no forecasts. Check their dates and vintages."
        )
    line.outcomes = vintages.one_vintage(line.outcomes, context)
    return assemble.answered_only(line, answers)


def _check_outcomes(panel: Panel, found: Gathered, context: Context) -> None:
    unscored = [
        task.name
        for task, outcomes in zip(panel.tasks, panel.actuals, strict=True)
        if np.isnan(outcomes).all()
    ]
    if len(unscored) == len(panel.tasks) and found.outcomes is not None:
        targets = panel.targets[panel.targets != ""]
        raise InputError(
            f"{context.where(found.outcomes.rows['place'])}: no outcome has the date of any target "
            f"({targets[0]} to {targets[-1]}). Date each outcome as its forecasts' target is dated."
        )
    if len(unscored) == len(panel.tasks):
        context.notes.append(
            f"There are no outcomes, so nothing can be fitted yet. Give them with {setting('actuals')}."
        )
    elif unscored:
        context.notes.append(f"No outcomes were found for {quoted(unscored)}.")
    _note_placeholders(panel, context)
    if len(panel.forecasters) == 1:
        context.notes.append(
            f"There is one forecaster only, {quoted(panel.forecasters)}, so nothing to combine."
        )


def _note_placeholders(panel: Panel, context: Context) -> None:
    """A code counts as one only where no other value comes near it."""
    for code in _PLACEHOLDERS:
        for values in (panel.forecasts, panel.actuals):
            if (low := values[values < code / 2]).size and (low == code).all():
                context.notes.append(
                    f"{code} was read as a number. If it stands for a missing value, clear it."
                )
