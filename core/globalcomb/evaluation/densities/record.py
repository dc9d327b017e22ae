"""What a pool may use at each round: its members, their histograms and how those have fared."""

from dataclasses import replace

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.design import Design
from globalcomb.data.ecb import Survey
from globalcomb.data.histograms import bin_of
from globalcomb.errors import InputError
from globalcomb.settings import Settings
from globalcomb.solvers.pool import with_stand_ins

DEFAULT_FLOOR = 0.01
NEXT_TO_NOTHING = 0.001
_FLOORS = (1e-6, 0.5)


class Record:
    """The survey's histograms under the real-time rules. Tasks are counted within the selection.

    Two rules keep every period and every score finite. Each histogram gives up the share `floor` of its
    probability, which is spread evenly over the bins. A member who gave no histogram stands in with the
    mean of the members who did or, if none did, of all respondents.
    """

    def __init__(self, survey: Survey, settings: Settings, floor: float = DEFAULT_FLOOR) -> None:
        if not _FLOORS[0] <= floor <= _FLOORS[1]:
            raise InputError(f"floor must be between {_FLOORS[0]:g} and {_FLOORS[1]}, not {floor!r}.")
        if not survey.histograms.answered.any():
            raise InputError("This survey holds no histograms. Import the ECB's round files unchanged.")
        self.floor, self._histograms = float(floor), survey.histograms
        # The rules for points apply as they are once "answered" means "gave a histogram".
        gave = replace(survey.panel, forecasts=np.where(survey.histograms.answered, 0.0, np.nan))
        self.design = Design(gave, replace(settings, preset="real-time"))
        self.panel = self.design.panel
        self._places = [survey.panel.task_names.index(name) for name in self.panel.task_names]
        self.hits: Ints = np.full(self.panel.actuals.shape, -1)  # the outcome's bin
        self._likelihoods = np.full(self.panel.forecasts.shape, np.nan)
        for task, origin in zip(*np.nonzero(self.design.asked & self.design.has_outcome), strict=True):
            self.hits[task, origin] = hit = bin_of(self.grid(task, origin), self.panel.actuals[task, origin])
            self._likelihoods[task, origin] = self._floored(task, origin)[:, hit]

    def grid(self, task: int, origin: int) -> Floats:
        return self._histograms.grid(self._places[task], origin)

    def is_fitted(self, origin: int) -> bool:
        """Whether anybody passes the rules. If not, every pool is the mean of all respondents."""
        return bool(self.design.members(origin).any())

    def members(self, origin: int) -> Mask:
        """(forecasters,): who is pooled."""
        who = self.design.members(origin) if self.is_fitted(origin) else self.panel.answered[:, origin]
        return np.asarray(who.any(axis=0))

    def histograms(self, task: int, origin: int) -> Floats:
        """(members, bins): what is pooled for a task that was asked at this round."""
        return _of_members(self._floored(task, origin).T, self.members(origin)).T

    def likelihoods(self, origin: int) -> list[Floats]:
        """For each task, (periods, members): the probability given to each outcome known at this round."""
        rows, members = self.design.training(origin) & self.design.asked, self.members(origin)
        return [_of_members(table[own], members) for table, own in zip(self._likelihoods, rows, strict=True)]

    def is_surprise(self, task: int, origin: int) -> bool:
        """Whether every member gave the outcome less than NEXT_TO_NOTHING."""
        table = self.histograms(task, origin)
        stated = (table[:, self.hits[task, origin]] - self.floor / table.shape[1]) / (1 - self.floor)
        return bool(stated.max() < NEXT_TO_NOTHING)

    def _floored(self, task: int, origin: int) -> Floats:
        stated = self._histograms.probabilities(self._places[task], origin)
        return (1 - self.floor) * stated + self.floor / stated.shape[1]


def _of_members(table: Floats, members: Mask) -> Floats:
    """The members' columns of (rows, forecasters), with each NaN replaced. No row is all NaN."""
    own = table[:, members]
    nobody = np.isnan(own).all(axis=1)
    own[nobody] = np.nanmean(table[nobody], axis=1, keepdims=True)
    return with_stand_ins(own)
