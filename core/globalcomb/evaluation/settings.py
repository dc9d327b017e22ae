"""The one frozen description of an analysis that pages, commands and the library share."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from globalcomb.errors import InputError
from globalcomb.solvers.options import SolverOptions

PRESETS = ("paper", "real-time")
GROUPINGS = ("variables", "horizons", "all")
TUNED_GROUPING = "tuned"
AVAILABILITIES = ("complete", "ragged")
STANDARDISERS = ("outcomes", "errors")
MOMENTS = ("pairwise", "relative")
TUNINGS = ("loo", "forward")
RULES = ("best", "one-se", "average")


def _log_grid(count: int) -> tuple[float, ...]:
    # Rounded, so that a value survives being written to a URL or a settings file.
    return tuple(float(f"{10 ** (6 * step / (count - 1) - 3):.12g}") for step in range(count))


PATH_GRID = _log_grid(30)
TUNING_GRID = _log_grid(10)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to combine, how, and how to judge it. None and empty values mean "the default for this data".

    Windows are written FIRST:LAST, with both ends included and either left open, and refer to targets.
    """

    preset: str | None = None  # "paper" for the survey, "real-time" for files
    tasks: tuple[str, ...] = ()
    schemes: tuple[str, ...] = ("optimal",)
    # Names from GROUPINGS, "tuned", or groups spelled out as in "a+b|c+d". Default: all of GROUPINGS.
    groupings: tuple[str, ...] = ()
    lam: float | None = 0.1  # None is "tune"
    gamma: float | None = None  # of weights and forecasts; None is "tune". A path also passes through it.
    gammas: tuple[float, ...] = ()  # replaces PATH_GRID or TUNING_GRID
    test: str = ""
    recommended: bool = False  # an extra row in tables; the method itself for weights and forecasts

    min_responses: int | None = None  # 40 for the survey; adapts to a file
    availability: str | None = None  # "complete" for the survey, "ragged" for files
    window: int | None = None  # train on this many latest rows only
    discount: float = 1.0  # the weight of an error shrinks by this factor with each row of age
    skip_training: tuple[str, ...] = ()
    skip_scoring: tuple[str, ...] = ()
    standardise: str = "outcomes"  # whose spread is the unit of a task's errors
    moments: str = "pairwise"  # "relative" allows for who was absent in hard periods
    tuning: str = "loo"
    rule: str = "best"
    blend: float = 0.0  # the share of equal weights mixed into the fitted ones

    q: int = 2
    scale: bool = True
    solver: str = "auto"
    budget: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        for name in ("tasks", "schemes", "groupings", "skip_training", "skip_scoring"):
            object.__setattr__(self, name, _texts(name, getattr(self, name)))
        if not isinstance(self.gammas, list | tuple):
            raise InputError(f"gammas must be a list of numbers, not {self.gammas!r}.")
        object.__setattr__(self, "gammas", tuple(self.gammas))
        self._check_choices()
        self._check_numbers()
        if not self.schemes:
            raise InputError("Choose at least one scheme.")
        for scheme in self.schemes:
            self.solver_options(scheme)

    def solver_options(self, scheme: str) -> SolverOptions:
        options = SolverOptions(scheme=scheme, q=self.q, scale=self.scale, solver=self.solver)
        limits: dict[str, Any] = {"budget": self.budget, "time_limit": self.time_limit}
        return replace(options, **{name: limit for name, limit in limits.items() if limit is not None})

    def _check_choices(self) -> None:
        choices: dict[str, tuple[object, ...]] = {
            "preset": (*PRESETS, None),
            "availability": (*AVAILABILITIES, None),
            "standardise": STANDARDISERS,
            "moments": MOMENTS,
            "tuning": TUNINGS,
            "rule": RULES,
            "recommended": (True, False),
        }
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in allowed:
                listed = ", ".join(str(choice) for choice in allowed if choice is not None)
                raise InputError(f"There is no {name} '{value}'. Choose from: {listed}.")
        if not isinstance(self.test, str):
            raise InputError(f"test must be a window such as '2017Q1:2019Q4', not {self.test!r}.")

    def _check_numbers(self) -> None:
        for gamma in self.gammas if self.gamma is None else (self.gamma, *self.gammas):
            _check_range("gamma", gamma, 0, math.inf, "0 or more (inf is hard global)")
        if self.lam is not None:
            _check_range("lam", self.lam, 0, 1e300, "a finite number, 0 or more (None tunes it)")
        _check_range("discount", self.discount, 1e-3, 1, "between 0.001 and 1 (1 forgets nothing)")
        _check_range("blend", self.blend, 0, 1, "between 0 and 1")
        for name, least in (("min_responses", 0), ("window", 2)):
            if (count := getattr(self, name)) is not None:
                _check_range(name, count, least, 10**9, f"a whole number, {least} or more", Integral)


def _texts(name: str, value: object) -> tuple[str, ...]:
    values = (value,) if isinstance(value, str) else value
    if not isinstance(values, list | tuple) or not all(isinstance(text, str) for text in values):
        raise InputError(f"{name} must be text or a list of texts, not {value!r}.")
    return tuple(dict.fromkeys(values))


def _check_range(name: str, value: Any, low: float, high: float, wanted: str, kind: type = Real) -> None:
    number = value
    if isinstance(value, bool) or not isinstance(value, kind) or not low <= number <= high:
        raise InputError(f"{name} must be {wanted}, not {value!r}.")
