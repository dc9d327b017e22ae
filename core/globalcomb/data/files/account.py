"""How files were understood: beside the panel that they gave, or beside the reason that they gave none."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.data.files.assembly.publication import last_known
from globalcomb.data.files.layouts.understood import Understood
from globalcomb.data.files.read_options import LAYOUTS, ReadOptions
from globalcomb.data.files.spelling import counted, listing
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, Mention
from globalcomb.notes import Note


class Suggestion(NamedTuple):
    """Another way to read the files."""

    words: str
    remedy: Mention
    options: ReadOptions  # the user's own, with the remedy


class UnclearError(InputError):
    """Files that cannot be read as they stand, with what a front end needs to ask about them."""

    def __init__(
        self, message: Note, suggestions: tuple[Suggestion, ...] = (), tables: tuple[Understood, ...] = ()
    ) -> None:
        super().__init__(message)
        self.problem, self.question = message.text, message.remedy
        self.suggestions, self.tables = suggestions, tables  # the likeliest suggestion is first


@dataclass(frozen=True)
class Reading:
    """The panel's own notes are `notes` followed by `assumptions`."""

    panel: Panel
    layout: str  # one of read_options.LAYOUTS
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
            "Layout": LAYOUTS[self.layout],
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
