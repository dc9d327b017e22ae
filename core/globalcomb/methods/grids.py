"""A scheme's (λ, γ) grid as requests to the runner, which caches each point, and back again."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.protocol import Certificates
from globalcomb.combination.grid_fits import CERTIFICATE_COLUMNS, Ask, Groups, fit_grids
from globalcomb.combination.leave_one_out import fold_losses
from globalcomb.combination.sample import Sample
from globalcomb.runtime.keys import content_key
from globalcomb.runtime.runner import Request
from globalcomb.settings import SolverOptions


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


class Grid:
    """Distinct points to solve, in parts. Local fits ignore the grouping, so all groupings share theirs."""

    def __init__(self, tasks: int) -> None:
        self._alone: Groups = tuple((task,) for task in range(tasks))
        self._points: dict[tuple[SolverOptions, Groups], set[tuple[float, float]]] = defaultdict(set)

    def add(
        self, options: SolverOptions, groups: Groups, lams: Sequence[float], gammas: Sequence[float]
    ) -> None:
        for lam, gamma in product(lams, gammas):
            own, point = self._standard(groups, lam, gamma)
            self._points[options, own].add(point)

    @cached_property
    def parts(self) -> list[Part]:
        return [Part(*key, np.array(sorted(points))) for key, points in self._points.items()]

    def places(
        self, options: SolverOptions, groups: Groups, lams: Sequence[float], gammas: Sequence[float]
    ) -> Ints:
        """(L, G): where these points are when the parts' points are put end to end."""
        found = [self._standard(groups, lam, gamma) for lam, gamma in product(lams, gammas)]
        return np.reshape([self._place[options, own][point] for own, point in found], (len(lams), -1))

    @cached_property
    def _place(self) -> dict[tuple[SolverOptions, Groups], dict[tuple[float, float], int]]:
        counter = iter(range(sum(map(len, self._points.values()))))
        return {key: {point: next(counter) for point in sorted(own)} for key, own in self._points.items()}

    def _standard(self, groups: Groups, lam: float, gamma: float) -> tuple[Groups, tuple[float, float]]:
        local = gamma == 0 or len(groups) == len(self._alone)
        return (self._alone, (float(lam), 0.0)) if local else (groups, (float(lam), float(gamma)))


def weights_job(sample: Any, requests: Sequence[Request]) -> list[Floats]:
    """For each request and point: its (tasks, p) weights, flattened, then the certificate columns."""
    return by_point(requests, lambda asks: [with_certificates(*fit) for fit in fit_grids(sample, asks)])


def folds_job(inputs: tuple[Sample, Mapping[Groups, Mask]], requests: Sequence[Request]) -> list[Floats]:
    """For each request and point: the (tasks, LOSS_COLUMNS) leave-one-out sums, flattened."""
    sample, folds = inputs

    def solve(asks: Sequence[Ask]) -> list[Floats]:
        alike: dict[bytes, list[int]] = defaultdict(list)
        for place, ask in enumerate(asks):
            alike[folds[ask.groups].tobytes()].append(place)
        sums: dict[int, Floats] = {}
        for places in alike.values():
            own = [asks[place] for place in places]
            sums.update(zip(places, fold_losses(sample, folds[own[0].groups], own), strict=True))
        return [sums[place] for place in range(len(asks))]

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
    blocks = [(place, rows) for place, request in enumerate(requests) for rows in _blocks(request.points)]
    asks = [_ask(requests[place], rows) for place, rows in blocks]
    results: dict[int, Floats] = {}
    for (place, rows), values in zip(blocks, solve(asks), strict=True):
        flat = values.reshape(rows.size, -1)
        results.setdefault(place, np.empty((len(requests[place].points), flat.shape[1])))[rows.ravel()] = flat
    return list(results.values())


def _ask(request: Request, rows: Ints) -> Ask:
    options, groups = request.problem
    return Ask(options, groups, request.points[rows[:, 0], 0], request.points[rows[0], 1])


def _blocks(points: Floats) -> Iterator[Ints]:
    """Cover the points with full (λ, γ) grids: after a partial cache hit, the λ may lack different γ."""
    rows_by_gammas: dict[bytes, list[Ints]] = defaultdict(list)
    for lam in sorted(set(points[:, 0].tolist())):
        rows = np.flatnonzero(points[:, 0] == lam)
        rows_by_gammas[points[rows, 1].tobytes()].append(rows)
    return map(np.array, rows_by_gammas.values())
