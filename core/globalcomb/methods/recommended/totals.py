"""Finds the series that are sums of others in every forecaster's answers, so that ours can add up too."""

from collections.abc import Iterator

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask

_MOST_SERIES = 200  # among more, only a total of all the others is looked for
_ROUNDING = 0.01  # the share of a total by which rounding may make it miss its parts
_PRECISION, _HUGE = 1e-6, 1e140

Total = tuple[int, Ints, Ints]  # a round, the tasks of a total, and the (parts, tasks) that they add up


def totals(answers: Floats, series: Ints, horizons: Ints) -> Iterator[Total]:
    """No part is a total itself. Each round is judged by its own answers and those just before."""
    grid = np.full((series.max() + 1, horizons.max() + 1), -1)
    grid[series, horizons] = np.arange(len(series))
    few = len(grid) <= _MOST_SERIES
    sample = grid if few else grid[:, [(grid >= 0).sum(axis=0).argmax()]]
    looking_back = (2 * len(grid) * few + 20) // (sample.shape[1] * answers.shape[2])
    for now in range(answers.shape[1] if len(grid) > 2 else 0):
        values = np.clip(answers[sample, max(now - looking_back, 0) : now + 1], -_HUGE, _HUGE)
        values[sample < 0] = np.nan
        asked = np.flatnonzero(~np.isnan(values[:, :, -1]).all(axis=(1, 2)))
        values = values[asked].reshape(len(asked), values[0].size)
        for total, parts in _sums(values[:, ~np.isnan(values).any(axis=0)]):
            own, of_parts = grid[asked[total]], grid[asked[parts]]
            whole = (own >= 0) & (of_parts >= 0).all(axis=0)
            holds = _adds_up(answers[own, now], answers[of_parts, now], _unit(values))
            yield now, own[whole & holds], of_parts[:, whole & holds]


def _sums(values: Floats) -> list[tuple[int, Ints]]:
    """The rows of (series, answers) that are sums of smaller ones, each with those."""
    sizes = np.linalg.norm(values, axis=1)
    order = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
    if len(order) < 3:
        return []
    unit, guesses = _unit(values), [(order[-1], order[:-1])]
    if len(order) < values.shape[1]:
        # The diagonal of R is what the smaller series cannot explain of each.
        unexplained = np.abs(np.diagonal(np.linalg.qr(values[order].T, mode="r")))
        explained = unexplained <= _tolerance(sizes[order], unit * np.sqrt(values.size))
        leaves = order[~explained]
        if explained.any():
            shares = np.linalg.lstsq(values[leaves].T, values[order[explained]].T)[0]
            guesses += zip(order[explained], (leaves[own > 0.5] for own in shares.T), strict=True)
    return [each for each in dict(guesses).items() if _adds_up(values[each[0]], values[each[1]], unit)]


def _adds_up(total: Floats, parts: Floats, unit: float) -> Mask:
    """Whether it does for all along the last axis who gave every figure, and somebody did."""
    gaps = np.abs(total - parts.sum(axis=0))
    size = np.fmax.reduce(np.abs(total), axis=-1)
    return np.fmax.reduce(gaps, axis=-1) <= _tolerance(size, unit * (len(parts) + 1) / 2)


def _tolerance(size: Floats, rounding: float) -> Floats:
    return np.minimum(rounding, _ROUNDING * size) + _PRECISION * size


def _unit(values: Floats) -> float:
    """The last decimal place to which the answers are written, or 0 if they are not rounded."""
    given = values[~np.isnan(values)]
    return next((10.0**-places for places in range(7) if (given.round(places) == given).all()), 0.0)
