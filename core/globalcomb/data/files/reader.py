"""Reads forecasts and outcomes from users' files, and says what was understood."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from globalcomb.data.files import limits, refusals
from globalcomb.data.files.assembly import assemble, task_names
from globalcomb.data.files.assembly.pipeline import Assembled, assembled
from globalcomb.data.files.assembly.publication import last_known
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.layouts.gather import Gathered, gather
from globalcomb.data.files.layouts.registry import GENERAL, LAYOUTS
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.layouts.understood import Understood
from globalcomb.data.files.opening.opener import Opener, Sources
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.read_options import ASSUMPTION, GROWTH_UNITS, LAYOUT_TITLES, ReadOptions
from globalcomb.data.files.spelling import counted, identity, listing
from globalcomb.data.panel import Panel, Provenance
from globalcomb.errors import GlobalcombWarning, InputError
from globalcomb.notes import note
from globalcomb.options import options_of, parameters_section

_Opened = list[list[Table]]  # the forecasts' tables, and the outcomes'
_SMALL = 300_000  # cells in files that are worth reading several times over


@dataclass(frozen=True)
class Reading:
    """The panel's own notes are `notes` followed by `assumptions`."""

    panel: Panel
    layout: str  # one of LAYOUT_TITLES
    tables: tuple[Understood, ...]
    lag: tuple[int, int]  # least and most periods between a target's end and its publication
    steps: int | None  # periods ahead that were assumed, where the files do not say
    notes: tuple[str, ...]  # what was left out, or looks wrong
    assumptions: tuple[str, ...]  # what no such file can settle
    selected: tuple[str, ...]  # the tasks that were asked for, as `Panel.select` knows them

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
        least, most = self.lag
        lag = counted(most, "period") if least == most else f"{least} to {most} periods"
        facts = {
            "Layout": LAYOUT_TITLES[self.layout],
            "Frequency": panel.frequency,
            f"Rounds ({len(panel.origins):,})": f"{panel.origins[0]} to {panel.origins[-1]}",
            f"Tasks ({len(panel.tasks):,})": listing(panel.task_names),
            f"Forecasters ({len(panel.forecasters):,})": listing(panel.forecasters),
            "Forecasts": f"{int(panel.answered.sum()):,}",
            "Targets": f"{int(asked.sum()) - pending:,} with an outcome, {pending:,} without",
            "Publication lag": lag if most else "none: an outcome is known once its period is over",
        }
        if example := last_known(panel):
            facts["Timing"] = f"forecasts made at {example[0]} may use outcomes up to {example[1]}."
        if self.steps is not None:
            facts["Horizon"] = f"not in the file, so {counted(self.steps, 'step')} ahead"
        return facts


def read_panel(
    source: Sources, actuals: Sources | None = None, *, tasks: Sequence[str] = (), **options: Any
) -> Panel:
    """Read forecasts and their outcomes from files or DataFrames, in any known layout.

    The layout, the columns' roles and the frequency are detected. Every parameter after `tasks` corrects
    what would be detected, and few files need any.

    Parameters
    ----------
    source : path, DataFrame, open file or (name, bytes) pair; or a list or a dict of them
        The forecasts, as CSV, TSV, Excel, OpenDocument or Parquet. A path may also be a folder, a zip
        archive or a hub's root. The keys of a dict stand in for the files' names.
    actuals : the same kinds as `source`, optional
        The outcomes, if they are not beside the forecasts.
    tasks : list of str, optional
        The tasks to keep. A variable's name, or a hub's target or location, stands for all its tasks.
    **options : keywords
        Any of those below, which are the command line's options for reading files.
    {parameters}

    Returns
    -------
    Panel
        Its forecasts have the shape (tasks, rounds, forecasters), and its outcomes (tasks, rounds).
        `provenance.notes` says what was left out, what looks wrong and what was assumed.

    Raises
    ------
    InputError
        If the files cannot be read for certain. The message names the place and a remedy.

    Warns
    -----
    GlobalcombWarning
        For whatever was left out or looks wrong.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame(
    ...     {
    ...         "month": ["2030-01", "2030-02", "2030-03", "2030-04"],
    ...         "Sold": [102.0, 98.5, 104.0, None],
    ...         "model": [100.5, 101.0, 101.5, 103.0],
    ...         "sales team": [105.0, 97.0, 108.0, 106.5],
    ...     }
    ... )
    >>> panel = read_panel(table, columns={"actual": "Sold"})
    >>> panel.forecasters, panel.frequency, panel.forecasts.shape
    (('model', 'sales team'), 'monthly', (1, 4, 2))
    """
    if unknown := sorted(options.keys() - (known := options_of(ReadOptions))):
        raise InputError(f"There is no option '{unknown[0]}'. Choose from: {', '.join(known)}.")
    reading = read(source, actuals, ReadOptions(**options), [tasks] if isinstance(tasks, str) else tasks)
    for own in reading.notes:
        warnings.warn(GlobalcombWarning(own), stacklevel=2)
    return reading.panel.select(reading.selected) if reading.selected else reading.panel


