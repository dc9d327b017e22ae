"""The rules of a backtest of histograms: who is pooled, with what, and how a pool is scored."""

from dataclasses import replace

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, normalised
from globalcomb.backtest.design import Design
from globalcomb.backtest.training import FitInput
from globalcomb.data.ecb import Survey
from globalcomb.data.histograms import bin_of
from globalcomb.errors import InputError, setting
from globalcomb.losses.logarithmic import Logarithmic
from globalcomb.runtime.cache import content_key
from globalcomb.settings import Settings
from globalcomb.solvers.pool import with_stand_ins

DEFAULT_FLOOR = 0.01
NEXT_TO_NOTHING = 0.001
_FLOORS = (1e-6, 0.5)
_OF_POOLS = Settings(preset="real-time", tuning="forward", schemes=("optimal-convex",), scale=False)
_FIXED = (
    "preset",
    "tuning",
    "schemes",
    "scale",
    "discount",
    "blend",
    "rule",
    "solver",
    "budget",
    "time_limit",
)


class HistogramDesign(Design):
    """The survey's histograms under the real-time rules.

    Two rules keep every period and every score finite. Each histogram gives up the share `floor` of its
    probability, which is spread evenly over the bins. A member who gave no histogram stands in with the
    mean of the members who did or, if none did, of all respondents.
    """

    def __init__(self, survey: Survey, settings: Settings, floor: float = DEFAULT_FLOOR) -> None:
        if not _FLOORS[0] <= floor <= _FLOORS[1]:
            raise InputError(
                f"{setting('floor')} must be from {_FLOORS[0]:g} to {_FLOORS[1]}, not {floor!r}."
            )
        if not survey.histograms.answered.any():
            raise InputError("This survey holds no histograms. Import the ECB's round files unchanged.")
        panel = replace(survey.panel, forecasts=survey.histograms.answers, bins=survey.histograms.starts)
        super().__init__(panel, replace(settings, **{name: getattr(_OF_POOLS, name) for name in _FIXED}))
        self.given, self.floor = settings, float(floor)
        self.fills, self.filters = False, True  # stand-ins fill the gaps, so weights are never spread
        if self.settings.min_responses is None:
            self.settings = replace(self.settings, min_responses=0)
        self.hits: Ints = np.full(self.panel.actuals.shape, -1)  # the outcome's bin
        self._likelihoods = np.full(self.panel.answered.shape, np.nan)
        for task, origin in zip(*np.nonzero(self.asked & self.has_outcome), strict=True):
            self.hits[task, origin] = hit = bin_of(self.grid(task, origin), self.panel.actuals[task, origin])
            self._likelihoods[task, origin] = self._floored(task, origin)[:, hit]
        self.loss, self.outcomes = Logarithmic(), np.where(self.hits >= 0, self.hits, np.nan)

    def grid(self, task: int, origin: int) -> Floats:
        assert self.panel.bins is not None
        starts = self.panel.bins[task, origin]
        return starts[~np.isnan(starts)]

    def is_fitted(self, origin: int) -> bool:
        """Whether anybody passes the rules. If not, every pool is the mean of all respondents."""
        return bool(super().members(origin).any())

    def members(self, origin: int) -> Mask:
        who = super().members(origin) if self.is_fitted(origin) else self.panel.answered[:, origin]
        return who.any(axis=0) & self.asked[:, origin, None]

    def histograms(self, task: int, origin: int) -> Floats:
        """(members, bins): what is pooled for a task that was asked at this round."""
        return _of_members(self._floored(task, origin).T, self.members(origin)[task]).T

    def fit_input(self, origin: int) -> FitInput:
        """For each task, (periods, members): the probability given to each outcome known at this round."""
        rows, members = self.training(origin) & self.asked, self.members(origin).max(axis=0)
        tables = [
            _of_members(table[own], members) for table, own in zip(self._likelihoods, rows, strict=True)
        ]
        sample = tables, self.is_fitted(origin)
        return FitInput(sample, np.flatnonzero(members), content_key("pool", sample))

    def answers(self, origins: Ints, columns: Ints) -> Floats:
        tables = np.zeros((len(self.panel.tasks), len(origins), len(columns), *self.panel.answer_shape))
        for task, place in zip(*np.nonzero(self.asked[:, origins]), strict=True):
            own = self.histograms(task, origins[place])
            tables[task, place, self.members(origins[place])[task, columns], : own.shape[1]] = own
        return tables

    def validation_losses(self, forecasts: Floats, origins: Ints) -> Floats:
        return self.loss(self.outcomes[:, origins], forecasts)

    def mean_forecasts(self, rows: Mask, who: Mask) -> Floats:
        means = np.zeros((len(who), *self.panel.answer_shape))
        for mean, own, task, origin in zip(means, who, *np.nonzero(rows), strict=True):
            table = _of_members(self._floored(task, origin).T, own)
            mean[: len(table)] = table @ normalised(own[own])
        return means

    def is_surprise(self, task: int, origin: int) -> bool:
        """Whether every member gave the outcome less than NEXT_TO_NOTHING."""
        table = self.histograms(task, origin)
        stated = (table[:, self.hits[task, origin]] - self.floor / table.shape[1]) / (1 - self.floor)
        return bool(stated.max() < NEXT_TO_NOTHING)

    def _floored(self, task: int, origin: int) -> Floats:
        stated = self.panel.forecasts[task, origin, :, : len(self.grid(task, origin)) + 1]
        return (1 - self.floor) * stated + self.floor / stated.shape[1]


def _of_members(table: Floats, members: Mask) -> Floats:
    """The members' columns of (rows, forecasters), with each NaN replaced. No row is all NaN."""
    own = table[:, members]
    nobody = np.isnan(own).all(axis=1)
    own[nobody] = np.nanmean(table[nobody], axis=1, keepdims=True)
    return with_stand_ins(own)
