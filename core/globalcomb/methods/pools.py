"""Linear pools of histograms as methods: the fitted schemes' grid and tuning, with the log score's solver."""

from collections.abc import Mapping, Sequence

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.backtest.histogram_design import HistogramDesign
from globalcomb.backtest.training import FitInput
from globalcomb.combination.grid_fits import CERTIFICATE_COLUMNS, Ask, certify
from globalcomb.methods.fitted import Fitted
from globalcomb.methods.grids import by_point, with_certificates
from globalcomb.runtime.runner import Request
from globalcomb.solvers.pool import solve_pools

# Log scores are summed over periods, not averaged, so penalties bite at larger values than for points.
GAMMAS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0)
LAMS = (0.1, 1.0, 10.0, 100.0, 1000.0)


def pools_job(sample: tuple[list[Floats], bool], requests: Sequence[Request]) -> list[Floats]:
    return by_point(requests, lambda asks: [_pools(*sample, ask) for ask in asks])


class Pools(Fitted):
    """Each task takes the γ, λ and tuned grouping with its best log score so far."""

    stage, forward_rows = "Pooling histograms", None
    fit = staticmethod(pools_job)
    design: HistogramDesign

    def __init__(self, design: HistogramDesign, combinations: Mapping[str, Sequence[float]]) -> None:
        # With q = 1 the shrinkage penalty is constant on the simplex, so there is no λ to tune.
        self.tuned_lams = LAMS if design.settings.q == 2 else (0.0,)
        super().__init__(design, combinations)

    def fit_input(self, origin: int) -> FitInput:
        return self.design.fit_input(origin)


def _pools(likelihoods: list[Floats], fitted: bool, ask: Ask) -> Floats:
    shape, size = (len(ask.lams), len(ask.gammas)), likelihoods[0].shape[1]
    weights = np.full((*shape, len(likelihoods), size), 1 / size)
    certificates = np.zeros((*shape, CERTIFICATE_COLUMNS))
    alone = [group[0] for group in ask.groups if len(group) == 1]
    calls = [(list(group), ask.gammas) for group in ask.groups if len(group) > 1]
    for tasks, gammas in [*calls, (alone, np.zeros(1))] if fitted else ():
        for place, lam in enumerate(ask.lams.tolist() if tasks else ()):
            path = solve_pools([likelihoods[task] for task in tasks], lam, gammas, ask.options.q)
            weights[place][:, tasks] = path.weights
            gaps = (path.objective - path.lower_bound) / np.maximum(np.abs(path.objective), 1)
            certify(certificates[place], path.proven[None], gaps[None])
    return with_certificates(weights, certificates)
