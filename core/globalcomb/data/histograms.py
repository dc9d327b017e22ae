"""Forecasters' probability distributions, given as histograms whose bins change over time."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalcomb.arrays import Floats, Mask

# Bins are named by figures with one decimal: "1.5 to 1.9" holds whatever rounds to one of those.
STEP = 0.1


@dataclass(frozen=True, eq=False)
class Histograms:
    """The histograms that go with a panel, laid out on its tasks, origins and forecasters.

    The first and last bin of a question are open, so its grid is the lowest figure of every bin but
    the first. Only answered histograms are held, which keeps the survey to a few megabytes.
    """

    starts: Floats  # (tasks, origins, most bins - 1), rising; padded with NaN
    answered: Mask  # (tasks, origins, forecasters)
    rows: Floats  # (answers, most bins), in the order of np.nonzero(answered); each sums to one

    @classmethod
    def collect(
        cls, shape: tuple[int, int, int], questions: Mapping[tuple[int, int], tuple[Floats, Floats]]
    ) -> "Histograms":
        """Build from {(task, origin): (starts (bins - 1,), stated probabilities (forecasters, bins))}.

        Probabilities may be on any scale: blank and negative cells count as zero, each row is divided
        by its sum, and a row with nothing positive in it is no answer.
        """
        width = max((stated.shape[1] for _, stated in questions.values()), default=1)
        starts = np.full((*shape[:2], width - 1), np.nan)
        answered = np.zeros(shape, dtype=bool)
        rows = [np.empty((0, width))]
        for place, (grid, stated) in sorted(questions.items()):
            mass = np.where(stated > 0, stated, 0.0)
            answered[place] = mass.any(axis=1)
            starts[place][: len(grid)] = grid
            given = mass[answered[place]]
            padded = np.zeros((len(given), width))
            padded[:, : given.shape[1]] = given / given.sum(axis=1, keepdims=True)
            rows.append(padded)
        return cls(starts, answered, np.concatenate(rows))

    def grid(self, task: int, origin: int) -> Floats:
        """(bins - 1,): the lowest figure of each bin but the first."""
        starts = self.starts[task, origin]
        return starts[~np.isnan(starts)]

    def probabilities(self, task: int, origin: int) -> Floats:
        """(forecasters, bins): each forecaster's histogram; a row of NaN is "no answer"."""
        return self.answers[task, origin, :, : len(self.grid(task, origin)) + 1].copy()

    @cached_property
    def answers(self) -> Floats:
        """(tasks, origins, forecasters, most bins), as a Panel holds them: padded with empty bins."""
        answers = np.full((*self.answered.shape, self.rows.shape[1]), np.nan)
        answers[self.answered] = self.rows
        return answers


def published(value: float) -> float:
    """The figure as a statistical office prints it: one decimal, halves away from zero."""
    return float(np.sign(value) * np.floor(abs(value) / STEP + 0.5 + 1e-9) * STEP)


def bin_of(starts: Floats, outcome: float) -> int:
    """The bin that holds the outcome once it is rounded: 1.95 and 2.0 both belong to "2.0 to 2.4"."""
    return int(np.searchsorted(starts - STEP / 2, published(outcome)))


def bin_labels(starts: Floats) -> list[str]:
    """Each bin in words, such as "1.5 to 1.9"."""
    ends = np.round(starts - STEP, 6) + 0.0
    inner = [f"{low:.1f} to {high:.1f}" for low, high in zip(starts[:-1], ends[1:], strict=True)]
    return [f"{ends[0]:.1f} or less", *inner, f"{starts[-1]:.1f} or more"]
