"""The last two steps: a limit on how far the forecast leaves the average, and a correction of its error."""

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.methods.recommended.constants import Constants
from globalcomb.methods.recommended.evidence import Evidence
from globalcomb.methods.recommended.summaries import divide, slopes

_UNBIASED_ROWS = 10.0  # errors of zero with which the mean error starts
_TINY = 1e-6


def trust_region(evidence: Evidence, moves: Floats, scaled_moves: Floats, length: float) -> Floats:
    """(tasks, rounds): the share of each move from the average that is allowed.

    A move may be `length` usual misses, divided by the method's past loss relative to the average's. So
    an extraordinary round stays near the average, unless the method has proved far better than it.
    """
    loss, benchmark = (
        evidence.known(evidence.loss(evidence.misses, each)) + _TINY for each in (scaled_moves, np.zeros(1))
    )
    wanted = np.abs(moves) * np.minimum(loss / benchmark, 1) / length
    too_far = (wanted > evidence.usual_miss) & (evidence.usual_miss > 0)
    return divide(evidence.usual_miss, wanted * too_far, otherwise=1.0)


def correction(evidence: Evidence, scaled_moves: Floats, constants: Constants) -> Floats:
    """(tasks, rounds): the part of the weighted forecast's error that its last and its mean error predict."""
    errors = slopes(evidence.misses - scaled_moves, evidence.loss)
    count = evidence.known(np.ones(errors.shape))
    signals = np.stack([evidence.newest(errors), evidence.known(errors) / (count + _UNBIASED_ROWS)], axis=2)
    fitted = np.maximum(_coefficients(evidence, signals, errors, count, constants.correction_penalty), 0)
    limit = constants.correction_limit * evidence.spread
    return np.clip((fitted * signals).sum(axis=2) * evidence.usual_miss, -limit, limit)


def _coefficients(
    evidence: Evidence, signals: Floats, errors: Floats, count: Floats, penalty: float
) -> Floats:
    """A ridge regression over all tasks, then one for each task on what that leaves."""
    # Overlapping errors are alike for long stretches, so they count for much less than their number.
    scale = (count / (evidence.known(errors**2) + _TINY) / evidence.overlap**2)[..., None, None]
    moments = evidence.known(signals[..., None] * signals[..., None, :]) * scale
    targets = evidence.known(signals * errors[..., None])[..., None] * scale
    taught, ridge = np.maximum(evidence.taught.sum(axis=0), 1)[:, None, None], penalty * np.eye(2)
    common = np.linalg.solve(moments.sum(axis=0) / taught + ridge, targets.sum(axis=0) / taught)
    return (common + np.linalg.solve(moments + ridge, targets - moments @ common))[..., 0]
