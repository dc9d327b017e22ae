"""What a simulation sweeps over, and the presets that give the paper's figures."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral

from globalcomb.errors import InputError
from globalcomb.studies.catalogue import FITTED_SCHEMES, check_names, checked_schemes

# The least and the most of each whole-number setting.
LIMITS = {
    "forecasters": (2, 500),
    "periods": (2, 10_000),
    "tasks": (1, 100),
    "qs": (1, 2),
    "replications": (2, 10_000),
    "seed": (0, 2**32 - 1),
}
_MOST_NUMBERS = 30_000_000  # errors, or validation errors of the 120 points of the grid
_SWEPT = ("periods", "tasks", "alphas", "qs", "schemes")
_SYMBOLS = {"forecasters": "forecasters (p)", "periods": "periods (T)", "tasks": "tasks (m)", "qs": "q"}


@dataclass(frozen=True)
class Experiment:
    """Every combination of the tuples is a cell, run `replications` times. The defaults are the paper's."""

    forecasters: int = 50
    periods: tuple[int, ...] = (50,)
    tasks: tuple[int, ...] = (2, 5, 10)
    alphas: tuple[float, ...] = (0.0, 1 / 3, 2 / 3, 1.0)
    rho: float = 0.75
    low: float = 1.0
    high: float = 3.0
    qs: tuple[int, ...] = (2,)
    schemes: tuple[str, ...] = FITTED_SCHEMES
    replications: int = 30
    seed: int = 0

    def __post_init__(self) -> None:
        for name in _SWEPT:
            if not (values := tuple(sorted(set(getattr(self, name))))):
                raise InputError(f"Give at least one value for {_SYMBOLS.get(name, name)}.")
            object.__setattr__(self, name, values)
        for name in LIMITS:
            self._check_limits(name)
        checked_schemes(self.schemes)
        if not all(0 <= alpha <= 1 for alpha in self.alphas):
            raise InputError("The relatedness of tasks (alpha) must lie between 0 and 1.")
        if max(self.tasks) * max(self.periods) * max(self.forecasters, 120) > _MOST_NUMBERS:
            raise InputError("One data set of this size would need gigabytes. Lower p, T or m.")
        if not -1 < self.rho < 1:
            raise InputError("The correlation of forecasters (rho) must lie strictly between -1 and 1.")
        if not 1e-6 <= self.low <= self.high <= 1e6:
            raise InputError(
                f"The standard deviations run from {self.low:g} to {self.high:g}. "
                "Choose 1e-6 ≤ low (a) ≤ high (b) ≤ 1e6."
            )

    @property
    def fits(self) -> int:
        """How many tuning grids must be solved."""
        return self.replications * math.prod(len(getattr(self, name)) for name in _SWEPT)

    @property
    def description(self) -> str:
        return (
            f"p = {self.forecasters}, T = {', '.join(map(str, self.periods))}, ρ = {self.rho:g}, "
            f"skill uniform on [{self.low:g}, {self.high:g}], "
            f"{self.replications} replications, seed {self.seed}."
        )

    @property
    def follows_paper(self) -> bool:
        """Whether the settings that the paper never varies have its values."""
        fixed = ("forecasters", "rho", "low", "high")
        return all(getattr(self, name) == getattr(Experiment, name) for name in fixed)

    def _check_limits(self, name: str) -> None:
        least, most = LIMITS[name]
        for value in getattr(self, name) if name in _SWEPT else [getattr(self, name)]:
            if not isinstance(value, Integral) or not least <= int(value) <= most:
                raise InputError(
                    f"The setting {_SYMBOLS.get(name, name)} is {value}. "
                    f"Give a whole number from {least} to {most:,}."
                )


@dataclass(frozen=True)
class Preset:
    title: str
    experiment: Experiment


PRESETS = {
    "quick": Preset("Optimal weights alone, T = 50", Experiment(schemes=("optimal",), replications=20)),
    "main": Preset("The main figure, T = 50", Experiment()),
    "t25": Preset("Short samples, T = 25", Experiment(periods=(25,))),
    "t100": Preset("Long samples, T = 100", Experiment(periods=(100,))),
    "t150": Preset("Long samples, T = 150", Experiment(periods=(150,))),
    "penalty": Preset("q = 1 against q = 2, T = 100", Experiment(periods=(100,), qs=(1, 2))),
    "tuning": Preset(
        "Tuned γ and λ against T",
        Experiment(periods=(25, 50, 100, 150), tasks=(2,), schemes=("optimal",), replications=100),
    ),
}


def fraction(alpha: float) -> str:
    """Thirds as 1/3 and 2/3, anything else as a decimal."""
    return str(Fraction(alpha).limit_denominator(3)) if alpha in (1 / 3, 2 / 3) else f"{alpha:g}"


def preset(name: str) -> Experiment:
    check_names("simulation preset", [name], PRESETS)
    return PRESETS[name].experiment
