"""Every option of an analysis, declared once. Light enough to import for `--help`."""

import math
from dataclasses import dataclass
from typing import Any

from globalcomb.editions import CURRENT, EDITIONS, Edition
from globalcomb.errors import InputError, setting
from globalcomb.losses import LOSSES
from globalcomb.options import (
    Choice,
    Flag,
    Number,
    Range,
    Several,
    Text,
    check_all,
    count,
    option,
    options_of,
    parameters_section,
)

PRESETS = {"paper": "Paper", "real-time": "Real time"}
GROUPINGS = ("variables", "horizons", "all")
TUNED_GROUPING = "tuned"
SCHEMES = {
    "equal": "Equal",
    "optimal": "Optimal",
    "optimal-convex": "Optimal convex",
    "optimal-equal": "Optimal equal",
}
SOLVERS = {"auto": "Automatic", "builtin": "Built in", "gurobi": "Gurobi"}
DEFAULT_BUDGET, DEFAULT_TIME_LIMIT = 10_000, 300.0
# The sections of the options, in the manual and among the dashboard's controls.
FILTER, TRAINING, SCORING, METHOD, FITTING = "filter", "training", "scoring", "method", "fitting"

_GAMMA = Number(0, math.inf, "0 or more (inf is hard global)")
_WINDOW = Text("FIRST:LAST", "a window such as '2017Q1:2019Q4'")


def _log_grid(count: int) -> tuple[float, ...]:
    # Rounded, so that a value survives being written to a URL or a settings file.
    return tuple(float(f"{10 ** (6 * step / (count - 1) - 3):.12g}") for step in range(count))


