"""Runs a family of candidates through the rounds, and averages them by their own past forecasts."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from globalcomb.arrays import Floats, Ints, normalised
from globalcomb.methods.recommended.evidence import Evidence
from globalcomb.methods.recommended.summaries import softmin
from globalcomb.runtime.threads import checkpoint

RECENT = 4  # rounds in which a forecaster must have answered some task to be part of a fit
_NEAR_PERFECT = 0.01  # losses under this share of the average's are hardly told apart
_TINY = 1e-6  # keeps ratios of scaled sums steady where both are zero but for rounding


@dataclass(frozen=True, eq=False)
class CrossSection:
    """One round, cut down to the forecasters who have answered lately."""

    index: int
    active: Ints
    equal: Floats  # (tasks, active): the weights of the average; 0 for the absent
    median: Floats


class Family(Protocol):
    prior: Floats  # (candidates,): their shares before there is a record
    traits: Floats  # (candidates, traits): what a user is told, averaged by the shares

    def learn(self, tasks: Ints, rows: Ints) -> None:
        """Take in one newly known row of each of the tasks."""

    def propose(self, now: CrossSection) -> Floats:
        """(tasks, candidates, active): weights that are 0 for the absent and sum to one."""


class Ledger:
    """Each candidate's losses, on the forecasts that it made before their outcomes were known."""

    def __init__(self, evidence: Evidence, prior: Floats, learning_rate: float, memory: float) -> None:
        self.evidence, self.learning_rate, self.memory = evidence, learning_rate, memory
        self.handicap = -np.log(prior)
        tasks, rounds = evidence.misses.shape
        # Two more columns, which stay zero, make the sums hold the average's loss and the count of rows.
        self.forecasts = np.zeros((tasks, rounds, len(prior) + 2))
        self.sums = np.zeros((tasks, len(prior) + 2))

    def learn(self, tasks: Ints, rows: Ints) -> None:
        losses = self.evidence.loss(self.evidence.misses[tasks, rows, None], self.forecasts[tasks, rows])
        losses[:, -1] = 1.0
        self.sums[tasks] = self.memory * self.sums[tasks] + losses

    def enter(self, now: CrossSection, candidates: Floats) -> None:
        departures = self.evidence.departures[:, now.index, now.active, None]
        self.forecasts[:, now.index, :-2] = (candidates @ departures)[..., 0]

    def shares(self, now: CrossSection) -> Floats:
        """(tasks, candidates): half by the task's own record, half by the mean record of all tasks."""
        count = self.sums[:, -1:]
        relative = (self.sums[:, :-2] + _TINY) / (self.sums[:, -2:-1] + _TINY)
        strength = self.learning_rate * count / np.sqrt(self.evidence.overlap[:, now.index, None])
        own = strength * np.log(relative ** (2 / self.evidence.loss.power) + _NEAR_PERFECT)
        common = own.sum(axis=0, keepdims=True) / max(np.count_nonzero(count), 1)
        shares = softmin(np.concatenate([own, common]) + self.handicap)
        return (shares[:-1] + shares[-1]) / 2


def compete(evidence: Evidence, family: Family, learning_rate: float, memory: float) -> tuple[Floats, Floats]:
    """The family's averaged weights, (tasks, rounds, forecasters), and traits, (tasks, rounds, traits)."""
    ledger = Ledger(evidence, family.prior, learning_rate, memory)
    weights = np.zeros(evidence.present.shape)
    traits = np.zeros((*evidence.misses.shape, family.traits.shape[1]))
    answered = evidence.present.max(axis=0)
    for index, batches in enumerate(evidence.arrivals()):
        checkpoint()
        for tasks, rows in batches:
            ledger.learn(tasks, rows)
            family.learn(tasks, rows)
        if answered[index].any():
            (active,) = answered[max(0, index + 1 - RECENT) : index + 1].any(axis=0).nonzero()
            equal = normalised(evidence.present[:, index, active])
            now = CrossSection(index, active, equal, evidence.median[:, index, active])
            candidates, shares = family.propose(now), ledger.shares(now)
            ledger.enter(now, candidates)
            weights[:, index, now.active] = (shares[:, None] @ candidates)[:, 0]
            traits[:, index] = shares @ family.traits
    return weights, traits
