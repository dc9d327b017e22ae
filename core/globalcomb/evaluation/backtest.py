"""Runs combination methods round by round, each tuned on what was known at the time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from globalcomb.arrays import Floats, Labels, Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.groups import Groups, distinct_groupings, groups_of
from globalcomb.evaluation import tuning
from globalcomb.evaluation.grids import ByGrid, Certificates, Grid, grid_fold_losses, grid_weights
from globalcomb.runtime.runner import Runner
from globalcomb.settings import TUNED_GROUPING, TUNING_GRID, Settings

_WEIGHTS_AT_ONCE = 20_000_000  # numbers: rounds beyond this are fitted in a further pass


@dataclass(frozen=True)
class Method:
    """A scheme and a grouping, with the values of γ and λ among which each task is tuned."""

    scheme: str
    grouping: str
    gammas: tuple[float, ...]
    lams: tuple[float, ...]


def methods_of(settings: Settings, gammas: Sequence[tuple[float, ...]]) -> list[Method]:
    """One method for each scheme, grouping and set of γ, in that order."""
    lams = TUNING_GRID if settings.lam is None else (settings.lam,)
    return [Method(*choice, lams) for choice in product(settings.schemes, settings.groupings, gammas)]


def chosen_gammas(settings: Settings) -> tuple[float, ...]:
    """The fixed γ, or else the values to tune among."""
    return (settings.gammas or TUNING_GRID) if settings.gamma is None else (settings.gamma,)


@dataclass(frozen=True, eq=False)
class Run:
    """One method's results. Arrays are (tasks, origins), and hold values on the rows asked for."""

    method: Method
    forecasts: Floats
    gamma: Floats  # when the grid is averaged, the point with the largest share
    lam: Floats
    grouping: Labels
    weights: dict[int, Floats]  # origin -> (tasks, forecasters), at the origins asked for


def backtest(
    design: Design, methods: Sequence[Method], rows: Mask, runner: Runner, weights_at: Sequence[int] = ()
) -> tuple[list[Run], Certificates]:
    """Each method's forecasts on the rows, at all of which somebody must be combinable."""
    state = _Backtest(design, methods, rows)
    certificates = state.solve(runner, weights_at)
    return [state.run(method) for method in methods], certificates