PATH_GRID = _log_grid(30)
TUNING_GRID = _log_grid(10)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to combine, how to combine it, and how to judge the result.

    None and empty values mean "the default for this data". A window is written FIRST:LAST, includes both
    ends, may leave either open, and refers to targets.

    {parameters}

    Examples
    --------
    >>> Settings(schemes=["optimal-convex"], gamma=1.0, test="2017Q1:2019Q4")
    Settings(schemes=('optimal-convex',), gamma=1.0, test='2017Q1:2019Q4')
    """

    preset: str | None = option(
        None,
        "Preset",
        Choice(PRESETS),
        "paper is the published design, which picks forecasters by their replies over the whole period and, "
        "on the survey, stops learning at 2019. real-time lets each round use only what was known then.",
        unset="paper for the survey, and real-time for files and forecasts",
        section=FILTER,
    )
    tasks: tuple[str, ...] = option(
        (),
        "Tasks",
        Several(Text("NAME"), commas=True),
        "The tasks to use. A task is one variable at one horizon, and a variable's name stands for all its "
        "horizons.",
        unset="all tasks",
        section=FILTER,
    )
    schemes: tuple[str, ...] = option(
        ("optimal",),
        "Schemes",
        Several(Choice(SCHEMES), commas=True),
        "Which weights are allowed. equal is the plain average, optimal allows any weights that sum to one, "
        "optimal-convex allows no negative ones, and optimal-equal averages the best subset of forecasters.",
        alias="scheme",
        section=METHOD,
    )
    groupings: tuple[str, ...] = option(
        (),
        "Groupings",
        Several(Text("NAME")),
        "Which tasks share information. With variables, the variables of one horizon share; with horizons, "
        "the horizons of one variable; with all, every task. With tuned, each task picks one of those. "
        "Groups can also be spelled out, as in 'a+b|c+d'.",
        unset="variables, horizons and all",
        alias="grouping",
        section=METHOD,
    )
    lam: float | None = option(
        0.1,
        "Shrinkage, λ",
        Number(0, 1e300, "a finite number, 0 or more"),
        "How hard the weights are pulled towards equal weights. 0 is no pull.",
        unset="tuned",
        word_for_none="tune",
        section=FITTING,
    )
    gamma: float | None = option(
        None,
        "Sharing, γ",
        _GAMMA,
        "How hard the weights of a group's tasks are pulled towards each other. 0 is local, which fits each "
        "task alone, and inf is hard global, which gives the group one set of weights.",
        unset="tuned",
        word_for_none="tune",
        section=METHOD,
    )
    gammas: tuple[float, ...] = option(
        (),
        "Grid of γ",
        Several(_GAMMA, commas=True),
        "The values of γ that a path passes through, or that tuning chooses among.",
        unset="the standard grid from 0.001 to 1000",
        section=FITTING,
    )
    test: str = option(
        "",
        "Test window",
        _WINDOW,
        "The targets on which forecasts are scored. Weights only ever learn from earlier ones.",
        unset="a window that suits the data",
        section=SCORING,
    )
    recommended: bool = option(
        False,
        "Recommended method",
        Flag(),
        "Use the recommended method, which makes all its own choices. In an evaluation it joins the others.",
        section=METHOD,
    )
    loss: str | None = option(
        None,
        "Loss",
        Choice({name: loss.title.capitalize() for name, loss in LOSSES.items()}),
        "What the recommended method learns from, and what its verdicts go by. Choose absolute if you are "
        "judged by MAE or WAPE.",
        unset="squared, but quantiles are judged by the weighted interval score",
        section=METHOD,
    )
    bounds: str = option(
        "auto",
        "Possible values",
        Range(),
        "The range within which forecasts and intervals are kept, such as 0: for sales or 0:1 for a "
        "probability. auto infers it from what was known at the round.",
        section=METHOD,
    )
    min_responses: int | None = option(
        None,
        "Fewest responses",
        count(0),
        "Forecasters with fewer answers than this are left out.",
        unset="40 for the survey and adaptive for a file, but none under everyone",
        section=FILTER,
    )
    availability: str | None = option(
        None,
        "Who is combined",
        Choice({"complete": "Answered all", "ragged": "Task's own", "everyone": "Everyone"}),
        "complete combines those who answered every task of the round, as the paper does. ragged combines "
        "each task's own respondents, if their record is long enough. everyone combines all respondents.",
        unset="complete for the survey and the preset paper, and everyone for files",
        section=FILTER,
    )
    window: int | None = option(
        None,
        "Rolling window",
        count(2),
        "Learn from this many of the latest periods only.",
        unset="all past periods",
        section=TRAINING,
    )
    discount: float = option(
        1.0,
        "Discount",
        Number(1e-3, 1, "between 0.001 and 1 (1 forgets nothing)", "FACTOR", step=0.01),
        "An error's weight shrinks by this factor with each period of age. 1 forgets nothing.",
        section=TRAINING,
    )
    skip_training: tuple[str, ...] = option(
        (), "Leave out of training", Several(_WINDOW), "Targets not to learn from.", section=TRAINING
    )
    skip_scoring: tuple[str, ...] = option(
        (), "Leave out of scoring", Several(_WINDOW), "Targets not to score.", section=SCORING
    )
    standardise: str = option(
        "outcomes",
        "Standardise by",
        Choice({"outcomes": "Outcomes", "errors": "Errors"}),
        "Tasks come in different units, so each one's errors are divided by the standard deviation of its "
        "outcomes, or by the size of a typical error.",
        section=TRAINING,
    )
    moments: str = option(
        "pairwise",
        "Second moments",
        Choice({"pairwise": "Pairwise", "relative": "Relative"}),
        "pairwise averages products of errors over the periods that both forecasters answered, as the paper "
        "does. relative measures them from each period's mean forecast, so that nobody looks skilled for "
        "having missed a hard period.",
        section=TRAINING,
    )
    tuning: str | None = option(
        None,
        "Validation",
        Choice({"loo": "Leave one out", "forward": "Forward"}),
        "How a value of γ or λ is judged. loo leaves out each past round in turn and predicts it. forward "
        "looks at the real forecasts that the value gave in earlier rounds, and is far quicker.",
        unset="loo, but forward for a large file",
        section=FITTING,
    )
    rule: str = option(
        "best",
        "Tuning rule",
        Choice({"best": "Best", "one-se": "One s.e.", "average": "Average"}),
        "best takes the value with the least validation loss. one-se takes the most cautious value within "
        "one standard error of that. average mixes all values, by how well each did.",
        section=FITTING,
    )
    blend: float = option(
        0.0,
        "Blend with equal weights",
        Number(0, 1, "between 0 and 1", "SHARE", step=0.05),
        "The share of equal weights that is mixed into the fitted ones.",
        section=FITTING,
    )
    q: int = option(
        2,
        "Penalties, q",
        Choice({2: "Squared", 1: "Absolute"}),
        "The power of both penalties. Absolute ones (1) can make weights agree exactly, and are slower.",
        section=FITTING,
    )
    scale: bool = option(
        True,
        "Scale each task's loss",
        Flag(),
        "Divide each task's loss by the best that it can do alone, so that no task dominates its group.",
        section=FITTING,
    )
    solver: str = option(
        "auto",
        "Solver",
        Choice(SOLVERS),
        "auto is the built-in solver, which is faster and needs no licence. gurobi must be installed.",
        section=FITTING,
    )
    budget: int | None = option(
        None,
        "Search budget",
        count(1, 10**12, step=10_000),
        "The branch-and-bound nodes that one fit of optimal equal weights may use. More can prove more.",
        unset=f"{DEFAULT_BUDGET:,}",
        section=FITTING,
    )
    time_limit: float | None = option(
        None,
        "Time limit, seconds",
        Number(1e-300, 1e300, "a positive number of seconds", "SECONDS", step=10.0),
        "The seconds that Gurobi may spend on one fit.",
        unset=f"{DEFAULT_TIME_LIMIT:g}",
        section=FITTING,
    )
    edition: int = option(
        CURRENT.number,
        "Edition",
        Choice({number: edition.label for number, edition in EDITIONS.items()}),
        "Which release's defaults and recommended method to use. A settings file records it, so that it "
        "reruns to the same numbers. 1 and 2 give those of versions 0.1 and 0.2.",
        section=FITTING,
    )

    def __post_init__(self) -> None:
        check_all(self, OPTIONS)
        if not self.schemes:
            raise InputError(f"Give {setting('schemes')} at least one scheme.")

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{name}={value!r}' for name, value in self.changed().items())})"

    @property
    def rules(self) -> Edition:
        """The defaults and constants of its edition."""
        return EDITIONS[self.edition]

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {name: getattr(self, name) for name in OPTIONS}
        return {name: value for name, value in values.items() if value != OPTIONS[name].default}

    def solver_options(self, scheme: str) -> "SolverOptions":
        """What a solver needs to know to fit this scheme."""
        limits = self.budget or DEFAULT_BUDGET, self.time_limit or DEFAULT_TIME_LIMIT
        return SolverOptions(scheme, self.q, self.scale, self.solver, *limits)


OPTIONS = options_of(Settings)
Settings.__doc__ = (Settings.__doc__ or "").format(parameters=parameters_section(Settings))


def in_section(*sections: str) -> tuple[str, ...]:
    """The names of the options in these sections."""
    return tuple(name for name, own in OPTIONS.items() if own.section in sections)


@dataclass(frozen=True)
class SolverOptions:
    """Everything but the data, λ and γ that decides a fit.

    `budget` is a count of nodes and not a time, so that results do not depend on the machine's load.
    """

    scheme: str = "optimal"
    q: int = 2
    scale: bool = True
    solver: str = "auto"
    budget: int = DEFAULT_BUDGET
    time_limit: float = DEFAULT_TIME_LIMIT

    def __post_init__(self) -> None:
        Choice(SCHEMES).checked("scheme", self.scheme)
        # Equal options must print alike, because results are cached under them.
        kinds = {"q": int, "scale": bool, "solver": str, "budget": int, "time_limit": float}
        for name, kind in kinds.items():
            object.__setattr__(self, name, kind(OPTIONS[name].kind.checked(name, getattr(self, name))))

    @property
    def resolved_solver(self) -> str:
        """The solver that runs. "auto" is the built-in one, which is faster and needs no licence."""
        return "builtin" if self.solver == "auto" else self.solver
