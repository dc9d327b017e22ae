"""The two ways to judge the points of a grid from what was known at a round.

Each gives (tasks, rounds, points, LOSS_COLUMNS) sums, from which `selection.choose` picks.
"""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest import effort
from globalcomb.backtest.design import Design, latest, origins_of
from globalcomb.backtest.running import discounted
from globalcomb.backtest.training import Training
from globalcomb.combination.grid_fits import LOSS_COLUMNS
from globalcomb.errors import Advice, setting
from globalcomb.methods.grids import Part, folds_job
from globalcomb.runtime.cache import content_key
from globalcomb.runtime.runner import Job, Runner


class LeaveOneOut:
    """Refits without each past round in turn, and predicts it."""

    def __init__(self, training: Training, grid: list[Part], origins: Sequence[int], runner: Runner) -> None:
        def job(origin: int) -> Job:
            sample, _, key = training.by_row(origin)
            folds = {part.groups: training.folds(origin, part.groups) for part in grid}
            requests = [part.request(f"folds/{key}/{content_key(folds[part.groups])}") for part in grid]
            return Job(folds_job, (sample, folds), requests)

        results = runner.stream(map(job, origins), "Tuning by leave-one-out", len(origins))
        self._sums = dict(zip(origins, map(np.vstack, results), strict=True))

    def sums(self, origins: Ints) -> Floats:
        sums = np.array([self._sums[origin] for origin in origins.tolist()])
        return np.moveaxis(sums.reshape(*sums.shape[:2], -1, LOSS_COLUMNS), 2, 0)


class Forward:
    """Looks at each point's own out-of-sample forecasts of the latest targets whose outcome is known."""

    def __init__(self, design: Design, wanted: Sequence[int], count: int | None) -> None:
        self._design, self._count = design, count
        needed = np.zeros_like(design.asked)
        for origin in wanted:
            needed |= self._recent(origin)
        self._combinable = design.combinable(needed)
        self.origins = sorted({*wanted, *origins_of(self._combinable)})  # at which the grid must be fitted
        self._losses = np.empty((0, 0, 0))  # (tasks, origins, points)

    def note(self, origins: Ints, forecasts: Floats) -> None:
        """Take in the (points, tasks, origins, ...) forecasts of the next rounds."""
        losses = self._design.validation_losses(forecasts, origins)
        if not self._losses.size:
            self._losses = np.zeros((*self._combinable.shape, len(forecasts)))
        self._losses[:, origins] = np.moveaxis(np.where(self._combinable[:, origins], losses, 0.0), 0, 2)

    def sums(self, origins: Ints) -> Floats:
        return np.stack([self._sums_at(origin) for origin in origins.tolist()], axis=1)

    def _sums_at(self, origin: int) -> Floats:
        rows = self._recent(origin) & self._combinable
        used = np.flatnonzero(rows.any(axis=0))
        span = slice(used[0], used[-1] + 1) if len(used) else slice(0, 1)
        weights = discounted(rows[:, span], self._design.settings.discount)[:, None]
        losses = np.where(rows[:, span, None], self._losses[:, span], 0.0)
        counts = np.broadcast_to(weights.sum(axis=2), (len(rows), losses.shape[2]))
        return np.stack([counts, (weights @ losses)[:, 0], (weights @ losses**2)[:, 0]], axis=2)

    def _recent(self, origin: int) -> Mask:
        rows = self._design.training(origin) & self._design.asked
        return rows if self._count is None else latest(rows, self._count)


def warn_if_slow(
    design: Design, grid: list[Part], origins: Sequence[int], runner: Runner, folds: bool
) -> None:
    """Before work that looks like taking over a minute, say so and name what would be faster."""
    if runner.notify is None:
        return
    settings, rule = design.settings, str(design.settings.availability)
    general = settings.q == 1 or settings.solver == "gurobi"
    fits = sum(min(origin, settings.window or origin, effort.MAX_FOLDS) if folds else 1 for origin in origins)
    seconds = fits * sum(
        effort.fit_seconds(design.panel, rule, len(own.points), own.options.scheme, general) for own in grid
    )
    faster = {
        setting("tuning", "forward"): folds,
        setting("availability", "everyone"): settings.availability == "ragged",
        setting("lam", 0.1): settings.lam is None,
        setting("scheme", "optimal"): bool({"optimal-convex", "optimal-equal"} & set(settings.schemes)),
        setting("q", 2): settings.q == 1,
        setting("solver", "builtin"): settings.solver == "gurobi",
    }
    if seconds > effort.PATIENCE_SECONDS:
        choices = " or ".join([name for name, helps in faster.items() if helps][:2])
        remedy = choices or f"a shorter {setting('test')} or fewer {setting('tasks')}"
        minutes = f"{seconds / 60:,.0f} minutes" if seconds >= 90 else "a minute"
        runner.notify(Advice(f"Unless it is cached, this may take {minutes} or more. Faster: {remedy}."))
