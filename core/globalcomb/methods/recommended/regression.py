"""Ridge regressions of the average's miss on the answers' departures from it, shared across tasks."""

import numpy as np

from globalcomb.arrays import Floats, Ints, normalised
from globalcomb.methods.recommended.contest import CrossSection
from globalcomb.methods.recommended.evidence import Evidence
from globalcomb.methods.recommended.learned import HARD
from globalcomb.methods.recommended.summaries import divide, slices

# Both are multiplied by a tenth of the number of active forecasters.
COMMON_PENALTIES = np.array([0.5, 4.0, 30.0])  # pull the tilt that all tasks share towards none
OWN_PENALTIES = np.array([2.0, 15.0, 100.0])  # pull a task's own tilt towards the shared one, or none
_MEDIAN_PRIOR = 5.0  # the median starts with the share of this many fits
_FLOOR = 0.01  # of the answers' variance is added to the squared miss, in case the average is perfect
_CELLS = 500_000  # of moment matrices are solved at a time


class Regressions:
    """A tilt is what is added to equal weights. Each fit runs as it is, and with negative weights cut off.

    The traits are whether a candidate draws on other tasks, log(1 + γ) and log λ.
    """

    def __init__(self, evidence: Evidence, memory: float) -> None:
        self.evidence, self.memory = evidence, memory
        tasks, _, forecasters = evidence.present.shape
        self.moments = np.zeros((tasks, forecasters, forecasters))
        self.targets = np.zeros((tasks, forecasters))
        self.count, self.size = np.zeros((2, tasks))
        fits = [
            (1.0, np.log1p(own), np.log(common)) if common else (0.0, 0.0, np.log(own))
            for own in (*OWN_PENALTIES, HARD)
            for common in (*COMMON_PENALTIES, 0.0)
        ]
        self.traits = np.array([*fits, *fits, fits[-1]])  # the last fit is the plain average
        self.prior = np.append(np.ones(2 * len(fits)), _MEDIAN_PRIOR)

    def learn(self, tasks: Ints, rows: Ints) -> None:
        departures, misses = self.evidence.departures[tasks, rows], self.evidence.misses[tasks, rows]
        variance = (departures**2).sum(axis=1) / self.evidence.present[tasks, rows].sum(axis=1)
        self.targets[tasks] = self.memory * self.targets[tasks] + departures * misses[:, None]
        self.count[tasks] = self.memory * self.count[tasks] + 1
        self.size[tasks] = self.memory * self.size[tasks] + misses**2 + _FLOOR * variance
        self._add_moments(tasks, departures)

    def propose(self, now: CrossSection) -> Floats:
        equal = now.equal[:, None]
        tilts = self._tilts(now.active) * (equal > 0)
        free = tilts + equal * (1 - tilts.sum(axis=2, keepdims=True))
        return np.concatenate([free, normalised(np.maximum(free, 0)), now.median[:, None]], axis=1)

    def _add_moments(self, tasks: Ints, departures: Floats) -> None:
        fading = np.ones(len(self.count))
        fading[tasks] = self.memory
        self.moments *= fading[:, None, None]
        used = np.flatnonzero(departures.any(axis=0))
        block = tasks if len(used) == departures.shape[1] else np.ix_(tasks, used, used)
        self.moments[block] += departures[:, used, None] * departures[:, None, used]

    def _tilts(self, active: Ints) -> Floats:
        """(tasks, fits, active). Each task is scaled so that the average's loss is one a row."""
        scale = divide(self.count, self.size + 1e-9)[:, None, None]
        targets = self.targets[:, active, None] * scale
        unit, taught = np.eye(len(active)) * len(active) / 10, int(np.count_nonzero(self.count)) or 1
        pooled = np.tensordot(scale.ravel() / taught, self.moments, 1).take(active, 0).take(active, 1)
        pooled = pooled + COMMON_PENALTIES[:, None, None] * unit
        common = np.zeros((len(active), len(COMMON_PENALTIES) + 1))
        common[:, :-1] = np.linalg.solve(pooled, targets.sum(axis=0) / taught)[..., 0].T
        tilts = np.zeros((len(scale), len(OWN_PENALTIES) + 1, *common.T.shape))
        for part in slices(len(scale), self.moments[0].size, _CELLS):
            moments = self.moments[part].take(active, 1).take(active, 2) * scale[part]
            penalised = moments[:, None] + OWN_PENALTIES[:, None, None] * unit
            tilts[part, :-1] = np.linalg.solve(penalised, (targets[part] - moments @ common)[:, None]).mT
        return (tilts + common.T).reshape(len(scale), -1, len(active))
