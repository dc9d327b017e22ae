"""Two families that look at each forecaster's own record in a task, and need no covariances."""

import numpy as np

from globalcomb.arrays import Floats, Ints, normalised
from globalcomb.methods.recommended.contest import CrossSection
from globalcomb.methods.recommended.evidence import Evidence
from globalcomb.methods.recommended.summaries import slopes

MEMORIES = np.array([1.0, 0.9, 0.7])
POWERS = np.array([1.0, 2.0, 4.0, 8.0, 16.0])
_BENEFIT_OF_DOUBT = 3.0  # rows of middling accuracy with which every record starts
_STEADYING = 0.1  # of the respondents' mean squared regret is added to each one's own
_TINY = 1e-3  # makes weights go smoothly to equal ones as all regrets vanish


class Skills:
    """Weights by a power of the inverse loss, relative to the others who answered the same rows."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        tasks, _, forecasters = evidence.present.shape
        self.own, self.peers = np.zeros((2, tasks, len(MEMORIES), forecasters))
        self.count, self.size = np.zeros((2, tasks, len(MEMORIES), 1))
        self.prior = np.ones(len(MEMORIES) * len(POWERS) + 2)
        self.traits = np.zeros((len(self.prior), 0))

    def learn(self, tasks: Ints, rows: Ints) -> None:
        present = self.evidence.present[tasks, rows, None]
        misses, departures = self.evidence.misses[tasks, rows, None], self.evidence.departures[tasks, rows]
        losses = self.evidence.loss(misses, departures)[:, None] * present
        size = losses.sum(axis=2, keepdims=True) / present.sum(axis=2, keepdims=True)
        for sums, news in (
            (self.own, losses),
            (self.peers, size * present),
            (self.size, size),
            (self.count, 1),
        ):
            sums[tasks] = MEMORIES[:, None] * sums[tasks] + news

    def propose(self, now: CrossSection) -> Floats:
        start = _BENEFIT_OF_DOUBT * (self.size + 1e-9) / np.maximum(self.count, 1)
        skill = (self.peers[..., now.active] + start) / (self.own[..., now.active] + start)
        powers = POWERS[:, None] * 2 / self.evidence.loss.power
        scores = np.exp(np.log(skill)[:, :, None] * powers).reshape(len(skill), -1, len(now.active))
        equal = now.equal[:, None]
        return np.concatenate([normalised(scores * equal), equal, now.median[:, None]], axis=1)


class Regrets:
    """One online rule in the manner of ML-Poly: it favours whoever would have pulled it the right way."""

    prior, traits = np.ones(1), np.zeros((1, 0))

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        tasks, rounds, forecasters = evidence.present.shape
        self.regret, self.squares = np.zeros((2, tasks, forecasters))
        self.forecasts = np.zeros((tasks, rounds))

    def learn(self, tasks: Ints, rows: Ints) -> None:
        forecasts = self.forecasts[tasks, rows, None]
        pulls = (self.evidence.departures[tasks, rows] - forecasts) * self.evidence.present[tasks, rows]
        regret = slopes(self.evidence.misses[tasks, rows, None] - forecasts, self.evidence.loss) * pulls
        self.regret[tasks] += regret
        self.squares[tasks] += regret**2

    def propose(self, now: CrossSection) -> Floats:
        squares = self.squares[:, now.active]
        steadied = squares + _STEADYING * (squares * now.equal).sum(axis=1, keepdims=True) + _TINY**2
        weights = normalised(now.equal * (np.maximum(self.regret[:, now.active], 0) + _TINY) / steadied)
        self.forecasts[:, now.index] = (weights * self.evidence.departures[:, now.index, now.active]).sum(
            axis=1
        )
        return weights[:, None]
