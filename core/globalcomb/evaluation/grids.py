"""Whole (λ, γ) grids over many rounds, put together from cached and newly solved requests."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.backtest.design import Design
from globalcomb.backtest.groups import Groups
from globalcomb.backtest.sample import Sample
from globalcomb.evaluation import fitting
from globalcomb.runtime.keys import content_key
from globalcomb.runtime.runner import Job, Request, Runner
from globalcomb.solvers.solver_options import SolverOptions


@dataclass(frozen=True)
class Certificates:
    """How many fits are proven optimal, and how far the worst of the others may be from it."""

    fits: int = 0
    proven: int = 0
    largest_gap: float = 0.0  # (objective − lower bound) / objective

    def __add__(self, other: "Certificates") -> "Certificates":
        gap = max(self.largest_gap, other.largest_gap)
        return Certificates(self.fits + other.fits, self.proven + other.proven, gap)

    def __str__(self) -> str:
        if self.proven == self.fits == 1:
            return "The fit is proven optimal."
        if self.proven == self.fits:
            return f"All {self.fits:,} fits are proven optimal."
        return (
            f"{self.proven:,} of {self.fits:,} fits are proven optimal. The others are the best found, "
            f"at most {self.largest_gap:.1%} from their bound; a larger search budget may prove more."
        )


@dataclass(frozen=True, eq=False)
class _Part:
    """The part of a grid that one request a round covers."""

    group: fitting.Group
    points: Floats
    gamma_places: list[int]
    task_places: list[int]  # within the group: the tasks whose values the grid takes from this part

    @cached_property
    def key(self) -> str:
        return content_key(*self.group)


@dataclass(frozen=True)
class Grid:
    """Every pair of these λ and γ, for one scheme and one partition of the tasks."""

    options: SolverOptions
    groups: Groups
    lams: tuple[float, ...]
    gammas: tuple[float, ...]

    @cached_property
    def parts(self) -> list[_Part]:
        # Local fits ignore the grouping, so all groupings share one request. A task alone is always local.
        tasks = tuple(range(sum(map(len, self.groups))))
        local = [g for g, gamma in enumerate(self.gammas) if gamma == 0]
        shared = [g for g, gamma in enumerate(self.gammas) if gamma > 0]
        alone = [group[0] for group in self.groups if len(group) == 1]
        wanted = [(tasks, [0.0], local, list(tasks)), (tasks, [0.0], shared, alone)]
        gammas = [self.gammas[g] for g in shared]
        wanted += [
            (group, gammas, shared, list(range(len(group)))) for group in self.groups if len(group) > 1
        ]
        return [
            _Part(
                fitting.Group(self.options, group), np.array(list(product(self.lams, values)), float), *places
            )
            for group, values, *places in wanted
            if all(places)
        ]

    def assemble(self, values: Iterable[Floats], width: int) -> Floats:
        """(tasks, lams, gammas, width) from each part's (points, group's tasks × width) values."""
        whole = np.empty((sum(map(len, self.groups)), len(self.lams), len(self.gammas), width))
        for part, flat in zip(self.parts, values, strict=True):
            tasks = np.array(part.group.tasks)
            by_task = flat[:, : len(tasks) * width].reshape(len(self.lams), -1, len(tasks), width)
            places = np.ix_(tasks[part.task_places], np.arange(len(self.lams)), np.array(part.gamma_places))
            whole[places] = np.moveaxis(by_task, 2, 0)[part.task_places]
        return whole


ByGrid = dict[Grid, dict[int, Floats]]  # grid -> origin -> (tasks, lams, gammas, width)


def grid_weights(
    design: Design, grids: Sequence[Grid], origins: Sequence[int], runner: Runner
) -> tuple[ByGrid, Certificates]:
    """The weights on each round's `sample.columns` at every point of every grid."""
    values = _run(fitting.fit_weights, design, grids, origins, runner, "Fitting weights")
    weights: ByGrid = {grid: {} for grid in grids}
    certificates = {}
    for origin, by_grid in zip(origins, values, strict=True):
        for grid, parts in by_grid.items():
            weights[grid][origin] = grid.assemble(parts, len(design.sample(origin).columns))
            for part, flat in zip(grid.parts, parts, strict=True):
                # Keyed, so that a fit which several grids share counts once.
                certificates[origin, part.group, part.points.tobytes()] = flat[
                    :, -fitting.CERTIFICATE_COLUMNS :
                ]
    fits, proven, gaps = np.vstack([np.zeros(fitting.CERTIFICATE_COLUMNS), *certificates.values()]).T
    return weights, Certificates(int(fits.sum()), int(proven.sum()), float(gaps.max()))


def grid_fold_losses(design: Design, grids: Sequence[Grid], origins: Sequence[int], runner: Runner) -> ByGrid:
    """Each round's leave-one-out sums (see `fitting.LOSS_COLUMNS`) at every point of every grid."""
    values = _run(fitting.fold_losses, design, grids, origins, runner, "Tuning by leave-one-out")
    return {
        grid: {
            origin: grid.assemble(by_grid[grid], fitting.LOSS_COLUMNS)
            for origin, by_grid in zip(origins, values, strict=True)
        }
        for grid in grids
    }


def _run(
    function: Callable[[Sample, Sequence[Request]], list[Floats]],
    design: Design,
    grids: Sequence[Grid],
    origins: Sequence[int],
    runner: Runner,
    label: str,
) -> list[dict[Grid, list[Floats]]]:
    """One job a round, so that its moments and repairs serve every grid."""
    parts = [part for grid in grids for part in grid.parts]
    jobs = [
        Job(
            function,
            sample,
            [Request(f"{function.__name__}/{sample.key}/{p.key}", p.group, p.points) for p in parts],
        )
        for sample in map(design.sample, origins)
    ]
    results = [iter(values) for values in runner.run(jobs, label)]
    return [{grid: list(islice(values, len(grid.parts))) for grid in grids} for values in results]
