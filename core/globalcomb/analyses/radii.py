"""How far a record's intervals reach: from the errors of all tasks or, as formerly, from each one's own."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from globalcomb.analyses.one_method import method_design, run_method
from globalcomb.arrays import Floats, Mask, any_along_last
from globalcomb.backtest.record import Record
from globalcomb.data.panel import Panel
from globalcomb.inference.intervals import interval_radii, steadied
from globalcomb.inference.pooled_intervals import Signs, error_signs, pooled_radii
from globalcomb.methods.recommendation import ABSURD, FAILED, WINSORISED, is_restricted
from globalcomb.notes import Note
from globalcomb.runtime.runner import Runner
from globalcomb.text.outlook_text import absence_note

_NOTABLE_HANDICAP = 1.25


class PooledRadii:
    """They learn from every task that the method does, so they do not depend on which are looked at."""

    def __init__(self, record: Record, runner: Runner | None) -> None:
        self._shown, design = record, record.design
        self._tasks: Mask | slice = slice(None)
        whole = design.whole_panel
        if design.settings.recommended and not is_restricted(design.settings) and whole is not design.panel:
            self._tasks = np.isin(whole.task_names, design.panel.task_names)
            design = method_design(whole, replace(design.given, tasks=()))
        rows = design.combinable(design.asked & (np.arange(len(whole.origins)) <= record.origins.max()))
        self._record = record if np.array_equal(rows, record.rows) else run_method(design, rows, runner)
        self._panel = design.panel
        self._outcomes = np.where(design.scorable, design.panel.actuals, np.nan)

    def radii(self, level: float) -> Floats:
        """(methods, rows)."""
        panel, horizons = self._panel, _horizons(self._panel)
        radii = [
            pooled_radii(self._outcomes - own, panel.known_from, signs, panel.series, horizons, level)
            for own, signs in self._signs
        ]
        return np.array([own[self._tasks][self._shown.rows] for own in radii])

    def notes(self) -> list[Note]:
        """On the best forecaster's absence from the rows that are shown, where that matters."""
        shown, (_, signs) = self._shown, self._signs[0]
        main, handicap = signs.main[self._tasks][shown.weighed], signs.handicap[self._tasks][shown.weighed]
        answered = shown.design.panel.answered[*np.nonzero(shown.weighed), main]
        if not (missing := ~answered & (handicap > _NOTABLE_HANDICAP)).any():
            return []
        names = [self._panel.forecasters[j] for j in pd.Series(main[missing]).value_counts().index]
        return [absence_note(names, int(missing.sum()), len(missing), float(np.median(handicap[missing])))]

    @cached_property
    def _signs(self) -> list[tuple[Floats, Signs]]:
        """For each method, its (tasks, origins) forecasts and the signs of their errors."""
        record, panel = self._record, self._panel
        present = np.zeros(panel.forecasts.shape, dtype=bool)
        present[record.rows] = _members_but(record, record.marks[ABSURD] | record.marks[FAILED])
        return [
            (own, error_signs(panel.forecasts, present, own, self._outcomes, panel.known_from, panel.series))
            for own in record.on_panel(record.forecasts)
        ]


def own_radii(record: Record, past: Mask, level: float) -> Floats:
    """(methods, rows): from each task's own errors on the (rows,) `past`."""
    answers, sound = (
        record.design.panel.forecasts[record.rows],
        _members_but(record, record.marks[WINSORISED]),
    )
    low = answers.min(axis=1, where=sound, initial=np.inf)
    high = answers.max(axis=1, where=sound, initial=-np.inf)
    spread = np.clip(answers, low[:, None], high[:, None], out=answers).std(axis=1, where=record.members)
    spread = steadied(record.on_panel(spread), record.on_panel(record.members.sum(axis=1)) == 2)
    errors = record.on_panel(np.where(past, record.known_actuals - record.forecasts, np.nan))
    known_from = record.design.panel.known_from
    return np.array([interval_radii(own, known_from, spread, level)[record.rows] for own in errors])


def _members_but(record: Record, doubted: Mask) -> Mask:
    """(rows, forecasters): without the doubted answers, unless none is left."""
    sound = record.members & ~doubted
    return sound | record.members & ~any_along_last(sound)[:, None]


def _horizons(panel: Panel) -> Floats:
    """(tasks,): the number in each horizon's label, or 1."""
    codes, labels = pd.factorize(np.array([task.horizon for task in panel.tasks], dtype=object))
    return np.array([float(found[0]) if (found := re.search(r"\d+", own)) else 1.0 for own in labels])[codes]
