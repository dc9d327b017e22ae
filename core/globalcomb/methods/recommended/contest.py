"""Runs a family of candidates through the rounds, and averages them by their own past forecasts."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.methods.recommended.evidence import Evidence
from globalcomb.methods.recommended.yardsticks import softmin
from globalcomb.runtime.threads import checkpoint

RECENT = 4  # rounds in which a forecaster must have answered some task to be part of a fit
_NEAR_PERFECT = 0.01  # losses under this share of the average's are hardly told apart
_TINY = 1e-6  # keeps ratios of scaled sums steady where both are zero but for rounding


@dataclass(frozen=True, eq=False)
class Round:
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

    def propose(self, now: Round) -> Floats:
        """(tasks, candidates, active): weights that are 0 for the absent and sum to one."""


class Ledger:
    """Each candidate's squared errors, on the forecasts that it made before their outcomes were known."""

    def __init__(self, evidence: Evidence, prior: Floats, keenness: float, memory: float) -> None:
        self.evidence, self.keenness, self.memory = evidence, keenness, memory
        self.handicap = -np.log(prior)
        tasks, rounds = evidence.misses.shape
        # Two more columns, which stay zero, make the sums hold the average's loss and the count of rows.
        self.forecasts = np.zeros((tasks, rounds, len(prior) + 2))
        self.sums = np.zeros((tasks, len(prior) + 2))

    def learn(self, tasks: Ints, rows: Ints) -> None:
        losses = (self.evidence.misses[tasks, rows, None] - self.forecasts[tasks, rows]) ** 2
        losses[:, -1] = 1.0
        self.sums[tasks] = self.memory * self.sums[tasks] + losses

    def enter(self, now: Round, candidates: Floats) -> None:
        departures = self.evidence.departures[:, now.index, now.active, None]
        self.forecasts[:, now.index, :-2] = (candidates @ departures)[..., 0]

    def shares(self, now: Round) -> Floats:
        """(tasks, candidates): half by the task's own record, half by the mean record of all tasks."""
        count = self.sums[:, -1:]
        relative = (self.sums[:, :-2] + _TINY) / (self.sums[:, -2:-1] + _TINY)
        strength = self.keenness * count / np.sqrt(self.evidence.overlap[:, now.index, None])
        own = strength * np.log(relative + _NEAR_PERFECT)
        common = own.sum(axis=0, keepdims=True) / max(np.count_nonzero(count), 1)
        shares = softmin(np.concatenate([own, common]) + self.handicap)
        return (shares[:-1] + shares[-1]) / 2


def compete(evidence: Evidence, family: Family, keenness: float, memory: float) -> tuple[Floats, Floats]:
    """The family's averaged weights, (tasks, rounds, forecasters), and traits, (tasks, rounds, traits)."""
    ledger = Ledger(evidence, family.prior, keenness, memory)
    weights = np.zeros(evidence.present.shape)
    traits = np.zeros((*evidence.misses.shape, family.traits.shape[1]))
    answered = evidence.present.max(axis=0)
    for index, batches in enumerate(evidence.arrivals()):
        checkpoint()
        for tasks, rows in batches:
            ledger.learn(tasks, rows)
            family.learn(tasks, rows)
        if answered[index].any():
            now = _round(evidence, index, answered[max(0, index + 1 - RECENT) : index + 1].any(axis=0))
            candidates, shares = family.propose(now), ledger.shares(now)
            ledger.enter(now, candidates)
            weights[:, index, now.active] = (shares[:, None] @ candidates)[:, 0]
            traits[:, index] = shares @ family.traits
    return weights, traits


def normalised(scores: Floats | Mask) -> Floats:
    """Weights in proportion to the scores along the last axis; all 0 where the scores are."""
    totals = scores.sum(axis=-1, keepdims=True, dtype=float)
    return scores / np.where(totals > 0, totals, 1.0)


def _round(evidence: Evidence, index: int, recent: Mask) -> Round:
    (active,) = recent.nonzero()
    equal = normalised(evidence.present[:, index, active])
    return Round(index, active, equal, evidence.median[:, index, active])
