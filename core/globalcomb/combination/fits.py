"""What the library's functions return."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from globalcomb.arrays import Floats, Ints, Labels, Mask
from globalcomb.display import Displayed
from globalcomb.solvers.model import GridFit

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "best-found"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Weighted(Displayed):
    """What every result has: weights, with the names of their tasks and forecasters."""

    weights: Floats
    solver: str
    tasks: tuple[Hashable, ...]
    forecasters: tuple[Hashable, ...]

    def to_frame(self) -> "pd.DataFrame":
        """The weights, with a column a forecaster and a row a task (and grid point, for a path)."""
        import pandas as pd

        columns = pd.Index(self.forecasters, name="forecaster", tupleize_cols=False)
        return pd.DataFrame(self.weights.reshape(-1, len(columns)), self._rows(), columns)

    def _rows(self) -> "pd.Index":
        import pandas as pd

        return pd.Index(self.tasks, name="task", tupleize_cols=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Result(Weighted):
    repaired: Mask
    filled_pairs: Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(_Result):
    """The result of `combine`.

    Attributes:
        weights: (tasks, forecasters); each row sums to one.
        objective: the value that the weights reach, summed over groups.
        lower_bound: a value that no feasible weights can beat.
        status: "optimal" when the bound meets the objective within a relative 1e-6, else "best-found".
        scales: (tasks,): τ, what each task's loss was divided by.
        solver: "builtin" or "gurobi".
        tasks, forecasters: the names given, or else places counted from 0.
        repaired: (tasks,): whether `near_pd` changed the task's second moments.
        filled_pairs: (tasks,): pairs of forecasters that had no period in common.
    """

    objective: float
    lower_bound: float
    status: Status
    scales: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PathFit(_Result):
    """The result of `combine_path`: a `Fit` at every point of `lams` by `gammas`, in the order given.

    `weights` is (lams, gammas, tasks, forecasters) and `scales` is (lams, tasks).
    `objective`, `lower_bound` and `status` are (lams, gammas).
    """

    lams: Floats
    gammas: Floats
    objective: Floats
    lower_bound: Floats
    status: Labels
    scales: Floats

    def _rows(self) -> "pd.Index":
        import pandas as pd

        return pd.MultiIndex.from_product(
            [self.lams, self.gammas, super()._rows()], names=["lam", "gamma", "task"]
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TunedFit(_Result):
    """The result of `cross_validate`. Attributes not listed here are those of a `Fit`.

    Attributes:
        weights: (tasks, forecasters); each row is from the full fit at that task's own γ and λ.
        gamma, lam: (tasks,): the values chosen.
        objective, lower_bound: (tasks,): those of the task's group at the values that the task chose.
        status: "optimal" when every one of those fits is proven, else "best-found".
        losses: (tasks, lams, gammas): mean squared leave-one-out error on the grid `lams` by `gammas`.
        folds: how many rows could be left out.
    """

    gamma: Floats
    lam: Floats
    objective: Floats
    lower_bound: Floats
    status: Status
    folds: int
    lams: Floats
    gammas: Floats
    losses: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PoolFit(Weighted):
    """The result of `pool_densities`.

    Attributes:
        weights: (tasks, forecasters); none is negative, and each row sums to one.
        objective: penalties less log scores, summed over tasks. As for other fits, lower is better.
        lower_bound: a value that no feasible weights can beat.
        status: "optimal" when the bound meets the objective, else "best-found".
        solver: "builtin".
        log_scores: (tasks,): each pool's log score, summed over all its periods.
        tasks, forecasters: the names given, or else places counted from 0.
        filled_answers: (tasks,): missing answers that were given the period's mean.
        floored_periods: (tasks,): periods in which no likelihood was positive.
    """

    objective: float
    lower_bound: float
    status: Status
    log_scores: Floats
    filled_answers: Ints
    floored_periods: Ints


def status_of(proven: Mask) -> Status:
    return "optimal" if np.all(proven) else "best-found"


def joined(fits: list[GridFit], groups: list[Ints]) -> GridFit:
    """The groups' fits as one, with the tasks back in their own order."""
    parts, objectives, bounds, proven = zip(*fits, strict=True)
    weights = np.concatenate(parts, axis=-2).take(np.concatenate(groups).argsort(), axis=-2)
    return GridFit(weights, np.sum(objectives, axis=0), np.sum(bounds, axis=0), np.all(proven, axis=0))
