"""A scheme's (λ, γ) grid as requests to the runner, which caches each point, and back again."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from typing import Any, TypeVar

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.protocol import Certificates
from globalcomb.combination.grid_fits import CERTIFICATE_COLUMNS, Ask, Groups, fit_grids, fold_losses
from globalcomb.combination.moments import Sample
from globalcomb.runtime.cache import content_key
from globalcomb.runtime.runner import Request
from globalcomb.settings import SolverOptions

Key = TypeVar("Key")


@dataclass(frozen=True, eq=False)
class Part:
    """The points of one scheme and one partition of the tasks."""

    options: SolverOptions
    groups: Groups
    points: Floats  # (n, 2): λ and γ

    @cached_property
    def key(self) -> str:
        """A lone λ has a key of its own, so that nobody reads, or waits for, the fits of every other λ."""
        lams = np.unique(self.points[:, 0])
        return content_key(self.options, self.groups, float(lams[0]) if len(lams) == 1 else None)

    def request(self, of: str) -> Request:
        return Request(f"{of}/{self.key}", (self.options, self.groups), self.points)


def lay_out(asks: Mapping[Key, Sequence[Ask]], tasks: int) -> tuple[list[Part], dict[Key, Ints]]:
    """The distinct points to solve, in parts, and each key's (L, G) places when those are put end to end.

    A key's asks have the same λ, and run on along G. Local fits ignore the grouping, so all share theirs.
    """
    alone: Groups = tuple((task,) for task in range(tasks))

    def standard(
        ask: Ask, lam: float, gamma: float
    ) -> tuple[tuple[SolverOptions, Groups], tuple[float, float]]:
        local = gamma == 0 or len(ask.groups) == tasks
        return ((ask.options, alone), (lam, 0.0)) if local else ((ask.options, ask.groups), (lam, gamma))

    wanted = {
        key: [[standard(ask, lam, gamma) for ask in own for gamma in ask.gammas] for lam in own[0].lams]
        for key, own in asks.items()
    }
    points, counter = defaultdict(set), count()
    for problem, point in chain.from_iterable(chain.from_iterable(wanted.values())):
        points[problem].add(point)
    place = {problem: {point: next(counter) for point in sorted(own)} for problem, own in points.items()}
    parts = [Part(*problem, np.array(list(own))) for problem, own in place.items()]
    return parts, {
        key: np.array([[place[problem][point] for problem, point in row] for row in rows])
        for key, rows in wanted.items()
    }


def weights_job(sample: Any, requests: Sequence[Request]) -> list[Floats]:
    """For each request and point: its (tasks, p) weights, flattened, then the certificate columns."""
    return by_point(requests, lambda asks: [with_certificates(*fit) for fit in fit_grids(sample, asks)])


def folds_job(inputs: tuple[Sample, Mapping[Groups, Mask]], requests: Sequence[Request]) -> list[Floats]:
    """For each request and point: the (tasks, LOSS_COLUMNS) leave-one-out sums, flattened."""
    sample, folds = inputs

    def solve(asks: Sequence[Ask]) -> list[Floats]:
        keys = [folds[ask.groups].tobytes() for ask in asks]
        sums = {}
        for key in dict.fromkeys(keys):  # asks with the same folds share their moments and repairs
            alike = [ask for ask, own in zip(asks, keys, strict=True) if own == key]
            sums[key] = fold_losses(sample, folds[alike[0].groups], alike)
        return [sums[key].pop(0) for key in keys]

    return by_point(requests, solve)


def with_certificates(weights: Floats, certificates: Floats) -> Floats:
    return np.concatenate([weights.reshape(*certificates.shape[:2], -1), certificates], axis=2)


def split(values: Floats, tasks: int) -> tuple[Floats, Certificates]:
    """(points, tasks, p) weights and their certificates, from the rows of `weights_job`."""
    fits, proven, gaps = values[:, -CERTIFICATE_COLUMNS:].T
    weights = values[:, :-CERTIFICATE_COLUMNS].reshape(len(values), tasks, -1)
    return weights, Certificates(int(fits.sum()), int(proven.sum()), float(gaps.max()))


def by_point(requests: Sequence[Request], solve: Callable[[list[Ask]], list[Floats]]) -> list[Floats]:
    """A row for each point of each request, from a solver of whole grids that gives (L, G, ...) for each."""
    blocks = [(place, *block) for place, request in enumerate(requests) for block in _blocks(request)]
    results: dict[int, Floats] = {}
    for (place, _, rows), values in zip(blocks, solve([ask for _, ask, _ in blocks]), strict=True):
        flat = values.reshape(rows.size, -1)
        results.setdefault(place, np.empty((len(requests[place].points), flat.shape[1])))[rows.ravel()] = flat
    return list(results.values())


def _blocks(request: Request) -> Iterator[tuple[Ask, Ints]]:
    """Cover the points with full (λ, γ) grids: after a partial cache hit, the λ may lack different γ."""
    (options, groups), points = request.problem, request.points
    rows_by_gammas: dict[bytes, list[Ints]] = defaultdict(list)
    for lam in sorted(set(points[:, 0].tolist())):
        rows = np.flatnonzero(points[:, 0] == lam)
        rows_by_gammas[points[rows, 1].tobytes()].append(rows)
    for block in map(np.array, rows_by_gammas.values()):
        yield Ask(options, groups, points[block[:, 0], 0], points[block[0], 1]), block
