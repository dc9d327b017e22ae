"""What a long record allows: many cautious fits for each task, averaged by their own past accuracy."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from globalcomb.arrays import Floats, Ints, normalised
from globalcomb.losses import Loss
from globalcomb.methods.recommended.constants import Constants
from globalcomb.methods.recommended.contest import CrossSection, Family, compete
from globalcomb.methods.recommended.evidence import Evidence, weigh
from globalcomb.methods.recommended.finishing import correction, trust_region
from globalcomb.methods.recommended.learned import Learned, shrinkage
from globalcomb.methods.recommended.regression import Regressions
from globalcomb.methods.recommended.track_records import Regrets, Skills
from globalcomb.methods.recommended.winsorising import Winsorised, on_given_answers, winsorise
from globalcomb.runtime.runner import Runner


def by_task(pieces: Sequence[Any], runner: Runner, loss: Loss, constants: Constants) -> Learned:
    """From what the runner keeps of `winsorised_shard`. Each family links all tasks, and so is one job."""
    (whole,) = runner.keep(_gathered, [(loss, constants, *pieces)], "Scaling errors")
    jobs = [(whole, name, constants) for name in constants.families]
    entries = runner.keep(_run_family, jobs, "Learning each task's weights")
    return runner.map(_finished, [(whole, constants, *entries)], "Blending weights", cached=False)[0]


def winsorised_shard(
    answers: Floats, outcomes: Floats, known_from: Ints, constants: Constants
) -> tuple[Winsorised, Ints]:
    answers, outcomes = map(np.ascontiguousarray, (answers, outcomes))
    return winsorise(answers, outcomes, known_from, constants.reach), known_from


def _gathered(
    loss: Loss, constants: Constants, *pieces: tuple[Winsorised, Ints]
) -> tuple[Winsorised, Evidence]:
    parts, known_from = zip(*pieces, strict=True)
    winsorised = Winsorised(*map(np.concatenate, zip(*parts, strict=True)))
    return winsorised, weigh(winsorised, np.concatenate(known_from), constants.damping, loss)


def _finished(
    whole: tuple[Winsorised, Evidence], constants: Constants, *entries: tuple[Floats, Floats]
) -> Learned:
    winsorised, evidence = whole
    weights, shift, traits = _blend(evidence, winsorised.departures, entries, constants)
    sharing, gamma, lam = np.moveaxis(traits, 2, 0)
    return Learned(
        weights=on_given_answers(weights, winsorised),
        correction=shift,
        winsorised=winsorised.set_aside | (winsorised.kept < 1),
        absurd=winsorised.absurd,
        failed=np.zeros_like(winsorised.absurd),
        gamma=np.expm1(gamma),
        lam=np.exp(lam),
        sharing=np.clip(sharing, 0, 1) * (evidence.taught.sum(axis=0) > evidence.taught),
        shrinkage=shrinkage(weights, winsorised.present),
    )


def _run_family(whole: tuple[Winsorised, Evidence], name: str, constants: Constants) -> tuple[Floats, Floats]:
    _, evidence = whole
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
