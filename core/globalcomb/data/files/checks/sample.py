"""The part of a panel that the checks look at, so that their cost does not grow with the file."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.files.opening.raw_table import spaced
from globalcomb.data.panel import Panel

SEARCHED_TASKS = 10_000  # in a larger panel, so many from all over it
_TASKS, _MOST_TASKS = 24, 120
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
    steps: Floats  # (forecasters,): what each one's figures were rounded to
    outcome_step: float

    @classmethod
    def of(cls, panel: Panel) -> "Sample":
        part = spaced(len(panel.tasks), SEARCHED_TASKS)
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
        forecasts, actuals, waiting = forecasts[task, origin], actuals[task, origin], answered[~known].sum(0)
        steps = np.array([_rounding_step(own[~np.isnan(own)]) for own in (*forecasts.T, actuals)])
        return cls(panel.forecasters, forecasts, actuals, part[task], waiting, steps[:-1], steps[-1])

    def without(self, names: Container[str]) -> "Sample":
        kept = [at for at, name in enumerate(self.names) if name not in names]
        own = {name: getattr(self, name)[..., kept] for name in ("forecasts", "open_answers", "steps")}
        return replace(self, names=tuple(self.names[at] for at in kept), **own)

    @cached_property
    def given(self) -> Mask:
        return ~np.isnan(self.forecasts)

    @cached_property
    def previous(self) -> Floats:
        """(rows,): the outcome of the task's row before, or NaN."""
        return np.where(np.diff(self.task, prepend=-1) == 0, np.roll(self.actuals, 1), np.nan)

    def sizes(self, rows: slice = slice(None)) -> Floats:
        """(forecasters,): each one's mean size in these rows, as a multiple of the outcomes'."""
        return np.nanmean(np.abs(self.forecasts[rows]), axis=0) / np.abs(self.actuals[rows]).mean()

    def named(self, chosen: Mask) -> list[str]:
        return [self.names[at] for at in np.flatnonzero(chosen)]

    def tasks(self, fewest: int = 1) -> Iterator[slice]:
        """The rows of each task that has at least so many."""
        cuts = [0, *(np.flatnonzero(np.diff(self.task)) + 1), len(self.task)]
        return (slice(start, end) for start, end in pairwise(cuts) if end - start >= fewest)


def _rounding_step(values: Floats) -> float:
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
