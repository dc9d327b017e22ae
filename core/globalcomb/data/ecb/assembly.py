"""Rounds and outcomes, put together as one panel with its histograms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from globalcomb.arrays import Ints
from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.outcome_series import Series
from globalcomb.data.ecb.round_file import Round
from globalcomb.data.ecb.staleness import stale_notes
from globalcomb.data.histograms import Histograms
from globalcomb.data.panel import Panel, Provenance
from globalcomb.notes import note
from globalcomb.runtime.cache import content_key

TITLE = "ECB Survey of Professional Forecasters"
CREDIT = (
    "Sources: European Central Bank (Survey of Professional Forecasters; inflation and unemployment) and "
    "Eurostat (GDP; the statistics behind inflation and unemployment). The data has been changed: rolling "
    "targets are selected, histograms are rescaled to sum to one, and growth is computed from levels of GDP. "
    "Neither the ECB nor Eurostat is responsible for the changed data or for results drawn from it."
)


@dataclass(frozen=True, eq=False)
class Survey:
    """Point forecasts with their outcomes, and histograms on the same tasks, origins and forecasters."""

    panel: Panel
    histograms: Histograms

    @cached_property
    def digest(self) -> str:
        """A digest of the whole content."""
        return content_key(self.panel.digest, self.histograms)


def assemble(rounds: Sequence[Round], outcomes: Mapping[str, Series], notes: Sequence[str] = ()) -> Survey:
    """Lay out the rounds, oldest first, with everybody who ever gave a point forecast or a histogram."""
    rounds = sorted(rounds, key=lambda one: one.month)
    numbers = _respondents(rounds)
    shape = (len(calendar.TASKS), len(rounds), len(numbers))
    forecasts, actuals = np.full(shape, np.nan), np.full(shape[:2], np.nan)
    targets = np.full(shape[:2], "", dtype="U7")
    histograms = {}
    for k, task in enumerate(calendar.TASKS):
        for r, one in enumerate(rounds):
            if (question := one.questions.get(task.name)) is None:
                continue
            listed = np.isin(question.forecasters, numbers)
            columns = np.searchsorted(numbers, question.forecasters)[listed]
            forecasts[k, r, columns] = question.points[listed]
            actuals[k, r] = outcomes.get(task.variable, {}).get(question.target, np.nan)
            targets[k, r] = calendar.label(question.target, calendar.is_quarterly(task.variable))
            if len(question.starts):
                percents = np.zeros((len(numbers), question.percents.shape[1]))
                percents[columns] = question.percents[listed]
                histograms[k, r] = question.starts, percents
    months = np.array([one.month for one in rounds])
    panel = Panel(
        tasks=calendar.TASKS,
        origins=tuple(calendar.label(one.month, quarterly=True) for one in rounds),
        forecasters=tuple(str(number) for number in numbers),
        forecasts=forecasts,
        actuals=actuals,
        targets=targets,
        known_from=_known_from(months),
        frequency="quarterly",
        provenance=provenance((*notes, *_notes(months, outcomes))),
    )
    return Survey(with_warnings(panel), Histograms.collect(shape, histograms))


def provenance(notes: Iterable[str]) -> Provenance:
    return Provenance(TITLE, kind="survey", credit=CREDIT, notes=tuple(map(note, notes)))


def with_warnings(panel: Panel) -> Panel:
    """The panel with a note on each stale series before its other notes, once."""
    notes = dict.fromkeys([*stale_notes(panel), *panel.provenance.notes])
    return replace(panel, provenance=provenance(notes))


def _respondents(rounds: Sequence[Round]) -> list[int]:
    questions = (question for one in rounds for question in one.questions.values())
    present = (compress(q.forecasters, ~np.isnan(q.points) | (q.percents > 0).any(axis=1)) for q in questions)
    return sorted(set().union(*present))


def _known_from(months: Ints) -> Ints:
    """Four quarters on for a one-year task and eight for a two-year one, also where rounds are absent."""
    due = np.array([months + 12 * calendar.years_ahead(task) for task in calendar.TASKS])
    return np.searchsorted(months, np.minimum(due, months[-1])) + np.maximum(due - months[-1], 0) // 3


def _notes(months: Ints, outcomes: Mapping[str, Series]) -> tuple[str, ...]:
    ends = ", ".join(
        f"{variable} to {calendar.label(max(series), calendar.is_quarterly(variable))}"
        for variable, series in outcomes.items()
    )
    notes = ["Outcomes are revised figures, not those published at the time.", f"Outcomes run: {ends}."]
    if absent := sorted(set(range(months[0], months[-1], 3)) - set(months.tolist())):
        shown = ", ".join(calendar.label(month, quarterly=True) for month in absent[:8])
        notes.append(f"Survey rounds are absent: {shown}{', ...' if len(absent) > 8 else ''}.")
    return tuple(notes)
