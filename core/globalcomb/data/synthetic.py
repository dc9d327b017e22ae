"""A seeded stand-in for the ECB survey: the same tasks and calendar, and no real figure in it."""

from dataclasses import dataclass, replace

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.assembly import Survey, assemble
from globalcomb.data.ecb.round_file import Question, Round
from globalcomb.data.panel import Provenance, Task

PROVENANCE = Provenance(
    title="Synthetic survey",
    kind="survey",
    synthetic=True,
    notes=("Synthetic data: every forecast and outcome is simulated, and says nothing about the euro area.",),
)

_ROUNDS = np.arange(12 * 1999 + 2, 12 * 2026 + 6, 3)  # the last months of 1999Q1 to 2026Q2
_FIRST_MONTH, _MONTHS = 12 * 1997, 12 * 32
_REGULARS, _OCCASIONALS = 33, 47


@dataclass(frozen=True)
class _Variable:
    mean: float
    swing: float  # standard deviation of the outcome
    cycle: float  # correlation with the business cycle
    delay: int  # months by which it follows the cycle
    lead: int  # months from the end of a round's quarter to the end of its one-year target
    decimals: int


_VARIABLES = {
    "growth": _Variable(mean=1.5, swing=1.4, cycle=0.9, delay=0, lead=6, decimals=4),
    "inflation": _Variable(mean=2.0, swing=0.9, cycle=0.6, delay=6, lead=9, decimals=1),
    "unemployment": _Variable(mean=8.5, swing=1.2, cycle=-0.7, delay=9, lead=8, decimals=1),
}


def synthetic_survey(seed: int = 0) -> Survey:
    """Six tasks over 1999Q1 to 2026Q2, with forecasters who come, go and skip, and whose skill is related."""
    rng = np.random.default_rng(seed)
    cycle = _smooth_noise(rng)
    paths = {name: _path(rng, variable, cycle) for name, variable in _VARIABLES.items()}
    present, skill = _attendance(rng), _skill(rng)
    questions = {
        task.name: _questions(rng, task, paths[task.variable], present, skill[k])
        for k, task in enumerate(calendar.TASKS)
    }
    rounds = [
        Round(int(month), {name: asked[r] for name, asked in questions.items()})
        for r, month in enumerate(_ROUNDS)
    ]
    # The last outcomes are the targets set a year before the last round.
    outcomes = {
        name: dict(enumerate(path[: _ROUNDS[-5] + _VARIABLES[name].lead - _FIRST_MONTH + 1], _FIRST_MONTH))
        for name, path in paths.items()
    }
    survey = assemble(rounds, outcomes)
    names = tuple(f"sim-{int(number):02}" for number in survey.panel.forecasters)
    return replace(survey, panel=replace(survey.panel, forecasters=names, provenance=PROVENANCE))


def _smooth_noise(rng: np.random.Generator) -> Floats:
    """(months,): swings that last a few years, with mean 0 and variance 1."""
    kernel = np.hanning(30)
    noise = np.convolve(rng.standard_t(5, _MONTHS + len(kernel) - 1), kernel, mode="valid")
    return (noise - noise.mean()) / noise.std()


def _path(rng: np.random.Generator, variable: _Variable, cycle: Floats) -> Floats:
    own = np.sqrt(1 - variable.cycle**2) * _smooth_noise(rng)
    swings = variable.cycle * np.roll(cycle, variable.delay) + own + 0.06 * rng.standard_normal(_MONTHS)
    return np.round(variable.mean + variable.swing * swings, variable.decimals)


def _attendance(rng: np.random.Generator) -> Mask:
    """(rounds, forecasters): regulars stay for decades, the rest for a few years, and all skip rounds."""
    joins = np.r_[rng.integers(-20, 14, _REGULARS), rng.integers(-15, 100, _OCCASIONALS)]
    stays = np.r_[rng.integers(100, 190, _REGULARS), rng.integers(20, 44, _OCCASIONALS)]
    diligence = np.r_[rng.uniform(0.75, 0.97, _REGULARS), rng.uniform(0.5, 0.9, _OCCASIONALS)]
    rounds = np.arange(len(_ROUNDS))[:, None]
    present = (
        (rounds >= joins) & (rounds < joins + stays) & (rng.random((len(rounds), len(joins))) < diligence)
    )
    return rng.permutation(present, axis=1)


def _skill(rng: np.random.Generator) -> Floats:
    """(tasks, forecasters), standard normal: mostly general, partly by variable, a little by task."""
    count = _REGULARS + _OCCASIONALS
    by_variable = np.repeat(rng.standard_normal((3, count)), 2, axis=0)
    return 0.8 * rng.standard_normal(count) + 0.48 * by_variable + 0.36 * rng.standard_normal((6, count))


def _questions(
    rng: np.random.Generator, task: Task, path: Floats, present: Mask, skill: Floats
) -> list[Question]:
    variable, years = _VARIABLES[task.variable], calendar.years_ahead(task)
    targets: Ints = _ROUNDS + variable.lead + 12 * (years - 1)
    latest, outcome = path[_ROUNDS - 3 - _FIRST_MONTH], path[targets - _FIRST_MONTH]
    # Everybody starts from the latest figure; the skilled see more of what is coming, with less noise.
    prior = variable.mean + 0.55**years * (latest - variable.mean)
    foresight = np.clip(0.45 / years + 0.07 * skill, 0.0, 0.8)
    noise = 0.3 * variable.swing * np.exp(-0.25 * skill) * rng.standard_normal(present.shape)
    mood = 0.2 * variable.swing * rng.standard_normal((len(_ROUNDS), 1))
    points = np.round(prior[:, None] + foresight * (outcome - prior)[:, None] + mood + noise, 1)
    spread = variable.swing * (0.17 + 0.09 * years) * rng.lognormal(0.0, 0.25, len(skill))
    answers = present & (rng.random(present.shape) < 1 - 0.03 * years)
    with_histogram = rng.random(present.shape) < 0.99
    questions = []
    for r, target in enumerate(targets):
        who = np.flatnonzero(answers[r])
        starts = _grid(variable, r)
        percents = _percents(starts, points[r, who], spread[who]) * with_histogram[r, who, None]
        questions.append(Question(int(target), (who + 1).tolist(), points[r, who], starts, percents))
    return questions


def _grid(variable: _Variable, round_index: int) -> Floats:
    """Half-point bins about the mean. As in the real survey, the grid is widened now and then."""
    reach = round(3.5 * variable.swing) + round_index // 40
    return variable.mean + 0.5 * np.arange(-reach, reach + 1)


def _percents(starts: Floats, centres: Floats, spreads: Floats) -> Floats:
    """(forecasters, bins): logistic histograms in whole per cent, so tails are zero and sums inexact."""
    below = 1 / (1 + np.exp((centres[:, None] - (starts - 0.05)) / spreads[:, None]))
    return np.round(100 * np.diff(below, prepend=0.0, append=1.0, axis=1))
