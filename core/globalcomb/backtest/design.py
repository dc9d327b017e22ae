"""The rules of a backtest: who is combined at each round, what they are trained on, and what is scored."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.sample import Sample
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import GROUPINGS, Settings

PAPER_RESPONSES = 40
PAPER_LAST_TARGET = "2019Q4"
PAPER_PATH_TEST, PAPER_TABLE_TEST = "2015Q1:2019Q4", "2017Q1:2019Q4"
REAL_TIME_TEST = "2015Q1:"
_MOST_TEST_ORIGINS, _FEW_TEST_ORIGINS = 40, 8


def resolve(panel: Panel, settings: Settings, paper_test: str = PAPER_TABLE_TEST) -> Settings:
    """The settings with each default that depends on the data filled in.

    `min_responses` stays None for a file, where the threshold adapts round by round.
    """
    if not isinstance(panel, Panel):
        raise InputError(f"This needs a Panel, not a {type(panel).__name__}. Make one with read_panel.")
    panel = panel.select(settings.tasks or panel.task_names)
    survey = panel.provenance.kind == "survey"
    preset = settings.preset or ("paper" if survey else "real-time")
    survey_test = paper_test if preset == "paper" else REAL_TIME_TEST
    default_threshold = PAPER_RESPONSES if survey else None
    return replace(
        settings,
        preset=preset,
        tasks=panel.task_names,
        groupings=settings.groupings or GROUPINGS,
        tuning=settings.tuning or "loo",
        test=settings.test or (survey_test if survey else _last_quarter_of(panel)),
        availability=settings.availability or ("complete" if survey or preset == "paper" else "ragged"),
        min_responses=default_threshold if settings.min_responses is None else settings.min_responses,
    )


def _last_quarter_of(panel: Panel) -> str:
    """A test window over the last quarter of the origins that have an outcome, within sensible bounds."""
    usable, ticks = ~np.isnan(panel.actuals) & panel.answered.any(axis=2), panel.target_ticks
    origins = np.flatnonzero(usable.any(axis=0))
    if not len(origins):
        return ""

    def first_tick_of_last(count: int) -> int:
        return ticks[:, origins[-count] :][usable[:, origins[-count] :]].min()

    start = first_tick_of_last(_test_size(len(origins)))
    earliest = first_tick_of_last(min(max(len(origins) // 2, 1), 3 * _MOST_TEST_ORIGINS))
    # A task that ends early, or is asked less often, moves the start back until it has a few targets too.
    for task_ticks, rows in zip(ticks, usable, strict=True):
        own = np.sort(task_ticks[rows])
        if len(own) and own[-1] >= earliest:
            wish = own[-min(_test_size(len(own)), _FEW_TEST_ORIGINS)]
            start = min(start, max(wish, earliest))
    return f"{panel.targets[usable & (ticks == start)][0]}:"


def _test_size(count: int) -> int:
    return min(_MOST_TEST_ORIGINS, max(count // 4, min(_FEW_TEST_ORIGINS, count // 2), 1))


class Design:
    """A panel under one set of rules. Masks are (tasks, origins) unless they say otherwise."""

    def __init__(self, panel: Panel, settings: Settings, paper_test: str = PAPER_TABLE_TEST) -> None:
        self.settings = resolve(panel, settings, paper_test)
        self.panel = panel.select(self.settings.tasks)
        self.ragged = self.settings.availability == "ragged"
        self.has_outcome: Mask = ~np.isnan(self.panel.actuals)
        self.asked: Mask = np.asarray(self.panel.answered.any(axis=2))
        self._errors = self.panel.actuals[:, :, None] - self.panel.forecasts
        self._in_era = self.panel.targets != ""
        if self.settings.preset == "paper" and panel.provenance.kind == "survey":
            self._in_era &= self._targets_in([f":{PAPER_LAST_TARGET}"])
        self._trainable = self.has_outcome & self._in_era & ~self._targets_in(self.settings.skip_training)
        self.scorable: Mask = self.has_outcome & self.asked & ~self._targets_in(self.settings.skip_scoring)
        self._members: dict[int, Mask] = {}
        self._samples: dict[int, Sample] = {}

    def with_method(self, **changes: Any) -> "Design":
        """The same panel and rules, with other settings for the method."""
        return Design(self.panel, replace(self.settings, **changes))

    def origin_index(self, label: str) -> int:
        """The position of an origin, however its period is spelled."""
        origins = self.panel.origins
        if label in origins:
            return origins.index(label)
        frequency = self.panel.frequency
        first, last = periods.span(label, frequency)
        inside = [r for r, own in enumerate(origins) if first <= periods.span(own, frequency)[0] <= last]
        if len(inside) != 1:
            raise InputError(f"'{label}' is not one origin. Choose one from {origins[0]} to {origins[-1]}.")
        return inside[0]

    def responses(self, origin: int) -> Ints:
        """(tasks, forecasters): the counts that the filter looks at. The paper's filter looks ahead."""
        counted = self._counted_rows(origin)
        counts = (self.panel.answered & counted[:, :, None]).sum(axis=1)
        return counts if self.ragged else np.broadcast_to(counts.min(axis=0), counts.shape)

    def respondents(self, origin: int) -> Mask:
        """(tasks, forecasters): who is available for each task at this round, before the filter."""
        answered = self.panel.answered[:, origin]
        return answered if self.ragged else np.broadcast_to(answered.all(axis=0), answered.shape)

    def kept(self, origin: int) -> Mask:
        """(tasks, forecasters): who passes the response filter, whether or not they answered this round."""
        counts = self.responses(origin)
        if self.settings.min_responses is not None:
            return counts >= self.settings.min_responses
        # Adaptive: never more than half the history, and never so high as to drop most respondents.
        half = (self._counted_rows(origin) & self.asked).sum(axis=1) // 2
        own_counts = [np.sort(row[mask]) for row, mask in zip(counts, self.respondents(origin), strict=True)]
        middle = [own[(len(own) - 1) // 2] if len(own) else PAPER_RESPONSES for own in own_counts]
        threshold = np.minimum(np.minimum(half if self.ragged else half.min(), middle), PAPER_RESPONSES)
        return counts >= threshold[:, None]

    def members(self, origin: int) -> Mask:
        """(tasks, forecasters): who is combined at this round."""
        if origin not in self._members:
            self._members[origin] = self.respondents(origin) & self.kept(origin)
        return self._members[origin]

    def training(self, origin: int, task: int | slice = slice(None)) -> Mask:
        """The rows that a fit at this round learns from, in all tasks or in one."""
        rows = self._trainable[task] & (self.panel.known_from[task] <= origin)
        return rows if self.settings.window is None else latest(rows, self.settings.window)

    def sample(self, origin: int) -> Sample:
        if origin not in self._samples:
            members, training = self.members(origin), self.training(origin)
            columns = np.flatnonzero(members.any(axis=0))
            self._samples[origin] = Sample(
                all_errors=self._errors,
                training=training,
                asked=self.asked,
                columns=columns,
                members=members[:, columns],
                units=np.array([self._unit(k, rows, members[k]) for k, rows in enumerate(training)]),
                discount=self.settings.discount,
                ragged=self.ragged,
                common_errors=self._common_errors if self.settings.moments == "relative" else None,
            )
        return self._samples[origin]

    def combinable(self, rows: Mask) -> Mask:
        """Those of the rows at which somebody is combined."""
        result = rows.copy()
        for origin in origins_of(rows):
            result[:, origin] &= self.members(origin).any(axis=1)
        return result

    @cached_property
    def in_test(self) -> Mask:
        """Rows of the test window with forecasts and an outcome."""
        return self.scorable & self._in_window

    @cached_property
    def _in_window(self) -> Mask:
        return self._targets_in([self.settings.test] if self.settings.test else [])

    @cached_property
    def scored(self) -> Mask:
        """The rows on which every method is judged."""
        if not self.scorable.any():
            raise InputError(
                "No forecast has an outcome to score against. Add outcomes, or skip fewer periods."
            )
        if not self.in_test.any() and (self.has_outcome & self.asked & self._in_window).any():
            raise InputError(
                f"All of the test window '{self.settings.test}' is left out of scoring. Skip less."
            )
        if not self.in_test.any():
            labels = self.panel.targets[self.scorable][self.panel.target_ticks[self.scorable].argsort()]
            raise InputError(
                f"The test window '{self.settings.test}' holds no forecast with an outcome. "
                f"Choose one within {labels[0]}:{labels[-1]}."
            )
        scored = self.combinable(self.in_test)
        if not scored.any():
            raise InputError(f"Nobody can be combined in the test window. {self.remedy_for_nobody}")
        return scored

    @property
    def remedy_for_nobody(self) -> str:
        ragged = (
            "" if self.ragged else ", select fewer tasks, or let each task use its own respondents (ragged)"
        )
        return f"Lower the minimum number of responses{ragged}."

    def overlap(self, task: int) -> int:
        """How many rounds pass before an outcome is known: errors that close are correlated."""
        origins = np.flatnonzero(self.asked[task])
        return int(np.median(self.panel.known_from[task, origins] - origins)) if len(origins) else 1

    def equal_forecasts(self, rows: Mask) -> Floats:
        """(tasks, origins): the benchmark, which averages the same forecasters as every other method."""
        means = np.full(rows.shape, np.nan)
        for task, origin in zip(*np.nonzero(rows), strict=True):
            means[task, origin] = self.panel.forecasts[task, origin, self.members(origin)[task]].mean()
        return means

    @cached_property
    def _common_errors(self) -> Floats:
        """The error of the mean of all who answered, filtered or not."""
        counts = np.where(self.asked & self.has_outcome, self.panel.answered.sum(axis=2), np.nan)
        return np.nansum(self._errors, axis=2) / counts

    def _counted_rows(self, origin: int) -> Mask:
        if self.settings.preset == "paper":
            return self._in_era
        return self.has_outcome & (self.panel.known_from <= origin)

    def _targets_in(self, windows: Sequence[str]) -> Mask:
        ticks = self.panel.target_ticks
        inside = np.zeros(ticks.shape, dtype=bool)
        for window in windows:
            first, last = periods.window(window, self.panel.frequency)
            inside |= (first <= ticks) & (ticks <= last)
        return inside

    def _unit(self, task: int, rows: Mask, members: Mask) -> float:
        """The outcomes' standard deviation or, on request or if they never vary, a typical error."""
        outcomes = self.panel.actuals[task, rows]
        if self.settings.standardise == "outcomes" and len(outcomes) > 1 and np.ptp(outcomes) > 0:
            return float(outcomes.std(ddof=1))
        squares = self._errors[task][np.ix_(rows, members)] ** 2
        totals, counts = np.nansum(squares, axis=0), (~np.isnan(squares)).sum(axis=0)
        imperfect = totals > 0
        return float(np.sqrt(np.median(totals[imperfect] / counts[imperfect]))) if imperfect.any() else 1.0


def latest(rows: Mask, count: int) -> Mask:
    """The last `count` marked rows of each task."""
    return rows & (np.cumsum(rows[..., ::-1], axis=-1)[..., ::-1] <= count)


def origins_of(rows: Mask) -> list[int]:
    """The origins at which any task has a marked row."""
    return np.flatnonzero(rows.any(axis=0)).tolist()
