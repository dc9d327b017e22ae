"""The rules of a backtest: who is combined at each round, what they are trained on, and what is scored."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, count_along_last, on_rows, waits
from globalcomb.backtest.bounds import Bounds, bounds_of
from globalcomb.backtest.defaults import PAPER_LAST_TARGET, PAPER_RESPONSES, PAPER_TABLE_TEST, resolve
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, setting
from globalcomb.losses import LOSSES, SQUARED, Loss
from globalcomb.losses.pinball import Pinball
from globalcomb.settings import Settings


class Design:
    """A panel under one set of rules. Masks are (tasks, origins) unless they say otherwise.

    Its `panel` holds the outcomes as a round could know them. Those that are scored are in `scored_panel`.
    """

    def __init__(self, panel: Panel, settings: Settings, paper_test: str = PAPER_TABLE_TEST) -> None:
        if settings.rules.keeps_earlier_reading:
            panel = panel.earlier_reading or panel
        self.given, self.settings = settings, resolve(panel, settings, paper_test)
        self.scored_panel = panel.select(self.settings.tasks)
        self.whole_panel, self.panel = (
            own.as_first_published if settings.rules.learns_from_first_releases else own
            for own in (panel, self.scored_panel)
        )
        self.loss: Loss = Pinball(panel.levels) if panel.levels else LOSSES[settings.loss or SQUARED.name]
        self.adapts_tuning = settings.tuning is None
        self.by_task = self.settings.availability != "complete"  # whether tasks have their own forecasters
        self.fills = self.settings.availability == "everyone"
        self.filters = not self.fills or bool(self.settings.min_responses)
        self.outcomes = self.scored_panel.actuals  # as the loss takes them
        self.has_outcome: Mask = ~np.isnan(self.panel.actuals)
        self.asked = self.panel.asked
        self._in_era = self.panel.targets != ""
        if self.settings.preset == "paper" and panel.provenance.kind == "survey":
            self._in_era &= self._targets_in([f":{PAPER_LAST_TARGET}"])
        self.trainable: Mask = (
            self.has_outcome & self._in_era & ~self._targets_in(self.settings.skip_training)
        )
        self.scorable: Mask = (
            ~np.isnan(self.outcomes) & self.asked & ~self._targets_in(self.settings.skip_scoring)
        )
        self._members: dict[int, Mask] = {}

    def with_method(self, **changes: Any) -> "Design":
        """The same panel and rules, with other settings for the method."""
        return Design(self.scored_panel, replace(self.settings, **changes))

    def origin_index(self, label: str) -> int:
        """The position of a round, however its period is spelled."""
        origins, label = self.panel.origins, str(label)
        if label in origins:
            return origins.index(label)
        frequency = self.panel.frequency
        first, last = periods.span(label, frequency)
        inside = [r for r, own in enumerate(origins) if first <= periods.span(own, frequency)[0] <= last]
        if len(inside) != 1:
            raise InputError(f"'{label}' is not one round. Choose one from {origins[0]} to {origins[-1]}.")
        return inside[0]

    def responses(self, origin: int) -> Ints:
        """(tasks, forecasters): the counts that the filter looks at. The paper's filter looks ahead."""
        counts = (self.panel.answered & self._counted_rows(origin)[:, :, None]).sum(axis=1)
        return counts if self.by_task else np.broadcast_to(counts.min(axis=0), counts.shape)

    def respondents(self, origin: int) -> Mask:
        """(tasks, forecasters): who is available for each task at this round, before the filter."""
        answered = self.panel.answered[:, origin]
        return answered if self.by_task else np.broadcast_to(answered.all(axis=0), answered.shape)

    def kept(self, origin: int) -> Mask:
        """(tasks, forecasters): who passes the response filter, whether or not they answered this round."""
        counts = self.responses(origin)
        if self.settings.min_responses is not None or self.fills:
            return counts >= (self.settings.min_responses or 0)
        # Adaptive: never more than half the history, and never so high as to drop most respondents.
        half = (self._counted_rows(origin) & self.asked).sum(axis=1) // 2
        present = self.respondents(origin)
        ordered = np.sort(np.where(present, counts, len(self.panel.origins)), axis=1)
        middle = ordered[np.arange(len(counts)), (present.sum(axis=1) - 1) // 2]
        threshold = np.minimum(np.minimum(half if self.by_task else half.min(), middle), PAPER_RESPONSES)
        return counts >= threshold[:, None]

    def members(self, origin: int) -> Mask:
        """(tasks, forecasters): who is combined at this round."""
        if not self.filters:
            return self.panel.answered[:, origin]
        if origin not in self._members:
            self._members[origin] = self.respondents(origin) & self.kept(origin)
        return self._members[origin]

    def members_at(self, origins: Sequence[int] | Ints) -> Mask:
        """(tasks, len(origins), forecasters)."""
        members = self.panel.answered.take(origins, axis=1)
        for place, origin in enumerate(origins if self.filters else ()):
            members[:, place] = self.members(int(origin))
        return members

    def members_on(self, rows: Mask) -> Mask:
        """(marked rows, forecasters), task by task."""
        if not self.filters:
            return on_rows(self.panel.answered, rows)
        origins = origins_of(rows)
        return self.members_at(origins)[rows[:, origins]]

    def combinable(self, rows: Mask) -> Mask:
        """Those of the rows at which somebody is combined."""
        result = rows & self.asked
        if self.filters:
            result[rows] = self.members_on(rows).any(axis=1)
        return result

    def training(self, origin: int) -> Mask:
        """The rows that a fit at this round learns from."""
        rows = self.trainable & (self.panel.known_from <= origin)
        return rows if self.settings.window is None else latest(rows, self.settings.window)

    def answers(self, origins: Ints, columns: Ints) -> Floats:
        """(tasks, origins, columns, ...): what weights multiply; 0 where there is no answer."""
        answers = self.panel.forecasts.take(origins, axis=1)
        answers = answers if len(columns) == answers.shape[2] else answers.take(columns, axis=2)
        answers[np.isnan(answers)] = 0.0
        return answers

    def losses(self, forecasts: Floats, tasks: Ints, origins: Ints) -> Floats:
        """The losses of forecasts whose last axes are those of `tasks` and `origins`."""
        with np.errstate(over="ignore"):
            return self.loss(self.outcomes[tasks, origins], forecasts)

    def validation_losses(self, forecasts: Floats, origins: Ints) -> Floats:
        """The losses of (..., tasks, origins) forecasts by which the paper's schemes are tuned."""
        with np.errstate(over="ignore"):
            return SQUARED(self.panel.actuals[:, origins], forecasts)

    def mean_forecasts(self, rows: Mask, who: Mask) -> Floats:
        """(marked rows, ...): the plain average of the (marked rows, forecasters) `who`."""
        answers = on_rows(self.panel.forecasts, rows)
        answers[~who] = 0.0
        return (np.einsum("rp...->r...", answers).T / count_along_last(who)).T

    @cached_property
    def bounds(self) -> Bounds:
        """The lowest and the highest value that each row's forecast may take."""
        return bounds_of(self.whole_panel, self.panel, self.settings)

    @cached_property
    def in_test(self) -> Mask:
        """Rows of the test window with forecasts and an outcome."""
        return self.scorable & self._in_window

    @cached_property
    def scored(self) -> Mask:
        """The rows on which every method is judged."""
        test = self.settings.test
        if not self.scorable.any():
            raise InputError(
                "No forecast has an outcome to score against. Add outcomes, or skip fewer periods."
            )
        if not self.in_test.any() and (self.has_outcome & self.asked & self._in_window).any():
            raise InputError(f"All of the test window '{test}' is left out of scoring. Skip less.")
        if not self.in_test.any():
            raise InputError(
                f"The test window '{test}' holds no forecast with an outcome. "
                f"Choose one within {':'.join(self.target_range(self.scorable))}."
            )
        scored = self.combinable(self.in_test)
        if not scored.any():
            raise InputError(f"Nobody can be combined in the test window. {self.remedy_for_nobody}")
        return scored

    def target_range(self, rows: Mask) -> tuple[str, str]:
        """The first and the last target of the rows."""
        labels, ticks, places = self.panel.targets.flat, self.panel.target_ticks[rows], np.flatnonzero(rows)
        return str(labels[places[ticks.argmin()]]), str(labels[places[ticks.argmax()]])

    @property
    def remedy_for_nobody(self) -> str:
        fewer = "" if self.by_task else f", select fewer tasks, or use {setting('availability', 'ragged')}"
        return f"Lower the minimum number of responses ({setting('min_responses')}){fewer}."

    def overlaps(self, asked: Mask | None = None) -> Ints:
        """(tasks,): how many forecasts are made before the first one's outcome is known.

        Errors that close are correlated. Only a task's own rounds count, or else those marked in `asked`.
        """
        rounds, known_from = len(self.panel.origins), self.panel.known_from
        counted = np.broadcast_to(self.asked if asked is None else asked, known_from.shape)
        # The panel's end cuts a wait short, so those rows serve only where there are no others.
        whole = self.asked & (known_from <= rounds)
        rows = np.where(whole.any(axis=1, keepdims=True), whole, self.asked)
        ordered, count = np.sort(np.where(rows, waits(counted, known_from), rounds), axis=1), rows.sum(axis=1)
        middle = sum(ordered[np.arange(len(count)), place] for place in ((count - 1) // 2, count // 2)) // 2
        return np.where(count > 0, np.maximum(middle, 1), 1)

    @cached_property
    def _in_window(self) -> Mask:
        return self._targets_in([self.settings.test] if self.settings.test else [])

    def _counted_rows(self, origin: int) -> Mask:
        if self.settings.preset == "paper":
            return self._in_era
        return self.has_outcome & (self.panel.known_from <= origin)

    def _targets_in(self, windows: Sequence[str]) -> Mask:
        inside = np.zeros(self.has_outcome.shape, dtype=bool)
        for window in windows:
            first, last = periods.window(window, self.panel.frequency)
            inside |= (first <= self.panel.target_ticks) & (self.panel.target_ticks <= last)
        return inside


def latest(rows: Mask, count: int) -> Mask:
    """The last `count` marked rows of each task."""
    return rows & (np.cumsum(rows[..., ::-1], axis=-1)[..., ::-1] <= count)


def origins_of(rows: Mask) -> list[int]:
    """The rounds at which any task has a marked row."""
    return np.flatnonzero(rows.any(axis=0)).tolist()
