"""Fits pools round by round on what was known at the time, and tunes γ on their earlier forecasts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice, product

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import origins_of
from globalcomb.backtest.groups import distinct_groupings, groups_of
from globalcomb.combination.selection import best_point
from globalcomb.data.ecb import Survey
from globalcomb.evaluation.densities.record import DEFAULT_FLOOR, Record
from globalcomb.evaluation.densities.scores import log_score
from globalcomb.evaluation.grids import Certificates, Grid
from globalcomb.runtime.keys import content_key
from globalcomb.runtime.runner import Job, Request, Runner
from globalcomb.settings import TUNED_GROUPING, Settings
from globalcomb.solvers.pool import solve_pools
from globalcomb.solvers.solver_options import SolverOptions

# Log scores are summed over periods, not averaged, so penalties bite at larger values than for points.
GAMMAS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0)
LAMS = (0.1, 1.0, 10.0, 100.0, 1000.0)
COMBINATIONS = ("local", "hard", "soft")


@dataclass(frozen=True)
class Pool:
    """One task's pool at one round."""

    weights: Floats  # (members,)
    probabilities: Floats  # (bins,)
    gamma: float = math.nan
    lam: float = math.nan


class DensityBacktest:
    """Every pool of a survey under one set of settings. Rounds are solved when first asked for, and kept.

    Of the settings, pools use the tasks, groupings, λ, γ, q, test window, and the rules on who and what
    is trained on. They always follow the real-time preset.
    """

    def __init__(
        self,
        survey: Survey,
        settings: Settings | None = None,
        runner: Runner | None = None,
        floor: float = DEFAULT_FLOOR,
    ) -> None:
        self.record = Record(survey, settings or Settings(), floor)
        self.design, self.settings = self.record.design, self.record.design.settings
        self.certificates = Certificates()
        self._runner = runner or Runner()
        grid = tuple(map(float, self.settings.gammas or GAMMAS))
        soft = grid if self.settings.gamma is None else (float(self.settings.gamma),)
        self.gammas = tuple(sorted({0.0, *grid, *soft, math.inf}))
        self.candidates = {"local": (0.0,), "hard": (math.inf,), "soft": soft}
        # With q = 1 the shrinkage penalty is constant on the simplex, so there is no λ to tune.
        tuned_lams = LAMS if self.settings.q == 2 else (0.0,)
        self._lams = tuned_lams if self.settings.lam is None else (float(self.settings.lam),)
        options = SolverOptions("optimal-convex", self.settings.q, scale=False)
        tasks = self.design.panel.tasks
        self._choices = {
            name: distinct_groupings(tasks) if name == TUNED_GROUPING else (name,)
            for name in self.settings.groupings
        }
        self._grids = {
            name: Grid(options, groups_of(name, tasks), self._lams, self.gammas)
            for name in chain.from_iterable(self._choices.values())
        }
        self._weights: dict[int, dict[str, Floats]] = {}  # origin -> grouping -> (tasks, L, G, members)
        self._histograms: dict[tuple[int, int], Floats] = {}
        shape = (*self.record.hits.shape, len(self._lams), len(self.gammas))
        self._log_scores = {name: np.zeros(shape) for name in self._grids}

    def prepare(self, origins: Sequence[int], gammas: Sequence[float] = ()) -> None:
        """Solve, in one go, all that `pool` needs to choose among these γ at these rounds."""
        needed = set(origins)
        if len(gammas) > 1 or len(self._lams) > 1 or TUNED_GROUPING in self._choices:
            needed.update(*(origins_of(self._track_record(origin)) for origin in origins))
        self._solve(sorted(needed - self._weights.keys()))

    def pool(self, grouping: str, gammas: Sequence[float], task: int, origin: int) -> Pool:
        """The pool whose γ among those given, λ and tuned grouping have the task's best log score so far."""
        options = list(product(self._choices[grouping], map(self.gammas.index, gammas)))
        lam = best = 0
        if len(options) > 1 or len(self._lams) > 1:
            rows = self._track_record(origin)[task]
            past = np.stack([self._log_scores[name][task, rows, :, g].sum(axis=0) for name, g in options], 1)
            lam, best = map(int, best_point(-past, self._lams, [self.gammas[g] for _, g in options]))
        name, place = options[best]
        weights = self._weights[origin][name][task, lam, place]
        return Pool(weights, weights @ self._histograms[task, origin], self.gammas[place], self._lams[lam])

    def equal_pool(self, task: int, origin: int) -> Pool:
        """The benchmark: the mean histogram of the same members."""
        table = self._histograms[task, origin]
        return Pool(np.full(len(table), 1 / len(table)), table.mean(axis=0))

    def _track_record(self, origin: int) -> Mask:
        """(tasks, origins): the earlier forecasts whose outcomes are known at this round."""
        return self.design.training(origin) & self.design.asked

    def _solve(self, origins: list[int]) -> None:
        fitted = [origin for origin in origins if self.record.is_fitted(origin)]
        results = dict(
            zip(fitted, self._runner.run(list(map(self._job, fitted)), "Pooling histograms"), strict=True)
        )
        for origin in origins:
            count = int(self.record.members(origin).sum())
            if origin in results:
                self._keep(origin, self._assemble(results[origin], count))
            else:
                shape = (len(self.design.panel.tasks), len(self._lams), len(self.gammas), count)
                self._keep(origin, dict.fromkeys(self._grids, np.full(shape, 1 / max(count, 1))))

    def _job(self, origin: int) -> Job:
        likelihoods = self.record.likelihoods(origin)
        parts = [part for grid in self._grids.values() for part in grid.parts]
        key = content_key("pool", likelihoods)
        return Job(_fit, likelihoods, [Request(f"{key}/{p.key}", p.group, p.points) for p in parts])

    def _assemble(self, values: list[Floats], count: int) -> dict[str, Floats]:
        # Groupings have their local fits in common, which count once.
        parts = [part for grid in self._grids.values() for part in grid.parts]
        distinct = {
            (part.group, part.points.tobytes()): flat for part, flat in zip(parts, values, strict=True)
        }
        proven, gaps = np.vstack([flat[:, -2:] for flat in distinct.values()]).T
        self.certificates += Certificates(len(proven), int(proven.sum()), float(gaps.max()))
        stream = iter(values)
        return {
            name: grid.assemble(islice(stream, len(grid.parts)), count) for name, grid in self._grids.items()
        }

    def _keep(self, origin: int, weights: dict[str, Floats]) -> None:
        self._weights[origin] = weights
        for task in np.flatnonzero(self.design.asked[:, origin]).tolist():
            self._histograms[task, origin] = table = self.record.histograms(task, origin)
            if self.design.has_outcome[task, origin]:
                for name, scores in self._log_scores.items():
                    scores[task, origin] = log_score(
                        weights[name][task] @ table, self.record.hits[task, origin]
                    )


def _fit(likelihoods: list[Floats], requests: Sequence[Request]) -> list[Floats]:
    """For each request, a row a (λ, γ) point: the group's weights, whether proven, and the relative gap."""
    results = []
    for request in requests:
        group, (lams, gammas) = request.problem, request.points.T
        own = [likelihoods[task] for task in group.tasks]
        values = np.empty((len(lams), len(own) * own[0].shape[1] + 2))
        for lam in np.unique(lams):
            path = solve_pools(own, float(lam), gammas[lams == lam], group.options.q)
            gaps = (path.objective - path.lower_bound) / np.maximum(np.abs(path.objective), 1)
            values[lams == lam] = np.column_stack([path.weights.reshape(len(gaps), -1), path.proven, gaps])
        results.append(values)
    return results
