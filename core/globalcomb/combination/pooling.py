"""`pool_densities`: linear pools of probability forecasts that share weights across tasks."""

import warnings
from collections.abc import Hashable

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.combination.arguments import Groups, PerTask, checked_grid, grouped, named_tables
from globalcomb.combination.fits import PoolFit, joined, status_of
from globalcomb.combination.parameter_docs import with_shared_parameters
from globalcomb.errors import GlobalcombWarning, InputError
from globalcomb.settings import SolverOptions
from globalcomb.solvers.pool import solve_pools, with_stand_ins

# What a period scores when no forecaster gave its outcome any probability. It cannot move the weights.
_LEAST_LIKELIHOOD = 1e-12


@with_shared_parameters
def pool_densities(
    likelihoods: PerTask, *, gamma: float = 1.0, lam: float = 0.0, groups: Groups | None = None, q: int = 2
) -> PoolFit:
    """Weights of the linear pools with the best log score, for tasks that share the same forecasters.

    Maximises Σₖ (Σₜ log pₖₜ'wₖ − λ‖wₖ‖ − γ‖w̄ − wₖ‖) in each group, with both norms raised to the
    power q. Log scores have no units to remove, so unlike `combine` it does not scale the tasks.

    Parameters
    ----------
    likelihoods : list or dict of (periods, forecasters) arrays or DataFrames
        For each task, the probability or density that each forecaster gave the outcome. Lengths may differ.
        NaN is "no answer", and stands for the mean of those who answered in that period. Zeros are used as
        they are; a period with nothing positive scores log(1e-12), with a warning.
    <gamma>
    lam : float, default 0.0
        Shrinkage towards equal weights. It has no effect on the weights when q = 1.
    <groups>
    <q>

    Returns
    -------
    PoolFit
        Its `weights` have shape (tasks, forecasters).

    Examples
    --------
    >>> first, second = [[1, 0], [1, 0], [1, 0], [0, 1]], [[1, 0], [0, 1], [0, 1], [0, 1]]
    >>> pool_densities([first, second], gamma=0).weights.round(2).tolist()
    [[0.75, 0.25], [0.25, 0.75]]
    >>> pool_densities([first, second], gamma=float("inf")).weights.round(2).tolist()
    [[0.5, 0.5], [0.5, 0.5]]
    """
    options = SolverOptions("optimal-convex", q)
    lams, gammas = checked_grid(lam, "lam"), checked_grid(gamma, "gamma")
    if len(lams) > 1 or len(gammas) > 1:
        raise InputError("pool_densities takes one gamma and one lam. Call it once for each pair.")
    names, forecasters, given = named_tables(likelihoods, "likelihoods")
    tables = list(map(_usable, names, given))
    members = grouped(names, groups)
    fits = [solve_pools([tables[k] for k in group], float(lams[0]), gammas, options.q) for group in members]
    fit = joined(fits, members)
    weights = fit.weights[0]
    return PoolFit(
        weights=weights,
        objective=fit.objective.item(),
        lower_bound=fit.lower_bound.item(),
        status=status_of(fit.proven),
        solver=options.resolved_solver,
        log_scores=np.array([np.log(table @ own).sum() for table, own in zip(tables, weights, strict=True)]),
        tasks=names,
        forecasters=forecasters,
        filled_answers=np.array([np.isnan(table).sum() for table in given]),
        floored_periods=np.array([(~(table > 0).any(axis=1)).sum() for table in given]),
    )


def _usable(name: Hashable, table: Floats) -> Floats:
    """The table with no gaps, and something positive in every period."""
    place = f"The likelihoods of task {name!r}"
    if (table < 0).any():
        row, column = np.argwhere(table < 0)[0]
        raise InputError(f"{place} are negative at row {row}, column {column}. Give probabilities, not logs.")
    informative = np.asarray((table > 0).any(axis=1))
    if not informative.all():
        warnings.warn(
            f"{place} are all zero or missing in {(~informative).sum()} of {len(table)} periods, first at "
            f"row {informative.argmin()}. Those score log({_LEAST_LIKELIHOOD:g}) under any weights.",
            GlobalcombWarning,
            stacklevel=3,
        )
    return with_stand_ins(np.where(informative[:, None], table, _LEAST_LIKELIHOOD))
