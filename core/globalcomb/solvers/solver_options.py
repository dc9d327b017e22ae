"""What to solve and with which solver."""

import math
from dataclasses import dataclass
from numbers import Real

from globalcomb.errors import InputError
from globalcomb.settings import DEFAULT_BUDGET, DEFAULT_TIME_LIMIT, SCHEMES, SOLVERS

_LARGEST_BUDGET = 10**12


@dataclass(frozen=True)
class SolverOptions:
    """Everything but the data, λ and γ that decides a fit.

    `budget` bounds the built-in work on one optimal-equal fit, in branch-and-bound nodes. It is a
    count and not a time, so that results do not depend on the machine's load.
    `time_limit` is the seconds that Gurobi may spend on one fit.
    """

    scheme: str = "optimal"
    q: int = 2
    scale: bool = True
    solver: str = "auto"
    budget: int = DEFAULT_BUDGET
    time_limit: float = DEFAULT_TIME_LIMIT

    def __post_init__(self) -> None:
        for name, choices in (("scheme", SCHEMES), ("solver", SOLVERS)):
            value = getattr(self, name)
            if not isinstance(value, str) or value not in choices:
                raise InputError(f"There is no {name} {value!r}. Choose from: {', '.join(choices)}.")
        if not _is_number(self.q) or self.q not in (1, 2):
            raise InputError(f"q must be 1 (absolute penalties) or 2 (squared penalties), not {self.q!r}.")
        if not hasattr(self.scale, "__bool__") or self.scale not in (True, False):
            raise InputError(f"scale must be True or False, not {self.scale!r}.")
        if not _is_number(self.budget) or not 1 <= self.budget <= _LARGEST_BUDGET or self.budget % 1:
            raise InputError(f"budget must be a whole number of nodes from 1 to 10^12, not {self.budget!r}.")
        if not _is_number(self.time_limit) or not 0 < self.time_limit < math.inf:
            raise InputError(f"time_limit must be a positive number of seconds, not {self.time_limit!r}.")
        # Equal options must print alike, because results are cached under them.
        for name, kind in (("q", int), ("scale", bool), ("budget", int), ("time_limit", float)):
            object.__setattr__(self, name, kind(getattr(self, name)))

    @property
    def resolved_solver(self) -> str:
        """The solver that runs. "auto" is the built-in one, which is faster and needs no licence."""
        return "builtin" if self.solver == "auto" else self.solver


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
