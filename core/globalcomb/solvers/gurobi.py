"""Every scheme on Gurobi, with the paper's one-step bilinear model for optimal equal weights.

Opening an environment checks out a licence, and threads must not share one, so each thread keeps its own
until it ends. Gurobi finds a full licence by itself, through GRB_LICENSE_FILE or a gurobi.lic with Web
License Service keys.
"""

import threading
import weakref
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.errors import SolverError, setting
from globalcomb.runtime.threads import checkpoint
from globalcomb.settings import SolverOptions
from globalcomb.solvers.model import Group, Solution
from globalcomb.solvers.program import OneByOne, Program, Quadratic

_REMEDY = (
    f"Use the built-in solver ({setting('solver', 'builtin')}), which needs no licence and has no size limit"
)
_EVERY_MODEL = {"OutputFlag": 0, "Threads": 1}
_CONTINUOUS = {"Method": 1, "OptimalityTol": 1e-9, "FeasibilityTol": 1e-9}
_DISCRETE = {"MIPGap": 1e-8, "MIPGapAbs": 0.0, "NonConvex": 2}
_this_thread = threading.local()


class Gurobi(OneByOne):
    def _together(self, group: Group, losses: list[Quadratic], gammas: Floats) -> Solution:
        by_lam = zip(
            losses, group.local_weights, group.tied(gammas, self._model.ridges(group.lams)), strict=True
        )
        return Solution.stacked([self._path(loss, gammas, tied, local) for loss, local, tied in by_lam])

    def _path(self, loss: Quadratic, gammas: Floats, tied: Mask, local: Floats) -> Solution:
        answers = {}
        if tied.any():
            shared, bound, _ = self._single(loss.pooled())
            hard = Solution(np.broadcast_to(shared, local.shape), bound, np.full(local.shape, np.nan))
            answers = dict.fromkeys(gammas[tied], hard)
        if not tied.all():
            answers |= self._solve(loss, np.unique(gammas[~tied]), local)
        return Solution.stacked([answers[gamma] for gamma in gammas])

    def _single(self, loss: Quadratic) -> Solution:
        diagonal = loss.matrices[0].diagonal()
        (weights,), bound, _ = self._solve(loss, [0.0], np.eye(1, len(diagonal), int(diagonal.argmin())))[0.0]
        return Solution(weights, bound)

    def _solve(self, loss: Quadratic, gammas: Iterable[float], start: Floats) -> dict[float, Solution]:
        with _environment() as env, _gurobipy().Model(env=env) as model:
            session = _Session(model, Program(self._model, loss), self._model.options)
            return {gamma: session.solve(gamma, start) for gamma in gammas}


class _Session:
    """One Gurobi model, built once and solved for each γ, so that simplex restarts from its last basis."""

    def __init__(self, model: Any, program: Program, options: SolverOptions) -> None:
        self._model, self._program, self._discrete = model, program, options.scheme == "optimal-equal"
        tuning = _DISCRETE if self._discrete else _CONTINUOUS
        for name, value in {**tuning, "TimeLimit": options.time_limit}.items():
            model.setParam(name, value)
        self._x = model.addMVar(program.size, lb=program.lower)
        model.addMConstr(program.sums, self._x, "=", np.ones(program.sums.shape[0]))
        self._limits = model.addMConstr(program.limits, self._x, "<", np.zeros(program.limits.shape[0]))
        if self._discrete:
            tasks, p = program.weights.shape
            self._chosen = model.addMVar((tasks, p), vtype="B")
            self._sizes = model.addMVar((tasks, 1), lb=1, ub=p, vtype="I")
            # The weights sum to one, so s = Σz follows and is left out, as the paper advises.
            model.addConstr(self._x[program.weights] * self._sizes == self._chosen)

    def solve(self, gamma: float, start: Floats) -> Solution:
        """`start` is feasible (m, p) weights: the first incumbent of a search over subsets."""
        checkpoint()
        self._model.setMObjective(*self._program.objective(gamma), self._x, self._x, self._x)
        return self._solve_discrete(start) if self._discrete else self._solve_continuous(gamma)

    def _solve_continuous(self, gamma: float) -> Solution:
        model, program = self._model, self._program
        model.optimize()
        if not model.SolCount:
            raise SolverError(
                f"Gurobi stopped without weights (status {model.Status}). {_REMEDY}; "
                f"or raise {setting('lam')} or {setting('time_limit')}."
            )
        multipliers = -self._limits.Pi if program.limits.shape[0] else np.zeros(0)
        return Solution(program.read(self._x.X), prices=program.prices(multipliers, gamma))

    def _solve_discrete(self, start: Floats) -> Solution:
        model, loss = self._model, self._program.loss
        model.reset()  # the last γ's subsets must not steer this search
        chosen = start > 0
        self._chosen.Start, self._sizes.Start = chosen, chosen.sum(axis=1, keepdims=True)
        model.optimize(_stop_if_abandoned)
        checkpoint()
        if model.SolCount:
            chosen = self._chosen.X > 0.5
        weights = chosen / chosen.sum(axis=1, keepdims=True)
        return Solution(weights, model.ObjBound * loss.unit + loss.constant, np.zeros_like(weights))


def _stop_if_abandoned(model: Any, where: int) -> None:
    try:
        checkpoint()
    except CancelledError:
        model.terminate()


class _Licence:
    """A thread's environment, disposed of when the thread or the program ends."""

    def __init__(self) -> None:
        self.env = _gurobipy().Env(params=_EVERY_MODEL)
        weakref.finalize(self, self.env.dispose)


@contextmanager
def _environment() -> Iterator[Any]:
    """A quiet, single-threaded environment, in which Gurobi's errors become ones that name a remedy."""
    gurobipy = _gurobipy()
    try:
        if not getattr(_this_thread, "licence", None):
            _this_thread.licence = _Licence()
        yield _this_thread.licence.env
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverError(
                "The model is too large for the installed Gurobi licence; the one that comes with pip allows "
                f"200 variables. {_REMEDY}; or point GRB_LICENSE_FILE at a full licence."
            ) from None
        _this_thread.licence = None  # its token may have lapsed, so the next call starts afresh
        raise SolverError(f"Gurobi failed: {str(error).rstrip('.')}. {_REMEDY}.") from None


def _gurobipy() -> Any:
    try:
        import gurobipy
    except ImportError:
        raise SolverError(f"Gurobi is not installed. {_REMEDY}; or run: pip install gurobipy") from None
    return gurobipy
