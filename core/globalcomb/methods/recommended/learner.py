"""The recommended method on plain arrays."""

from dataclasses import dataclass

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.methods.recommended.taming import on_given_answers, tame
from globalcomb.methods.recommended.yardsticks import divide, middle_pair
from globalcomb.runtime.runner import Runner

_LAMS = 3 * np.array([0.03, 0.1, 0.3, 1, 3, 10, 30, 100])
_GAMMAS = np.array([0, 3, 30, 300, 1e6])


@dataclass(frozen=True, eq=False)
class Learned:
    """What the method would have done at every round. The forecast is sum(weights × answers) + correction."""

    weights: Floats  # (tasks, rounds, forecasters), on the answers as given; 0 for the absent
    correction: Floats  # (tasks, rounds)
    tamed: Mask  # (tasks, rounds, forecasters): answers that were pulled in or set aside
    absurd: Mask  # those of them so far out that a note should name them
    gamma: Floats  # (tasks, rounds): of the leading fit
    lam: Floats
    sharing: Floats  # (tasks, rounds), 0 to 1: the share of the candidates that learn from other tasks
    shrinkage: Floats  # (tasks, rounds), 0 to 1: 1 less the distance of the weights from equal ones


def learn(
    answers: Floats, outcomes: Floats, known_from: Ints, variables: Ints, horizons: Ints, runner: Runner
) -> Learned:
    """Weights for every task and round, each from what was known at that round."""
    tamed = tame(answers, outcomes, known_from)
    tasks, rounds, _ = answers.shape
    d, u, count = tamed.departures, np.nan_to_num(tamed.misses), tamed.present.sum(axis=2)
    sizes = u**2 + divide((d**2).sum(axis=2), count)
    equal = divide(tamed.present * 1.0, count[..., None])
    fits = len(_LAMS) * len(_GAMMAS)
    past, weights = np.zeros((tasks, rounds, 8 * fits + 2)), equal.copy()
    gamma, lam, sharing = np.zeros((3, tasks, rounds))
    for now in np.flatnonzero(count.any(axis=0)):
        if runner.progress:
            runner.progress("Learning weights", int(now), rounds)
        known = ~np.isnan(tamed.misses) & (known_from <= now)
        active = tamed.present[:, max(0, now - 3) : now + 1].any(axis=(0, 1))
        x, p, here = d[:, :, active], active.sum(), equal[:, now, active][:, None]
        usual = np.nan_to_num(sum(middle_pair(np.where(known, sizes, np.nan))))[:, None] / 2
        rows = []
        for rho, discount in ((0, 1), (0, 0.97), (1, 1), (1, 0.97), (0.25, 1)):
            aged = known * discount ** np.maximum(now - np.arange(rounds), 0)
            row = divide(aged, usual + rho * sizes)
            rows.append(row * divide(aged.sum(axis=1), (row * u**2).sum(axis=1))[:, None])
        tilts = np.concatenate([_tilts(x, u, row, p / 10) for row in rows[:4]], axis=1)
        free = here + tilts * (here > 0) - here * (tilts * (here > 0)).sum(axis=2, keepdims=True)
        convex = divide(np.maximum(free, 0), np.maximum(free, 0).sum(axis=2, keepdims=True))
        candidates = np.concatenate([free, convex, here, tamed.median[:, now, active][:, None]], axis=1)
        past[:, now] = (candidates @ x[:, now, :, None])[..., 0]
        overlap = divide((known * (known_from - np.arange(rounds))).sum(axis=1), known.sum(axis=1), 1.0)
        losses = (rows[4][:, None] @ (u[..., None] - past) ** 2)[:, 0] / np.sqrt(overlap)[:, None]
        shares = (_shares(losses) + _shares(losses.mean(axis=0))) / 2
        weights[:, now, active] = (shares[:, None] @ candidates)[:, 0]
        by_point = shares[:, :-2].reshape(tasks, 8, len(_LAMS), len(_GAMMAS)).sum(axis=1)
        lam[:, now], gamma[:, now] = _LAMS[by_point.sum(2).argmax(1)], _GAMMAS[by_point.sum(1).argmax(1)]
        sharing[:, now] = by_point[:, :, 1:].sum(axis=(1, 2))
    shrinkage = np.clip(1 - np.abs(weights - equal).sum(axis=2) / 2, 0, 1)
    pulled = tamed.set_aside | (tamed.kept < 1)
    given = on_given_answers(weights, tamed)
    return Learned(given, np.zeros(u.shape), pulled, tamed.absurd, gamma, lam, sharing, shrinkage)


def _tilts(x: Floats, u: Floats, rows: Floats, size: float) -> Floats:
    weighted = (x * rows[..., None]).mT
    values, vectors = np.linalg.eigh(weighted @ x)
    target, tilts = weighted @ u[..., None], []
    for lam in _LAMS * size:
        for gamma in _GAMMAS * size:
            inverse = (vectors / (values + lam + gamma)[:, None]) @ vectors.mT
            own = inverse @ target
            common = np.linalg.solve(np.eye(x.shape[2]) - gamma * inverse.mean(axis=0), own.mean(axis=0))
            tilts.append((own + gamma * inverse @ common)[..., 0])
    return np.stack(tilts, axis=1)


def _shares(losses: Floats) -> Floats:
    shares = np.exp((losses.min(axis=-1, keepdims=True) - losses) / 2)
    return shares / shares.sum(axis=-1, keepdims=True)
