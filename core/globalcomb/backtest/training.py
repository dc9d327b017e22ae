"""What a fitted scheme may learn from at each round, under each rule on who is combined."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.design import Design, latest
from globalcomb.backtest.effort import MAX_FOLDS
from globalcomb.backtest.running import RunningSum, discounted
from globalcomb.combination.grid_fits import Groups
from globalcomb.combination.moments import Sample, SummedSample
from globalcomb.runtime.cache import content_key

# Under the rule `everyone`, a fit leaves out those who answered nothing in this many latest rounds.
ACTIVE_ROUNDS = 4


class FitInput(NamedTuple):
    """One round's input to a fit."""

    sample: Any
    columns: Ints  # the sample's forecasters, as positions in the panel
    key: str  # covers all that the sample depends on


class Training:
    """The inputs to the fits of one design. They cost least when they are asked for in the order of time."""

    def __init__(self, design: Design) -> None:
        self._design, self._settings, self._panel = design, design.settings, design.panel
        self._rounds_asked = np.flatnonzero(design.asked.any(axis=0))
        self._running: tuple[bytes, RunningSum] | None = None

    def fit_input(self, origin: int) -> FitInput:
        """For a fit on all rows."""
        return self.by_row(origin) if self._design.filters else self._summed(origin)

    def by_row(self, origin: int) -> FitInput:
        """With the rows kept apart, so that one can be left out. They are the rounds with a training row."""
        design, training, columns = self._design, self._rows(origin), self._columns(origin)
        rows, units = np.flatnonzero(training.any(axis=0)), self._units(origin, training)[:, None]
        members, known = design.members(origin)[:, columns], training[:, rows]
        answers, actuals = (
            self._panel.forecasts[:, rows],
            np.where(known, self._panel.actuals[:, rows], np.nan),
        )
        common = weights = None
        if design.fills:
            answers = _filled(np.where(design.kept(origin)[:, None], answers, np.nan))
            members = members | members.any(axis=1, keepdims=True)
        elif self._settings.moments == "relative":
            common = _mean_of_given(actuals[:, :, None] - answers) / units
        if self._settings.discount < 1:
            weights = discounted(training, self._settings.discount)[:, rows]
        errors = (actuals[:, :, None] - answers[:, :, columns]) / units[:, :, None]
        key = content_key(errors, members, weights, common, design.by_task)
        return FitInput(Sample(errors, members, weights, common, design.by_task), columns, key)

    def folds(self, origin: int, groups: Groups) -> Mask:
        """(tasks, rows of `by_row`): the rounds on which each task is validated.

        They are those whose outcome is known in every task. Outside the paper's design, a group takes those
        known in all its own tasks when the other groups would cost it most of them.
        """
        training = self._rows(origin)
        rows = training.any(axis=0)
        blocking = ~training[:, rows]
        if self._design.by_task:
            # A task that has no forecasts in a round, or no outcomes at all, cannot veto it.
            blocking &= self._design.asked[:, rows] & training.any(axis=1, keepdims=True)
        shared = latest(np.asarray(~blocking.any(axis=0)), MAX_FOLDS)
        folds = np.tile(shared, (len(training), 1))
        own_folds = self._settings.preset != "paper" and self._settings.rules.folds_by_group
        for group in map(list, groups if own_folds and blocking.any() else ()):
            known = ~blocking[group].any(axis=0) & training[group][:, rows].any(axis=0)
            own = latest(np.asarray(known), MAX_FOLDS)
            if own.sum() > 2 * (own & shared).sum():
                folds[group] = own
        return folds

    def _rows(self, origin: int) -> Mask:
        training = self._design.training(origin)
        return training & self._design.asked if self._design.fills else training

    def _columns(self, origin: int) -> Ints:
        design = self._design
        if not design.fills:
            return np.flatnonzero(design.members(origin).any(axis=0))
        end = np.searchsorted(self._rounds_asked, origin, side="right")
        active = self._panel.answered[:, self._rounds_asked[max(end - ACTIVE_ROUNDS, 0) : end]].any(axis=1)
        return np.flatnonzero((active & design.kept(origin) if design.filters else active).any(axis=0))

    def _summed(self, origin: int) -> FitInput:
        training, columns = self._rows(origin), self._columns(origin)
        if self._running is None or self._running[0] != columns.tobytes():
            term = lambda origins, weights: self._products(origins, weights, columns)  # noqa: E731
            self._running = columns.tobytes(), RunningSum(term, self._settings.discount)
        sums, trained = self._running[1].over(training), np.asarray(training.any(axis=1))
        counts = discounted(training, self._settings.discount).sum(axis=1)
        matrices = sums / np.where(trained, counts * self._units(origin, training) ** 2, 1.0)[:, None, None]
        matrices[~trained] = np.eye(len(columns))
        members = np.repeat(self._design.asked[:, origin, None], len(columns), axis=1)
        return FitInput(SummedSample(matrices, members, trained), columns, f"{self._key}/{origin}")

    def _products(self, origins: Ints, weights: Floats, columns: Ints) -> Floats:
        answers = _filled(self._panel.forecasts[:, origins])[:, :, columns]
        errors = np.where(weights[:, :, None] > 0, self._panel.actuals[:, origins, None] - answers, 0.0)
        errors *= np.sqrt(weights)[:, :, None]
        return errors.mT @ errors

    @cached_property
    def _key(self) -> str:
        panel, settings = self._panel, self._settings
        rules = self._design.trainable, settings.window, settings.discount, settings.standardise
        return content_key(panel.forecasts, panel.actuals, panel.known_from, *rules)

    def _units(self, origin: int, training: Mask) -> Floats:
        """(tasks,): the outcomes' standard deviation or, if asked or if they never vary, a typical error."""
        actuals, count = self._panel.actuals, training.sum(axis=1)
        first = actuals[np.arange(len(count)), training.argmax(axis=1), None]
        steps = np.where(training, actuals - first, 0.0)
        centred = (steps - steps.sum(axis=1, keepdims=True) / np.maximum(count, 1)[:, None]) * training
        units = np.sqrt(np.vecdot(centred, centred) / np.maximum(count - 1, 1))
        tasks = np.flatnonzero((units == 0) | (self._settings.standardise == "errors"))
        if len(tasks):
            units[tasks] = self._typical_errors(tasks, training[tasks], self._design.members(origin)[tasks])
        return units

    def _typical_errors(self, tasks: Ints, training: Mask, members: Mask) -> Floats:
        """The root mean squared error of the median member, among those who ever erred."""
        rows = np.flatnonzero(training.any(axis=0))
        errors = self._panel.actuals[tasks[:, None], rows, None] - self._panel.forecasts[tasks[:, None], rows]
        seen = ~np.isnan(errors) & training[:, rows, None] & members[:, None]
        mse = (errors**2).sum(axis=1, where=seen) / np.maximum(seen.sum(axis=1), 1)
        return np.sqrt(np.ma.median(np.ma.masked_equal(mse, 0), axis=1).filled(1.0))


def _mean_of_given(values: Floats) -> Floats:
    """Along the last axis; NaN where nothing is given."""
    given = ~np.isnan(values)
    return values.sum(axis=-1, where=given) / np.where(given.any(axis=-1), given.sum(axis=-1), np.nan)


def _filled(answers: Floats) -> Floats:
    """Each missing answer replaced by the mean of those given in its task and round."""
    return np.where(np.isnan(answers), _mean_of_given(answers)[..., None], answers)
