"""The recommended method on plain arrays. docs/recommended.md explains each step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, normalised
from globalcomb.methods.recommended.constants import CONSTANTS, Constants
from globalcomb.methods.recommended.contest import CrossSection, Family, compete
from globalcomb.methods.recommended.evidence import Evidence, weigh
from globalcomb.methods.recommended.finishing import correction, trust_region
from globalcomb.methods.recommended.regression import Regressions
from globalcomb.methods.recommended.summaries import slices
from globalcomb.methods.recommended.track_records import Regrets, Skills
from globalcomb.methods.recommended.winsorising import Winsorised, on_given_answers, winsorise
from globalcomb.runtime.runner import Runner

_CELLS = 400_000  # answers that one job winsorises


@dataclass(frozen=True, eq=False)
class Learned:
    """What the method would have done at every round. The forecast is sum(weights × answers) + correction.

    Attributes:
        weights: (tasks, rounds, forecasters), on the answers as given. They are 0 for the absent and sum
            to one wherever anyone answered.
        correction: (tasks, rounds), the part of the weighted answers' error that their past errors predict.
        tamed: (tasks, rounds, forecasters), the answers that were pulled in or set aside.
        absurd: those of them so far out that a note should name them. Their weight is 0.
        gamma: (tasks, rounds), the typical pull of a task's regression towards the shared one: a geometric
            mean over the regressions, by their shares.
        lam: the typical pull of the regressions towards equal weights, likewise.
        sharing: (tasks, rounds), from 0 to 1: the share of the blend that went to regressions which draw on
            other tasks. It is 0 while no other task has a known outcome.
        shrinkage: (tasks, rounds), from 0 to 1: the share of the weight that lies where the average of the
            winsorised answers would put it. It is 1 for that average.
    """

    weights: Floats
    correction: Floats
    tamed: Mask
    absurd: Mask
    gamma: Floats
    lam: Floats
    sharing: Floats
    shrinkage: Floats


def learn(
    answers: Floats, outcomes: Floats, known_from: Ints, runner: Runner, constants: Constants = CONSTANTS
) -> Learned:
    """Weights for every task and round, each from what was known at that round.

    Args:
        answers: (tasks, rounds, forecasters); NaN is no answer.
        outcomes: (tasks, rounds); NaN is no outcome.
        known_from: (tasks, rounds), the first round at which each row's outcome is known.
        runner: reports progress, and spreads the work over threads or Dask.
        constants: the method's constants.
    """
    parts = slices(len(answers), answers[0].size, _CELLS)
    shards = [(answers[part], outcomes[part], known_from[part], constants.reach) for part in parts]
    pieces = runner.map(winsorise, shards, "Winsorising answers", cached=False)
    winsorised = Winsorised(*map(np.concatenate, zip(*pieces, strict=True)))
    evidence = weigh(winsorised, known_from, constants.damping)
    jobs = [(name, evidence, constants) for name in constants.families]
    entries = runner.map(_run_family, jobs, "Learning weights", cached=False)
    ((weights, shift, traits),) = runner.map(
        _blend, [(evidence, winsorised.departures, entries, constants)], "Blending weights", cached=False
    )
    sharing, gamma, lam = np.moveaxis(traits, 2, 0)
    return Learned(
        weights=on_given_answers(weights, winsorised),
        correction=shift,
        tamed=winsorised.set_aside | (winsorised.kept < 1),
        absurd=winsorised.absurd,
        gamma=np.expm1(gamma),
        lam=np.exp(lam),
        sharing=np.clip(sharing, 0, 1) * (evidence.taught.sum(axis=0) > evidence.taught),
        shrinkage=np.clip(1 - np.abs(weights - normalised(winsorised.present)).sum(axis=2) / 2, 0, 1),
    )


def _run_family(name: str, evidence: Evidence, constants: Constants) -> tuple[Floats, Floats]:
    families: dict[str, Callable[[Evidence], Family]] = {
        "regression": partial(Regressions, memory=constants.memory),
        "skill": Skills,
        "regret": Regrets,
    }
    return compete(evidence, families[name](evidence), constants.learning_rate, memory=1.0)


class _Finalists:
    """The families' own averages as candidates, with the plain one. The trait marks the first family."""

    def __init__(self, weights: Sequence[Floats]) -> None:
        self.weights, self.prior = weights, np.ones(len(weights))
        self.traits = np.eye(len(weights), 1)

    def learn(self, tasks: Ints, rows: Ints) -> None:
        """They have done their learning."""

    def propose(self, now: CrossSection) -> Floats:
        return np.stack([each[:, now.index, now.active] for each in self.weights], axis=1)


def _blend(
    evidence: Evidence, departures: Floats, entries: Sequence[tuple[Floats, Floats]], constants: Constants
) -> tuple[Floats, Floats, Floats]:
    """The final weights on the winsorised answers, the correction, and the traits of the regressions."""
    equal = normalised(evidence.present)
    averages = [weights for weights, _ in entries]
    finalists = _Finalists([*averages, equal] if constants.with_average else averages)
    weights, share = compete(evidence, finalists, constants.learning_rate, constants.blend_memory)
    moves, scaled_moves = (np.vecdot(weights, each) for each in (departures, evidence.departures))
    allowed = trust_region(evidence, moves, scaled_moves, constants.trust_region)
    allowed *= evidence.taught.any(axis=0)
    traits = entries[0][1].copy() if constants.families[0] == "regression" else np.zeros((*moves.shape, 3))
    traits[..., 0] *= share[..., 0] * allowed
    weights = equal + allowed[..., None] * (weights - equal)
    return weights, correction(evidence, allowed * scaled_moves, constants), traits
