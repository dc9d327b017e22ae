"""Every scheme on Gurobi, with the paper's one-step bilinear model for optimal equal weights.

Opening an environment checks out a licence, and threads must not share one, so each thread keeps its own
until it ends. Gurobi finds a full licence by itself, through GRB_LICENSE_FILE or a gurobi.lic with Web
License Service keys.
"""

import threading
import weakref
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.errors import SolverError, setting
from globalcomb.runtime.threads import checkpoint
from globalcomb.settings import SolverOptions
from globalcomb.solvers.model import Group, Model, Solution
from globalcomb.solvers.program import Program, Quadratic

_REMEDY = (
    f"Use the built-in solver ({setting('solver', 'builtin')}), which needs no licence and has no size limit"
)
_EVERY_MODEL = {"OutputFlag": 0, "Threads": 1}
_CONTINUOUS = {"Method": 1, "OptimalityTol": 1e-9, "FeasibilityTol": 1e-9}
_DISCRETE = {"MIPGap": 1e-8, "MIPGapAbs": 0.0, "NonConvex": 2}
_this_thread = threading.local()


class _Answer(NamedTuple):
    weights: Floats  # (m, p)
    prices: Floats  # (m, p)
    bound: float  # Gurobi's own, which is used for optimal equal weights


class Gurobi:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._discrete = model.options.scheme == "optimal-equal"

    def local(self, lams: Floats) -> Solution:
        tasks = range(len(self._model.covariances))
        with _environment() as env:
            answers = [
                [self._single(env, Quadratic.alone(self._model, k, lam)) for k in tasks] for lam in lams
            ]
        weights, bounds, _ = self._gather(answers)
        return Solution(weights[:, :, 0], bounds)

    def shared(self, group: Group, gammas: Floats, certify: bool) -> Solution:
        with _environment() as env:
            return self._gather([self._along_gammas(env, group, i, gammas) for i in range(len(group.lams))])

    def _along_gammas(self, env: Any, group: Group, i: int, gammas: Floats) -> list[_Answer]:
        loss, local = Quadratic.together(self._model, group, i), group.local_weights[i]
        tied = group.tied(gammas, self._model.ridges(group.lams))[i]
        answers = {}
        if tied.any():
            (shared,), _, bound = self._single(env, loss.pooled())
            hard = _Answer(np.broadcast_to(shared, local.shape), np.full(local.shape, np.nan), bound)
            answers = dict.fromkeys(gammas[tied], hard)
        if not tied.all():
            with _Session(env, Program(self._model, loss), self._model.options) as session:
                answers |= {gamma: session.solve(gamma, local) for gamma in np.unique(gammas[~tied])}
        return [answers[gamma] for gamma in gammas]

    def _single(self, env: Any, loss: Quadratic) -> _Answer:
        diagonal = loss.matrices[0].diagonal()
        with _Session(env, Program(self._model, loss), self._model.options) as session:
            return session.solve(0.0, np.eye(1, len(diagonal), int(diagonal.argmin())))

    def _gather(self, answers: list[list[_Answer]]) -> Solution:
        weights, prices, bounds = (
            np.array([[each[part] for each in row] for row in answers]) for part in range(3)
        )
        return Solution(weights, bounds if self._discrete else None, prices)


class _Session:
    """One Gurobi model, built once and solved for each γ, so that simplex restarts from its last basis."""

    def __init__(self, env: Any, program: Program, options: SolverOptions) -> None:
        self._program, self._discrete = program, options.scheme == "optimal-equal"
        self._model = _gurobipy().Model(env=env)
        tuning = _DISCRETE if self._discrete else _CONTINUOUS
        for name, value in {**tuning, "TimeLimit": options.time_limit}.items():
            self._model.setParam(name, value)

    def __enter__(self) -> "_Session":
        model, program = self._model, self._program
        self._x = model.addMVar(program.size, lb=program.lower)
        model.addMConstr(program.sums, self._x, "=", np.ones(program.sums.shape[0]))
        self._limits = model.addMConstr(program.limits, self._x, "<", np.zeros(program.limits.shape[0]))
        if self._discrete:
            tasks, p = program.weights.shape
            self._chosen = model.addMVar((tasks, p), vtype="B")
            self._sizes = model.addMVar((tasks, 1), lb=1, ub=p, vtype="I")
            # The weights sum to one, so s = Σz follows and is left out, as the paper advises.
            model.addConstr(self._x[program.weights] * self._sizes == self._chosen)
        return self

    def __exit__(self, *_: object) -> None:
        self._model.dispose()

    def solve(self, gamma: float, start: Floats) -> _Answer:
        """`start` is feasible (m, p) weights: the first incumbent of a search over subsets."""
        checkpoint()
        self._model.setMObjective(*self._program.objective(gamma), self._x, self._x, self._x)
        return self._solve_discrete(start) if self._discrete else self._solve_continuous(gamma)

    def _solve_continuous(self, gamma: float) -> _Answer:
        model, program = self._model, self._program
        model.optimize()
        if not model.SolCount:
            raise SolverError(
                f"Gurobi stopped without weights (status {model.Status}). {_REMEDY}; "
                f"or raise {setting('lam')} or {setting('time_limit')}."
            )
        multipliers = -self._limits.Pi if program.limits.shape[0] else np.zeros(0)
        return _Answer(program.read(self._x.X), program.prices(multipliers, gamma), 0.0)

    def _solve_discrete(self, start: Floats) -> _Answer:
        model, loss = self._model, self._program.loss
        model.reset()  # the last γ's subsets must not steer this search
        chosen = start > 0
        self._chosen.Start, self._sizes.Start = chosen, chosen.sum(axis=1, keepdims=True)
        model.optimize(_stop_if_abandoned)
        checkpoint()
        if model.SolCount:
            chosen = self._chosen.X > 0.5
        weights = chosen / chosen.sum(axis=1, keepdims=True)
        return _Answer(weights, np.zeros_like(weights), model.ObjBound * loss.unit + loss.constant)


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