read_panel.__doc__ = (read_panel.__doc__ or "").replace(
    "{parameters}", parameters_section(ReadOptions).split("\n", 2)[2].lstrip()
)


def read(
    sources: Sources,
    actuals: Sources | None = None,
    options: ReadOptions | None = None,
    tasks: Sequence[str] = (),
) -> Reading:
    """As `read_panel`, with the account. `tasks` cut only a hub, or a panel that is refused whole."""
    context = Context(options or ReadOptions())
    return read_tables(open_tables(sources, actuals, context), context.options, context.notes, tasks)


def read_tables(opened: _Opened, options: ReadOptions, notes: list[str], tasks: Sequence[str]) -> Reading:
    """Reads the tables, again with a correction if one is beyond doubt, and otherwise asks."""
    context, seen = Context(options, list(notes)), list[Roles]()
    cells = sum(len(table.rows) * len(table.columns) for tables in opened for table in tables)
    share = 1 if cells <= _SMALL else _SMALL / 4 / cells
    heads = [[_head(table, share) for table in tables] for tables in opened]
    try:
        found = gather(opened[0], opened[1], context, seen)
        if share < 1:  # their memory is needed for the panel
            opened.clear()
            for roles in seen:
                roles.table = _head(roles.table, share)
            pa.default_memory_pool().release_unused()
        return _reading(found, tasks, context)
    except limits.TooLargeError:
        raise
    except InputError as error:
        trial = partial(_trial, heads, tasks)
        if not opened or not (winner := refusals.winner(error, seen, trial)):
            raise refusals.question(error, seen, options, trial) from None
    return read_tables(opened, options.following(winner[0]), [*notes, winner[1]], tasks)


def _head(table: Table, share: float) -> Table:
    count = max(int(share * len(table.rows)), 200)
    return table.take(np.arange(count)) if count < len(table.rows) else table


def open_tables(sources: Sources, actuals: Sources | None, context: Context) -> _Opened:
    options = context.options
    opener = Opener(options.encoding, context.notes, points_only=options.layout not in GENERAL)
    given = opener.tables(sources)
    opener.points_only = False
    return [given, opener.tables(actuals, "outcomes")]


def _trial(opened: _Opened, tasks: Sequence[str], options: ReadOptions) -> Panel | None:
    context = Context(options)
    try:
        return _reading(gather(opened[0], opened[1], context, []), tasks, context).panel
    except InputError:
        return None


def _reading(found: Gathered, tasks: Sequence[str], context: Context) -> Reading:
    panel, lags, steps = _all_or_picked(found, tasks, context)
    notes = tuple(map(note, dict.fromkeys(context.notes)))
    assumptions = tuple(note(text, ASSUMPTION) for text in dict.fromkeys(context.assumptions) if text)
    files = listing(dict.fromkeys(table.file for table in found.tables if table.layout != "outcomes"), most=3)
    credit, units = LAYOUTS[found.layout].credit, _units(panel, found, context)
    provenance = Provenance(files, "file", found.synthetic, credit, notes + assumptions, units)
    assumptions += tuple(map(note, panel.provenance.notes))
    panel = assemble.described(panel, provenance)
    selected = task_names.selected(panel, found.forecasts.series, tasks)
    lag = int(lags.min()), int(lags.max())
    names = set(map(identity, (panel.earlier_reading or panel).forecasters))
    tables = tuple(table if table.layout == "philadelphia" else table.among(names) for table in found.tables)
    return Reading(panel, found.layout, tables, lag, steps, notes, assumptions, selected)


def _units(panel: Panel, found: Gathered, context: Context) -> tuple[tuple[str, str], ...]:
    if unit := GROWTH_UNITS.get(context.options.growth):
        return tuple({task.variable: unit for task in panel.tasks}.items())
    series = found.forecasts.series.values()
    return tuple({one.variable or one.name: one.unit for one in series if one.unit}.items())


def _all_or_picked(found: Gathered, tasks: Sequence[str], context: Context) -> Assembled:
    """The recommended method learns from every task, so a selection should cut the panel only if it must."""
    before = list(context.notes), list(context.assumptions)
    if not (tasks and found.hub):
        try:
            return assembled(found, context)
        except InputError:
            if not tasks or len(found.forecasts.series) == 1:
                raise
    context.notes[:], context.assumptions[:] = before
    forecasts = task_names.picked(found.forecasts, tasks)
    if len(forecasts.series) < len(found.forecasts.series):
        why = "" if found.hub else ", since the others cannot be read with them"
        context.assumptions.append(f"Only the chosen tasks were read{why}. Nothing is learnt from the rest.")
    return assembled(replace(found, forecasts=forecasts), context)
