"""The part of a panel that the checks look at, so that their cost does not grow with the file."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.files.opening.raw_table import spaced
from globalcomb.data.panel import Panel

_TASKS, _MOST_TASKS, _SEARCHED_TASKS = 24, 120, 10_000
_CELLS = 120_000
_FEWEST_ROWS, _MOST_ROWS = 30, 400  # of each task
_STEPS = np.outer(10.0 ** np.arange(6, -9, -1), [5, 2.5, 1]).ravel()


@dataclass(frozen=True, eq=False)
class Sample:
    """The latest rows with an outcome, of tasks from all over the panel, task by task and oldest first."""

    names: tuple[str, ...]
    forecasts: Floats  # (rows, forecasters)
    actuals: Floats  # (rows,)
    task: Ints  # (rows,): positions in the panel
    open_answers: Ints  # (forecasters,): answers to targets without an outcome
    _steps: dict[int, float] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, panel: Panel) -> "Sample":
        part = spread_over(panel)
        forecasts, actuals, answered = panel.forecasts[part], panel.actuals[part], panel.answered[part]
        known = ~np.isnan(actuals)
        scored = np.flatnonzero(known.any(axis=1))
        count = min(max(_TASKS, 600 * len(scored) // max(int(known.sum()), 1)), _MOST_TASKS, len(scored))
        tasks = scored[np.linspace(0, len(scored) - 1, count).astype(int)]
        if count < len(scored):  # a forecaster may be in one task only
            present = answered[scored].any(axis=1)
            absent = ~answered[tasks].any(axis=(0, 1))
            tasks = np.union1d(tasks, scored[np.unique(present.argmax(axis=0)[absent])[:_MOST_TASKS]])
        most = int(np.clip(_CELLS // max(len(tasks) * len(panel.forecasters), 1), _FEWEST_ROWS, _MOST_ROWS))
        origins = [np.flatnonzero(known[task])[-most:] for task in tasks]
        task, origin = np.repeat(tasks, [len(own) for own in origins]), np.concatenate([tasks[:0], *origins])
        rows = forecasts[task, origin], actuals[task, origin], part[task]
        return cls(panel.forecasters, *rows, answered[~known].sum(axis=0))

    def without(self, names: Container[str]) -> "Sample":
        kept = [at for at, name in enumerate(self.names) if name not in names]
        return replace(
            self,
            names=tuple(self.names[at] for at in kept),
            forecasts=self.forecasts[:, kept],
            open_answers=self.open_answers[kept],
        )

    @cached_property
    def given(self) -> Mask:
        return ~np.isnan(self.forecasts)

    @cached_property
    def ends_with_outcomes(self) -> Mask:
        """(forecasters,): those who answer every target with an outcome and no other, unlike the rest."""
        return (self.open_answers == 0) & self.open_answers.any() & (self.given.mean(axis=0) > 0.9)

    @cached_property
    def fixed(self) -> Mask:
        """(forecasters,): those that never move within a task, over enough rows to tell."""
        moves = np.diff(self.forecasts, axis=0)[np.diff(self.task) == 0]
        return np.asarray(~np.nan_to_num(moves).any(axis=0) & (np.isfinite(moves).sum(axis=0) >= 4))

    @cached_property
    def previous(self) -> Floats:
        """(rows,): the outcome of the task's row before, or NaN."""
        return np.where(np.diff(self.task, prepend=-1) == 0, np.roll(self.actuals, 1), np.nan)

    @cached_property
    def outcome_step(self) -> float:
        return rounding_step(self.actuals)

    def step(self, column: int) -> float:
        if column not in self._steps:
            self._steps[column] = rounding_step(self.forecasts[self.given[:, column], column])
        return self._steps[column]

    def named(self, chosen: Mask) -> list[str]:
        return [self.names[at] for at in np.flatnonzero(chosen)]

    def tasks(self, fewest: int = 1) -> Iterator[slice]:
        """The rows of each task that has at least so many."""
        cuts = [0, *(np.flatnonzero(np.diff(self.task)) + 1), len(self.task)]
        return (slice(start, end) for start, end in pairwise(cuts) if end - start >= fewest)


def spread_over(panel: Panel) -> Ints:
    """The tasks that the checks search: all, or in a large panel some from all over it."""
    return spaced(len(panel.tasks), _SEARCHED_TASKS)


def rounding_step(values: Floats) -> float:
    """The step that the values were rounded to, such as 0.1 or 5, or 0."""
    some = values[:: len(values) // 100 + 1, None] / _STEPS
    whole = (np.abs(some - np.round(some)) < 1e-6).all(axis=0) & (np.abs(some) >= 0.5).any(axis=0)
    return float(_STEPS[whole.argmax()]) if whole.any() else 0.0


def median(values: Floats, axis: int) -> Floats:
    """Of the values that are there. NumPy's way of skipping gaps is slow, so it is used only for gaps."""
    return np.nanmedian(values, axis=axis) if np.isnan(values).any() else np.median(values, axis=axis)


def is_significant(hits: Mask, chance: float, tries: float) -> bool:
    """Whether nearly all rows agree, and luck would do that in fewer than one file in 10,000."""
    share = float(hits.mean()) if len(hits) else 0.0
    if share < 0.95 or chance >= share:
        return False
    # Chernoff's bound on a binomial tail.
    surprise = share * np.log(share / chance) + (1 - share) * np.log(max(1 - share, 1e-12) / (1 - chance))
    return bool(len(hits) * surprise > np.log(tries * 1e4))


def smoothed_share(hits: Mask) -> float:
    return (int(hits.sum()) + 0.5) / (len(hits) + 1)