class _Backtest:
    """Methods that differ only in γ and λ are read off one grid, which is solved once."""

    def __init__(self, design: Design, methods: Sequence[Method], rows: Mask) -> None:
        self._design, self._rows, self._origins = design, rows, origins_of(rows)
        self._choices = {method: self._groupings(method) for method in methods}
        self._grids = self._merged_grids(methods)
        # Kept apart, so that a fixed γ beside a tuned one costs no folds.
        self._tuned_grids = self._merged_grids([method for method in methods if self._is_tuned(method)])
        self._forecasts: ByGrid = defaultdict(dict)  # (tasks, L, G) a round
        self._weights: ByGrid = defaultdict(dict)
        self._losses: ByGrid = {}
        self._equal = design.equal_forecasts(rows)

    def solve(self, runner: Runner, weights_at: Sequence[int]) -> Certificates:
        design, tuned = self._design, list(self._tuned_grids.values())
        if tuned and design.settings.tuning == "loo":
            self._losses = grid_fold_losses(design, tuned, self._origins, runner)
        elif tuned:
            rows = {origin: tuning.forward_rows(design, origin) for origin in self._origins}
            self._fit(tuned, origins_of(np.logical_or.reduce(list(rows.values()))), runner, ())
            for grid in tuned:
                shape = (len(design.panel.tasks), len(grid.lams), len(grid.gammas))
                self._losses[grid] = {
                    origin: tuning.forward_losses(design, own, self._forecasts[grid], shape)
                    for origin, own in rows.items()
                }
        return self._fit(list(self._grids.values()), self._origins, runner, weights_at)

    def run(self, method: Method) -> Run:
        settings, names = self._design.settings, list(self._choices[method])
        gammas = np.tile(method.gammas, len(names))
        forecasts = self._slice(self._forecasts, self._grids, method, self._origins)
        if self._is_tuned(method):
            sums = self._slice(self._losses, self._tuned_grids, method, self._origins)
            shares, lam, gamma = tuning.choose(sums, method.lams, gammas.tolist(), settings.rule)
        else:
            shares, lam = np.ones(forecasts.shape), np.zeros(forecasts.shape[:2], dtype=np.int64)
            gamma = lam
        combined = self._spread((shares * forecasts).sum(axis=(2, 3)))
        kept = next(iter(self._weights.values()), {})
        return Run(
            method=method,
            forecasts=(1 - settings.blend) * combined + settings.blend * self._equal,
            gamma=self._spread(gammas[gamma]),
            lam=self._spread(np.array(method.lams)[lam]),
            grouping=self._spread(np.array(names)[gamma // len(method.gammas)], ""),
            weights={r: self._mixed_weights(method, r, shares[self._origins.index(r)]) for r in kept},
        )

    def _fit(
        self, grids: list[Grid], origins: list[int], runner: Runner, keep: Sequence[int]
    ) -> Certificates:
        design, certificates = self._design, Certificates()
        widest = max((len(design.sample(origin).columns) for origin in origins), default=1)
        per_round = len(design.panel.tasks) * widest * sum(len(g.lams) * len(g.gammas) for g in grids)
        step = max(8, _WEIGHTS_AT_ONCE // per_round)
        for start in range(0, len(origins), step):
            weights, more = grid_weights(design, grids, origins[start : start + step], runner)
            certificates += more
            for grid, origin in product(grids, origins[start : start + step]):
                answers = np.nan_to_num(design.panel.forecasts[:, origin, design.sample(origin).columns])
                self._forecasts[grid][origin] = (weights[grid][origin] * answers[:, None, None]).sum(axis=3)
                if origin in keep:
                    self._weights[grid][origin] = weights[grid][origin]
        return certificates

    def _mixed_weights(self, method: Method, origin: int, shares: Floats) -> Floats:
        design = self._design
        members, blend = design.members(origin), design.settings.blend
        (on_grid,) = self._slice(self._weights, self._grids, method, [origin])
        weights = blend * members / np.maximum(members.sum(axis=1, keepdims=True), 1)
        weights[:, design.sample(origin).columns] += (1 - blend) * (shares[..., None] * on_grid).sum(
            axis=(1, 2)
        )
        return weights

    def _slice(
        self, values: ByGrid, grids: dict[tuple[str, Groups], Grid], method: Method, origins: list[int]
    ) -> Floats:
        """(origins, tasks, L, G, ...) at the method's points; a tuned grouping's choices run on along G."""
        pieces = []
        for groups in self._choices[method].values():
            grid = grids[method.scheme, groups]
            lams = np.array([grid.lams.index(lam) for lam in method.lams])[:, None]
            gammas = np.array([grid.gammas.index(gamma) for gamma in method.gammas])
            by_origin = values[grid]
            pieces.append(np.array([by_origin[origin][:, lams, gammas] for origin in origins]))
        return np.concatenate(pieces, axis=3)

    def _spread(self, values: np.ndarray, blank: object = np.nan) -> np.ndarray:
        """(tasks, all origins) from (origins, tasks), blank off the rows."""
        spread = np.full(self._rows.shape, blank, dtype=values.dtype)
        spread[:, self._origins] = values.T
        spread[~self._rows] = blank
        return spread

    def _groupings(self, method: Method) -> dict[str, Groups]:
        tasks = self._design.panel.tasks
        names = distinct_groupings(tasks) if method.grouping == TUNED_GROUPING else (method.grouping,)
        return {name: groups_of(name, tasks) for name in names}

    def _is_tuned(self, method: Method) -> bool:
        return len(method.gammas) * len(method.lams) * len(self._choices[method]) > 1

    def _merged_grids(self, methods: Sequence[Method]) -> dict[tuple[str, Groups], Grid]:
        wanted: dict[tuple[str, Groups], list[Method]] = defaultdict(list)
        for method in methods:
            for groups in self._choices[method].values():
                wanted[method.scheme, groups].append(method)
        return {
            (scheme, groups): Grid(
                self._design.settings.solver_options(scheme),
                groups,
                tuple(sorted({float(lam) for method in own for lam in method.lams})),
                tuple(sorted({float(gamma) for method in own for gamma in method.gammas})),
            )
            for (scheme, groups), own in wanted.items()
        }
